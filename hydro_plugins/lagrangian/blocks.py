"""The blocks, as one worker holds them."""

import math

import numpy as np

from hydro_models.plugin import Array, Backend, BlockAnswer, Settings, Watch, open_backend
from hydro_plugins.lagrangian.split import Part


class Blocks:
    def __init__(self, parts: list[Part], solver: Settings) -> None:
        self._parts, self._solver = parts, solver
        self._backends: dict[int, Backend] = {}
        self._last: dict[int, Array] = {}  # a solution stays one when only the costs change

    def solve(self, n: int, cost: Array, watch: Watch, tolerance: float) -> BlockAnswer:
        part = self._parts[n]
        if part.solver:
            return part.solver.solve(cost, watch, tolerance)
        free = np.full(len(part.balance), np.inf)
        answer = self._milp(n, cost, -free, free, watch, tolerance, self._last.get(n))
        if answer.x is not None:
            self._last[n] = answer.x
        return BlockAnswer(self._last.get(n), answer.bound)

    def balanced(self, n: int, cost: Array, gained: Array, watch: Watch, tolerance: float) -> Array | None:
        part = self._parts[n]
        if part.solver and (x := part.solver.balanced(cost, gained, watch, tolerance)) is not None:
            return x
        limits = (side[-len(gained) :] + gained for side in (part.matrix.row_lower, part.matrix.row_upper))
        return None if part.solver else self._milp(n, cost, next(limits), next(limits), watch, tolerance, None).x

    def _milp(
        self, n: int, cost: Array, lower: Array, upper: Array, watch: Watch, tolerance: float, start: Array | None
    ) -> BlockAnswer:
        """The limits are those of the water balance."""
        matrix, columns = self._parts[n].matrix, np.arange(len(cost))
        if n not in self._backends:
            self._backends[n] = open_backend(matrix, self._solver)
        backend, count = self._backends[n], len(matrix.row_lower)
        backend.set_costs(columns, cost)
        backend.set_row_bounds(np.arange(count - len(lower), count), lower, upper)
        if start is not None and matrix.integer.any():
            backend.start_from(columns, start)
        size = abs(float(cost @ self._last[n])) if n in self._last else math.inf
        answer = backend.solve(watch, min(max(tolerance / max(size, 1e-9), 1e-5), 0.01))
        bound = math.inf if answer.status == "infeasible" else answer.bound
        return BlockAnswer(backend.values() if answer.found else None, bound)
