"""The model factory: all that formulations share, one module per component."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from hydro_models.case import Case
from hydro_models.factory.grid import add_grid
from hydro_models.factory.head import Heads
from hydro_models.factory.hints import Hints
from hydro_models.factory.maintenance import add_maintenance
from hydro_models.factory.powerhouse import Powerhouses  # type: ignore[attr-defined] # declared by Pyomo
from hydro_models.factory.pumps import add_pump
from hydro_models.factory.ramps import add_ramps
from hydro_models.factory.side_constraints import add_side_constraints
from hydro_models.factory.status import add_status
from hydro_models.factory.surplus import harmless_surplus
from hydro_models.factory.water import add_reservoirs, add_water_balances

if TYPE_CHECKING:
    from hydro_models.extension.kinds import Formulation, SideConstraint


def build_model(case: Case, formulation: Formulation, constraints: Sequence[SideConstraint] = ()) -> pyo.ConcreteModel:
    """The model of one scenario, with the case's own inflows and prices. Its structure holds for every outcome."""
    with PauseGC():  # the collector would walk the growing model again and again
        model = pyo.ConcreteModel(name=case.name or "hydro")
        model.case = case
        model.periods = pyo.Set(initialize=case.periods)
        model.levels = pyo.Set(initialize=list(case.horizon.shares))
        model.slots = pyo.Set(initialize=[(t, level) for t in model.periods for level in model.levels], dimen=2)
        model.hints = Hints()

        add_reservoirs(model)
        heads = Heads(model, linear=formulation.linear)
        # A side constraint may cap power or price it, which the proof cannot see.
        harmless = {} if constraints else harmless_surplus(case, heads)
        model.plant = Powerhouses(list(case.plants))
        for name, house in model.plant.items():
            house.equip(name, heads, harmless.get(case.zone_of(case.plants[name]), frozenset()))

        profit = add_maintenance(model)
        for house in model.plant.values():
            profit += add_pump(house)
            profit += add_status(house, whole_units=formulation.follows != "envelope")
            if house.plant.unit_range[1] > 0:
                formulation.add_plant(house)
            else:
                house.add_idle()
        add_ramps(model)
        profit += add_water_balances(model)
        profit += add_grid(model)

        if case.objective == "profit":
            model.objective = pyo.Objective(expr=pyo.quicksum(profit), sense=pyo.maximize)
        else:
            model.objective = pyo.Objective(expr=pyo.quicksum(-term for term in profit), sense=pyo.minimize)
        add_side_constraints(model, constraints)
    return model
