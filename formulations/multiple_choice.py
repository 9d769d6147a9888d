"""Section 4.3.3 of Thomopulos et al., Generating Hydro Unit-Commitment Instances."""

from collections.abc import Sequence

import pyomo.environ as pyo

from hydro_models.plugin import Along, Block, Expression, Formulation, Interpolation, hookimpl


class MultipleChoice(Interpolation):
    """One segment is chosen, and carries the whole flow."""

    name = "multiple-choice"

    def interpolate(self, block: Block, points: Sequence[float], on: Expression) -> Along:
        segments = range(1, len(points))
        block.chosen = pyo.Var(segments, within=pyo.Binary)
        block.carried = pyo.Var(segments)
        block.one_segment = pyo.Constraint(expr=sum(block.chosen.values()) == on)

        @block.Constraint(segments)
        def from_its_start(_: Block, k: int) -> Expression:
            return block.carried[k] >= points[k - 1] * block.chosen[k]

        @block.Constraint(segments)
        def up_to_its_end(_: Block, k: int) -> Expression:
            return block.carried[k] <= points[k] * block.chosen[k]

        def line(values: Sequence[float], k: int) -> Expression:
            slope = (values[k] - values[k - 1]) / (points[k] - points[k - 1])
            return slope * block.carried[k] + (values[k - 1] - slope * points[k - 1]) * block.chosen[k]

        return lambda values: sum(line(values, k) for k in segments)


@hookimpl
def hydro_formulations() -> list[type[Formulation]]:
    return [MultipleChoice]
