"""Whatever is done to a file, reading it gives a value or a message: no other exception, and no stray warning."""

import io
import json
import random
import re
import warnings
from datetime import datetime

import openpyxl
import pytest
from ruamel.yaml import YAML

import hydro_models as hm
from tests.support import layouts
from tests.support.cases import CASES, VALLEY, station
from tests.support.series import read_series

WORDS = [
    *"\n\t\r\0 ,;:.-#\"'[]{}&*!|%=/\\²٣",
    "",
    "0",
    "-1",
    "1e999",
    "nan",
    ".inf",
    "9" * 5000,
    "1" * 19,
    "1,234",
    "null",
]
WORDS += [
    "true",
    "[]",
    "{}",
    "&a [*a]",
    "<<",
    "!!set",
    "!!binary",
    "? ",
    "0001-01-01",
    "9999-12-31 24:00",
    "31.02.2021",
]
WORDS += ["+99:00", "Z", "25:61", "file", "param", ":=", "2001", "year", "hour", "(cfs)", "1e-320", "999999", "\ud800"]
VALUES = [None, True, 0, -1, 1.5, 1e300, 1e-300, 10**400, float("nan"), "", "x", [], {}, [[]], [None], [[1], [1, 2]]]
VALUES += [{"file": "x"}, {"a": 1}, [1, 2], 999_999, "\ud800"]
DAY = "2021-10-31"
SYSTEM = """
horizon: {periods: 2, start: 2021-10-31T00:00, timezone: Europe/Oslo, hours: [1, 2], load_levels: {a: 0.5, b: 0.5}}
reservoirs: {lake: {max: 9, initial: 1, level: {volume: [0, 9], height: [5, 6]}}}
plants: {mill: {from: lake, zone: n, flow_range: [1, 2], efficiency: [0.9], tailrace: 0, pump: {flow: [1], power: [2]}}}
zones: {n: {demand: {a: 1, b: [1, 2]}}, s: {}}
lines: {link: {from: n, to: s}}
thermals: {gas: {max: 5, zone: s}}
market: {price: {file: p.csv, gaps: previous, doubled: mean, stamps: start}, buy_price: 99, zone: n}
maintenance: {job: {plant: mill, duration: 1}}
uncertainty: [{periods: 2, outcomes: [{inflow: {lake: 1}}, {price: {file: p.csv}}], probability: [0.5, 0.5]}]
final_value: {cuts: [{constant: 1, slope: {lake: 2}}]}
"""
HISTORIES = [
    "month,2001,2002\n" + "".join(f"{n},{n},2.5\n" for n in range(1, 13)),
    "year,Jan,Feb\n2001,1,2\n2002,3,4\n",
    "year,week,lake\n2001,1,1\n2001,2,2\n2002,1,3\n2002,2,4\n",
    "date,lake,price\n" + "".join(f"200{y}-01-0{d},{d},7\n" for y in (1, 2) for d in (1, 2, 3)),
]


def spoiled_text(text, rng):
    words = re.findall(r"\w+|.", text, re.DOTALL)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, other = rng.randrange(len(words) + 1), rng.randrange(len(words) + 1)
        kind = rng.randrange(8)
        if kind == 0:
            del words[at : at + rng.choice([1, 10, 10_000])]
        elif kind == 1:
            words[at:at] = words[other : other + rng.choice([1, 20])]
        elif kind == 2 and at < len(words):
            old, new = words[at], rng.choice(WORDS)[:20]
            words = [new if word == old else word for word in words]
        else:
            words[at : at + rng.randrange(2)] = [rng.choice(WORDS)]
    return "".join(words).encode("utf-8", "surrogatepass")


def spoiled_json(text, rng):
    data = json.loads(text)
    for _ in range(rng.choice([1, 2, 3])):
        holder, key = None, None
        value = data
        while isinstance(value, dict | list) and value and (holder is None or rng.random() < 0.8):
            holder, key = value, rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
            value = holder[key]
        if rng.random() < 0.2:
            del holder[key]
        else:
            holder[key] = json.loads(json.dumps(rng.choice(VALUES)))
    return json.dumps(data).encode()


