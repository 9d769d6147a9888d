"""Stochastic dual dynamic programming, after Cerisola et al., SDDP Applied to Nonlinear Hydrothermal Models.

`stages` cuts the program by time. `linear` and `integer` solve one stage, with the cuts of its `outlook` for all that
follows. `passes` goes forward through the stages to find states and backward to make cuts there, on each worker.
`training` shares what the workers find, `stopping` says when that is enough, and `method` is the main loop.
"""

from hydro_models.plugin import Method, hookimpl
from hydro_plugins.sddp.method import Sddp


@hookimpl
def hydro_methods() -> list[type[Method]]:
    return [Sddp]
