"""A limit on energy over a rolling window, such as a grid connection's thermal rating sets."""

from typing import Annotated

import pyomo.environ as pyo
from pydantic import Field

from hydro_models.plugin import Block, Expression, SideConstraint, UsageError, hookimpl


class EnergyCap(SideConstraint):
    """All plants together generate at most so much in any run of periods."""

    name = "energy-cap"

    mwh: Annotated[float, Field(ge=0, allow_inf_nan=False)]
    """The most energy in a window. What pumps use does not count."""
    window: Annotated[int, Field(ge=1)] | None = None
    """Its length in periods. By default it is the whole horizon."""

    def add_to(self, model: Block) -> None:
        horizon = model.case.horizon
        if (window := self.window or horizon.periods) > horizon.periods:
            raise UsageError(f"window={window} is longer than the case's {horizon.periods} periods. Shorten it")
        if not model.case.plants:
            raise UsageError(f"the case has no plant for '{self.label}' to cap. Leave it out")

        def energy(t: int) -> Expression:
            levels = horizon.shares.items()
            power = sum(share * house.power[t, level] for house in model.plant.values() for level, share in levels)
            return horizon.hours[t] * power

        model.energy_cap = pyo.Constraint(
            range(window, horizon.periods + 1),
            rule=lambda _, end: sum(energy(t) for t in range(end - window + 1, end + 1)) <= self.mwh,
        )


@hookimpl
def hydro_constraints() -> list[type[SideConstraint]]:
    return [EnergyCap]
