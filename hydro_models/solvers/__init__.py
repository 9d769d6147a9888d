"""Solvers: which there are, what each can do, and how a problem gets inside."""

import math
from collections.abc import Sequence
from importlib.util import find_spec

import numpy as np

from hydro_models.case.values import Array
from hydro_models.errors import SolveError, UsageError
from hydro_models.factory.types import Block, Expression
from hydro_models.solvers.backend import Answer, Backend, Loaded, Settings
from hydro_models.solvers.highs import Highs
from hydro_models.solvers.matrix import Matrix
from hydro_models.solvers.other import find
from hydro_models.solvers.whole import load_model, minimising, model_of
from hydro_models.watch import Watch
from hydro_models.wording import suggest

WITH_BACKEND = ("highs", "gurobi")
GLOBAL = ("scip", "gurobi")
_PACKAGES = {"highs": "highspy", "gurobi": "gurobipy", "scip": "pyscipopt"}
# These find local optima and ignore integers, so their "optimal" proves nothing.
_LOCAL = ("ipopt", "knitro", "conopt", "minos", "snopt", "pounce", "uno", "trustregion", "multistart", "path")


def choose_solver(name: str | None, linear: bool) -> str:
    """The solver to use, or a refusal that says what would work."""
    if name is None and linear:  # HiGHS is always installed, and looking for the others takes time
        return "highs"
    present = [solver for solver, package in _PACKAGES.items() if find_spec(package)]
    if name is None:
        name = next((solver for solver in GLOBAL if solver in present), "highs")
    # Pyomo's other names for our three lead to the guarded way in.
    name = name.lower()
    name = next((ours for ours in _PACKAGES if name in (f"appsi_{ours}", f"{ours}_direct", f"{ours}_persistent")), name)
    if not linear and name not in GLOBAL:
        usable = " or ".join(solver for solver in GLOBAL if solver in present)
        remedy = f"Use the solver {usable}" if usable else "Install SCIP (pip install pyscipopt) or Gurobi (gurobipy)"
        raise UsageError(
            f"'{name}' cannot solve a nonlinear model globally. {remedy}, or use the formulation mccormick"
        )
    if name in _PACKAGES and name not in present:
        raise UsageError(f"the solver '{name}' is not installed. Run: pip install {_PACKAGES[name]}")
    if any(local in name for local in _LOCAL):
        raise UsageError(f"'{name}' finds local optima, so it can prove no bound. Use {', '.join(present)}")
    if name not in _PACKAGES and find(name) is None:
        raise UsageError(f"Pyomo finds no solver '{name}' here. {suggest(name, present)}")
    return name


def open_backend(matrix: Matrix, settings: Settings) -> Backend:
    """The matrix inside HiGHS or Gurobi, to be changed and solved again."""
    if settings.name == "gurobi":
        from hydro_models.solvers.gurobi import Gurobi

        return Gurobi.holding(matrix, settings)
    if settings.name != "highs":
        raise UsageError(f"'{settings.name}' cannot hold a matrix between solves. Use {' or '.join(WITH_BACKEND)}")
    return Highs.holding(matrix, settings)


def solve_model(model: Block, settings: Settings, watch: Watch, gap: float) -> Answer:
    """Solve a Pyomo model, and leave the solution in its variables."""
    with minimising(model):
        loaded, columns = load_model(model, settings)
        answer = solve_once(loaded, watch, gap)
    if answer.found:
        _store(columns, loaded.values())
    return answer


def solve_matrix(
    matrix: Matrix, settings: Settings, watch: Watch, gap: float, start: Array | None = None
) -> tuple[Answer, Array, Array | None]:
    """Solve a matrix with any solver: the answer, the values, and the duals where it is an LP and they are at hand."""
    if settings.name not in WITH_BACKEND:
        answer = solve_model(model := model_of(matrix), settings, watch, gap)
        return answer, np.array([variable.value or 0.0 for variable in model.x.values()]), None
    backend = open_backend(matrix, settings)
    if start is not None:
        backend.start_from(np.arange(len(start)), start)
    if not (answer := solve_once(backend, watch, gap)).found:
        return answer, np.empty(0), None
    return answer, backend.values(), None if matrix.integer.any() else backend.duals()


def solve_once(loaded: Loaded, watch: Watch, gap: float) -> Answer:
    if watch.over:
        return Answer("stopped")
    # A little under the gap, so that round-off in the final accounts cannot reopen it.
    answer = loaded.solve(watch, gap * 0.999, record=True)
    if answer.status == "unbounded":
        cause = "the model is unbounded, or infeasible as well"
        raise SolveError(f"{cause}. Look for a variable without limits in a plugin, or trade without a limit")
    if math.isnan(answer.cost) or math.isnan(answer.bound):
        raise SolveError("the solver returned no number. Look for numbers of extreme size in the case")
    return answer


def _store(columns: Sequence[Expression], values: Array) -> None:
    for variable, value in zip(columns, values.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
