"""The formulations that follow a curve."""

import numpy as np
import pyomo.environ as pyo
import pytest

import hydro_models as hm
from tests.support.cases import HOUR, INTERPOLATING, close, optimum, seeds, station
from tests.support.enumeration import best_by_enumeration
from tests.support.random_cases import tiny_valley

ZIGZAG = {"flow": [2, 3, 5, 6, 8, 9, 12], "power": [1, 4, 4.5, 8, 7, 11, 12]}
CONCAVE = {"flow": [0, 5, 10], "power": [0, 6, 10]}


def binaries(case, formulation, **options):
    model = hm.build(case, formulation, options=options)
    return sum(not variable.is_continuous() for variable in model.component_data_objects(pyo.Var))


@pytest.mark.parametrize("seed", range(120))
def test_discrete_equals_enumeration(seed):
    data = tiny_valley(seed)
    result, best = hm.solve(hm.Case(**data), "discrete", "direct", gap=0), best_by_enumeration(data)
    assert (result.status, result.objective) == (("infeasible", None) if best is None else ("optimal", close(best)))


@pytest.mark.parametrize("seed", seeds(20, 60))
def test_interpolating_formulations_equal_each_other_with_and_without_needless_binaries(seed):
    case = hm.Case(**tiny_valley(seed))
    first = hm.solve(case, "cc", gap=0, options={"textbook": True})
    for formulation in INTERPOLATING:
        for textbook in (False, True):
            other = hm.solve(case, formulation, gap=0, options={"textbook": textbook})
            assert (other.status, other.objective) == (first.status, first.objective and close(first.objective))


@pytest.mark.parametrize("formulation", INTERPOLATING)
@pytest.mark.parametrize("price", [-7, 0, 7])
def test_power_equals_the_curve_at_every_flow(formulation, price):
    for flow in np.arange(2, 12.1, 0.625):
        case = station([price], water=flow, lake={"final_max": 0}, plant=ZIGZAG)
        assert optimum(case, formulation) == close(price * np.interp(flow, ZIGZAG["flow"], ZIGZAG["power"]))


def test_log_needs_three_binaries_for_six_segments():
    case = station([-1], plant=ZIGZAG)
    assert (binaries(case, "log"), binaries(case, "cc")) == (1 + 3, 1 + 6)


def test_at_a_positive_price_incremental_has_binaries_only_where_the_curve_bends_up():
    assert binaries(station([1], plant=ZIGZAG), "incremental") == 1 + 2


@pytest.mark.parametrize("formulation", INTERPOLATING)
@pytest.mark.parametrize("price", [0, 3])
def test_several_units_share_a_flow_in_the_best_way(formulation, price):
    flows = np.arange(2, 13)
    powers = np.interp(flows, ZIGZAG["flow"], ZIGZAG["power"])
    for water in (13, 16, 19, 22):
        best = np.add.outer(powers, powers)[np.add.outer(flows, flows) == water].max()
        case = station([price], water, {"final_max": 0}, {**ZIGZAG, "units": 2})
        assert optimum(case, formulation) == close(price * best)


@pytest.mark.parametrize("formulation", INTERPOLATING)
def test_a_concave_curve_keeps_binaries_only_where_power_can_do_harm(formulation):
    per_period = binaries(station([5], plant=CONCAVE), formulation, textbook=True)
    assert per_period > 0
    assert binaries(station([5, 0, 9], plant=CONCAVE), formulation) == 0
    assert binaries(station([5, -1, 9], plant=CONCAVE), formulation) == per_period
    assert binaries(station([5], plant=CONCAVE, market={"price": 5, "sell_max": 7}), formulation) == per_period
    one_bad_outcome = [{"periods": 1, "outcomes": [{"price": 5}, {"price": -5}]}]
    with pytest.warns(hm.CaseWarning, match="one scenario"):
        assert binaries(station([5], plant=CONCAVE, uncertainty=one_bad_outcome), formulation) == per_period


def test_the_result_says_that_binaries_were_dropped_and_power_is_on_the_curve_even_when_worthless():
    result = hm.solve(station([0], water=7.5, lake={"final_max": 0}, plant=CONCAVE), "cc")
    assert result.schedule["power"]["plant"] == close([8])
    assert any("Binaries were dropped" in note for note in result.notes)


def test_a_side_constraint_on_power_brings_the_binaries_back():
    def cap(model):
        model.cap = pyo.Constraint(expr=model.plant["plant"].power[1, "all"] <= 3)

    # All 10 m³/s must pass, which makes 10 MW. Only power under the curve could keep the cap.
    case = station([5], water=10, lake={"final_max": 0}, plant=CONCAVE)
    assert hm.solve(case, "incremental", constraints=[cap]).status == "infeasible"


@pytest.mark.parametrize("formulation", INTERPOLATING)
def test_head_aware_curves_follow_the_table(formulation):
    # Running flat out leaves 10, then 0: the rows at these volumes give 10 and 6 MW, against 14 at the start.
    table = {"flow": [5, 10], "volume": [0, 10 * HOUR, 20 * HOUR], "power": [[3, 6], [5, 10], [7, 14]]}
    case = station([10, 10], water=20, lake={"final_max": 0}, plant=table)
    fixed, aware = hm.solve(case, formulation), hm.solve(case, formulation, options={"head": True})
    assert (fixed.objective, fixed.simulated) == (close(280), close(160))
    assert (aware.objective, aware.simulated) == (close(160), close(160))
    assert fixed.power_error["plant"] == close(8)
