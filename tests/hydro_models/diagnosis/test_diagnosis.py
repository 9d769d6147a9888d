"""Infeasibility in the river's terms. The expected changes are worked out in the comments."""

import time

import pyomo.environ as pyo
import pytest

import hydro_models as hm
from hydro_models.plugin import Method, SideConstraint, Solution
from tests.support.cases import CASES, HOUR, close, needs_scip, station
from tests.support.random_cases import tiny_valley

DRY = hm.load(CASES / "pitfalls/dry-minimum-release.yaml")
WHOLE = {"flow": [8, 10], "power": [8, 10]}


def diagnose(case, formulation="incremental", method="direct", **keywords):
    """The diagnosis, after requiring that its change and each alternative make the case feasible."""
    result = hm.solve(case, formulation, method, **keywords)
    assert result.status == "infeasible" and result.diagnosis.confirmed, result.summary()
    for which in (None, *range(len(result.diagnosis.alternatives))):
        assert hm.solve(result.diagnosis.apply(case, which), formulation, "direct").status == "optimal"
    return result.diagnosis


def listed(changes):
    return [(change.key, change.period, close(change.new)) for change in changes]


def keys(conflict):
    return {".".join(map(str, place)) for place in conflict.places}


def task(earliest=1, latest=None, duration=2):
    return {"plant": "plant", "duration": duration, "earliest": earliest, "latest": latest}


def inflows(*flows):
    return [{"inflow": {"lake": flow}} for flow in flows]


@pytest.mark.parametrize("method", ["direct", "benders", "sddp", "lagrangian"])
def test_the_dry_lake_is_named_with_its_period(method):
    # It holds 12 m³/s-hours: 5 + 5 + 2, or 3 in each of the four periods.
    found = diagnose(DRY, method=method)
    (conflict,) = found.conflicts
    assert (conflict.period, keys(conflict)) == (3, {"reservoirs.lake.release_min", "reservoirs.lake.inflow"})
    assert listed(found.changes) == [("reservoirs.lake.release_min", 3, 2), ("reservoirs.lake.release_min", 4, 0)]
    assert listed(found.alternatives[0]) == [("reservoirs.lake.release_min", None, 3)]


def test_the_notes_say_it_in_words():
    summary = " ".join(hm.solve(DRY).summary().split())
    assert "collide in period 3: reservoirs.lake.release_min (5 m³/s) in periods 1 to 3" in summary
    assert "lower reservoirs.lake.release_min from 5 to 2 m³/s in period 3 and to 0 m³/s in period 4" in summary


@pytest.mark.parametrize("method", ["astar", "labelling"])
def test_points_that_miss_a_window_are_named_by_a_path_method(method):
    # From 25, steps of 10 lead to 15 or 5. The window is 9 to 12.
    found = diagnose(station([1, 1], 25, {"final_min": 9 * HOUR, "final_max": 12 * HOUR}), "discrete", method)
    assert found.conflicts[0].whole_units == ["plant"] and "off or at 0, 10 m³/s" in found.conflicts[0].text
    assert listed(found.changes) == [("reservoirs.lake.final_max", None, 15 * HOUR)]


