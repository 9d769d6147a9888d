"""Every built-in plugin passes the kit, whose cases are what it takes them for."""

from itertools import product

import numpy as np
import pytest

import hydro_models as hm
from hydro_models.testing import cases, check_formulation, check_method
from tests.support.cases import close, needs_scip, optimum
from tests.support.plugins import FORMULATIONS, METHODS

EXACT = ("direct", "benders", "astar", "labelling")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [name if one.linear else pytest.param(name, marks=needs_scip) for name, one in FORMULATIONS.items()]
)
def test_formulations(name):
    # The test of the matrix tries the others under every method, on the same valleys.
    check_formulation(name, methods=None if name in ("discrete", "nonlinear") else ["benders"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("incremental", {"head": True}),
        ("log", {"head": True, "head_points": 3}),
        ("cc", {"textbook": True}),
        ("mccormick", {"cells": "2x2"}),
        ("mccormick", {"cells": "2x1", "disjunction": "big-m"}),
        ("sgmsp", {"disjunction": "hull-planes"}),
        ("sgmsp", {"disjunction": "big-m"}),
    ],
    ids=str,
)
def test_formulations_with_options(name, options):
    check_formulation(name, options=options, methods=["benders"])


@pytest.mark.parametrize(
    "name", [name if name == "direct" else pytest.param(name, marks=pytest.mark.slow) for name in METHODS]
)
def test_methods(name):
    check_method(name, within=0 if name in EXACT else 0.02)


def test_the_reference_optimum_is_that_of_enumeration():
    power_at, best = {0: 0, 4: 2.5, 7: 4, 10: 9, 12: 10}, -np.inf
    for flows in product(power_at, repeat=6):
        water = 19 + np.cumsum(2 - np.array(flows))
        if water.min() >= 0:
            starts = sum(now > 0 and before == 0 for before, now in zip((0, *flows), flows, strict=False))
            sales = np.dot([power_at[flow] for flow in flows], [48, 21, 77, 64, -9, 58])
            best = max(best, sales - 45 * starts + 12 * water[-1])
    assert optimum(cases.station(), "discrete") == close(best)


def test_the_infeasible_cases_are_infeasible():
    for case in [cases.plainly_infeasible(), *cases.subtly_infeasible()]:
        assert hm.solve(case, "incremental", "direct").status == "infeasible"
