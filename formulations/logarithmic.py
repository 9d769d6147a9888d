"""After Vielma and Nemhauser, Modeling Disjunctive Constraints with a Logarithmic Number of Binary Variables."""

from collections.abc import Sequence

import pyomo.environ as pyo

from hydro_models.plugin import Along, Block, Expression, Formulation, Interpolation, hookimpl


class Logarithmic(Interpolation):
    """Binaries spell the chosen segment in Gray code, so that n of them serve 2^n segments."""

    name = "log"

    def interpolate(self, block: Block, points: Sequence[float], on: Expression) -> Along:
        codes = [k ^ (k >> 1) for k in range(len(points) - 1)]  # those of neighbours differ in one bit
        nodes, bits = range(len(points)), range((len(codes) - 1).bit_length())
        block.weight = pyo.Var(nodes, bounds=(0, 1))
        block.bit = pyo.Var(bits, within=pyo.Binary)
        block.weights_add_up = pyo.Constraint(expr=sum(block.weight.values()) == on)

        def weight_needing(b: int, value: int) -> Expression:
            """The weight of the points whose segments on both sides have this value in bit b."""
            needs = [k for k in nodes if all(code >> b & 1 == value for code in codes[max(k - 1, 0) : k + 1])]
            return sum(block.weight[k] for k in needs)

        @block.Constraint(bits)
        def bit_is_set(_: Block, b: int) -> Expression:
            return weight_needing(b, 1) <= block.bit[b]

        @block.Constraint(bits)
        def bit_is_clear(_: Block, b: int) -> Expression:
            return weight_needing(b, 0) <= on - block.bit[b]

        return lambda values: sum(values[k] * block.weight[k] for k in nodes)


@hookimpl
def hydro_formulations() -> list[type[Formulation]]:
    return [Logarithmic]
