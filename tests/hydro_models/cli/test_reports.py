"""`hydro report`, and the report of `--out`."""

import pytest
from typer.testing import CliRunner

import hydro_models as hm
from hydro_models.cli import app
from tests.support.cases import station


def hydro(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_the_report_is_drawn_again_from_the_folder_alone(tmp_path):
    hm.save(station([2, 3]), case := tmp_path / "case.yaml")
    assert hydro("solve", case, "--out", tmp_path / "out").exit_code == 0
    case.unlink()
    folder = (tmp_path / "out").rename(tmp_path / "moved")
    first = (folder / "report.html").read_bytes()
    (folder / "report.html").unlink()
    assert hydro("report", folder).exit_code == 0
    assert (folder / "report.html").read_bytes() == first and b"market price" in first


def test_the_report_of_a_study_is_drawn_again(tmp_path):
    hm.compare(station([2, 3]), "cc", out=tmp_path)
    first = (tmp_path / "report.html").read_bytes()
    (tmp_path / "report.html").unlink()
    assert hydro("report", tmp_path).exit_code == 0
    assert (tmp_path / "report.html").read_bytes() == first and b"Comparison study" in first


def test_ctrl_c_before_any_schedule_leaves_the_folder_alone(tmp_path, monkeypatch):
    hm.save(station([2, 3]), case := tmp_path / "case.yaml")
    (earlier := hm.solve(station([1]))).save(tmp_path, report=False)
    stopped = hm.solve(station([1]), time_limit=0).model_copy(update={"limit": "interrupted"})
    monkeypatch.setattr(hm, "solve", lambda *_, **__: stopped, raising=False)
    done = hydro("solve", case, "--out", tmp_path)
    assert done.exit_code == 4 and "is left as it was" in done.output and hm.Result.load(tmp_path) == earlier


@pytest.mark.parametrize(("name", "cause"), [(".", r"holds no result\.json"), ("absent", "no such folder")])
def test_a_folder_without_a_result_is_refused(tmp_path, name, cause):
    with pytest.raises(hm.UsageError, match=cause):
        hydro("report", tmp_path / name)
    assert not list(tmp_path.iterdir())
