"""Cases for tests."""

import csv
from importlib.util import find_spec
from pathlib import Path

import pytest

import hydro_models as hm

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests/cases"
SHARED = ROOT.parent / "shared"
VALLEY = ROOT / "examples/valley.yaml"

HOUR = 0.0036  # hm³ in one m³/s for an hour
INTERPOLATING = ["cc", "incremental", "multiple-choice", "log"]

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")
needs_gurobi = pytest.mark.skipif(not find_spec("gurobipy"), reason="gurobipy is not installed")
needs_scip = pytest.mark.skipif(not find_spec("pyscipopt"), reason="pyscipopt is not installed")
BACKENDS = ["highs", pytest.param("gurobi", marks=needs_gurobi)]
GLOBAL_SOLVERS = [pytest.param("scip", marks=needs_scip), pytest.param("gurobi", marks=needs_gurobi)]
SOLVERS = ["highs", *GLOBAL_SOLVERS]


def station(price, water=1000, lake=None, plant=None, horizon=None, **keys):
    """One lake that holds `water` m³/s-hours and cannot spill, and a plant that makes 1 MW of each of 10 m³/s."""
    plant = plant or {}
    curve = {} if {"flow", "productivity", "efficiency"} & plant.keys() else {"flow": [0, 10], "power": [0, 10]}
    return hm.Case(
        horizon={"periods": len(price), **(horizon or {})},
        reservoirs={"lake": {"max": 100, "initial": water * HOUR, "spill_max": 0, **(lake or {})}},
        plants={"plant": {"from": "lake", **curve, **plant}},
        **{"market": {"price": price}, **keys},
    )


def optimum(case, formulation="incremental", method="direct", **keywords):
    result = hm.solve(case, formulation, method, **{"gap": 0, **keywords})
    assert result.status == "optimal", result.summary()
    return result.objective


def close(value, rel=1e-6):
    return pytest.approx(value, rel=rel, abs=1e-5)


def seeds(quick, total):
    """`make test` takes the first few, and CI all."""
    return [pytest.param(seed, marks=() if seed < quick else pytest.mark.slow) for seed in range(total)]


def reference_rows(*parts, formulation=None):
    """The rows of the shared reference whose case has one of these in its path."""
    if not SHARED.is_dir():
        return [pytest.param(None, marks=needs_shared)]
    with (SHARED / "cases/reference.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if any(part in row["case"] for part in parts)]
    rows = [row for row in rows if formulation in (None, row["formulation"])]
    return [pytest.param(row, id=f"{Path(row['case']).stem}-{row['formulation']}") for row in rows]


def solve_reference(row, method=None, **keywords):
    """Solve a row's case, and require that the result does not contradict the row."""
    case = hm.load(SHARED / "cases" / row["case"])
    result = hm.solve(case, row["formulation"], method, **keywords)
    if row["objective"] == "infeasible":
        assert result.status == "infeasible"
        return result
    sign, known, bound = 1 if case.objective == "profit" else -1, float(row["objective"]), float(row["bound"])
    slack = 1e-6 * abs(known) + 1e-9
    assert sign * result.objective <= sign * bound + slack
    assert sign * result.bound >= sign * known - slack
    return result
