"""Reservoirs: volumes, spill, travel time and the water balance."""

import math
from collections.abc import Callable, Iterator

import pyomo.environ as pyo

from hydro_models.case import HM3_PER_FLOW_HOUR, Case, Reservoir
from hydro_models.case.travel import overlaps
from hydro_models.factory.types import Block, Expression


def add_reservoirs(model: Block) -> None:
    model.reservoir = pyo.Block(list(model.case.reservoirs))
    for name, reservoir in model.case.reservoirs.items():
        _add_storage(model.reservoir[name], reservoir)


def _add_storage(lake: Block, reservoir: Reservoir) -> None:
    periods = lake.model().periods
    lake.volume = pyo.Var(periods, bounds=lambda _, t: (reservoir.min[t], reservoir.max[t]))
    lake.spill = pyo.Var(periods, bounds=lambda _, t: (0, finite(reservoir.spill_max[t])))


def finite(limit: float) -> float | None:
    return None if math.isinf(limit) else limit


def add_water_balances(model: Block) -> list[Expression]:
    """Returns what the water adds to the profit."""
    profit, left = [], {}
    for name, lake in model.reservoir.items():
        arrivals = [sum(parts) for parts in zip([0.0] * (len(model.periods) + 2), *_arrivals(model, name), strict=True)]
        left[name] = lake.volume[model.periods.last()] + arrivals[-1]
        profit += _add_balance(model, name, arrivals)
        profit += _add_final_limits(model.reservoir[name], model.case.reservoirs[name], model.case)
        _add_least_releases(model, name)
    return profit + _worth_of_water_left(model, left)


def _add_balance(model: Block, name: str, arrivals: list[Expression]) -> list[Expression]:
    case, lake, reservoir = model.case, model.reservoir[name], model.case.reservoirs[name]
    hours = case.horizon.hours
    own = [model.plant[plant] for plant in case.plants_from(name)]
    above = [model.plant[plant] for plant in case.plants_to(name)]

    @lake.Constraint(model.periods)
    def water_balance(_: Block, t: int) -> Expression:
        to_volume = HM3_PER_FLOW_HOUR * hours[t]
        before = lake.volume[t - 1] if t > 1 else reservoir.initial
        leaves = lake.spill[t] + sum(house.net_flow(t) for house in own) + sum(house.mean_pumped(t) for house in above)
        # The inflow stands alone on the right, where an outcome can replace it.
        return lake.volume[t] - before + to_volume * leaves - arrivals[t] == to_volume * reservoir.inflow[t]

    cost = reservoir.spill_cost * HM3_PER_FLOW_HOUR
    return [-case.horizon.weight(t) * cost * hours[t] * lake.spill[t] for t in model.periods if cost]


def _worth_of_water_left(model: Block, left: dict[str, Expression]) -> list[Expression]:
    """`left` holds each final volume with the water on its way there, which counts towards no limit."""
    case, last = model.case, model.periods.last()
    worth = [lake.water_value * left[name] for name, lake in case.reservoirs.items() if lake.water_value]
    if case.final_value:
        model.final_value = block = pyo.Block()
        block.worth, block.cuts, block.limits = pyo.Var(), pyo.ConstraintList(), pyo.ConstraintList()
        for cut in case.final_value.cuts:
            block.cuts.add(block.worth <= cut.constant + sum(slope * left[name] for name, slope in cut.slope.items()))
        for limit in case.final_value.limits:
            terms = (slope * model.reservoir[name].volume[last] for name, slope in limit.slope.items())
            block.limits.add(limit.constant + sum(terms) >= 0)
        worth.append(block.worth)
    return [case.horizon.weight(last) * term for term in worth]


def _arrivals(model: Block, name: str) -> Iterator[list[Expression]]:
    """For each route into a reservoir, the hm³ that arrive in each period. The last entry arrives too late."""
    case = model.case
    for plant_name, plant in case.plants_to(name).items():
        yield _delayed(case, model.plant[plant_name].mean_flow, max(plant.initial_flow, 0.0), plant.delay)
    for source, reservoir in case.reservoirs.items():
        if reservoir.spill_to == name:
            yield _delayed(case, model.reservoir[source].spill.__getitem__, 0.0, reservoir.spill_delay)


def _delayed(case: Case, flow: Callable[[int], Expression], before: float, delay: float) -> list[Expression]:
    volumes: list[Expression] = [0.0] * (case.horizon.periods + 2)
    hours = overlaps(case.horizon, delay).tocoo()
    for arrives, leaves, overlap in zip(hours.row.tolist(), hours.col.tolist(), hours.data.tolist(), strict=True):
        volumes[arrives] += HM3_PER_FLOW_HOUR * overlap * (flow(leaves) if leaves else before)
    return volumes


def _add_final_limits(lake: Block, reservoir: Reservoir, case: Case) -> list[Expression]:
    last = case.horizon.periods
    missed = []

    def leeway(name: str) -> Expression:
        if reservoir.final_penalty is None:
            return 0.0
        lake.add_component(name, miss := pyo.Var([last], within=pyo.NonNegativeReals))
        missed.append(-case.horizon.weight(last) * reservoir.final_penalty * miss[last])
        return miss[last]

    if reservoir.final_min is not None:
        lake.final_min = pyo.Constraint(expr=lake.volume[last] + leeway("shortfall") >= reservoir.final_min)
    if reservoir.final_max is not None:
        lake.final_max = pyo.Constraint(expr=lake.volume[last] - leeway("excess") <= reservoir.final_max)
    return missed


def _add_least_releases(model: Block, name: str) -> None:
    lake, release_min = model.reservoir[name], model.case.reservoirs[name].release_min
    houses = [model.plant[plant] for plant in model.case.plants_from(name)]
    if release_min is not None:

        @lake.Constraint(model.periods)
        def minimum_release(_: Block, t: int) -> Expression:
            return lake.spill[t] + sum(house.net_flow(t) for house in houses) >= release_min[t]

    if wasted := [use for house in houses for use in house.start_water]:

        @lake.Constraint(model.periods)
        def starts_spill_water(_: Block, t: int) -> Expression:
            return lake.spill[t] >= sum(flow * starts[t] for flow, starts in wasted)
