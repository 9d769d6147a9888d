"""The hooks. A module that implements one is a plugin once an entry point in the group `hydro_models` names it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from hydro_models.extension.blocks import BlockSolver
    from hydro_models.extension.kinds import Formulation, Method, SideConstraint

GROUP = "hydro_models"

hookspec = pluggy.HookspecMarker(GROUP)
hookimpl = pluggy.HookimplMarker(GROUP)


@hookspec
def hydro_formulations() -> Iterable[type[Formulation]]:  # type: ignore[empty-body]
    """Return the formulations that this plugin offers."""


@hookspec
def hydro_methods() -> Iterable[type[Method]]:  # type: ignore[empty-body]
    """Return the methods that this plugin offers."""


@hookspec
def hydro_constraints() -> Iterable[type[SideConstraint]]:  # type: ignore[empty-body]
    """Return the side constraints that this plugin offers. One applies only where the user names it."""


@hookspec
def hydro_block_solvers() -> Iterable[type[BlockSolver]]:  # type: ignore[empty-body]
    """Return solvers for the blocks of a decomposition. Each is asked whether it takes a block."""
