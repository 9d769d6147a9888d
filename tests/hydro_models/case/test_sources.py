"""Series from pandas."""

import pandas as pd
import pytest

import hydro_models as hm
from tests.support.cases import station

QUARTERS = pd.Series(range(100), pd.date_range("2025-10-26", periods=100, freq="15min", tz="Europe/Oslo"))


def price(series, **horizon):
    return list(station([0] * 3, horizon=horizon, market={"price": series}).market.price)


def test_dated_rows_are_chosen_by_time_and_averaged():
    assert price(QUARTERS, start="2025-10-26T01:00") == [5.5, 9.5, 13.5]
    assert price(QUARTERS.tz_convert("UTC")[::-1], start="2025-10-26T01:00", timezone="Europe/Oslo") == [5.5, 9.5, 13.5]


def test_a_series_without_dates_is_a_list():
    assert price(pd.Series([3, 1, 2])) == [3, 1, 2]


def test_a_hole_is_named():
    with pytest.raises(hm.CaseError, match=r"^market.price: row 6: there is no value for 2025-10-26 01:15"):
        price(QUARTERS.where(QUARTERS != 5), start="2025-10-26T01:00")
