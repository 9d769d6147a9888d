"""The envelope of a whole plant."""

import pyomo.environ as pyo
import pytest

import hydro_models as hm
from tests.support.cases import HOUR, SHARED, close, needs_shared, optimum, station
from tests.support.random_cases import stochastic_valley

FORMS = ["hull", "hull-planes", "big-m"]
CURVE = {"flow": [4, 6, 10], "power": [2, 6, 8]}  # its envelope runs from the idle point through (6, 6) to (10, 8)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("water", "promised", "true"), [(3, 3, 0), (7, 7, 6.5), (11, 11, 10), (16, 14, 14), (99, 16, 16)]
)
def test_power_is_the_envelope_and_its_true_worth_the_best_split(form, water, promised, true):
    result = hm.solve(station([1], water, plant={**CURVE, "units": 2}), "sgmsp", options={"disjunction": form})
    assert (result.objective, result.simulated) == (close(promised), close(true))


@pytest.mark.parametrize("form", FORMS)
def test_the_envelope_spans_the_table_and_the_idle_point(form):
    # At (5, half full) the best mix is half of (10, full) and half of (idle, empty): 6 MW, where the table gives 4.
    table = {"flow": [10], "volume": [0, 10 * HOUR], "power": [[4], [12]]}
    lake = {"final_min": 5 * HOUR, "final_max": 5 * HOUR, "max": 10 * HOUR}
    assert optimum(station([1], 10, lake, table), "sgmsp", options={"disjunction": form}) == close(6)


@pytest.mark.parametrize("form", FORMS)
def test_start_costs_make_it_count_the_units_that_are_on(form):
    # One unit earns 8 − 5 and two earn 14 − 10.
    case = station([1], 16, plant={**CURVE, "units": 3, "start_cost": 5})
    assert optimum(case, "sgmsp", options={"disjunction": form}) == close(4)


@pytest.mark.parametrize("seed", range(6))
def test_the_three_forms_agree_also_where_a_curve_falls(seed):
    data = stochastic_valley(seed, stages=(4,), whole_units=seed % 2, maintenance=True)
    data["plants"]["upper"] |= {"flow": [3, 7, 9], "volume": [0.05, 0.2], "power": [[1, 6, 2], [2, 8, 3]]}
    results = [hm.solve(hm.Case(**data), "sgmsp", "direct", gap=0, options={"disjunction": form}) for form in FORMS]
    assert [result.objective for result in results] == [results[0].objective and close(results[0].objective)] * 3


@needs_shared
@pytest.mark.parametrize(
    ("form", "least", "most"), [("hull", 1, 1.005), ("hull-planes", 1, 1.005), ("big-m", 1.79, 1.82)]
)
def test_the_hull_relaxes_far_less_than_big_m(form, least, most):
    data = hm.load(SHARED / "cases/maintenance/maintenance-8-15-1.json").to_dict()
    for name, inflow in data.pop("uncertainty")[0]["outcomes"][0]["inflow"].items():
        data["reservoirs"][name]["inflow"] = inflow
    model = hm.build(hm.Case(**data), "sgmsp", options={"disjunction": form})
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    pyo.SolverFactory("highs").solve(model)
    assert least <= pyo.value(model.objective) / 4276948.98 <= most
