import numpy as np
import pytest

import hydro_models as hm
from hydro_models.testing import check_constraint, small_valley

CAP = {"mwh": 24, "window": 2}
STATION = hm.Case(
    horizon={"periods": 4},
    reservoirs={"lake": {"max": 10, "initial": 5}},
    plants={"station": {"from": "lake", "flow": [0, 10], "power": [0, 10]}},
    market={"price": [30, 50, 40, 10]},
)


def holds(case, schedule):
    energy = sum(plant.power[:, 0] for plant in schedule.plants.values())  # the kit's periods last an hour
    return np.convolve(energy, np.ones(CAP["window"])).max() <= CAP["mwh"] + 1e-5


@pytest.mark.parametrize("formulation", ["zigzag", "sgmsp"])
def test_every_method_that_takes_it_honours_it(formulation):
    check_constraint("energy-cap", holds, options=CAP, formulation=formulation)


@pytest.mark.parametrize("method", ["benders", "sddp", "lagrangian"])
def test_the_decompositions_take_it(method):
    case = small_valley(uncertainty=True, maintenance=True)
    result = hm.solve(case, "zigzag", method, constraints=["energy-cap"], options=CAP)
    energy = np.sum(list(result.mean_schedule["power"].values()), axis=0)
    assert (energy[1:] + energy[:-1]).max() <= CAP["mwh"] + 1e-5


def test_the_optimum_of_a_case_that_can_be_solved_by_hand():
    # Of two neighbours only one can run, and periods 1 and 3 earn more than 2 and 4.
    result = hm.solve(STATION, "zigzag", constraints=["energy-cap"], options={"mwh": 10, "window": 2})
    assert result.objective == pytest.approx(10 * 30 + 10 * 40)


@pytest.mark.parametrize("method", ["astar", "labelling"])
def test_the_path_methods_refuse_it(method):
    with pytest.raises(hm.UsageError, match=r"side constraint 'energy-cap'\. Use the method direct"):
        hm.solve(STATION, "discrete", method, constraints=["energy-cap"], options=CAP)


@pytest.mark.parametrize(
    ("options", "message"), [({}, "needs the option mwh"), ({"mwh": 1, "window": 5}, "longer than the case's 4")]
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(hm.UsageError, match=message):
        hm.solve(STATION, constraints=["energy-cap"], options=options)
