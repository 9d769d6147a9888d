"""The run as a whole: it hands paths to the workers, and passes on what each has found."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hydro_models._parts import Policy, sampled_paths
from hydro_models.plugin import Array, Job, Watch, Workers, paths
from hydro_plugins.sddp.knowledge import News
from hydro_plugins.sddp.outlook import Outlook, blank_outlooks
from hydro_plugins.sddp.passes import Path, Phase, Setup
from hydro_plugins.sddp.stored import findings_of, policy_of
from hydro_plugins.sddp.worker import Followed, Report, Worker

RELAXED = Phase("linear", whole=False)
_WHILE_PROCESSES_START = 700  # stages that one worker goes through alone; a count, so that a run repeats exactly


class Evaluation(NamedTuple):
    """A policy on the whole tree."""

    cost: float
    followed: list[Followed]
    outlooks: list[list[list[Array]]]  # as they stood then


class Training:
    def __init__(self, job: Job, setup: Setup, workers: Workers[Worker]) -> None:
        self.job, self.setup, self.workers = job, setup, workers
        self.outlooks: list[list[Outlook]] = blank_outlooks(setup.stages)
        self.typical = [np.clip(0.0, *stage.state_limits) for stage in setup.stages]
        self.iterations = self.findings = self.dead_ends = self._visits = 0
        self.infeasible = False
        self.best = Evaluation(math.inf, [], [])

    def start(self, earlier: Policy | None) -> None:
        if earlier:
            self._pass_on(News(findings=findings_of(earlier, self.job.program, self.setup.stages)))
            self.iterations, self._visits = earlier.iterations, earlier.iterations
        self.ask(Worker.prime, [(self.job.watch,)])

    def iterate(self, phase: Phase, watch: Watch, most: float) -> list[Followed]:
        """A forward and a backward pass on each worker. The seed and the count of iterations settle all draws."""
        each = 1 if isinstance(self.job.workers, int) or phase.whole else 4  # an executor wants longer tasks
        starting = self.workers.processes and self.iterations * len(self.setup.stages) < _WHILE_PROCESSES_START
        count, seed = int(min(most, 1 if starting else each * self.workers.count)), (self.job.seed, 1, self.iterations)
        drawn = [
            self.setup.of_stages(path) for path in sampled_paths(self.job.case, np.random.default_rng(seed), count)
        ]
        tasks = [(drawn[n : n + each], phase, watch, (*seed, n + 1)) for n in range(0, count, each)]
        reports = self.ask(Worker.train, tasks)
        self.iterations += sum(report.iterations for report in reports)
        return [one for report in reports for one in report.followed]

    def sweep(self, phase: Phase, watch: Watch, learn: bool = True) -> None:
        """Evaluate the policy exactly, and improve it at every node unless that closes the gap."""
        before, bound = self._planes(), self.job.watch.bound
        enough = bound + 0.999 * self.job.gap * abs(bound) / (1 + self.job.gap) + 1e-9 if learn else math.inf
        every = [self.setup.of_stages(path) for path in paths(self.job.case)]
        (report,) = self.ask(Worker.sweep, [(every, phase, watch, enough)])
        self.iterations += report.iterations
        if report.cost < self.best.cost:
            self.best, self.typical = Evaluation(report.cost, report.followed, before), report.states
            self.job.watch.record(cost=report.cost)

    def harden(self, risky: Sequence[Path], phase: Phase, watch: Watch) -> None:
        """Train on these paths until the policy gets through them. That finds the limits which sampling would miss."""
        for _ in range(4 * len(self.setup.stages)):
            if self.infeasible or not self.ask(Worker.follow, [(risky, phase, watch)])[0].dead_ends:
                return
            self.ask(Worker.train, [(risky, phase._replace(cuts="linear"), watch, (self.job.seed,))])

    def ask(self, task: Any, arguments: Sequence[tuple[Any, ...]]) -> list[Report]:
        reports: list[Report] = self.workers.ask(task, arguments)
        for report in reports:
            self._pass_on(report.news)
            self.job.watch.record(bound=report.bound)
            self.infeasible |= report.infeasible
            self.dead_ends += len(report.dead_ends)
            if len(report.states) == len(self.typical):
                self._visits += len(report.followed)
                share = min(1.0, len(report.followed) / min(self._visits, 100))
                self.typical = [old + share * (new - old) for old, new in zip(self.typical, report.states, strict=True)]
        return reports

    def _pass_on(self, news: News) -> None:
        for stage, future, kind, plane in news.findings:
            getattr(self.outlooks[stage][future], kind).add(plane)
        self.findings += len(news.findings)
        # A worker elsewhere may be replaced at any time, so it keeps its own duals and is spared the others'.
        self.workers.tell(Worker.hear, news if isinstance(self.job.workers, int) else replace(news, duals=[]))

    def _planes(self) -> list[list[list[Array]]]:
        return [[[planes.rows for planes in outlook] for outlook in of_stage] for of_stage in self.outlooks]

    def policy(self, planes: list[list[list[Array]]] | None = None) -> Policy:
        return policy_of(self.job, self.setup, planes or self._planes(), self.typical, self.iterations)
