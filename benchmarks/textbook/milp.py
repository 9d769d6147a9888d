"""The textbook MILP: the incremental model of Thomopulos et al., or one binary per operating point.

It covers single-unit plants that sell at a price, in periods of equal length. Rows are gathered in lists and passed
in one call, so that building costs the baseline next to nothing.
"""

import math
from collections import defaultdict

import highspy
import numpy as np

Terms = list[tuple[int, float]]


def solve(case: dict, discrete: bool = False, gap: float = 1e-4, time_limit: float = math.inf) -> tuple[float, float]:
    """The best profit that was found (or not a number), and the bound."""
    highs = _Milp(case, discrete).highs()
    highs.setOptionValue("mip_rel_gap", gap)
    highs.setOptionValue("time_limit", float(time_limit))
    highs.run()
    info = highs.getInfo()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    return info.objective_function_value if found else math.nan, info.mip_dual_bound


class _Milp:
    def __init__(self, case: dict, discrete: bool) -> None:
        self.case, self.discrete = case, discrete
        self.periods, self.hours = case["horizon"]["periods"], case["horizon"].get("hours", 1)
        self.columns: list[list[float]] = []  # profit, lower, upper, integer
        self.rows: list[tuple[float, Terms, float]] = []
        self.offset = 0.0
        self.gains: dict[tuple[str, int], Terms] = defaultdict(list)  # m³/s into a reservoir in a period
        self.known: dict[tuple[str, int], float] = defaultdict(float)
        for plant in case["plants"].values():
            self.add_plant(plant)
        for name, lake in case["reservoirs"].items():
            spill = [[(self.column(0, self.at(lake.get("spill_max", math.inf), t)), 1.0)] for t in range(self.periods)]
            self.route(spill, name, lake.get("spill_to"), lake.get("spill_delay", 0), 0.0)
        for name, lake in case["reservoirs"].items():
            self.add_reservoir(name, lake)

    def at(self, series: float | list[float], t: int) -> float:
        return series[t] if isinstance(series, list) else series

    def column(self, lower: float, upper: float, profit: float = 0.0, integer: bool = False) -> int:
        self.columns.append([profit, lower, upper, integer])
        return len(self.columns) - 1

    def add_plant(self, plant: dict) -> None:
        power, pump, before = plant["power"], plant.get("pump"), plant.get("initial_flow", 0.0)
        if "volume" in plant:
            initial = self.case["reservoirs"][plant["from"]]["initial"]
            power = [np.interp(initial, plant["volume"], column) for column in zip(*power, strict=True)]
        flows, lifts, ons, pumps_on = [], [], [], []
        for t in range(self.periods):
            price = self.at(self.case["market"]["price"], t) * self.hours
            flow, on = (self.points if self.discrete else self.segments)(plant["flow"], power, price)
            lift, pumping = self.points(pump["flow"], pump["power"], -price) if pump else ([], [])
            if pump:
                self.rows.append((0, on + pumping, 1))
            for series, terms in ((flows, flow), (lifts, lift), (ons, on), (pumps_on, pumping)):
                series.append(terms)
        self.starts(ons, plant.get("start_cost", 0), before > 0)
        self.starts(pumps_on, pump.get("start_cost", 0) if pump else 0, before < 0)
        self.route(flows, plant["from"], plant.get("to"), plant.get("delay", 0), max(before, 0.0))
        self.route([_times(-1, lift) for lift in lifts], plant["from"], plant.get("to"), 0, 0.0)
        if "ramp_up" in plant or "ramp_down" in plant:
            net = [flow + _times(-1, lift) for flow, lift in zip(flows, lifts, strict=True)]
            down, up = -plant.get("ramp_down", math.inf), plant.get("ramp_up", math.inf)
            self.rows.append((before + down, net[0], before + up))
            self.rows += [(down, net[t] + _times(-1, net[t - 1]), up) for t in range(1, self.periods)]

    def points(self, flow: list[float], power: list[float], price: float) -> tuple[Terms, Terms]:
        at = [self.column(0, 1, price * value, integer=True) for value in power]
        self.rows.append((0, on := [(column, 1.0) for column in at], 1))
        return list(zip(at, flow, strict=True)), on

    def segments(self, flow: list[float], power: list[float], price: float) -> tuple[Terms, Terms]:
        entered = on = self.column(0, 1, price * power[0], integer=True)
        terms = [(on, flow[0])]
        for k in range(1, len(flow)):
            filled = self.column(0, 1, price * (power[k] - power[k - 1]))
            terms.append((filled, flow[k] - flow[k - 1]))
            self.rows.append((-math.inf, [(filled, 1.0), (entered, -1.0)], 0))
            if k < len(flow) - 1:
                entered = self.column(0, 1, integer=True)
                self.rows.append((-math.inf, [(entered, 1.0), (filled, -1.0)], 0))
        return terms, [(on, 1.0)]

    def starts(self, on: list[Terms], cost: float, was_on: bool) -> None:
        for t in range(self.periods if cost else 0):
            start = [(self.column(0, 1, -cost), 1.0), *_times(-1, on[t])]
            self.rows.append((0, start + on[t - 1], math.inf) if t else (-float(was_on), start, math.inf))

    def route(self, flows: list[Terms], source: str, target: str | None, delay: float, before: float) -> None:
        """Water that arrives after the horizon is booked in the period after the last."""
        whole, part = divmod(delay / self.hours, 1)
        for t, flow in enumerate(flows):
            self.gains[source, t] += _times(-1, flow)
        for lag, share in ((int(whole), 1 - part), (int(whole) + 1, part)) if target else ():
            for t in range(-lag, self.periods if share else -lag):
                if t < 0:
                    self.known[target, min(t + lag, self.periods)] += share * before
                else:
                    self.gains[target, min(t + lag, self.periods)] += _times(share, flows[t])

    def add_reservoir(self, name: str, lake: dict) -> None:
        to_volume, value, volume = 0.0036 * self.hours, lake.get("water_value", 0.0), None
        for t in range(self.periods):
            low, high, last = self.at(lake.get("min", 0), t), self.at(lake["max"], t), t == self.periods - 1
            if last:
                low, high = max(low, lake.get("final_min", low)), min(high, lake.get("final_max", high))
            earlier, volume = [(volume, -1.0)] if t else [], self.column(low, high, value * last)
            gain = to_volume * (self.at(lake.get("inflow", 0), t) + self.known[name, t]) + (0 if t else lake["initial"])
            self.rows.append((gain, [(volume, 1.0), *earlier, *_times(-to_volume, self.gains[name, t])], gain))
        self.offset += value * to_volume * self.known[name, self.periods]
        for column, share in self.gains[name, self.periods]:
            self.columns[column][0] += value * to_volume * share

    def highs(self) -> highspy.Highs:
        profit, lower, upper, integer = np.array(self.columns).T.copy()
        least, terms, most = zip(*self.rows, strict=True)
        starts = np.cumsum([0, *map(len, terms)])
        indices, values = np.array([term for row in terms for term in row]).T.copy()
        highs = highspy.Highs()
        highs.silent()
        highs.passModel(
            *(len(profit), len(least), len(values), 2, -1, self.offset),  # by rows, maximised
            *(profit, lower, upper, least, most, starts, indices.astype(np.int32), values, integer.astype(np.int32)),
        )
        return highs


def _times(factor: float, terms: Terms) -> Terms:
    return [(column, factor * value) for column, value in terms]
