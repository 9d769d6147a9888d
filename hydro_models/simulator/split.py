"""The most power that identical units can make of a flow, of which some may pass unused.

With straight lines between the points, some best split has all units but one at a point or off. So it is enough to
know the best power for each sum of points, which is built up one unit at a time.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hydro_models.case.values import Array

_MOST_SUMS = 4000  # beyond this, sums that lie close together count as the largest of them


def best_split(points: Array, powers: Array, flow: Array, units: Array) -> Array:
    """`powers` runs over periods and points; `flow` and `units` over periods and load levels."""
    periods = np.arange(len(powers))[:, None, None]
    with_off = np.column_stack([np.zeros(len(powers)), powers])
    so_far = np.maximum(np.maximum.accumulate(powers, axis=1), 0)  # a unit need not take all that it is offered
    best, sums = np.zeros((len(powers), 1)), np.zeros(1)
    found = np.zeros_like(flow)
    for count in range(1, int(units.max()) + 1):
        if (units == count).any():
            rest = flow[..., None] - sums + 1e-9 * points[-1]
            left = np.clip(np.searchsorted(points, rest, side="right") - 1, 0, len(points) - 1)
            right = np.minimum(left + 1, len(points) - 1)
            way = np.clip((rest - points[left]) / np.maximum(points[right] - points[left], 1e-300), 0, 1)
            on_line = powers[periods, left] + way * (powers[periods, right] - powers[periods, left])
            last = np.where(rest < points[0], 0.0, np.maximum(on_line, so_far[periods, left]))
            found = np.where(units == count, np.where(rest < 0, 0.0, best[:, None] + last).max(axis=2), found)
        if count < units.max():
            sums, order, firsts = _sums(tuple(points), count)
            best = np.maximum.reduceat(
                (best[:, :, None] + with_off[:, None]).reshape(len(best), -1)[:, order], firsts, axis=1
            )
    return found


@lru_cache(maxsize=256)
def _sums(points: tuple[float, ...], count: int) -> tuple[Array, NDArray[np.intp], NDArray[np.intp]]:
    """The distinct flows of `count` units at points, and how they group from those of one unit fewer."""
    fewer = _sums(points, count - 1)[0] if count > 1 else np.zeros(1)
    every = (fewer[:, None] + np.append(0.0, points)).ravel()
    order = np.argsort(every, kind="stable")
    for step in (1e-9 * points[-1], every.max() / _MOST_SUMS):
        _, firsts = np.unique(np.ceil(every[order] / step), return_index=True)
        if len(firsts) <= _MOST_SUMS:
            break
    return np.maximum.reduceat(every[order], firsts), order, firsts
