"""Power that depends on head: `constant`, `mccormick` and `nonlinear`, and every kind of plant under all."""

import numpy as np
import pyomo.environ as pyo
import pytest

import hydro_models as hm
from tests.support.cases import CASES, GLOBAL_SOLVERS, HOUR, INTERPOLATING, close, needs_scip, optimum, station

BEST_KNOWN, BEST_BOUND = 17667716.87, 17655785.64  # of two-reservoirs, by a global solver
LEVEL = {"volume": [0, 15 * HOUR, 40 * HOUR], "height": [100, 130, 140]}
PLANTS = {
    "table": {"flow": [2, 6, 10], "volume": [0, 40 * HOUR], "power": [[1, 5, 8], [2, 7, 11]]},
    "constant productivity": {"flow_max": 10, "productivity": 0.9},
    "productivity by head": {"flow_max": 10, "productivity": {"intercept": -0.1, "slope": 0.009}, "tailrace": 20},
    "closed form": {"flow_range": [2, 10], "efficiency": [0.5, 0.1, -0.006], "head_loss": 0.02, "tailrace": 20},
}


def plant_case(kind, units=1, level=LEVEL):
    return station([30, 50, 40], water=24, lake={"level": level}, plant={**PLANTS[kind], "units": units})


def example_3(reserve):
    data = hm.load(CASES / "head/one-period.yaml").to_dict()
    data["reservoirs"]["lake"] |= {"initial": reserve * HOUR, "max": [620 * HOUR]}
    return hm.Case(**data)


def example_3_by_search(reserve):
    """Cerisola et al., equation 37, on a fine grid of releases."""
    release = np.linspace(0, min(600, reserve + 10 - 300), 200_001)
    head = (np.minimum(reserve + 10 - release, 620) - 100) / 4
    thermal = max(0, 500 - ((-0.5 + 0.02 * head) * release).max())
    return 2 * min(thermal, 250) + 6 * max(thermal - 250, 0)


@pytest.mark.parametrize("solver", GLOBAL_SOLVERS)
def test_example_2_saves_half_of_the_first_inflow(solver):
    # Equation 17: r1 = (r0 + r2) / 2 + i1 / 2, with productivity 0.2 + 0.004 r.
    lake = {"inflow": [60, 30], "final_min": 90 * HOUR, "final_max": 90 * HOUR, "max": 300 * HOUR}
    lake["level"] = {"volume": [0, 300 * HOUR], "height": [0, 300]}
    plant = {"flow_max": 500, "productivity": {"intercept": 0.2, "slope": 0.004}, "tailrace": 0}
    case = station(
        [0, 0], 110, lake, plant, market=None, objective="cost", demand=200, thermals={"coal": {"max": 200, "cost": 1}}
    )
    result = hm.solve(case, "nonlinear", solver=solver, gap=0)
    assert result.objective == close(400 - (0.2 + 0.004 * 130) * 40 - (0.2 + 0.004 * 90) * 70)
    assert result.schedule["volume"]["lake"][0] / HOUR == pytest.approx(130, abs=0.2)  # the optimum is flat


@pytest.mark.parametrize("solver", GLOBAL_SOLVERS)
def test_example_3_has_a_cost_that_is_not_convex_in_the_starting_volume(solver):
    reserves = [450, 500, 550, 650, 850]
    costs = [optimum(example_3(reserve), "nonlinear", solver=solver) for reserve in reserves]
    assert costs == close([example_3_by_search(reserve) for reserve in reserves])
    assert costs[1] > (costs[0] + costs[2]) / 2 + 1


@pytest.mark.parametrize("disjunction", ["hull", "big-m"])
def test_mccormick_closes_in_on_example_3_from_below(disjunction):
    cells = ["1x1", "2x1", "10x1", "10x10"]
    costs = [optimum(example_3(600), "mccormick", options={"cells": one, "disjunction": disjunction}) for one in cells]
    assert (np.diff([*costs, 739.25]) >= -1e-6).all()
    # A cell of 7.75 m by 31 m³/s flatters by at most a quarter of 0.02 × 7.75 × 31 MW, at 6 per MWh.
    assert costs[0] < 739.25 - 7.21 < costs[-1]


def test_both_disjunctions_describe_one_model():
    case = hm.load(CASES / "head/two-reservoirs.yaml")
    costs = [optimum(case, "mccormick", options={"cells": "2x1", "disjunction": one}) for one in ("hull", "big-m")]
    assert costs[0] == close(costs[1])


