"""What the policy is worth: exactly on a small tree, and else in a sample of scenarios."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hydro_models._parts import Sample, count_nodes, sampled_paths
from hydro_models.plugin import Job, Run, Solution, Watch, paths, scenario, too_large
from hydro_plugins.sddp.passes import Path, Phase, Setup
from hydro_plugins.sddp.stages import Stage
from hydro_plugins.sddp.training import Training
from hydro_plugins.sddp.worker import Followed, Worker

_MOST_NODES, _MOST_INTEGER_NODES, _MOST_NONZEROS = 10_000, 300, 5_000_000  # of a small tree
_FRESH_SAMPLES = 30


class Pace(NamedTuple):
    """Seconds for each scenario."""

    following: float = 0.0
    checking: float = 0.0


def is_small(job: Job, stages: list[Stage]) -> bool:
    whole_units = any(stage.has_integers for stage in stages[1:])
    if (counts := count_nodes(job.case) or [1])[-1] == 1:
        return True
    most = _MOST_INTEGER_NODES if whole_units else _MOST_NODES
    return sum(counts) <= most and not too_large(job.case, job.program, _MOST_NONZEROS)


def pace(training: Training, phase: Phase) -> Pace:
    """Timed on one scenario, so that a time limit can leave room for the rest."""
    job, watch = training.job, training.job.watch
    if math.isinf(watch.remaining):
        return Pace()
    (path,), start = sampled_paths(job.case, np.random.default_rng((job.seed, 2)), 1), watch.seconds
    (report,) = training.ask(
        Worker.follow, [([training.setup.of_stages(path)], phase, watch.within(watch.remaining / 4))]
    )
    following = watch.seconds - start
    return Pace(following, max(map(job.seconds_to_check, _runs(training, [path], report.followed)), default=0.0))


def extreme_paths(setup: Setup) -> list[Path]:
    """The driest and the wettest."""
    found = []
    for sign in (1, -1):
        path, future = [], 0
        for stage in setup.stages:
            path.append(int(np.where(stage.odds[future] > 0, sign * stage.shifts.sum(axis=1), np.inf).argmin()))
            future = stage.future_of[path[-1]]
        found.append(tuple(path))
    return found


def exact(training: Training) -> Solution:
    cost, followed, outlooks = training.best
    runs = _runs(training, list(paths(training.job.case)), followed)
    return Solution(runs, cost, policy=training.policy(outlooks))


def sampled(training: Training, count: int, phase: Phase, watch: Watch, checking: float) -> Solution:
    """A scenario that the policy cannot get through teaches it a limit. It is then judged on a fresh sample."""
    for attempt in range(_FRESH_SAMPLES):
        drawn = sampled_paths(training.job.case, np.random.default_rng((training.job.seed, 3, attempt)), count)
        solution, failed = follow(training, Sample(drawn), phase, watch, checking)
        if not failed or watch.over or training.infeasible or len(next(iter(failed.values()))) == 1:
            break
        training.harden([training.setup.of_stages(drawn[n]) for n in failed], phase, watch)
    solution.policy = training.policy()
    return solution


def follow(
    training: Training, sample: Sample, phase: Phase, watch: Watch, checking: float = 0.0
) -> tuple[Solution, dict[int, Path]]:
    """As many of the sample's paths as there is time for. Also says which of them met a dead end, and where."""
    todo, first = [training.setup.of_stages(path) for path in sample.paths], None
    done, failed, size, start = dict[int, Followed](), dict[int, Path](), 1, 0
    while start < len(todo) and watch.remaining > checking * len(done) and not (failed and sample.random):
        # The first path goes alone, since all others must take over what it decides first.
        starts = range(start, len(todo), size)[: training.workers.count if first else 1]
        left = watch.within(watch.remaining - checking * len(done))
        reports = training.ask(Worker.follow, [(todo[n : n + size], phase, left, first) for n in starts])
        for n, report in zip(starts, reports, strict=True):
            if not report.followed and not report.dead_ends:
                break
            followed = iter(report.followed)
            for number, path in enumerate(todo[n : n + size], n):
                if end := next((end for end in report.dead_ends if path[: len(end)] == end), None):
                    failed[number] = end
                else:
                    done[number] = next(followed)
        first, start, size = first or reports[0].first, starts[-1] + size, 1 if phase.whole else min(2 * size, 16)
    if not done or (failed and sample.random):
        return Solution(limit="the policy meets a dead end" if failed else None), failed
    kept, luck = [sample.paths[n] for n in done], np.array([one.luck for one in done.values()])
    cost = float(np.mean([one.cost for one in done.values()]))
    solution = Solution(
        _runs(training, kept, list(done.values())), cost, sample=Sample(kept, sample.random, luck * sample.random)
    )
    if len(done) + len(failed) < len(todo):
        solution.notes.append(f"There was time for {len(done)} of the {len(todo)} simulations")
        solution.limit = "time limit"
    return solution, failed


def _runs(training: Training, of_case: Sequence[tuple[int, ...]], followed: list[Followed]) -> Iterator[Run]:
    program, setup = training.job.program, training.setup
    columns = np.concatenate([stage.columns[kept] for stage, kept in zip(setup.stages, setup.kept, strict=True)])
    x = np.zeros(len(program.variables))
    for path, one in zip(of_case, followed, strict=False):
        x[columns] = one.values
        yield program.run(x, scenario(program.case, path))
