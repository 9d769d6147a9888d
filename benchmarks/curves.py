"""Piecewise-linear curves against the textbook MILP. Reading the file is timed on neither side, building on both."""

from collections import defaultdict

import hydro_models as hm
from benchmarks.measure import SHARED, Measured, agree, alone, geometric_mean, table, timed, typical
from benchmarks.textbook import instances, milp

_VARIANTS = {
    "`incremental`": {},
    "`incremental interface=appsi`": {"interface": "appsi"},
    "`incremental textbook=true`": {"textbook": True},
}


def _suviana(quick: bool) -> list:
    files = sorted((SHARED / "data/hig/suviana").glob("*.dat"))
    return [file for file in files if "_24_" in file.name][::3] if quick else files


def suviana(quick: bool) -> Measured:
    """The Suviana files under `incremental`, to a gap of 0.01%."""
    seconds = defaultdict(list)
    hm.solve(hm.load(_suviana(True)[0]), "incremental", options={"interface": "appsi"})  # imports
    for file in _suviana(quick):
        (best, _), spent = timed(milp.solve, instances.read(file))
        seconds["textbook MILP"].append(spent)
        for name, options in _VARIANTS.items():
            result, spent = timed(hm.solve, hm.load(file), "incremental", "direct", options=options)
            agree(result.objective, best)
            seconds[name].append(spent)
    base = seconds["textbook MILP"]
    rows = [
        (name, sum(times), sum(times) / sum(base), geometric_mean(a / b for a, b in zip(times, base, strict=True)))
        for name, times in seconds.items()
    ]
    header = [f"{len(base)} files", "seconds", "total, relative", "geometric mean, relative"]
    _, megabytes = alone(hm.solve, hm.load(max(_suviana(quick), key=lambda file: file.stat().st_size)))
    return Measured(table(header, rows), f"{1 / rows[1][2]:.1f}× in total, {1 / rows[1][3]:.1f}× per file", megabytes)


def skellefte(quick: bool) -> Measured:
    """The Skellefte river, whose concave curves need no binaries (median of 3)."""
    file = SHARED / "cases/rivers/skellefte.yaml"
    hm.solve(case := hm.load(file), "incremental")
    (best, _), base = typical(milp.solve, instances.read(file))
    rows = [("textbook MILP", base, 1.0)]
    for name, options in _VARIANTS.items():
        result, spent = typical(hm.solve, case, "incremental", options=options)
        agree(result.objective, best)
        rows.append((name, spent, base / spent))
    return Measured(table(["model", "seconds", "times faster"], rows), f"{rows[1][2]:.1f}×", alone(hm.solve, case)[1])


def head_aware(quick: bool) -> str:
    """Fixed-head and head-aware curves on the Suviana files of 24 and 48 hours, under the true power."""
    cases = [hm.load(file) for file in _suviana(quick) if "_24_" in file.name or "_48_" in file.name]
    fixed = [hm.solve(case, "incremental") for case in cases]
    aware = [hm.solve(case, "incremental", options={"head": True}, time_limit=20) for case in cases]
    rows = []
    for name, results in (("fixed head", fixed), ("`head=true`", aware)):
        errors = [100 * abs(result.objective / result.simulated - 1) for result in results]
        gain = sum(100 * (one.simulated / base.simulated - 1) for one, base in zip(results, fixed, strict=True))
        power = max(max(result.power_error.values()) for result in results)
        seconds = sum(result.seconds for result in results)
        rows.append((name, sum(errors) / len(cases), max(errors), power, gain / len(cases), seconds))
    errors = ["mean error of the profit, %", "worst, %", "worst error in power, MW"]
    return table([f"{len(cases)} files", *errors, "mean gain in true profit, %", "seconds"], rows)
