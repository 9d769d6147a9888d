"""Section 4.3.1 of Thomopulos et al., Generating Hydro Unit-Commitment Instances."""

from collections.abc import Sequence

import pyomo.environ as pyo

from hydro_models.plugin import Along, Block, Expression, Formulation, Interpolation, hookimpl


class ConvexCombination(Interpolation):
    """One segment is chosen, and its two ends are mixed."""

    name = "cc"

    def interpolate(self, block: Block, points: Sequence[float], on: Expression) -> Along:
        segments = range(1, len(points))
        block.chosen = pyo.Var(segments, within=pyo.Binary)
        block.left = pyo.Var(segments, bounds=(0, 1))
        block.right = pyo.Var(segments, bounds=(0, 1))
        block.one_segment = pyo.Constraint(expr=sum(block.chosen.values()) == on)

        @block.Constraint(segments)
        def ends_of_chosen(_: Block, k: int) -> Expression:
            return block.left[k] + block.right[k] == block.chosen[k]

        return lambda values: sum(values[k - 1] * block.left[k] + values[k] * block.right[k] for k in segments)


@hookimpl
def hydro_formulations() -> list[type[Formulation]]:
    return [ConvexCombination]
