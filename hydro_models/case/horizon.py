"""Time: periods, their lengths and weights, and the load levels inside them."""

import math
from collections.abc import Mapping
from datetime import date, datetime, time
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import Field, StrictBool, field_validator

from hydro_models.case.part import Part
from hydro_models.case.values import NOTHING, Array, Named, Number, PositiveCount, Series

HM3_PER_FLOW_HOUR = 0.0036
"""The volume of one m³/s for one hour."""

MOST_PERIODS = 1_000_000


class Horizon(Part):
    periods: Annotated[PositiveCount, Field(le=MOST_PERIODS)]
    hours: Series = Series(1.0)
    start: datetime | None = None
    timezone: str | None = None
    discount: Annotated[Number, Field(gt=0, le=1)] = 1.0
    load_levels: Named[Annotated[Number, Field(gt=0)]] = NOTHING
    ordered_levels: StrictBool = False

    @property
    def shares(self) -> Mapping[str, float]:
        """Each load level's share of a period. A case without load levels has the one level `all`."""
        return self.load_levels or {"all": 1.0}

    @property
    def edges(self) -> Array:
        """Hours from the start at which periods meet: period t runs from `edges[t - 1]` to `edges[t]`."""
        return np.concatenate([[0.0], np.cumsum(self.hours.over(self.periods))])

    def weight(self, period: int) -> float:
        return self.discount ** (period - 1)

    @field_validator("hours")
    @classmethod
    def _time_passes(cls, hours: Series) -> Series:
        if min(hours, default=1) <= 0:
            raise ValueError("every period must last more than 0 hours")
        return hours

    @field_validator("start", mode="before")
    @classmethod
    def _timestamp(cls, start: Any) -> datetime | None:
        if start is None or isinstance(start, datetime):
            return start
        if isinstance(start, date):
            return datetime.combine(start, time())
        try:
            return datetime.fromisoformat(start)
        except (TypeError, ValueError):
            raise ValueError(f"{start!r} is not a timestamp. Write it like 2025-03-30T00:00") from None

    @field_validator("timezone")
    @classmethod
    def _known_timezone(cls, name: str | None) -> str | None:
        try:
            return None if name is None else ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError(f"'{name}' is not an IANA time zone. Use a name like Europe/Oslo") from None

    @field_validator("load_levels")
    @classmethod
    def _shares_fill_the_period(cls, shares: Mapping[str, float]) -> Mapping[str, float]:
        if shares and not math.isclose(total := sum(shares.values()), 1, abs_tol=1e-6):
            raise ValueError(f"the shares must add up to 1, not {total:g}")
        return shares
