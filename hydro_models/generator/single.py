"""One plant between two reservoirs, after Heintzmann et al., Efficient exact A* algorithm for the single unit hydro
unit commitment problem."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hydro_models.case import HM3_PER_FLOW_HOUR, Case
from hydro_models.generator.family import Synthetic
from hydro_models.generator.shapes import daily_prices

_HOURS = 0.5
_WINDOW = 0.0005  # hm³; far less than one step of flow for one period, which is what makes it hard
_LOWER_VALUE = 2000


class Single(Synthetic):
    word = "single"

    points: Annotated[int, Field(ge=1, le=1000)] = 7
    periods: Annotated[int, Field(ge=1, le=100_000)] = 96
    target: Literal["min", "max", "window"] = "window"

    def case(self) -> Case:
        plant, market, operation = self.streams(3)
        steps = plant.uniform(3, 11, self.points)
        flow = np.cumsum(steps).round(2)
        power = np.cumsum(steps * plant.uniform(0.75, 1.05, self.points)).round(3)
        inflow = round(0.21 * flow[-1], 2)
        price = daily_prices(market, self.periods, _HOURS)
        # The limits are laid around a random schedule on the points, so there always is one.
        released = _HOURS * HM3_PER_FLOW_HOUR * np.cumsum(operation.choice(np.append(0.0, flow), self.periods))
        gained = _HOURS * HM3_PER_FLOW_HOUR * inflow * np.arange(1, self.periods + 1) - released
        initial = 15 + float(np.ceil(15 - min(gained.min(), 0)))
        ends = {"final_min": initial + gained[-1] - _WINDOW / 2, "final_max": initial + gained[-1] + _WINDOW / 2}
        # Water is cheap under a least final volume and dear under a greatest, so that the target binds.
        worth = np.quantile(price, {"min": 0.15, "window": 0.5, "max": 0.85}[self.target])
        upper = {
            "min": 15,
            "max": round(initial + max(gained.max(), 0) + plant.uniform(0.005, 0.015) * flow[-1], 3),
            "initial": initial,
            **{key: round(end, 6) for key, end in ends.items() if self.target in ("window", key[-3:])},
            "inflow": inflow,
            "spill_max": 0,
            "water_value": _LOWER_VALUE + round(worth * power[-1] / flow[-1] / HM3_PER_FLOW_HOUR),
        }
        lower = {"max": round(5.001 + 1.5 * released[-1], 3), "initial": 5, "spill_max": 0, "water_value": _LOWER_VALUE}
        return Case(
            name=self.name(f"single-{self.points}-{self.target}", "points", "target"),
            horizon={"periods": self.periods, "hours": _HOURS},
            reservoirs={"upper": upper, "lower": lower},
            plants={"plant": {"from": "upper", "to": "lower", "flow": flow, "power": power}},
            market={"price": price},
        )
