"""Between the cuts in training and the `Policy` that users keep."""

import hashlib
from collections.abc import Sequence

import numpy as np

from hydro_models._parts import Future, Policy, PolicyStage, Risk
from hydro_models.plugin import Array, Job, Program, UsageError
from hydro_plugins.sddp.outlook import Finding
from hydro_plugins.sddp.passes import Setup
from hydro_plugins.sddp.stages import Stage


def policy_of(
    job: Job, setup: Setup, planes: list[list[list[Array]]], typical: Sequence[Array], iterations: int
) -> Policy:
    stored = []
    for stage in setup.stages[:-1]:
        place = {column: n for n, column in enumerate(stage.columns[stage.outgoing].tolist())}
        final = {name: columns[stage.end - 1] for name, columns in job.program.volume_columns.items() if stage.end}
        stored.append(
            PolicyStage(
                end=stage.end,
                state=_state_names(job.program, stage),
                volumes={name: place[column] for name, column in final.items() if column in place},
                typical=typical[stage.number],
                future_of=stage.future_of.tolist(),
                futures=[
                    Future(cuts=cuts, limits=limits, guards=guards) for cuts, limits, guards in planes[stage.number]
                ],
            )
        )
    return Policy(
        case=job.case,
        formulation=job.formulation.label,
        method="sddp",
        options=job.formulation.model_dump(mode="json"),
        side_rows=_checksum(job),
        risk=setup.risk,
        iterations=iterations,
        stages=stored,
    )


def difference(policy: Policy, job: Job, risk: Risk) -> str | None:
    """What sets the job apart from the one that the policy was trained on. Its cuts might not be valid then."""
    options = job.formulation.model_dump(mode="json")
    same = {
        "case": policy.case.model_copy(update={"name": job.case.name}) == job.case,
        "formulation": policy.formulation == job.formulation.label,
        "option of the formulation": all(options.get(key) == value for key, value in policy.options.items()),
        "measure of risk": policy.risk == risk,
        "side constraint": policy.side_rows == _checksum(job),
    }
    return next((what for what, equal in same.items() if not equal), None)


def findings_of(policy: Policy, program: Program, stages: list[Stage]) -> list[Finding]:
    findings = []
    for stage, stored in zip(stages[:-1], policy.stages, strict=False):
        names = _state_names(program, stage)
        if len(policy.stages) != len(stages) - 1 or sorted(names) != sorted(stored.state):
            raise UsageError(f"the policy's state after stage {stage.number} is not that of this model. Train it anew")
        place = {name: n for n, name in enumerate(stored.state, 1)}
        order = [0, *(place[name] for name in names)]
        for future, outcome in enumerate(np.unique(stage.future_of, return_index=True)[1]):
            for kind, planes in stored.futures[stored.future_of[outcome]]:
                findings += [Finding(stage.number, future, kind, plane[order]) for plane in planes]
    return findings


def _state_names(program: Program, stage: Stage) -> list[str]:
    return [program.variables[column].name for column in stage.columns[stage.outgoing]]


def _checksum(job: Job) -> str | None:
    """A side constraint may be a plain function, which only its rows can identify."""
    if not job.constraints:
        return None
    matrix = job.program.matrix
    parts = matrix.cost, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper, matrix.rows.data
    return hashlib.sha256(np.sort(np.concatenate(parts)).astype(np.float32).tobytes()).hexdigest()
