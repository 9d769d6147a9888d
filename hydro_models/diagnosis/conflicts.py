"""Limits that collide, cut down until none can be spared.

A solve that runs out of time counts as feasible. So what is reported does collide, but may then be more than needed.
"""

from bisect import bisect_left
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from hydro_models.diagnosis.elastic import Elastic, Path
from hydro_models.diagnosis.findings import SIDE
from hydro_models.diagnosis.limits import Limit
from hydro_models.watch import Watch

T = TypeVar("T")
Spans = dict[Limit, tuple[int, int]]  # the first and last period in which each limit holds

MOST_NAMED = 8


@dataclass
class Collision:
    spans: Spans
    period: int | None
    paths: list[Path]
    whole: list[str]  # the groups of integers that take part
    settled: bool  # whether there was time to cut it down


def find_collision(elastic: Elastic, limits: list[Limit], paths: list[Path], watch: Watch) -> Collision | None:
    """The earliest among these limits, with all others free."""
    last = elastic.case.horizon.periods
    trial = elastic.over(paths)

    def collide(spans: Spans, whole: Collection[str]) -> bool:
        free = np.ones(elastic.size)
        for limit, (first, end) in spans.items():
            free[[one.column for one in limit.slacks if one.period is None or first <= one.period <= end]] = 0
        return trial.solve(free, watch, whole=whole).status == "infeasible"

    def up_to(period: int, held: Sequence[Limit]) -> Spans:
        return dict.fromkeys(held, (1, period))

    def collide_in(some: list[Path]) -> bool:
        nonlocal trial
        trial = trial if watch.over else elastic.over(some)
        return collide(up_to(last, limits), whole)

    # Without integers every solve is quick, and the cause is one that no cleverer use of the units could mend.
    choices: list[list[str]] = [[], list(elastic.groups)] if elastic.groups else [[]]
    if (found := next((one for one in choices if collide(up_to(last, limits), one)), None)) is None:
        return None
    whole = found
    if len(paths) > 1:
        paths = _irreducible(paths, lambda some: bool(some) and collide_in(some))
        trial = elastic.over(paths)
    period = bisect_left(range(last), True, key=lambda t: collide(up_to(t, limits), whole))
    begun = [limit for limit in limits if (limit.slacks[0].period or 0) <= period or limit.place[0] == SIDE]
    spans = up_to(period, _irreducible(begun, lambda some: collide(up_to(period, some), whole)))
    whole = _irreducible(whole, lambda some: collide(spans, some))
    for limit in list(spans)[:MOST_NAMED]:
        spans[limit] = _narrowed(limit, period, lambda span, limit=limit: collide({**spans, limit: span}, whole))  # type: ignore[misc]
    return Collision(spans, period or None, paths, whole, settled=not watch.over)


def _narrowed(limit: Limit, period: int, collides: Callable[[tuple[int, int]], bool]) -> tuple[int, int]:
    periods = sorted({one.period for one in limit.slacks if one.period and one.period <= period})
    if not periods:
        return 1, period
    later = bisect_left(periods[1:], True, key=lambda t: not collides((t, period)))
    periods = periods[later:]
    return periods[0], periods[bisect_left(periods[:-1], True, key=lambda t: collides((periods[0], t)))]


def _irreducible(items: list[T], collide: Callable[[list[T]], bool]) -> list[T]:
    """Junker's QuickXplain: some items that collide, and do not without any one. Early ones are preferred."""

    def needed(kept: list[T], grown: bool, candidates: list[T]) -> list[T]:
        if not candidates or (grown and collide(kept)):
            return []
        if len(candidates) == 1:
            return candidates
        early, late = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        of_late = needed(kept + early, True, late)
        return needed(kept + of_late, bool(of_late), early) + of_late

    return needed([], True, items)
