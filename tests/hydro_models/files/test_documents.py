"""Cases in YAML and JSON."""

import pytest

import hydro_models as hm
from tests.support.cases import CASES, VALLEY

TEXT = VALLEY.read_text(encoding="utf-8")


def load(tmp_path, text, name="case.yaml", encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return hm.load(tmp_path / name)


@pytest.mark.parametrize("ending", [".yaml", ".json"])
@pytest.mark.parametrize(
    "file", [VALLEY, *CASES.glob("*/*.yaml"), CASES / "hig/two-lakes.dat"], ids=lambda file: file.stem
)
def test_a_saved_case_loads_back_the_same(tmp_path, file, ending):
    hm.save(case := hm.load(file), tmp_path / f"case{ending}")
    assert hm.load(tmp_path / f"case{ending}") == case


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_encodings_and_line_ends_change_nothing(tmp_path, encoding):
    assert load(tmp_path, TEXT.replace("\n", "\r\n"), encoding=encoding) == hm.load(VALLEY)


def test_no_is_a_name_and_1e3_a_number(tmp_path):
    case = load(tmp_path, "horizon: {periods: 1}\nreservoirs: {NO: {max: 1e3, initial: 0}}")
    assert case.reservoirs["NO"].max[1] == 1000


def test_all_mistakes_come_at_once_with_their_lines(tmp_path):
    with pytest.raises(hm.CaseError) as caught:
        load(tmp_path, TEXT.replace("start_cost: 180", "startcost: 180").replace("units: 2", "units: two"))
    assert "line 20: plants.crag.startcost: unknown key. Did you mean 'start_cost'?" in str(caught.value)
    assert "line 26: plants.mill.units: expected a number" in str(caught.value)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.yaml", "", "the file is empty"),
        ("a.yaml", "- 1", "expected the keys of a case"),
        ("a.yaml", "a: [1\nb: 2", "line 2: not valid YAML"),
        ("a.yaml", TEXT + "market: {}", "duplicate key"),
        ("a.yaml", TEXT.replace("format: 1", "format: 2"), "reads format 1, not 2"),
        ("a.json", '{"a": 1 2}', "not valid JSON"),
        ("a.json", '{"a": 1, "a": 2}', "duplicate key"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.txt", TEXT, "the ending does not tell its format"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_file_gets_one_message(tmp_path, name, text, message):
    with pytest.raises(hm.CaseError, match=f"(?s){name}: .*{message}"):
        load(tmp_path, text, name)
