"""The synthetic families: of the size asked for, repeatable, and always feasible."""

import networkx as nx
import pytest

import hydro_models as hm

SMALL = {
    "single": {"points": 3, "periods": 8},
    "valley": {"reservoirs": 3, "points": 4, "periods": 4, "scenarios": 2},
    "maintenance": {"tasks": 3, "periods": 4, "scenarios": 2},
    "hydrothermal": {"reservoirs": 5, "periods": 3, "thermals": 4},
}


@pytest.mark.parametrize("family", SMALL)
def test_a_seed_gives_one_case_which_survives_its_file(family, tmp_path):
    case = hm.generate(family, seed=1, out=tmp_path / "case.yaml", **SMALL[family])
    other = hm.generate(family, seed=2, **SMALL[family])
    assert case == hm.generate(family, seed=1, **SMALL[family]) == hm.load(tmp_path / "case.yaml")
    assert case.plants != other.plants and case.name != other.name


@pytest.mark.parametrize(
    ("family", "formulation", "changes"),
    [
        *[("single", "discrete", {"target": target}) for target in ("min", "max", "window")],
        ("single", "discrete", {"points": 1, "periods": 1}),
        ("valley", "discrete", {}),
        ("valley", "discrete", {"reservoirs": 1, "scenarios": 1}),
        ("maintenance", "sgmsp", {}),
        ("maintenance", "sgmsp", {"tasks": 20, "periods": 2, "scenarios": 1}),
        ("hydrothermal", "mccormick", {}),
        ("hydrothermal", "mccormick", {"reservoirs": 1, "periods": 1, "thermals": 1}),
    ],
)
def test_every_case_has_a_schedule(family, formulation, changes):
    case = hm.generate(family, seed=3, **SMALL[family] | changes)
    assert hm.solve(case, formulation, "direct", gap=0.05).status == "optimal"


@pytest.mark.parametrize("count", [1, 2, 6, 45])
def test_a_valley_is_one_river_of_any_size(count):
    case = hm.generate("valley", reservoirs=count, points=7)
    assert len(case.reservoirs) == count and nx.is_tree(case.river)
    assert {len(plant.flow) + len(plant.pump.flow) + 1 for plant in case.plants.values()} == {7}


def test_more_scenarios_leave_the_river_the_tasks_and_the_first_scenarios():
    few, many = (hm.generate("maintenance", scenarios=count) for count in (3, 40))
    assert (few.plants, few.maintenance, few.market) == (many.plants, many.maintenance, many.market)
    assert len(outcomes := many.uncertainty[0].outcomes) == 40 and outcomes[:3] == few.uncertainty[0].outcomes
    assert sum(plant.units for plant in many.plants.values()) == 39  # as in the paper


def test_the_hydrothermal_tree_recombines():
    case = hm.generate("hydrothermal", reservoirs=20, periods=5, outcomes=3)
    assert [(len(stage.outcomes), len(stage.rows)) for stage in case.uncertainty] == [(1, 1), (3, 1), *[(3, 3)] * 3]
    assert any(plant.uses_head for plant in case.plants.values())


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("vally", {}, "Did you mean 'valley'"),
        ("valley", {"tasks": 3}, "no parameter 'tasks'. It takes seed, reservoirs"),
        ("valley", {"reservoirs": 0}, "reservoirs=0: it must be greater"),
        ("valley", {"reservoirs": 9000, "periods": 9000}, "Ask for a smaller one"),
        ("maintenance", {"tasks": 21, "periods": 2}, "at most 20 tasks"),
    ],
)
def test_a_bad_parameter_is_named(family, parameters, message):
    with pytest.raises(hm.UsageError, match=message):
        hm.generate(family, **parameters)
