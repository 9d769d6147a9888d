"""Every cut that was ever found. The master gets only sums of those that bind where it looks.

Blocks that differ only in right-hand sides have the same dual solutions, so a cut for one gives a cut for each.
"""

from collections import defaultdict

import numpy as np

from hydro_models.plugin import Array, Indices
from hydro_plugins.benders.recourse import Cut
from hydro_plugins.benders.split import Block

FAMILY_SIZE = 100  # a block gains little from the duals of one that is far wetter or drier


class _Family:
    def __init__(self, members: list[int], blocks: list[Block], width: int) -> None:
        self.members = np.array(members)
        self._shifts = np.array([blocks[member].shift for member in members])
        self._constants, self._slopes, self.size = np.empty((len(members), 4)), np.empty((4, width)), 0

    def add(self, cut: Cut) -> None:
        if self.size == len(self._slopes):
            self._constants = np.hstack([self._constants, np.empty_like(self._constants)])
            self._slopes = np.vstack([self._slopes, np.empty_like(self._slopes)])
        self._constants[:, self.size], self._slopes[self.size] = cut.constant + self._shifts @ cut.by_shift, cut.slope
        self.size += 1

    def best(self, x: Array) -> tuple[Array, Array]:
        highest = (self._constants[:, : self.size] + self._slopes[: self.size] @ x).argmax(axis=1)
        return self._constants[np.arange(len(highest)), highest], self._slopes[highest]


class Pool:
    def __init__(self, blocks: list[Block], width: int, share: bool) -> None:
        alike = defaultdict(list)
        self.order: Indices = np.argsort([block.shift.sum() for block in blocks], kind="stable")  # from dry to wet
        for number in self.order.tolist():
            alike[(blocks[number].shape, blocks[number].cost.tobytes()) if share else number].append(number)
        parts = [
            part.tolist() for same in alike.values() for part in np.array_split(same, -(-len(same) // FAMILY_SIZE))
        ]
        self._families = [_Family(part, blocks, width) for part in parts]
        self._family_of = {member: family for family in self._families for member in family.members.tolist()}

    @property
    def complete(self) -> bool:
        """Whether every block has a cut."""
        return all(family.size for family in self._families)

    def sample(self, turn: int, every: int) -> list[int]:
        """Some blocks of each family, and others at each turn."""
        return [
            n
            for family in self._families
            for n in family.members[turn % min(every, len(family.members)) :: every].tolist()
        ]

    def add(self, cut: Cut) -> None:
        self._family_of[cut.block].add(cut)

    def best(self, x: Array) -> tuple[Array, Array]:
        """By block, the constant and the slope of the cut that is highest at x."""
        constants, slopes = np.empty(len(self.order)), np.empty((len(self.order), len(x)))
        for family in self._families:
            constants[family.members], slopes[family.members] = family.best(x)
        return constants, slopes
