"""The method `sddp`."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from hydro_models._parts import Policy, Risk, Sample, count_nodes, sampled_paths, write_matrix
from hydro_models.plugin import Job, Solution, SolveError, UsageError, Watch, Workers, matrix_refusal, solve_equivalent
from hydro_plugins.sddp import evaluation
from hydro_plugins.sddp.linear import StageError
from hydro_plugins.sddp.options import SddpOptions
from hydro_plugins.sddp.passes import Phase, Setup
from hydro_plugins.sddp.stages import cost_unit, cut_into_stages
from hydro_plugins.sddp.stopping import CLOSED, STALLED, Stopping
from hydro_plugins.sddp.stored import difference
from hydro_plugins.sddp.training import RELAXED, Training
from hydro_plugins.sddp.worker import Worker

_USUAL_ITERATIONS = 1000
_SHARES = {1: [1.0], 2: [0.7, 1.0], 3: [0.7, 0.85, 1.0]}  # of the time and the iterations, when each phase must end
_GRACE = 5.0  # seconds of simulation after Ctrl-C


class Sddp(SddpOptions):
    """A policy for many stages, from cuts on each stage's future. It also gives water values."""

    name = "sddp"
    needs = "matrix"

    def refusal(self, job: Job) -> str | None:
        if self.stages and job.case.uncertainty:
            return "the case's `uncertainty` sets the stages. Leave out the option `stages`"
        if self.stop == "limits" and self.iterations is None and math.isinf(job.watch.remaining):
            return "stop=limits needs a limit. Give the option `iterations` or a time limit"
        return matrix_refusal(job)

    def solve(self, job: Job) -> Solution:
        with self._training(job, self.stages, self.risk) as training:
            training.start(self._checkpoint(job))
            self._save(training)  # a place that cannot be written should not cost a whole run
            if not math.isfinite(job.watch.bound):  # some stage has no cut yet, so its LP is unbounded
                return _finished(training, Solution())
            training.harden(evaluation.extreme_paths(training.setup), RELAXED, job.watch)
            if training.infeasible or job.watch.over:
                return _finished(training, Solution())
            small = self.evaluation == "auto" and evaluation.is_small(job, training.setup.stages)
            pace = evaluation.pace(training, self._phases(training, small)[-1])
            scenarios = (count_nodes(job.case) or [1])[-1]
            small = small and (
                scenarios == 1 or scenarios * (pace.following / 2 + pace.checking) < job.watch.remaining / 2
            )
            count = scenarios if small else self.simulations
            needed = count * (1.5 * pace.following / training.workers.count + pace.checking)
            why = self._train(
                training, small, job.watch.within(max(job.watch.remaining - needed, 0.7 * job.watch.remaining))
            )
            self._save(training)
            return _finished(training, self._evaluate(training, small, why, pace.checking))

    def _train(self, training: Training, small: bool, watch: Watch) -> str:
        """Says why it stopped."""
        usual = _USUAL_ITERATIONS if math.isinf(watch.remaining) else math.inf
        most = usual if self.iterations is None else self.iterations
        first, seconds, saved = training.iterations, watch.remaining, watch.seconds
        shares = _SHARES[len(self._phases(training, small))]
        for n, share in enumerate(shares):
            phase, sweeps = self._phases(training, small)[n], small and share == 1
            last = first + round(share * (most - first)) if most < math.inf else most
            patience = 3 if sweeps or phase.cuts != "linear" else 10 if small else 50
            stopping = Stopping(training, self, phase, watch.within(share * seconds - watch.seconds), last, patience)
            while not (why := stopping.reason()):
                found = training.findings
                if sweeps:
                    training.sweep(phase, stopping.watch)
                else:
                    stopping.note(training.iterate(phase, stopping.watch, last - training.iterations))
                if sweeps and training.findings == found and not stopping.watch.over:
                    return STALLED
                if watch.seconds >= saved + self.checkpoint_seconds:
                    self._save(training)
                    saved = watch.seconds
        return why or STALLED

    def _phases(self, training: Training, small: bool) -> list[Phase]:
        """On a small tree the last one sweeps it whole."""
        stages, job = training.setup.stages, training.job
        if not any(stage.has_integers for stage in stages):
            return [RELAXED] * (1 + small)
        usual = job.gap / (2 * len(stages)) if small else min(job.gap, 1e-4)
        tolerance = max(usual if self.stage_gap is None else self.stage_gap, 1e-9) * (abs(job.watch.bound) + 1e-3)
        if self.cuts != "phases" or not any(stage.has_integers for stage in stages[1:]):
            return [RELAXED, Phase("linear" if self.cuts == "phases" else self.cuts, True, tolerance)]
        middle = [Phase("heuristic-2", False, tolerance)] if len(stages) > 2 else []
        return [RELAXED, *middle, Phase("heuristic-1", True, tolerance)]

    def _evaluate(self, training: Training, small: bool, why: str, checking: float) -> Solution:
        job, phase = training.job, self._phases(training, small)[-1]
        if training.infeasible:
            return Solution()
        watch = Watch(_GRACE) if job.watch.interrupted else job.watch
        if small and not job.watch.closed(job.gap):
            training.sweep(phase, watch.within(watch.remaining * 0.7), learn=False)
        if training.best.cost < math.inf:
            solution = evaluation.exact(training)
        elif small and why == STALLED and self.risk.neutral:
            solution = solve_equivalent(job)
            solution.notes.append(
                "No policy of cuts got whole units through every scenario, so the tree was solved whole"
            )
            return solution
        elif small and training.dead_ends and not job.watch.interrupted:
            solution = Solution(policy=training.policy())
        else:
            training.harden(evaluation.extreme_paths(training.setup), RELAXED, watch)
            solution = evaluation.sampled(training, self.simulations, phase, watch, checking)
        solution.limit = solution.limit or ("the final sample did not confirm the gap" if why == CLOSED else why)
        if why == STALLED and phase.whole and not job.watch.closed(job.gap):
            remedy = "The method direct can close it" if small else "The option cuts=dual may narrow it"
            solution.notes.append(
                f"Cuts see only the convex envelope of integer stages, which may leave a gap. {remedy}"
            )
        return solution

    def follow(self, job: Job, policy: Policy, sample: Sample) -> Solution:
        if sample.random and (what := difference(policy, job, policy.risk)):
            raise UsageError(f"the policy was trained with another {what}. Name the same again")
        with self._training(job, len(policy.stages), policy.risk) as training:
            training.start(policy)
            if not math.isfinite(job.watch.bound) or training.infeasible:
                return _finished(training, Solution())
            if sample.random:  # these gather the duals that tell luck from skill
                warm_up = sampled_paths(job.case, np.random.default_rng((job.seed, 4)), 8)
                evaluation.follow(training, Sample(warm_up), RELAXED, job.watch)
            solution, failed = evaluation.follow(training, sample, self._phases(training, False)[-1], job.watch)
            for number, end in failed.items():
                which = f"{'scenario' if sample.random else 'series'} {number + 1}"
                solution.notes.append(
                    f"In {which}, the policy cannot keep its limits in stage {len(end) - 1}, so it is left out"
                )
            solution = _finished(training, solution)
            solution.bound = solution.bound if sample.random else -math.inf
            return solution

    @contextmanager
    def _training(self, job: Job, count: int | None, risk: Risk) -> Iterator[Training]:
        stages, read = cut_into_stages(job.program, count), job.program.schedule_columns
        kept = [stage.incoming + np.flatnonzero(np.isin(stage.columns[stage.incoming :], read)) for stage in stages]
        setup = Setup(job.case, stages, job.solver, cost_unit(stages), risk, kept, self.solved_outcomes)
        tiny = all(stage.matrix.rows.nnz < 3000 and not stage.has_integers for stage in stages)
        with Workers(job.workers, Worker, setup, processes=tiny and not evaluation.is_small(job, stages)) as workers:
            training = Training(job, setup, workers)
            try:
                yield training
            except StageError as error:
                raise SolveError(f"{error.args[0]}. {self._keep_evidence(training, error)}") from None

    def _keep_evidence(self, training: Training, error: StageError) -> str:
        folder = self.checkpoint.parent if self.checkpoint else Path(tempfile.mkdtemp(prefix="hydro-sddp-"))
        cuts = self.checkpoint or folder / "policy.json"
        training.policy().save(cuts)
        write_matrix(error.args[1], subproblem := cuts.with_name(f"{cuts.stem}-failed-stage.lp"))
        return f"The subproblem is in {subproblem}. The cuts are kept: the option checkpoint={cuts} goes on from them"

    def _checkpoint(self, job: Job) -> Policy | None:
        if not self.checkpoint or not self.checkpoint.exists():
            return None
        if what := difference(policy := Policy.load(self.checkpoint), job, self.risk):
            raise UsageError(f"{self.checkpoint}: it was trained with another {what}. Name another file, or remove it")
        return policy

    def _save(self, training: Training) -> None:
        if self.checkpoint and not training.infeasible:
            training.policy().save(self.checkpoint)


def _finished(training: Training, solution: Solution) -> Solution:
    outlooks = [outlook for of_stage in training.outlooks[:-1] for outlook in of_stage]
    solution.bound, solution.risk = max(solution.bound, training.job.watch.bound), training.setup.risk
    solution.infeasible |= training.infeasible
    solution.details = {"iterations": training.iterations, "cuts": sum(len(outlook.cuts) for outlook in outlooks)}
    solution.notes += training.workers.notes
    if solution.sample and solution.sample.random and any(outlook.limits or outlook.guards for outlook in outlooks):
        solution.notes.append(
            "The policy kept the hard limits in every simulated scenario, which proves nothing of others"
        )
    return solution
