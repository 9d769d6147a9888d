"""The label of each column, read from where its variable sits in the model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hydro_models.factory.types import Block, Expression
from hydro_models.solvers.matrix import Indices, Mask

_ASSET_KINDS = ("reservoir", "plant", "task", "thermal", "line", "market", "zone")


class Labels(NamedTuple):
    assets: tuple[str, ...]
    asset: Indices  # by column, a position in `assets`
    period: Indices  # by column, from 1
    first: Mask  # by column, whether it is decided before any outcome is seen


class _Place(NamedTuple):
    asset: str = "model"
    period: int | None = None
    first: bool = False


def label(model: Block, columns: Sequence[Expression]) -> Labels:
    """A variable's period is the first index of the outermost block around it that has one, or else its own.

    With neither it spans the horizon, and is decided in the last period.
    """
    last = model.case.horizon.periods
    places = {id(model): _Place()}

    def place_of(block: Block) -> _Place:
        if id(block) not in places:
            places[id(block)] = _inside(place_of(block.parent_block()), block, model)
        return places[id(block)]

    assets: dict[str, int] = {}
    found = []
    for variable in columns:
        component = variable.parent_component()
        place = place_of(component.parent_block())
        first = place.first or component.local_name == "in_service"
        period = place.period or _period_in(variable.index(), last) or last
        found.append((assets.setdefault(place.asset, len(assets)), period, first))
    asset, periods, firsts = np.array(found, dtype=np.intp).reshape(-1, 3).T
    return Labels(tuple(assets), asset, periods, firsts.astype(bool))


def _inside(outer: _Place, block: Block, model: Block) -> _Place:
    case, kind, index = model.case, block.parent_component().local_name, block.index()
    if block.parent_block() is not model or kind not in _ASSET_KINDS:
        period = outer.period or _period_in(index, case.horizon.periods)
        return _Place(outer.asset, period, outer.first or kind == "decided_first")
    if kind in ("plant", "task"):  # a reservoir and the plants that draw from it are one asset
        plant = index if kind == "plant" else case.maintenance[index].plant
        return _Place(f"reservoir {case.plants[plant].from_}", None, kind == "task")
    return _Place(kind if index is None else f"{kind} {index}")


def _period_in(index: object, last: int) -> int | None:
    head = index[0] if isinstance(index, tuple) else index
    return head if isinstance(head, int) and 1 <= head <= last else None
