"""The optimum of a `tiny_valley` at its operating points, by trying every schedule of every single unit."""

import math
from itertools import groupby, product

import numpy as np

from tests.support.cases import HOUR


def best_by_enumeration(case):
    """The greatest profit, or None where nothing is feasible."""
    horizon = case["horizon"]
    hours = np.broadcast_to(np.array(horizon.get("hours", 1), dtype=float), horizon["periods"])
    weights = horizon.get("discount", 1) ** np.arange(len(hours))
    plans = [list(_plans(plant, hours, weights, case["market"]["price"])) for plant in case["plants"].values()]
    if not all(plans):
        return None
    (upper, *lower), (plant, *_) = case["reservoirs"].values(), case["plants"].values()
    flows, profits = zip(*(map(np.array, zip(*of_plant, strict=True)) for of_plant in plans), strict=True)
    total = profits[0] + _worth(upper, -flows[0] * hours, 0, hours, weights)
    if lower:
        arriving = np.array([_arrivals(flow, plant, hours) for flow in flows[0]])
        gained = arriving[:, None, :-1] - flows[1] * hours
        total = total[:, None] + profits[1] + _worth(lower[0], gained, arriving[:, None, -1], hours, weights)
    return None if np.isinf(total.max()) else float(total.max())


def _plans(plant, hours, weights, price):
    """The net flows that keep the plant's own rules, each with its best profit."""
    units, pump, before = plant.get("units", 1), plant.get("pump"), plant.get("initial_flow", 0)
    points = list(zip(plant["flow"], plant["power"], strict=True))
    were_on = math.ceil(before / plant["flow"][-1]) if before > 0 else 0
    states = [(running, False) for running in product([None, *points], repeat=units)]
    states += [((None,) * units, True)] if pump else []
    best = {}
    for plan in product(states, repeat=len(hours)):
        net = [(-pump["flow"][0], -pump["power"][0]) if pumps else _sum(running) for running, pumps in plan]
        flow = tuple(q for q, _ in net)
        steps = [b - a for a, b in zip((before, *flow), flow, strict=False)]
        status = [[unit < were_on, *(running[unit] is not None for running, _ in plan)] for unit in range(units)]
        if max(steps) > plant.get("ramp_up", math.inf) or -min(steps) > plant.get("ramp_down", math.inf):
            continue
        if not all(_waits(on, plant, hours) for on in status):
            continue
        profit = sum(w * h * value * power for w, h, value, (_, power) in zip(weights, hours, price, net, strict=True))
        profit -= plant.get("start_cost", 0) * sum(_starts(on, weights) for on in status)
        profit -= pump["start_cost"] * _starts([before < 0, *(pumps for _, pumps in plan)], weights) if pump else 0
        best[flow] = max(profit, best.get(flow, -math.inf))
    return best.items()


def _sum(running):
    return sum(point[0] for point in running if point), sum(point[1] for point in running if point)


def _starts(on, weights):
    return sum(weight for weight, was, now in zip(weights, on, on[1:], strict=False) if now and not was)


def _waits(on, plant, hours):
    """Whether every spell that ends inside the horizon has lasted long enough."""
    lengths = zip(on, [plant.get("initial_hours", math.inf), *hours], strict=True)
    spells = [(state, sum(h for _, h in spell)) for state, spell in groupby(lengths, key=lambda item: item[0])]
    return all(length >= plant.get("min_up" if state else "min_down", 0) for state, length in spells[:-1])


def _arrivals(flow, plant, hours):
    """Per period and after the last, in m³/s-hours. Water is sent on a quarter of an hour at a time."""
    ends, delay = np.cumsum(hours), plant["delay"]
    arrived = np.append(np.minimum(flow, 0) * hours, 0.0)
    for time in np.arange(-delay, ends[-1], 0.25) + 0.125:
        leaving = plant.get("initial_flow", 0) if time < 0 else flow[np.searchsorted(ends, time)]
        arrived[np.searchsorted(ends, time + delay)] += 0.25 * max(leaving, 0)
    return arrived


def _worth(lake, gained, on_its_way, hours, weights):
    volume = lake["initial"] + HOUR * np.cumsum(gained + hours * np.array(lake["inflow"]), axis=-1)
    final = volume[..., -1]
    missed = np.maximum(np.maximum(lake.get("final_min", 0) - final, final - lake.get("final_max", math.inf)), 0)
    allowed = ((volume >= lake.get("min", 0)) & (volume <= lake["max"])).all(axis=-1)
    allowed &= (missed == 0) | ("final_penalty" in lake)
    worth = lake.get("water_value", 0) * (final + HOUR * on_its_way) - lake.get("final_penalty", 0) * missed
    return np.where(allowed, weights[-1] * worth, -math.inf)