ONE_KEY = {
    # 3 of the 5 must go, but a unit takes at least 8.
    "least flow": (station([1, 1], 5, {"final_max": 2 * HOUR}, WHOLE), 2, "reservoirs.lake.final_max", None, 5 * HOUR),
    # Falling by 2 takes 8 + 6 + 4 of the 12; falling by 3 takes 7 + 4 + 1.
    "ramp": (station([1] * 3, 12, plant={"initial_flow": 10, "ramp_down": 2}), 2, "plants.plant.ramp_down", None, 3),
    "demand": (station([1] * 3, market=None, demand=[5, 16, 5], thermals={"gas": {"max": 3}}), 2, "demand", 2, 13),
    "surplus": (
        station([1, 1], market=None, demand=[6, 3], thermals={"gas": {"min": 5, "max": 9}}),
        *(2, "thermals.gas.min", 2, 3),
    ),
    "trade": (station([1, 1], market={"price": 1, "buy_max": 1}, demand=[0, 14]), 2, "market.buy_max", 2, 4),
    # There is water for two more hours, after the one that it has run.
    "minimum time": (
        station([1] * 5, 20, plant={**WHOLE, "initial_flow": 8, "min_up": 5, "initial_hours": 1}),
        *(3, "plants.plant.min_up", None, 3),
    ),
    "outage": (
        station([1] * 3, lake={"release_min": 5}, plant={"available": [1, 0, 1]}),
        *(2, "reservoirs.lake.release_min", 2, 0),
    ),
    "flood": (station([1, 1], 0, {"max": 5 * HOUR, "inflow": [0, 19]}), 2, "reservoirs.lake.spill_max", 2, 4),
    "evaporation": (station([1, 1], 3, {"inflow": -2}), 2, "reservoirs.lake.inflow", 2, -1),
    "window": (
        station([1] * 6, plant={"units": 2, "outages_max": 1}, maintenance={"a": task(1, 1), "b": task(1, 2)}),
        *(2, "maintenance.b.latest", None, 3),
    ),
    "long task": (
        station([1] * 4, maintenance={"a": task(duration=4), "b": task(duration=1)}),
        *(None, "maintenance.a.duration", None, 3),
    ),
    "load level": (
        station([1], horizon={"load_levels": {"peak": 0.5, "low": 0.5}}, market=None, demand={"peak": 12, "low": 4}),
        *(1, "demand.peak", 1, 10),
    ),
    "final value": (
        station([1], 10, final_value={"cuts": [{}], "limits": [{"constant": -1, "slope": {"lake": 1}}]}),
        *(1, "final_value.limits, item 1.constant", None, -10 * HOUR),
    ),
}  # fmt: skip


@pytest.mark.parametrize(("case", "period", "key", "when", "new"), ONE_KEY.values(), ids=ONE_KEY)
def test_the_least_change_of_each_kind_of_limit(case, period, key, when, new):
    found = diagnose(case)
    assert (found.conflicts[0].period, listed(found.changes), found.least) == (period, [(key, when, new)], True)


def test_a_line_that_is_too_weak_is_named():
    grid = {"zones": {"town": {"demand": 7}, "hills": {}}, "lines": {"link": {"from": "hills", "to": "town", "max": 4}}}
    found = diagnose(station([1], plant={"zone": "hills"}, market=None, **grid))
    assert keys(found.conflicts[0]) == {"lines.link.max", "zones.town.demand"}
    assert [("lines.link.max", 1, 7)] in map(listed, found.alternatives)


def test_two_faults_are_both_named_and_mended():
    data = DRY.to_dict()
    data["reservoirs"]["pond"] = {"max": 1, "initial": 0.5, "final_min": 0.75}
    found = diagnose(hm.Case(**data))
    assert [(one.period, one.places[0][1]) for one in found.conflicts] == [(3, "lake"), (4, "pond")]
    assert ("reservoirs.pond.final_min", None, 0.5) in listed(found.changes)


@pytest.mark.parametrize("method", ["direct", "benders", "sddp"])
def test_the_one_scenario_that_fails_is_named(method):
    # The second brings 3 to the 10 that are there.
    case = station([1] * 3, 10, {"final_min": 16 * HOUR}, uncertainty=[{"periods": 3, "outcomes": inflows(5, 1, 3)}])
    found = diagnose(case, method=method)
    assert found.conflicts[0].scenarios == [[2]] and "in scenario 2" in found.conflicts[0].text
    assert listed(found.changes) == [("reservoirs.lake.final_min", None, 13 * HOUR)]


def test_a_scenario_that_is_neither_the_driest_nor_the_wettest_is_found():
    fan = [{"periods": 2, "outcomes": inflows([4, 4], [0, 12], [9, 9])}]
    found = diagnose(station([1, 1], 0, {"release_min": 4}, uncertainty=fan))
    assert (found.conflicts[0].scenarios, found.conflicts[0].period) == ([[2]], 1)


def test_scenarios_that_only_together_leave_no_time_for_maintenance():
    fan = [{"periods": 2, "outcomes": inflows([5, 0], [0, 5])}]
    found = diagnose(
        station([1, 1], 0, {"max": 0}, uncertainty=fan, maintenance={"a": task(duration=1)}), method="benders"
    )
    assert sorted(found.conflicts[0].scenarios) == [[1], [2]] and "maintenance.a.duration" in keys(found.conflicts[0])


