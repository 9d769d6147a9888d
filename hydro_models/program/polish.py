"""The LP that is left when a solution's integers are fixed. It gives clean values, and the duals."""

import numpy as np

from hydro_models.case.values import Array
from hydro_models.errors import SolveError
from hydro_models.solvers import open_backend
from hydro_models.solvers.backend import Settings
from hydro_models.solvers.matrix import Matrix
from hydro_models.watch import Watch

_GRACE = 2.0  # seconds that it may take past the time limit


def polish(matrix: Matrix, x: Array, watch: Watch) -> tuple[Array, Array | None]:
    """The best values for these integers, and the duals. If that LP fails, the values as they came."""
    backend = open_backend(matrix.with_integers_at(x), Settings())
    try:
        answer = backend.solve(Watch(None if np.isinf(watch.remaining) else watch.remaining + _GRACE))
    except SolveError:
        return x, None
    return (backend.values(), backend.duals()) if answer.status == "optimal" else (x, None)
