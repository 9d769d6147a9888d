"""The method that is chosen for a case, against the others."""

import math
from collections import defaultdict

import hydro_models as hm
from benchmarks.measure import SHARED, table

_METHODS = ("direct", "benders", "sddp", "lagrangian")
_SECONDS = 10
_TOO_SHORT = 0.2  # below this many seconds, a ratio shows the machine's noise


def defaults(quick: bool) -> str:
    """Every shared case with no `-f` or `-m`, for at most 10 seconds. Where that takes over 0.2 s, each other method
    gets half as long. It beats the default if it closes the gap in that time, or leaves less of it, and does so
    again in a second pair of runs."""
    rows = defaultdict(list)
    files = sorted(file for file in (SHARED / "cases").glob("*/*") if file.suffix in (".json", ".yaml"))
    for file in files[:: 20 if quick else 1]:
        chosen = hm.solve(case := hm.load(file), time_limit=_SECONDS)
        others = [name for name in _METHODS if name != chosen.method and chosen.seconds > _TOO_SHORT]
        once = [name for name in others if _beats(case, name, chosen)]
        twice = [name for name in once if _beats(case, name, hm.solve(case, time_limit=_SECONDS))]
        winners = [f"`{name}` on {file.stem}" for name in twice]
        rows[file.parent.name, f"`{chosen.formulation}`, `{chosen.method}`"].append((chosen, winners))
    return table(
        ["folder", "default", "cases", "settled", "most seconds", "beaten by"],
        [
            (
                *key,
                len(runs),
                sum(result.status in ("optimal", "infeasible") for result, _ in runs),
                max(result.seconds for result, _ in runs),
                ", ".join(winner for _, winners in runs for winner in winners) or None,
            )
            for key, runs in rows.items()
        ],
    )


def _beats(case: hm.Case, method: str, chosen: hm.Result) -> bool:
    try:
        other = hm.solve(case, chosen.formulation, method, time_limit=chosen.seconds / 2)
    except hm.UsageError:
        return False
    if other.seconds > 0.6 * chosen.seconds:  # it overran its limit
        return False
    return other.status == "optimal" or _gap(other) < _gap(chosen)


def _gap(result: hm.Result) -> float:
    return math.inf if result.gap is None else result.gap
