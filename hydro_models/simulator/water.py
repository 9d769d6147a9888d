"""Follow the water: every reservoir's volume, from the flows alone."""

import numpy as np

from hydro_models.case import Case
from hydro_models.case.scenarios import Scenario
from hydro_models.case.values import Array
from hydro_models.schedule import Schedule
from hydro_models.simulator.limits import leeway, require

_HM3_PER_FLOW_HOUR = 3600 / 1e6


def period_mean(case: Case, by_level: Array) -> Array:
    return by_level @ np.array(list(case.horizon.shares.values()))


def replay_water(case: Case, schedule: Schedule, scenario: Scenario) -> float:
    """Check volumes, spill and releases. Returns what the water adds to the profit."""
    periods, edges = case.horizon.periods, case.horizon.edges
    hours = np.diff(edges)
    gained = {name: np.cumsum(hours * (scenario.inflow[name] - schedule.spill[name])) for name in case.reservoirs}
    on_its_way = dict.fromkeys(case.reservoirs, 0.0)
    released = {name: np.zeros(periods) for name in case.reservoirs}

    def send(to: str, flow: Array, before: float, delay: float) -> None:
        # What has arrived by some time is what had left one delay earlier, counted from the first that is still due.
        left = before * delay + np.append(0.0, np.cumsum(hours * flow))
        arrived = np.where(edges[1:] < delay, before * edges[1:], np.interp(edges[1:] - delay, edges, left))
        gained[to] += arrived
        on_its_way[to] += (left[-1] - arrived[-1]) * _HM3_PER_FLOW_HOUR

    for name, plant in case.plants.items():
        down, up = period_mean(case, schedule.plants[name].flow), period_mean(case, schedule.plants[name].pumped)
        released[plant.from_] += down - up
        if plant.to:
            send(plant.to, down, max(plant.initial_flow, 0.0), plant.delay)
            gained[plant.to] -= np.cumsum(hours * up)
        _check_ramps(f"plant '{name}'", down - up, plant.initial_flow, plant.ramp_down, plant.ramp_up)
    for name, reservoir in case.reservoirs.items():
        if reservoir.spill_to:
            send(reservoir.spill_to, schedule.spill[name], 0.0, reservoir.spill_delay)

    profit = 0.0
    for name, reservoir in case.reservoirs.items():
        volume = reservoir.initial + _HM3_PER_FLOW_HOUR * (gained[name] - np.cumsum(hours * released[name]))
        _check_reservoir(case, name, schedule, volume, released[name])
        profit += _worth(case, name, schedule, on_its_way[name])
    return profit + _final_value(case, {name: volume[-1] for name, volume in schedule.volume.items()}, on_its_way)


def _final_value(case: Case, final: dict[str, float], on_its_way: dict[str, float]) -> float:
    if not case.final_value:
        return 0.0
    for limit in case.final_value.limits:
        terms = [limit.constant, *(slope * final[name] for name, slope in limit.slope.items())]
        require("a limit of `final_value`", sum(terms), 0, np.inf, leeway(np.abs(terms).max() / 10))
    worth = min(
        cut.constant + sum(slope * (final[name] + on_its_way[name]) for name, slope in cut.slope.items())
        for cut in case.final_value.cuts
    )
    return worth * case.horizon.discount ** (case.horizon.periods - 1)


def _check_reservoir(case: Case, name: str, schedule: Schedule, replayed: Array, released: Array) -> None:
    reservoir, periods, of = case.reservoirs[name], case.horizon.periods, f"of reservoir '{name}'"
    volume, spill = schedule.volume[name], schedule.spill[name]
    low, high = reservoir.min.over(periods), reservoir.max.over(periods)
    throughput = _HM3_PER_FLOW_HOUR * (case.horizon.hours.over(periods) * (np.abs(released) + spill)).max()
    tolerance = 2e-6 + 1e-7 * (high.max() + throughput)  # of one period's balance; it may add up over the horizon
    require(f"the volume {of}", volume, replayed, replayed, tolerance * np.arange(2, periods + 2))
    if reservoir.final_penalty is None and reservoir.final_min is not None:
        low[-1] = max(low[-1], reservoir.final_min)
    if reservoir.final_penalty is None and reservoir.final_max is not None:
        high[-1] = min(high[-1], reservoir.final_max)
    require(f"the volume {of}", volume, low, high, tolerance)
    require(f"the spill {of}", spill, 0.0, reservoir.spill_max.over(periods), leeway(spill.max() / 10))
    if reservoir.release_min is not None:
        least = reservoir.release_min.over(periods)
        require(f"the release {of}", released + spill, least, np.inf, leeway(np.abs(released).max()))
    before = sum(plant.initial_flow for plant in case.plants_from(name).values())
    _check_ramps(f"reservoir '{name}'", released, before, reservoir.ramp_down, reservoir.ramp_up)


def _check_ramps(asset: str, flow: Array, before: float, down: float | None, up: float | None) -> None:
    if down is not None or up is not None:
        least, most = -np.inf if down is None else -down, np.inf if up is None else up
        require(
            f"the change of flow of {asset}", np.diff(flow, prepend=before), least, most, leeway(np.abs(flow).max())
        )


def _worth(case: Case, name: str, schedule: Schedule, on_its_way: float) -> float:
    reservoir, horizon, final = case.reservoirs[name], case.horizon, schedule.volume[name][-1]
    weights = horizon.discount ** np.arange(horizon.periods)
    spilled = _HM3_PER_FLOW_HOUR * horizon.hours.over(horizon.periods) * schedule.spill[name]
    missed = max(
        (reservoir.final_min or 0.0) - final, 0.0 if reservoir.final_max is None else final - reservoir.final_max, 0.0
    )
    at_the_end = reservoir.water_value * (final + on_its_way) - (reservoir.final_penalty or 0.0) * missed
    return float(weights[-1] * at_the_end - reservoir.spill_cost * weights @ spilled)
