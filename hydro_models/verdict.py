"""From what a method claims to what the user is told. No method reports on itself."""

import math
from typing import Any

from hydro_models.accounts import Accounts
from hydro_models.case.reach import water_faults
from hydro_models.errors import ScheduleError
from hydro_models.job import Job, Solution
from hydro_models.result import Approximation, Step
from hydro_models.simulator.promise import Promise
from hydro_models.simulator.scenarios import replay_all
from hydro_models.watch import within_gap

_ROUND_OFF = 2e-6  # of the turnover


def judge(job: Job, solution: Solution) -> dict[str, Any]:
    """The fields of the result. Raises `ScheduleError` where the solution does not stand up."""
    watch, sign = job.watch, 1 if job.case.objective == "cost" else -1
    limit = "interrupted" if watch.interrupted else "time limit" if watch.over else solution.limit
    if solution.infeasible:
        return {"status": "infeasible", "notes": [str(fault) for fault in water_faults(job.case)]}
    if solution.runs is None:
        bound = sign * solution.bound + 0.0 if math.isfinite(solution.bound) else None
        return {"status": "no_solution", "bound": bound, "limit": limit, "notes": [], "history": watch.history}

    approximations = _approximations(job)
    promise = Promise(job.formulation.follows, {name: one.error for name, one in approximations.items()})
    accounts = Accounts(job.case, replay_all(job.case, solution.runs, promise))
    cost, round_off = accounts.cost, _ROUND_OFF * accounts.turnover + 1e-4
    # The claim may be worse than the accounts, as where an early solution pays for a start that it does not make.
    if not solution.cost >= cost - round_off:
        raise ScheduleError(
            f"its objective is {sign * cost:.10g}, not the {sign * solution.cost:.10g} that was claimed"
        )
    if not solution.bound <= cost + round_off:
        raise ScheduleError(
            f"its objective, {sign * cost:.10g}, is beyond the claimed bound of {sign * solution.bound:.10g}"
        )

    bound = min(solution.bound, cost)
    optimal = within_gap(cost, bound, job.gap)
    last = Step(seconds=watch.seconds, objective=accounts.shown(cost), bound=accounts.shown(bound))
    notes = [
        f"Plant {name} is {one.how}; its power may be off by {one.error:.3g} MW" for name, one in approximations.items()
    ]
    return {
        **accounts.fields(solution.marginals),
        "status": "optimal" if optimal else "feasible",
        "bound": last.bound,
        "gap": _gap(cost, bound),
        "limit": None if optimal else limit,
        "approximations": approximations,
        "notes": (notes if len(notes) <= 4 else [_many(approximations)]) + accounts.notes(),
        "history": [*(_no_better_than(step, last, sign) for step in watch.history), last],
    }


def _approximations(job: Job) -> dict[str, Approximation]:
    houses = {} if job.built is None else job.built.plant
    return {name: house.approximation for name, house in houses.items() if house.approximation}


def _many(approximations: dict[str, Approximation]) -> str:
    name, worst = max(approximations.items(), key=lambda item: item[1].error)
    most = f"{name} the most: it is {worst.how}, and may be off by {worst.error:.3g} MW"
    return f"The power of {len(approximations)} plants is approximated, that of {most}"


def _gap(cost: float, bound: float) -> float | None:
    if not math.isfinite(bound):
        return None
    if abs(cost) <= 1e-6:  # nothing is relative to 0
        return 0.0 if within_gap(cost, bound, 0.0) else None
    return (cost - bound) / abs(cost)


def _no_better_than(step: Step, last: Step, sign: int) -> Step:
    """A solver's figures may pass the final ones by its tolerance."""
    objective, bound = step.objective, step.bound
    if objective is not None and last.objective is not None:
        objective = sign * max(sign * objective, sign * last.objective)
    if bound is not None and last.bound is not None:
        bound = sign * min(sign * bound, sign * last.bound)
    return Step(seconds=step.seconds, objective=objective, bound=bound)
