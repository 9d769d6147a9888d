"""Runs that cannot both be right: one's schedule is better than the other's bound allows."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from hydro_models.studies.records import Model, Run, StudyFile

_TOLERANCE = 1e-5  # relative; ten times what solvers leave open


class Contradiction(NamedTuple):
    """By position among the runs. One run contradicts itself where it beats its own relaxation."""

    found: int
    claimed: int
    text: str


def contradictions(stored: StudyFile) -> Iterator[Contradiction]:
    groups: dict[tuple[str, str], list[tuple[int, Run]]] = defaultdict(list)
    for n, run in enumerate(stored.runs):
        groups[run.setup.problem, run.setup.risk].append((n, run))
        model = stored.models.get(run.setup.model)
        if model and not run.setup.risk and _beats(run, model.relaxation):
            cause = f"{run.outcome.objective:.10g} is beyond the relaxation of its own model, {model.relaxation:.10g}"
            yield Contradiction(n, n, f"the objective {cause}")
    for group in groups.values():
        for (i, found), (j, claimed) in product(group, repeat=2):
            if (text := _conflict(found, claimed)) and i != j and _bounded_by(found, claimed, stored.models):
                alike = "" if found.setup.model == claimed.setup.model else ", though both claim the same power"
                yield Contradiction(i, j, text + alike)


def _conflict(found: Run, claimed: Run) -> str | None:
    if found.outcome.status in ("optimal", "feasible") and claimed.outcome.status == "infeasible":
        return "one has a schedule, and the other says that there is none"
    if _beats(found, bound := claimed.outcome.bound):
        return f"the objective {found.outcome.objective:.10g} is beyond the bound {bound:.10g}"
    return None


def _beats(run: Run, bound: float | None) -> bool:
    """A sampled mean may cross a bound by chance, but not by the whole width of its interval."""
    objective, (low, high) = run.outcome.objective, run.outcome.interval or (0.0, 0.0)
    if objective is None or bound is None:
        return False
    excess = objective - bound if run.setup.sense == "profit" else bound - objective
    return excess > high - low + _TOLERANCE * max(abs(objective), abs(bound), 10)


def _bounded_by(found: Run, claimed: Run, models: Mapping[str, Model]) -> bool:
    """Whether every schedule of the first one's model belongs to the second one's too, with the same objective."""
    if found.setup.model == claimed.setup.model:
        return True
    inner, outer = models.get(found.setup.model), models.get(claimed.setup.model)
    if not inner or not outer or inner.approximations != outer.approximations:
        return False
    if inner.follows == outer.follows == "surface":
        return not inner.approximations  # one grid can be cut into triangles in several ways
    return (inner.follows, outer.follows) in (("curve", "curve"), ("points", "points"), ("points", "curve"))
