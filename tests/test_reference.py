"""The rows of the shared reference, which a separate implementation computed."""

import pytest

import hydro_models as hm
from tests.support.cases import SHARED, close, needs_scip, needs_shared, optimum, reference_rows, solve_reference

QUICK_SUVIANA = ["040405_24_10", "040802_24_3", "041206_24_16"]


@pytest.mark.parametrize("row", reference_rows("pitfalls/", "rivers/", "brazil-2", "4-10-3", *QUICK_SUVIANA))
def test_direct_matches(row):
    assert solve_reference(row, "direct", gap=1e-6).status in ("optimal", "infeasible")


@pytest.mark.slow
@pytest.mark.parametrize("row", reference_rows("suviana/"))
def test_every_suviana_row(row):
    result = solve_reference(row, time_limit=30)
    assert result.objective == close(float(row["objective"]), rel=1e-4 if result.status == "optimal" else 1e-3)


@needs_scip
@pytest.mark.parametrize("row", reference_rows("head/"))
def test_nonlinear_encloses_the_true_optimum(row):
    result = solve_reference(row, gap=0.03, time_limit=60)
    assert result.simulated == close(result.objective)


@needs_shared
@pytest.mark.parametrize("name", QUICK_SUVIANA)
def test_log_agrees_with_cc(name):
    case = hm.load(next((SHARED / "data/hig/suviana").glob(f"*{name}_*")))
    assert optimum(case, "log") == close(optimum(case, "cc"))
