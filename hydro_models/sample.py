"""Some of a case's scenarios, where there are too many for all, and what their mean says."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydro_models.case.values import Array

FEWEST_TO_TRUST = 30  # scenarios, below which an interval proves nothing


@dataclass(frozen=True)
class Sample:
    paths: Sequence[tuple[int, ...]]
    random: bool = True  # whether they were drawn independently, with the case's probabilities
    # By path, the part of its cost that is luck. Its expectation must be 0, so taking it out only lowers the variance.
    luck: Array | float = 0.0


class Estimate(NamedTuple):
    mean: float
    margin: float  # half the width of its 95% interval
    size: int

    @classmethod
    def of(cls, values: Array) -> "Estimate":
        from scipy.special import stdtrit

        count = len(values)
        spread = stdtrit(count - 1, 0.975) * np.std(values, ddof=1) if count > 1 else math.inf
        return cls(float(np.mean(values)), float(spread) / math.sqrt(count), count)

    @property
    def far_end(self) -> float:
        """The most that the expected cost is likely to be."""
        return self.mean + self.margin if self.size >= FEWEST_TO_TRUST else math.inf
