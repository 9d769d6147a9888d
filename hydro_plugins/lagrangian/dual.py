"""The dual function: all blocks solved at one set of prices."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from hydro_models.plugin import Array, Known, Watch, Workers
from hydro_plugins.lagrangian.blocks import Blocks
from hydro_plugins.lagrangian.prices import Prices
from hydro_plugins.lagrangian.split import Split


class Trial(NamedTuple):
    prices: Array
    costs: Array  # by column, at those prices; 0 for loose ones
    bounds: Array  # by block
    bound: float
    x: Array | None  # the blocks' solutions side by side, if each has one


class Dual:
    def __init__(self, split: Split, prices: Prices, workers: Workers[Blocks], tolerance: float) -> None:
        """`tolerance` is the money that a block may leave open."""
        self.split, self.prices, self.workers, self.tolerance = split, prices, workers, tolerance
        self.best: Trial | None = None
        self.recent = deque[Array](maxlen=10)

    def evaluate(self, point: Array, watch: Watch) -> Trial:
        """A block that stops early gives its bound to the bound, and its solution to the slope."""
        split, prices = self.split, self.prices.at(point)
        costs = np.where(split.loose, 0.0, self.prices.reduced_costs(prices))
        tasks = [(n, costs[part.columns], watch, self.tolerance) for n, part in enumerate(split.parts)]
        answers = self.workers.ask(_in_share_of_time, [(*task, len(tasks) / self.workers.count) for task in tasks])
        bounds, x = np.array([answer.bound for answer in answers]), np.zeros(len(costs))
        for part, answer in zip(split.parts, answers, strict=True):
            x[part.columns] = 0 if answer.x is None else answer.x
        complete = all(answer.x is not None for answer in answers)
        bound = math.inf if math.inf in bounds else bounds.sum() + self.prices.of_loose(prices) + split.matrix.offset
        trial = Trial(prices, costs, bounds, float(bound), x if complete else None)
        if self.best is None or trial.bound > self.best.bound:
            self.best = trial
        if complete:
            self.recent.append(x)
        return trial

    def planes(self, trial: Trial) -> tuple[Array, Array]:
        """Each block's value and slope."""
        assert trial.x is not None
        found = []
        for part in self.split.parts:
            own = np.zeros(len(trial.x))
            own[part.columns] = ~self.split.loose[part.columns]
            found.append(self.prices.plane(trial.prices, trial.x, own))
        values, slopes = zip(*found, strict=True)
        return np.array(values), np.array(slopes)


def _in_share_of_time(blocks: Blocks, n: int, cost: Array, watch: Watch, tolerance: float, queue: float):  # type: ignore[no-untyped-def]
    """One hard block must not take the time of all others."""
    return blocks.solve(n, cost, watch.within(watch.remaining / (1 + queue)), tolerance)


class Subgradient:
    """Steps along the slope, of Polyak's length, for comparison with the bundle method."""

    def __init__(self, start: Array, lower: Array, upper: Array, hope: float, known: Known) -> None:
        self.trial, self.predicted = start, hope
        self._lower, self._upper, self._known = lower, upper, known
        self._best, self._failures = -math.inf, 0

    def converged(self, error: float, slope: float) -> bool:
        return self.predicted <= error

    def add(self, values: Array, slopes: Array) -> None:
        value, slope = values.sum() + self._known.value(self.trial), slopes.sum(axis=0) + self._known.slope(self.trial)
        self._failures = 0 if value > self._best else self._failures + 1
        self._best = max(self._best, value)
        if self._failures and self._failures % 10 == 0:
            self.predicted /= 2
        length = (self._best + self.predicted - value) / max(float(slope @ slope), 1e-18)
        self.trial = np.clip(self.trial + length * slope, self._lower, self._upper)