@pytest.mark.slow
def test_bounds_rise_with_the_cells_and_ten_give_a_schedule_near_the_best():
    case = hm.load(CASES / "head/two-reservoirs.yaml")
    results = [hm.solve(case, "mccormick", options={"cells": cells}, gap=0.005) for cells in ("1x1", "2x1", "10x1")]
    assert results[0].bound < results[1].bound < results[2].bound <= BEST_KNOWN
    assert BEST_BOUND <= results[2].simulated <= 1.005 * BEST_KNOWN


@needs_scip
@pytest.mark.parametrize("level", [LEVEL, {**LEVEL, "height": [100, 105, 140]}, {"polynomial": [100, 500, -1500]}])
@pytest.mark.parametrize("kind", PLANTS)
def test_mccormick_bounds_the_true_problem_whichever_way_the_level_bends(kind, level):
    case = plant_case(kind, level=level)
    true = hm.solve(case, "nonlinear", solver="scip", gap=1e-5)
    assert true.simulated == close(true.objective)
    for options in ({}, {"cells": "3x2"}, {"cells": "2x2", "disjunction": "big-m"}, {"level": "exact"}):
        relaxed = hm.solve(case, "mccormick", options=options)
        assert relaxed.bound >= true.objective - 1e-4 and relaxed.simulated <= true.bound + 1e-4


@pytest.mark.parametrize("units", [1, 2])
@pytest.mark.parametrize("kind", PLANTS)
@pytest.mark.parametrize("formulation", [*INTERPOLATING, "discrete", "constant", "mccormick", "sgmsp"])
def test_any_plant_works_under_any_formulation(formulation, kind, units):
    case = plant_case(kind, units)
    result, ceiling = hm.solve(case, formulation), hm.solve(case, "mccormick", options={"cells": "2x2"}).bound
    assert result.status == "optimal"
    assert 0.7 * ceiling <= result.simulated <= ceiling + 1e-4
    if kind == "closed form":
        assert result.approximations["plant"].error > 0 and any("may be off by" in note for note in result.notes)


@pytest.mark.parametrize("kind", PLANTS)
def test_head_aware_curves_agree_and_stay_within_their_stated_error(kind):
    results = [
        hm.solve(plant_case(kind, 2), name, options={"head": True, "points": 4}, gap=0) for name in INTERPOLATING
    ]
    assert [result.objective for result in results] == close([results[0].objective] * 4)
    stated = results[0].approximations.get("plant")
    assert results[0].power_error["plant"] <= (stated.error if stated else 0) + 1e-6


def test_the_closed_form_gives_the_formula():
    plant = {**PLANTS["closed form"], "flow_range": [10, 10]}
    result = hm.solve(station([1], 25, {"level": LEVEL}, plant), "incremental")
    efficiency = 0.5 + 1 - 0.6
    assert result.objective == close(0.00981 * 10 * efficiency * (134 - 20 - 2))  # at the initial level
    assert result.simulated == close(0.00981 * 10 * efficiency * (130 - 20 - 2))


@pytest.mark.parametrize(("tailrace", "head"), [(10, 100 - 30), (50, 100 - 50)])
@pytest.mark.parametrize("formulation", ["mccormick", pytest.param("nonlinear", marks=needs_scip)])
def test_the_tailrace_is_the_higher_of_its_own_height_and_the_lake_below(formulation, tailrace, head):
    lakes = {
        "high": {
            "max": 1,
            "initial": 10 * HOUR,
            "final_max": 0,
            "spill_max": 0,
            "level": {"volume": [0], "height": [100]},
        },
        "low": {"max": 1, "initial": 0, "spill_max": 0, "level": {"volume": [0, 20 * HOUR], "height": [0, 60]}},
    }
    plant = {"from": "high", "to": "low", "flow_max": 10, "productivity": {"slope": 0.01}, "tailrace": tailrace}
    case = hm.Case(horizon={"periods": 1}, reservoirs=lakes, plants={"plant": plant}, market={"price": 1})
    assert hm.solve(case, formulation).simulated == close(0.01 * head * 10)


def test_constant_is_an_lp_unless_the_case_needs_a_status():
    def is_lp(case):
        return all(one.is_continuous() for one in hm.build(case, "constant").component_data_objects(pyo.Var))

    assert is_lp(hm.load(CASES / "head/two-reservoirs.yaml"))
    assert not is_lp(station([1], plant={"start_cost": 5}))


def test_a_linear_solver_is_refused_with_what_would_work():
    with pytest.raises(hm.UsageError, match=r"(?i)cannot solve a nonlinear model.*scip"):
        hm.solve(example_3(600), "nonlinear", solver="highs")
