"""After Huchette and Vielma, Nonconvex piecewise linear functions: Advanced formulations and simple modeling tools."""

from collections.abc import Sequence
from typing import Literal

import pyomo.environ as pyo

from hydro_models.plugin import Along, Block, Expression, Formulation, Interpolation, hookimpl


def flips(segment: int, bit: int) -> int:
    """How often this bit of the Gray code has changed on the way from segment 0. Unlike the bit, it never falls."""
    return (segment + 2**bit) // 2 ** (bit + 1)


class ZigZag(Interpolation):
    """A few integers count the flips of a Gray code, so that a branch on one splits the curve in two."""

    name = "zigzag"

    encoding: Literal["integer", "binary"] = "integer"
    """The counts themselves, or binaries from which they follow."""

    def interpolate(self, block: Block, points: Sequence[float], on: Expression) -> Along:
        nodes, last = range(len(points)), len(points) - 2
        bits = range(last.bit_length())
        block.weight = pyo.Var(nodes, bounds=(0, 1))
        block.weights_add_up = pyo.Constraint(expr=sum(block.weight.values()) == on)
        if self.encoding == "integer":
            block.code = pyo.Var(bits, within=pyo.Integers, bounds=lambda _, b: (0, flips(last, b)))
            count = [block.code[b] for b in bits]
        else:
            block.code = pyo.Var(bits, within=pyo.Binary)
            count = [block.code[b] + sum(2 ** (c - b - 1) * block.code[c] for c in bits[b + 1 :]) for b in bits]

        @block.Constraint(bits)
        def from_segment_before(_: Block, b: int) -> Expression:
            return count[b] >= sum(flips(max(k - 1, 0), b) * block.weight[k] for k in nodes)

        @block.Constraint(bits)
        def up_to_segment_after(_: Block, b: int) -> Expression:
            return count[b] <= sum(flips(min(k, last), b) * block.weight[k] for k in nodes)

        return lambda values: sum(values[k] * block.weight[k] for k in nodes)


@hookimpl
def hydro_formulations() -> list[type[Formulation]]:
    return [ZigZag]
