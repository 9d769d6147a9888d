"""The power system: the market, thermal units, lines, and the balance of each zone."""

from itertools import pairwise

import pyomo.environ as pyo

from hydro_models.case import Case, Market, Series
from hydro_models.case.values import ZERO
from hydro_models.factory.types import Block, Expression
from hydro_models.factory.water import finite


def add_grid(model: Block) -> list[Expression]:
    """Returns what trade and dispatch add to the profit."""
    case = model.case
    profit = _add_market(model, case.market) if case.market else []
    model.thermal = pyo.Block(list(case.thermals))
    for name, unit in case.thermals.items():
        model.thermal[name].output = _between(model, unit.min, unit.max)
        profit += _worth(case, model.thermal[name].output, unit.cost, -1)
    model.line = pyo.Block(list(case.lines))
    for name, line in case.lines.items():
        model.line[name].flow = _between(model, ZERO, line.max)
        profit += _worth(case, model.line[name].flow, line.cost, -1)
    model.zone = pyo.Block(list(case.all_zones))
    for name in case.all_zones:
        _add_balance(model, name)
    if case.horizon.ordered_levels:
        _order_levels(model)
    return profit


def weighted_hours(case: Case, t: int, level: str) -> float:
    """What one MW in a load level counts in the objective, in MWh."""
    return case.horizon.weight(t) * case.horizon.hours[t] * case.horizon.shares[level]


def _between(model: Block, least: Series, most: Series) -> pyo.Var:
    return pyo.Var(model.slots, bounds=lambda _, t, level: (least[t], finite(most[t])))


def _worth(case: Case, power: pyo.Var, price: Series, sign: int) -> list[Expression]:
    return [sign * weighted_hours(case, t, level) * price[t] * variable for (t, level), variable in power.items()]


def _add_market(model: Block, market: Market) -> list[Expression]:
    model.market = block = pyo.Block()
    if market.buy_price is None:  # at one price, a purchase is a negative sale
        block.sale = pyo.Var(
            model.slots, bounds=lambda _, t, level: (finite(-market.buy_max[t]), finite(market.sell_max[t]))
        )
        return _worth(model.case, block.sale, market.price, 1)
    block.sale = _between(model, ZERO, market.sell_max)
    block.purchase = _between(model, ZERO, market.buy_max)
    return _worth(model.case, block.sale, market.price, 1) + _worth(model.case, block.purchase, market.buy_price, -1)


def _add_balance(model: Block, name: str) -> None:
    case, zone = model.case, model.zone[name]
    houses = [model.plant[plant] for plant, data in case.plants.items() if case.zone_of(data) == name]
    sources = [model.thermal[unit].output for unit, data in case.thermals.items() if case.zone_of(data) == name]
    sources += [model.line[line].flow for line, data in case.lines.items() if data.to == name]
    sinks = [model.line[line].flow for line, data in case.lines.items() if data.from_ == name]
    if case.market and case.zone_of(case.market) == name:
        sinks.append(model.market.sale)
        sources += [model.market.purchase] if case.market.buy_price is not None else []
    if not (houses or sources or sinks):  # a row needs a variable, even to say that it cannot hold
        zone.no_supply = _between(model, ZERO, ZERO)
        sources.append(zone.no_supply)
    demand = {level: case.all_zones[name].demand_at(level) for level in model.levels}

    @zone.Constraint(model.slots)
    def power_balance(_: Block, t: int, level: str) -> Expression:
        supply = sum(house.net_power(t, level) for house in houses) + sum(source[t, level] for source in sources)
        return supply - sum(sink[t, level] for sink in sinks) == demand[level][t]


def _order_levels(model: Block) -> None:
    """Output falls from each load level to the next, and pumping rises (Cerisola et al., equation 26)."""
    pairs = [(t, higher, lower) for t in model.periods for higher, lower in pairwise(model.levels)]

    def falling(power: pyo.Var, sign: int = 1) -> pyo.Constraint:
        return pyo.Constraint(pairs, rule=lambda _, t, higher, lower: sign * (power[t, higher] - power[t, lower]) >= 0)

    for unit in model.thermal.values():
        unit.peak_first = falling(unit.output)
    for house in model.plant.values():
        house.peak_first = falling(house.power)
        if house.plant.pump:
            house.pumps_off_peak = falling(house.pump_power, -1)