def test_a_tree_too_large_to_solve_whole_is_judged_by_its_driest_path():
    stages = [{"periods": 1, "outcomes": inflows(5, 1, 3)}] * 12
    case = station([1] * 12, 10, {"final_min": 30 * HOUR}, uncertainty=stages)
    result = hm.solve(case, "constant", "sddp")
    assert result.diagnosis.conflicts[0].scenarios == [[2] * 12]
    assert listed(result.diagnosis.changes) == [("reservoirs.lake.final_min", None, 22 * HOUR)]
    assert not result.diagnosis.confirmed and "It was checked in" in " ".join(result.notes)


class Cap(SideConstraint):
    name = "cap"
    most: float = 3

    def add_to(self, model):
        model.quiet = pyo.Constraint(model.periods, rule=lambda _, t: model.plant["plant"].power[t, "all"] <= self.most)


def test_a_side_constraint_takes_the_blame_before_the_case():
    case = station([1] * 3, lake={"release_min": [0, 5, 0]})
    found = hm.solve(case, constraints=[Cap()]).diagnosis
    assert found.confirmed and "quiet of the side constraint 'cap' (at most 3) in period 2" in found.conflicts[0].text
    assert listed(found.changes) == [("constraints.cap.quiet[2]", None, 5)]
    assert hm.solve(case, constraints=[Cap(most=5)]).status == "optimal"
    assert hm.solve(found.apply(case, 0), constraints=[Cap()]).status == "optimal"


def test_a_variable_that_a_function_fixes_is_named():
    def flush(model):
        model.plant["plant"].flow[2, "all"].fix(9)

    found = hm.solve(station([1, 1], 4), constraints=[flush]).diagnosis
    assert listed(found.changes) == [("constraints.flush.plant[plant].flow[2,all]", None, 4)]


@pytest.mark.parametrize("formulation", ["mccormick", pytest.param("nonlinear", marks=needs_scip)])
def test_demand_beyond_the_head(formulation):
    # The level stays at 100 m, where 10 m³/s make 9 MW.
    lake = {"level": {"volume": [0, 10], "height": [90, 100]}, "max": 10, "initial": 10, "inflow": 10}
    plant = {"flow_max": 10, "productivity": {"slope": 0.009}, "tailrace": 0}
    (change,) = diagnose(station([1], lake=lake, plant=plant, market=None, demand=20), formulation).changes
    assert (change.key, change.new) == ("demand", pytest.approx(9, abs=0.03))


def a_little_less(change, changes):
    step = (change.new - change.old) * 0.02
    return [one.model_copy(update={"new": one.new - step}) if one is change else one for one in changes]


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 150), marks=pytest.mark.slow)], ids=["few", "many"])
def test_in_random_valleys_the_change_does_and_none_of_it_can_be_spared(seeds):
    seen = 0
    for seed in seeds:
        case, formulation = hm.Case(**tiny_valley(seed, chance=0.7)), ("incremental", "discrete")[seed % 2]
        if hm.solve(case, formulation, time_limit=5).status == "infeasible":
            seen, found = seen + 1, diagnose(case, formulation)
            assert found.conflicts
            for change in (one for one in found.changes if one.unit != "h"):
                less = found.model_copy(update={"changes": a_little_less(change, found.changes)})
                assert hm.solve(less.apply(case), formulation, "direct").status == "infeasible", seed
    assert seen >= len(seeds) / 8


class Denier(Method):
    name = "denier"
    wait: float = 0

    def solve(self, job):
        time.sleep(self.wait)
        return Solution(infeasible=True)


def test_with_no_time_left_only_what_needs_no_solve_is_said():
    result = hm.solve(DRY, method=Denier(wait=0.02), time_limit=0.01)
    assert not result.diagnosis.changes and "period 3" in result.notes[0] and "Allow more time" in result.notes[1]


def test_a_false_verdict_is_doubted():
    assert "A second solve found a schedule" in hm.solve(station([1]), method=Denier()).notes[0]


def test_a_plugin_that_fails_in_the_search_leaves_the_verdict():
    def once(model):
        if calls := once.__dict__.setdefault("calls", []):
            raise RuntimeError("not again")
        calls.append(model)

    result = hm.solve(DRY, constraints=[once])
    assert result.status == "infeasible" and "The search for the cause failed: RuntimeError: not again" in result.notes
