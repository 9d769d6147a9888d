"""The tasks that a worker is given, and its report on each."""

import math
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hydro_models.plugin import Array, Watch
from hydro_plugins.sddp.knowledge import InfeasibleError, News
from hydro_plugins.sddp.linear import OutOfTimeError
from hydro_plugins.sddp.passes import Node, Passes, Path, Phase, Setup, Trail


class Followed(NamedTuple):
    """One path to its end."""

    cost: float
    luck: float
    values: Array  # of the kept columns, stage after stage


@dataclass
class Report:
    news: News = field(default_factory=News)
    bound: float = -math.inf
    cost: float = math.inf  # of the policy, after a sweep
    infeasible: bool = False
    iterations: int = 0
    followed: list[Followed] = field(default_factory=list)
    dead_ends: list[Path] = field(default_factory=list)
    states: list[Array] = field(default_factory=list)  # by stage, their mean over the paths
    first: Node | None = None


class Worker:
    """A task that runs out of time reports what it has found so far."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._passes, self._name = setup, Passes(setup), uuid.uuid4().hex

    def hear(self, news: News) -> None:
        if news.source != self._name:
            self._passes.known.hear(news)

    def prime(self, watch: Watch) -> Report:
        def task(report: Report) -> None:
            self._passes.prime(watch)
            report.bound = self._passes.bound(Phase("linear", False), watch)

        return self._reported(task)

    def train(self, paths: Sequence[Path], phase: Phase, watch: Watch, seed: Sequence[int]) -> Report:
        """One iteration for each path."""

        def task(report: Report) -> None:
            rng = np.random.default_rng(seed)
            for path in paths:
                self._passes.backward(self._forward(report, [path], phase, watch), phase, watch, rng)
                report.iterations += 1
            report.bound = self._passes.bound(phase, watch)

        return self._reported(task)

    def follow(self, paths: Sequence[Path], phase: Phase, watch: Watch, first: Node | None = None) -> Report:
        return self._reported(lambda report: self._forward(report, paths, phase, watch, first))

    def sweep(self, paths: Sequence[Path], phase: Phase, watch: Watch, enough: float) -> Report:
        """One iteration on the whole tree, which ends after the forward pass if the policy's cost is low enough."""

        def task(report: Report) -> None:
            trail, setup = self._forward(report, paths, phase, watch), self._setup
            if not report.dead_ends:
                costs = {setup.of_case(path): trail.nodes[path].cost for path in paths}
                report.cost = setup.risk.of_tree(setup.case, costs)
            if report.cost > enough:
                self._passes.backward(trail, phase, watch, None)
                report.iterations += 1
                report.bound = self._passes.bound(phase, watch)

        return self._reported(task)

    def _forward(
        self, report: Report, paths: Sequence[Path], phase: Phase, watch: Watch, first: Node | None = None
    ) -> Trail:
        trail = self._passes.forward(paths, phase, watch, first)
        walks = [[trail.nodes[path[:s]] for s in range(1, len(path) + 1)] for path in paths if path in trail.nodes]
        report.followed += [
            Followed(w[-1].cost, w[-1].luck, np.concatenate([node.values for node in w])) for w in walks
        ]
        report.dead_ends += trail.dead_ends
        report.first = trail.nodes.get((0,))
        if walks:
            report.states = [
                np.add.reduce([node.state for node in nodes]) / len(walks) for nodes in zip(*walks, strict=True)
            ]
        return trail

    def _reported(self, task: Callable[[Report], object]) -> Report:
        report, known = Report(), self._passes.known
        try:
            task(report)
        except OutOfTimeError:
            pass
        except InfeasibleError:
            report.infeasible = True
        report.news, known.news = known.news, News()
        report.news.source = self._name
        return report
