"""Every limit of a case that may give way, as rows with slack."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from hydro_models.case import HM3_PER_FLOW_HOUR, Case, Plant, Reservoir, Series
from hydro_models.diagnosis.limits import BUILT, GIVEN, LOWER, RAISE, Limit, Limits, add_to_row, give_way
from hydro_models.errors import Place
from hydro_models.factory.types import Block, Expression


def add_limits(limits: Limits, case: Case) -> None:
    for name in case.reservoirs:
        _reservoir(limits, case, name)
    for name in case.plants:
        _plant(limits, case, name)
    _maintenance(limits, case)
    _grid(limits, case)
    for name in case.all_zones:
        _demand(limits, case, name)
    for n, plane in enumerate(case.final_value.limits if case.final_value else ()):
        limit = Limit(("final_value", "limits", n, "constant"), "", RAISE, series=False)
        give_way(limits.model.final_value.limits[n + 1], limits.slack(limit, case.horizon.periods, plane.constant))


def _each_period(
    limits: Limits, limit: Limit, given: Series | None, values: Callable[[int], Iterable[Expression]]
) -> None:
    if given is None:
        return
    limit.constant = len(set(given)) == 1
    for t in limits.model.periods:
        if math.isfinite(given[t]):
            slack = limits.slack(limit, t, given[t])
            for value in values(t):
                limits.require(limit.way * (value - given[t]) <= slack)


def _reservoir(limits: Limits, case: Case, name: str) -> None:
    reservoir, lake, at = case.reservoirs[name], limits.model.reservoir[name], ("reservoirs", name)
    houses, last = [limits.model.plant[plant] for plant in case.plants_from(name)], case.horizon.periods

    def release(t: int) -> list[Expression]:
        return [lake.spill[t] + sum(house.net_flow(t) for house in houses)]

    _each_period(limits, Limit((*at, "release_min"), "m³/s", LOWER), reservoir.release_min, release)
    for key, way in (("final_min", LOWER), ("final_max", RAISE)):
        if (target := getattr(reservoir, key)) is not None and reservoir.final_penalty is None:
            limits.hold(Limit((*at, key), "hm³", way, series=False), last, target, lake.volume[last])
    if any(reservoir.min):
        _each_period(limits, Limit((*at, "min"), "hm³", LOWER, 2.0), reservoir.min, lambda t: [lake.volume[t]])
    _each_period(limits, Limit((*at, "max"), "hm³", RAISE, BUILT), reservoir.max, lambda t: [lake.volume[t]])
    spillway = Limit((*at, "spill_max"), "m³/s", RAISE, 0.8 * BUILT)
    _each_period(limits, spillway, reservoir.spill_max, lambda t: [lake.spill[t]])
    _ramps(limits, at, reservoir, houses)

    remark = f"after an `initial` volume of {reservoir.initial:g} hm³"
    inflow = Limit((*at, "inflow"), "m³/s", RAISE, GIVEN, rounding="exact", remark=remark)
    for t, row in lake.water_balance.items():
        add_to_row(row, -HM3_PER_FLOW_HOUR * case.horizon.hours[t] * limits.slack(inflow, t, reservoir.inflow[t]))


def _ramps(limits: Limits, at: Place, given: Plant | Reservoir, houses: Sequence[Block]) -> None:
    def flow(t: int) -> Expression:
        return sum(house.net_flow(t) if t else house.plant.initial_flow for house in houses)

    for key, sign in (("ramp_up", 1), ("ramp_down", -1)):
        if (most := getattr(given, key)) is not None and houses:
            limit = Limit((*at, key), "m³/s", RAISE, 2.0, series=False)
            for t in limits.model.periods:
                limits.hold(limit, t, most, sign * (flow(t) - flow(t - 1)))


def _plant(limits: Limits, case: Case, name: str) -> None:
    plant, house, at = case.plants[name], limits.model.plant[name], ("plants", name)
    _ramps(limits, at, plant, [house])
    size = max(plant.unit_range[1], 1.0)  # what a unit carries, by which a count is weighed against a flow
    for key, rows in (("min_up", "minimum_up"), ("min_down", "minimum_down")):
        if house.component(rows) is not None:
            steps = _shorter_times(case, plant, hours := getattr(plant, key))
            limit = Limit((*at, key), "h", LOWER, size, series=False, steps=steps)
            for t, row in house.component(rows).items():
                give_way(row, limits.slack(limit, t, hours))

    tasks = [(task, limits.model.task[key].start) for key, task in case.maintenance.items() if task.plant == name]
    outages = Limit((*at, "outages_max"), "units", RAISE, size, series=False, rounding="whole")
    available = Limit((*at, "available"), "units", RAISE, BUILT * size, rounding="whole")
    for t in case.periods:
        out = sum(start[s] for task, start in tasks for s in range(t - task.duration + 1, t + 1) if s in start)
        if tasks:  # with the true durations
            counted = sum(k * house.in_service[t, k] for k in house.counts[t])
            house.outages[t].set_value(out + counted == house.plant.units_available(t))
        if tasks and plant.outages_max is not None:
            limits.hold(outages, t, plant.outages_max, out)
        if (count := plant.units_available(t)) < plant.units:
            in_service = count + limits.slack(available, t, count) - out
            limits.require(in_service >= (0 if house.on is None else house.committed(t)))
            for level in case.horizon.shares:
                limits.require(house.flow[t, level] <= plant.unit_range[1] * in_service)


def _shorter_times(case: Case, plant: Plant, hours: float) -> tuple[float, ...]:
    """The minimum times at which a status comes to bind in one period fewer."""
    edges = case.horizon.edges
    longest = int(np.max(np.searchsorted(edges, edges + hours) - np.arange(len(edges))))
    spans = [edges[n:] - edges[:-n] for n in range(1, min(longest + 1, len(edges)))]
    since = [] if plant.initial_hours is None else [plant.initial_hours + edges]
    times = np.unique(np.concatenate([[0.0], *spans, *since]).round(9))
    return tuple(times[times < hours][::-1].tolist())


def _maintenance(limits: Limits, case: Case) -> None:
    for name, task in case.maintenance.items():
        block, at = limits.model.task[name], ("maintenance", name)
        size = max(case.plants[task.plant].unit_range[1], 1.0)
        for key, way, edge in (("earliest", LOWER, task.earliest), ("latest", RAISE, task.latest)):
            if beyond := [
                way * (s - edge) * start for s, start in block.start.items() if edge and way * (s - edge) > 0
            ]:
                limit = Limit((*at, key), "", way, 0.1 * size, series=False, rounding="whole")
                limits.require(sum(beyond) <= limits.slack(limit, None, edge or 0))
        for s, start in block.start.items():
            start.setub(int(s + task.duration - 1 <= case.horizon.periods))
        steps = tuple(map(float, range(task.duration - 1, 0, -1)))
        limit = Limit((*at, "duration"), "periods", LOWER, GIVEN * max(size, 10.0), series=False, steps=steps)
        limit.remark = f"on {task.plant}"
        add_to_row(block.starts_once, limits.slack(limit, None, task.duration))


def _grid(limits: Limits, case: Case) -> None:
    model = limits.model

    def bound(place: Place, way: int, given: Series, variable: Block, sign: int = 1) -> None:
        limit = Limit(place, "MW", way, BUILT if place[-1] == "max" else 2.0)
        _each_period(limits, limit, given, lambda t: [sign * variable[t, level] for level in model.levels])

    for name, unit in case.thermals.items():
        bound(("thermals", name, "max"), RAISE, unit.max, model.thermal[name].output)
        if any(unit.min):
            bound(("thermals", name, "min"), LOWER, unit.min, model.thermal[name].output)
    for name, line in case.lines.items():
        bound(("lines", name, "max"), RAISE, line.max, model.line[name].flow)
    if market := case.market:
        bound(("market", "sell_max"), RAISE, market.sell_max, model.market.sale)
        bought = (model.market.sale, -1) if market.buy_price is None else (model.market.purchase, 1)
        bound(("market", "buy_max"), RAISE, market.buy_max, *bought)
    if case.horizon.ordered_levels:
        order = Limit(("horizon", "ordered_levels"), "", LOWER, GIVEN, series=False, steps=(0.0,))
        for block in (*model.thermal.values(), *model.plant.values()):
            for rows in filter(None, (block.component("peak_first"), block.component("pumps_off_peak"))):
                for (t, *_), row in rows.items():
                    give_way(row, limits.slack(order, t, 1.0))


def _demand(limits: Limits, case: Case, name: str) -> None:
    zone, rows = case.all_zones[name], limits.model.zone[name].power_balance
    for level, share in case.horizon.shares.items():
        place = (*(("zones", name) if case.zones else ()), "demand", *([level] if case.horizon.load_levels else ()))
        given, firmness = zone.demand_at(level), 0.8 * BUILT * share
        short = Limit(place, "MW", LOWER, firmness, rounding="exact")
        surplus = Limit(place, "MW", RAISE, 2 * firmness, rounding="exact", remark="beyond which power has no taker")
        for t in case.periods:
            add_to_row(rows[t, level], -limits.slack(surplus, t, given[t]))
            if given[t] > 0:  # a negative demand would be power from nowhere
                add_to_row(rows[t, level], less := limits.slack(short, t, given[t]))
                limits.require(less <= given[t])
