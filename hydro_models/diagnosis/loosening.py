"""A case without the limits that may give way.

The factory narrows heads, flows and unit counts to what the limits allow, and no slack could undo that. So the model
is built without them, and `catalogue` puts them back as rows.
"""

from typing import Any

import numpy as np

from hydro_models.case import Case
from hydro_models.case.reach import reach
from hydro_models.case.values import LARGEST

_AMPLE_POWER = 1e6  # MW
_OF_RESERVOIRS = ("min", "spill_max", "release_min", "ramp_up", "ramp_down", "final_min", "final_max")
_DROPPED = {
    "reservoirs": _OF_RESERVOIRS,
    "plants": ("ramp_up", "ramp_down", "available", "outages_max"),
    "thermals": ("min",),
    "lines": ("max",),
    "maintenance": ("earliest", "latest"),
}


def loosened(case: Case) -> Case:
    data = case.to_dict()
    for group, keys in _DROPPED.items():
        data[group] = {name: _without(part, keys) for name, part in data.get(group, {}).items()}
    for task in data["maintenance"].values():
        task["duration"] = 1  # so that no unit is certain to be out
    if case.market:  # with no limits a second price could earn without end, and prices do not matter here
        data["market"] = _without(data["market"], ("sell_max", "buy_max"))
        data["market"] |= {"buy_price": LARGEST} if case.market.buy_price else {}
    for unit in data["thermals"].values():
        unit["max"] = _AMPLE_POWER + float(np.max(unit["max"]))
    for reservoir in data["reservoirs"].values():
        reservoir["max"] = LARGEST
    for name, found in reach(Case(**data)).items():
        given = case.reservoirs[name]
        # Room for all the water that can come, and no more, since heads are modelled over the whole range.
        wanted = max(*given.max, given.final_min or 0.0, given.initial, float(np.max(found.high)))
        data["reservoirs"][name]["max"] = min(wanted, LARGEST)
    return Case(**data)


def _without(part: dict[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: value for key, value in part.items() if key not in keys}
