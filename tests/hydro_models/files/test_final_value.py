"""A short case that takes the worth of its final water from a stored policy."""

import shutil

import pytest

import hydro_models as hm
from tests.support.cases import CASES, close, optimum, station


@pytest.fixture
def day(tmp_path):
    (tmp_path / "year").mkdir()
    shutil.copy(CASES / "results/policy-format-1.json", tmp_path / "year/policy.json")
    hm.save(station([75] * 10, water=125), file := tmp_path / "day.yaml")
    text = file.read_text()

    def load(final_value):
        file.write_text(f"final_value: {final_value}\n{text}")
        return hm.load(file)

    return load


def test_the_day_sells_only_the_water_that_is_worth_less_than_its_price(day):
    # After stage 2, water above 100 is needed with a chance of 1/3 and then saves 150; below, with a chance of 2/3.
    assert optimum(day("{policy: year/policy.json, stage: 2}"), "constant") == close(25 * (75 - 50))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("{policy: year/polcy.json, stage: 2}", "final_value.policy: .*no such file. Did you mean 'policy.json'"),
        ("{policy: day.yaml, stage: 2}", "final_value.policy: .*not valid JSON"),
        ("{policy: year/policy.json}", "final_value.stage: this key is required"),
        ("{policy: year/policy.json, stage: 3}", "final_value: .*Give one from 1 to 2"),
        ("{policy: year/policy.json, stage: 2, outcome: 9}", "final_value: stage 2 has no `outcome` 9"),
        ("{policy: year/policy.json, stage: 2, cuts: []}", "final_value: give either"),
    ],
)
def test_a_faulty_reference_is_named(day, keys, message):
    with pytest.raises(hm.CaseError, match=f"day.yaml: line 1: {message}"):
        day(keys)
