"""The ranges of volumes hold every feasible schedule."""

import pytest

import hydro_models as hm
from hydro_models.case.reach import reach
from tests.support.cases import HOUR, close, station
from tests.support.random_cases import tiny_valley


def test_ranges_follow_from_the_start_the_target_and_all_outcomes():
    fan = [{"periods": 3, "outcomes": [{"inflow": {"lake": 1}}, {"inflow": {"lake": 3}}]}]
    found = reach(station([1] * 3, 20, {"final_min": 15 * HOUR}, uncertainty=fan))["lake"]
    assert (found.low / HOUR, found.high / HOUR) == (close([11, 12, 15]), close([23, 26, 29]))


@pytest.mark.parametrize("seed", range(40))
def test_no_schedule_leaves_them(seed):
    found = reach(case := hm.Case(**tiny_valley(seed)))
    result = hm.solve(case, "incremental")
    assert result.status == "infeasible" or not any(lake.fault for lake in found.values())
    for name, volume in (result.schedule or {"volume": {}})["volume"].items():
        assert (found[name].low - 1e-7 <= volume).all() and (volume <= found[name].high + 1e-7).all()
