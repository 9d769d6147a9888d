"""The upper concave envelope of points in (flow, head, power), as planes."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import ConvexHull

Plane = tuple[float, float, float]


def envelope(points: Sequence[tuple[float, float, float]]) -> list[Plane]:
    """Planes (a, b, c) with power ≤ a × flow + b × head + c. Their minimum is the least concave cover of the points."""
    data = np.array(points, dtype=float)
    low, span = data.min(axis=0), np.ptp(data, axis=0)
    axes = [axis for axis in (0, 1) if span[axis] > 1e-9 * max(1.0, abs(low[axis]))]
    if not axes or span[2] == 0:
        return [(0.0, 0.0, float(data[:, 2].max()))]

    # In the unit cube and with a floor under it, the hull has volume even where the points lie in one plane.
    top = ((data - low) / np.where(span > 0, span, 1))[:, [*axes, 2]]
    floor = np.column_stack([top[:, :-1], np.full(len(top), -1.0)])
    facets = ConvexHull(np.vstack([top, floor])).equations
    facets = facets[facets[:, -2] > 1e-9]
    scaled = -facets[:, :-2] / facets[:, -2:-1]
    _, distinct = np.unique(scaled.round(9), axis=0, return_index=True)

    slopes = np.zeros((len(distinct), 2))
    slopes[:, axes] = np.where(np.abs(scaled) < 1e-9, 0.0, scaled)[distinct] * span[2] / span[axes]
    # Each constant is set from the points themselves, so round-off in the hull cannot cut one off.
    constants = (data[:, 2] - slopes @ data[:, :2].T).max(axis=1)
    return [(a, b, c) for (a, b), c in zip(slopes.tolist(), constants.tolist(), strict=True)]
