"""Limits that collide, cut down until none can be spared.

A solve that runs out of time counts as feasible. So what is reported does collide, but may then be more than needed.
"""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TypeVar

import numpy as np

from hydro_models.diagnosis.elastic import Elastic, Path
from hydro_models.diagnosis.findings import SIDE
from hydro_models.diagnosis.limits import Limit
from hydro_models.watch import Watch

T = TypeVar("T")
Spans = dict[Limit, tuple[int, int]]  # the first and last period in which each limit holds

FEW = 3  # limits of one kind that are named one by one
_MOST_FOR_ONE = 0.3  # of the time that is left, since a solve may stall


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
        if watch.over:
            return False
        free = np.ones(elastic.size)
        for limit, (first, end) in spans.items():
            free[[one.column for one in limit.slacks if one.period is None or first <= one.period <= end]] = 0
        answer = trial.solve(free, watch.within(_MOST_FOR_ONE * watch.remaining), whole=whole)
        return answer.status == "infeasible"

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
    # Whole kinds go first, so that the cause is plain even if there is no time to sift a hundred of one kind.
    kinds = _irreducible(by_kind(begun), lambda some: collide(up_to(period, list(chain(*some))), whole))
    spans = up_to(period, list(chain(*kinds)))
    for kind in sorted(kinds, key=len):
        rest = {limit: span for limit, span in spans.items() if limit not in kind}
        kept = (
            kind
            if len(kind) == 1
            else _irreducible(kind, lambda some, rest=rest: collide(rest | up_to(period, some), whole))
        )  # type: ignore[misc]
        spans = {limit: span for limit, span in spans.items() if limit in rest or limit in kept}
    whole = _irreducible(whole, lambda some: collide(spans, some))
    for kind in by_kind(spans):
        for group in [[limit] for limit in kind] if len(kind) <= FEW else [kind]:
            spans |= _narrowed(group, spans, lambda tried: collide(tried, whole))
    return Collision(spans, period or None, paths, whole, settled=not watch.over)


def by_kind(limits: Iterable[Limit]) -> list[list[Limit]]:
    """Those that are the same key of different assets."""
    kinds: dict[object, list[Limit]] = {}
    for limit in limits:
        of_asset = limit.place[0] != SIDE and len(limit.place) == 3
        kinds.setdefault((limit.place[::2] if of_asset else limit.place, limit.way), []).append(limit)
    return list(kinds.values())


def _narrowed(group: list[Limit], spans: Spans, collide: Callable[[Spans], bool]) -> Spans:
    """The shortest span in which these limits must hold, for the collision to remain."""
    _, end = spans[group[0]]
    periods = sorted({one.period for limit in group for one in limit.slacks if one.period and one.period <= end})
    if not periods:
        return {}

    def needless_outside(first: int, last: int) -> bool:
        return collide(spans | dict.fromkeys(group, (first, last)))

    periods = periods[bisect_left(periods[1:], True, key=lambda t: not needless_outside(t, end)) :]
    last = periods[bisect_left(periods[:-1], True, key=lambda t: needless_outside(periods[0], t))]
    return dict.fromkeys(group, (periods[0], last))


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