def spoiled_bytes(raw, rng):
    at = rng.randrange(len(raw))
    return raw[:at] + rng.randbytes(rng.randrange(3)) + raw[at + rng.choice([1, 1, 10_000]) :]


def workbook():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (["time", "price"], [datetime(2021, 10, 31), 1.5]):
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def as_json(text):
    return json.dumps(YAML(typ="safe").load(text), default=str)


def hig_csv():
    """The statements of the .dat file, each as a heading and its rows."""
    lines = []
    for names, rows in re.findall(r"param:? (?:\w+: )?(.*?) :=(.*?);", HIG, re.DOTALL):
        lines += [";".join([names * (not n), *row.split()]) for n, row in enumerate(rows.strip().split("\n"))]
    return "\n".join(lines)


def series(file):
    horizon = random.Random(file.read_bytes()).choice([{"start": DAY}, {}, {"start": DAY, "timezone": "Europe/Oslo"}])
    return read_series(file.parent, file, 25, horizon, column="Spain" if b"MARGINAL" in file.read_bytes() else None)


def history(file):
    return hm.read_history(file, station([1, 1], horizon={"hours": 24}))


def policy(file):
    loaded = hm.Policy.load(file)
    return loaded.water_values(3), loaded.final_value(loaded.case, 1)


HIG = (CASES / "hig/two-lakes.dat").read_text()
TABLES = ["\n".join(layout(DAY)) for layout in layouts.ALL] + [layouts.USGS, *HISTORIES]
RESULT, POLICY = ((CASES / f"results/{name}format-1.json").read_text() for name in ("", "policy-"))
PARSERS = {
    "case.yaml": (lambda: [VALLEY.read_text(), SYSTEM], spoiled_text, hm.load),
    "text.json": (lambda: [as_json(SYSTEM)], spoiled_text, hm.load),
    "case.json": (lambda: [as_json(VALLEY.read_text()), as_json(SYSTEM)], spoiled_json, hm.load),
    "hig.dat": (lambda: [HIG], spoiled_text, hm.load),
    "hig.csv": (lambda: [hig_csv()], spoiled_text, hm.load),
    "series.csv": (lambda: TABLES, spoiled_text, series),
    "series.xlsx": (lambda: [workbook()], spoiled_bytes, series),
    "history.csv": (lambda: HISTORIES, spoiled_text, history),
    "result.json": (lambda: [RESULT], spoiled_json, lambda file: hm.Result.load(file).status),
    "cut-result.json": (lambda: [RESULT], spoiled_text, lambda file: hm.Result.load(file).status),
    "policy.json": (lambda: [POLICY], spoiled_json, policy),
    "cut-policy.json": (lambda: [POLICY], spoiled_text, policy),
}


@pytest.mark.parametrize("seeds", [range(25), pytest.param(range(25, 500), marks=pytest.mark.slow)], ids=len)
@pytest.mark.parametrize("name", PARSERS)
def test_a_spoiled_file_gives_a_value_or_a_message(tmp_path, name, seeds):
    samples, spoil, read = PARSERS[name]
    samples, messages = samples(), []
    (tmp_path / "p.csv").write_text("\n".join(layouts.entsoe_old(DAY)))
    for seed in seeds:
        rng = random.Random(seed)
        (file := tmp_path / name).write_bytes(spoil(rng.choice(samples), rng))
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", hm.CaseWarning)
            try:
                read(file)
            except (hm.CaseError, hm.UsageError) as error:
                messages.append(str(error))
            except Exception as error:
                error.add_note(f"with seed {seed}")
                raise
    assert len(set(messages)) > 1
    assert all(0 < len(message) < 10_000 for message in messages)


def test_hig_reads_the_same_from_csv(tmp_path):
    (tmp_path / "two-lakes.csv").write_text(hig_csv())
    assert hm.load(tmp_path / "two-lakes.csv") == hm.load(CASES / "hig/two-lakes.dat")
