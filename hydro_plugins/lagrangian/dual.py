"""The dual function: all blocks solved at one set of prices."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from hydro_models.plugin import Array, Watch, Workers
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
        self.iterations = 0
        self.best: Trial | None = None
        self.recent = deque[Array](maxlen=10)

    def evaluate(self, point: Array, watch: Watch) -> Trial:
        """A block that stops early gives its bound to the bound, and its solution to the slope."""
        split, prices = self.split, self.prices.at(point)
        self.iterations += 1
        costs = np.where(split.loose, 0.0, self.prices.reduced_costs(prices))
        seconds = watch.remaining / (1 + len(split.parts) / self.workers.count)  # one must not take the time of all
        tasks = [(n, costs[part.columns], watch, seconds, self.tolerance) for n, part in enumerate(split.parts)]
        answers = self.workers.ask(Blocks.solve, tasks)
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
