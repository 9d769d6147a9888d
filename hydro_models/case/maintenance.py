"""A maintenance task, which takes one unit out."""

from hydro_models.case.part import Part
from hydro_models.case.values import ZERO, Name, PositiveCount, Series


class Task(Part):
    plant: Name
    duration: PositiveCount
    earliest: PositiveCount = 1
    latest: PositiveCount | None = None
    cost: Series = ZERO

    def starts(self, periods: int) -> range:
        """The periods in which it may start, and still end inside the horizon."""
        return range(self.earliest, min(self.latest or periods, periods - self.duration + 1) + 1)
