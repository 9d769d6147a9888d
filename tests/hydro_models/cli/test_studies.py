"""`hydro compare` and `hydro generate`."""

import pandas as pd
import pytest
from typer.testing import CliRunner

import hydro_models as hm
from hydro_models.cli import app
from tests.hydro_models.cli.test_commands import PUMPING, hydro
from tests.support.cases import close


def call(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.slow
def test_compare_writes_its_table_and_resumes_in_another_process(tmp_path):
    done = hydro("compare", PUMPING, "-f", "cc,constant", "-o", "head=false,true", "--out", tmp_path)
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert done.returncode == 0 and "cc head=true" in done.stdout
    assert list(runs.objective) == close([650] * 3) and set(runs.case) == {PUMPING.stem}
    again = hm.compare(PUMPING, ["cc", "constant"], options={"head": [False, True]}, out=tmp_path)
    assert list(again.runs.seconds) == pytest.approx(list(runs.seconds), rel=1e-12)


def test_generate_writes_every_combination(tmp_path):
    lists = ["--reservoirs", "1,2", "--seed", "1..2", "--format", "json,csv"]
    done = call("generate", "valley", *lists, "--ramps", "false", "--out", tmp_path)
    assert sorted(done.stdout.split()) == sorted(map(str, tmp_path.iterdir())) and len(done.stdout.split()) == 8
    file = tmp_path / "valley-2-12-24-seed-1-ramps-false.json"
    assert hm.load(file) == hm.generate("valley", reservoirs=2, seed=1, ramps=False)
    assert hm.load(file.with_suffix(".csv")).plants == hm.load(file).plants


@pytest.mark.parametrize(
    ("arguments", "out", "message"),
    [
        (["valley", "--format", "yaml,dat"], "new", "no place for plants.t1.ramp_up"),
        (["valley", "--format", "xlsx"], "new", "no format 'xlsx'"),
        (["valley", "--format", "yaml", "--layout", "multi"], "new", "only HIG files have a layout"),
        (["valley", "--seed", "1,2"], "new.yaml", "Name a folder"),
        (["valley", "--seed", "3..1"], "new", "must rise"),
        (["valley", "--seed", "1,"], "new", "empty value"),
        (["single", "--date", "2004-04-05"], "new", "no parameter 'date'"),
        (["hig", "--date", "2004-04-05"], "new", "needs a `history` folder"),
    ],
)
def test_generate_writes_all_or_nothing(tmp_path, arguments, out, message):
    with pytest.raises(hm.UsageError, match=message):
        call("generate", *arguments, "--out", tmp_path / out)
    assert not list(tmp_path.iterdir())
