"""SDDP: against Cobre, on two workers, and at full size."""

import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

import hydro_models as hm
from benchmarks.measure import SHARED, Measured, MissingPeerError, alone, table

_MARK = 16.6e6 * 720


def _case(name: str) -> hm.Case:
    return hm.load(SHARED / f"cases/multistage/{name}.json")


def _train(name: str, iterations: int, workers: int = 1, seed: int = 0) -> hm.Result:
    options = {"iterations": iterations, "stop": "limits", "simulations": 2}
    return hm.solve(_case(name), "constant", "sddp", gap=0, workers=workers, seed=seed, options=options)


def _seconds_to(mark: float, result: hm.Result) -> float:
    return next(step.seconds for step in result.history if step.bound is not None and step.bound >= mark)


def brazil(quick: bool) -> Measured:
    """Seconds until the bound of `brazil-12` reaches 16.6 million × 720. Ours is the median of 3 seeds, and includes
    building the model; Cobre's is its iterations alone. `COBRE_PYTHON` names a Python 3.12 that has cobre-python."""
    script, mark = Path(__file__).parent / "peers/cobre.py", _MARK * (0.9 if quick else 1)
    command = [os.environ.get("COBRE_PYTHON", sys.executable), "-P", script, SHARED / "data/cobre/brazil-12"]
    run = subprocess.run([*command, "60" if quick else "350"], capture_output=True, text=True)
    if run.returncode:
        raise MissingPeerError("under Python 3.12, pip install cobre-python pyarrow, and set COBRE_PYTHON")
    theirs = next(seconds for seconds, bound in json.loads(run.stdout.splitlines()[-1]) if bound >= mark)
    rows = [("Cobre, one thread", theirs, 1.0, None)]
    for workers in (1, 2):
        runs = [alone(_train, "brazil-12", 40 if quick else 250, workers, seed) for seed in range(1 if quick else 3)]
        ours = statistics.median(_seconds_to(mark, result) for result, _ in runs)
        rows.append((f"`sddp`, workers={workers}", ours, theirs / ours, max(megabytes for _, megabytes in runs)))
    return Measured(table(["program", "seconds", "times faster", "MB"], rows), f"{rows[1][2]:.1f}×", rows[1][3])


def long_horizon(quick: bool) -> str:
    """`brazil-120` for so many iterations: memory against the cuts kept, and two workers against one."""
    rows = []
    for iterations, workers in [(2, 1), (4, 1)] if quick else [(20, 1), (80, 1), (80, 2)]:
        result, megabytes = alone(_train, "brazil-120", iterations, workers)
        rows.append((iterations, workers, result.details["cuts"], result.bound / 720e6, result.seconds, megabytes))
    return table(["iterations", "workers", "cuts", "bound / 720 million", "seconds", "MB"], rows)


def _policy(formulation: str, options: dict, seconds: float, simulations: int) -> hm.Result:
    keywords = {"gap": 0.005, "workers": 2, "time_limit": seconds, "seed": 1}
    return hm.solve(
        _case("hydrothermal-51"), formulation, "sddp", options=options | {"simulations": simulations}, **keywords
    )


def hydrothermal_policy(quick: bool) -> str:
    """`hydrothermal-51` with two workers, to a gap of 0.5% or for 20 minutes. All face the same scenarios."""
    rows, choices = [], [("constant", {}), ("mccormick", {"cells": "1x1"}), ("mccormick", {"cells": "2x1"})]
    for formulation, options in choices[: 1 if quick else 3]:
        result, megabytes = alone(_policy, formulation, options, 20 if quick else 1200, 5 if quick else 40)
        name = " ".join([formulation, *(f"{key}={value}" for key, value in options.items())])
        millions = (value and value / 1e6 for value in (result.bound, result.objective, result.simulated))
        rows.append((f"`{name}`", result.status, *millions, result.gap and 100 * result.gap, result.seconds, megabytes))
    return table(["formulation", "status", "bound, millions", "policy", "true cost", "gap, %", "seconds", "MB"], rows)
