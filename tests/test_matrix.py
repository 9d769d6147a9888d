"""Every linear formulation under every installed method that works on the model."""

import pytest

import hydro_models as hm
from hydro_models.testing import small_valley
from tests.support.cases import close, optimum
from tests.support.plugins import FORMULATIONS, METHODS, from_template

LINEAR = ["template", *(name for name, formulation in FORMULATIONS.items() if formulation.linear)]
DECOMPOSITIONS = [name for name, method in METHODS.items() if method.needs != "points" and name != "direct"]
STARTING_WATER = 20 * 30 + 10 * 9  # m³/s-hours in each reservoir, times their value


def cells():
    for name in LINEAR:
        for uncertainty in (False, True):
            for maintenance in (False, True):
                quick = name == "template" or (name == "sgmsp" and maintenance)
                label = name + "-uncertainty" * uncertainty + "-maintenance" * maintenance
                yield pytest.param(name, uncertainty, maintenance, id=label, marks=() if quick else pytest.mark.slow)


def test_the_matrix_has_every_decomposition():
    assert {"benders", "sddp", "lagrangian"} <= set(DECOMPOSITIONS)


@pytest.mark.parametrize("method", DECOMPOSITIONS)
@pytest.mark.parametrize(("name", "uncertainty", "maintenance"), list(cells()))
def test_a_valid_bound_and_a_good_schedule(name, uncertainty, maintenance, method, tmp_path):
    formulation = from_template(tmp_path / name, "formulation") if name == "template" else name
    case = small_valley(uncertainty=uncertainty, maintenance=maintenance)
    best, result = optimum(case, formulation), hm.solve(case, formulation, method, gap=0)
    assert result.bound >= best * (1 - 1e-6)
    assert best - 0.02 * (best - STARTING_WATER) <= result.objective <= best * (1 + 1e-6)
    if method == "benders":
        assert (result.status, result.objective) == ("optimal", close(best))
