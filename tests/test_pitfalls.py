"""Faults that users of other tools have met, each under every formulation. The files hold the hand calculations."""

import pytest

import hydro_models as hm
from tests.support.cases import CASES, INTERPOLATING, close, optimum

PROFITS = {
    "empty-river": 0,
    "water-in-transit": 2000,
    "fractional-delay": 700,
    "pump-when-cheap": 650,
    "no-pumping-while-generating": 0,
    "forced-run-at-negative-price": -300,
    "min-down-at-the-end": 1500,
    "min-up-longer-than-horizon": -200,
    "non-concave-curve": 100,
    "start-cost-in-first-period": 50,
    "no-hidden-final-target": 1272,
    "uneven-periods": 1675,
    "maintenance-inside-horizon": 1000,
}
VARIANTS = [{}, {"textbook": True}, {"head": True}]


def pitfall(name):
    return hm.load(CASES / f"pitfalls/{name}.yaml")


@pytest.mark.parametrize("formulation", INTERPOLATING)
@pytest.mark.parametrize("name", PROFITS)
def test_curves_give_the_hand_calculation(name, formulation):
    for options in VARIANTS:
        assert optimum(pitfall(name), formulation, options=options) == close(PROFITS[name])


@pytest.mark.parametrize("formulation", ["constant", "mccormick"])
@pytest.mark.parametrize("name", sorted(PROFITS.keys() - {"non-concave-curve"}))
def test_straight_curves_lose_nothing_to_a_fit_or_a_hull(name, formulation):
    assert optimum(pitfall(name), formulation) == close(PROFITS[name])


@pytest.mark.parametrize("name", PROFITS)
def test_points_restrict_and_envelopes_relax(name):
    points = hm.solve(pitfall(name), "discrete", gap=0)
    assert points.status == "infeasible" or points.objective <= PROFITS[name] + 1e-6
    assert optimum(pitfall(name), "sgmsp") >= PROFITS[name] - 1e-6


@pytest.mark.parametrize("formulation", [*INTERPOLATING, "discrete", "constant", "mccormick", "sgmsp"])
def test_a_dry_lake_is_named_with_its_period(formulation):
    result = hm.solve(pitfall("dry-minimum-release"), formulation)
    assert (result.status, result.objective, result.bound) == ("infeasible", None, None)
    assert "lake" in result.notes[0] and "period 3" in result.notes[0]
