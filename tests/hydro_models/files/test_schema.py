"""The JSON Schema, as an editor applies it."""

import json

import pytest
from ruamel.yaml import YAML
from typer.testing import CliRunner

from hydro_models.cli import app
from tests.support.cases import CASES, VALLEY

jsonschema = pytest.importorskip("jsonschema")
TEXT = VALLEY.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def complaints():
    schema = json.loads(CliRunner().invoke(app, ["schema"]).stdout)
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    return lambda text: [error.json_path for error in validator.iter_errors(YAML(typ="safe").load(text))]


def test_it_accepts_valid_cases(complaints):
    texts = [file.read_text(encoding="utf-8") for file in CASES.glob("*/*.yaml")]
    texts += [TEXT.replace("4.5", "{file: q.csv, gaps: 0}") + "final_value: {policy: year, stage: 1}"]
    assert [complaints(text) for text in texts] == [[]] * len(texts)


@pytest.mark.parametrize(
    ("old", "new", "path"),
    [
        ("start_cost: 180", "startcost: 180", "$.plants.crag"),
        ("units: 2", "units: 0", "$.plants.mill.units"),
        ("inflow: 9", "inflow: {column: q}", "$.reservoirs.pond.inflow"),
    ],
)
def test_it_marks_a_mistake(complaints, old, new, path):
    assert complaints(TEXT.replace(old, new)) == [path]
