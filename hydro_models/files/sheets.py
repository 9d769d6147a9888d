"""The cells of a CSV file or an Excel workbook, as text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

from hydro_models.errors import CaseError, Fault
from hydro_models.files.numbers import is_number
from hydro_models.files.text import MOST_BYTES, decode, read_bytes

MOST_ROWS = 2_000_000
_SPACES = re.compile(r"(?<![-\s])(?:\s{2,}|\s(?!\d\d?:\d\d|-\s|[AP]M\b))")  # but not inside a date and time
_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook, or one with a password",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
}


class Row(NamedTuple):
    line: int
    cells: list[str]  # without empty ones at the end

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith("#") and not re.match(r"#(N/?[AV]|[A-Z/0]+[!?]|#+$)", self.cells[0])


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]  # those that hold anything
    name: str = ""
    delimiter: str = ""


def read_sheets(file: Path, encoding: str | None = None, decimal: str | None = None) -> list[Sheet]:
    """What the file holds decides how it is read, not its ending."""
    raw = read_bytes(file)
    if raw.startswith(b"PK\x03\x04"):
        return _workbook(raw, file)
    for mark, kind in _NOT_TABLES.items():
        if raw.startswith(mark):
            raise CaseError(f"this is {kind}. Save its table as .xlsx or CSV", file)
    text, _ = decode(raw, file, encoding)
    if re.match(r'\s*(<[!?a-zA-Z]|\{\s*"|\[\s*\{)', text):
        raise CaseError("this is a web page, XML or JSON, not a table. Download or save it as CSV or .xlsx", file)
    if text.count("\n") > MOST_ROWS:
        raise _too_long(file)
    return [_delimited(text.split("\n"), decimal, file)]


def _too_long(file: Path) -> CaseError:
    return CaseError(f"it has more than {MOST_ROWS:,} rows. Keep those that the case needs", file)


def _rows(numbered: Iterable[tuple[int, Iterable[str]]]) -> Iterator[Row]:
    for line, given in numbered:
        cells = [" ".join(cell.split()) for cell in given]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(line, cells)


def _delimited(lines: list[str], decimal: str | None, file: Path) -> Sheet:
    if hint := re.fullmatch(r'"?sep=([^"\w])"?[,;\s]*', lines[0], re.IGNORECASE):  # Excel's
        lines[0] = ""
    delimiter = hint[1] if hint else _delimiter(lines, decimal)
    if delimiter == " ":
        spaced = ((n, [cell.strip('"') for cell in _SPACES.split(line.strip())]) for n, line in enumerate(lines, 1))
        return Sheet(list(_rows(spaced)), delimiter=delimiter)
    # A quote in a comment must not swallow the lines after it.
    ended = (f"{line.replace(chr(34), '') if line.startswith('#') else line}\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter or "\x1f", skipinitialspace=True)
    try:
        rows = list(_rows((reader.line_num, cells) for cells in reader))
    except csv.Error as error:
        raise CaseError([Fault((), f"not valid CSV: {error}. Check the quotes", reader.line_num)], file) from None
    if not delimiter and len(rows) > 1 and all(line.startswith('"') for line in lines if line.strip()):
        inner = [""] * len(lines)  # a spreadsheet that did not split the lines has saved each as one quoted cell
        for row in rows:
            inner[row.line - 1] = row.cells[0]
        if _delimiter(inner, decimal).strip():
            return _delimited(inner, decimal, file)
    return Sheet(rows, delimiter=delimiter)


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """Empty for a single column."""
    sample = [line for line in lines[:1000] if line.strip() and not line.lstrip().startswith("#")]
    bare = [re.sub(r'"[^"]*"', "0", line[:5000]).strip(" ") for line in sample]
    counts = {mark: sum(mark in line for line in bare) for mark in ";\t|,"}
    if sum(bool(re.search(r"\D,|,\D", line)) for line in bare) >= counts["|"]:
        counts["|"] = 0  # it is part of a name, like BZN|FI
    for mark in ";\t|":
        if 2 * counts[mark] > max(counts.values()) and 3 * counts[mark] >= len(bare):
            return mark
    numbers = [is_number(line) for line in bare]
    heading = bare[numbers.index(True) - 1] if any(numbers[1:]) and not numbers[0] else None
    if 2 * sum(numbers) >= len(bare) and (decimal == "," or not counts[","] or "," not in (heading or ",")):
        return ""  # any commas are inside its numbers
    if sum(len(words := line.split()) > 1 and is_number(words[-1]) for line in bare) > max(counts[","], len(bare) / 2):
        return " "
    return "," if counts[","] else ""


def _workbook(raw: bytes, file: Path) -> list[Sheet]:
    from openpyxl import load_workbook

    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > MOST_BYTES:
            raise CaseError(f"it unpacks to more than {MOST_BYTES / 1e6:.0f} MB. Save the sheet as CSV", file)
        with warnings.catch_warnings(action="ignore"):  # about styles
            book = load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            sheets = []
            for page in book.worksheets:
                page.reset_dimensions()  # exporters often state them wrongly
                numbered = zip(range(1, MOST_ROWS), page.iter_rows(values_only=True), strict=False)
                sheets.append(Sheet(list(_rows((n, map(_text, cells)) for n, cells in numbered)), page.title))
    except CaseError:
        raise
    except Exception:  # openpyxl has no error of its own for a damaged file
        raise CaseError("this is an archive or a damaged workbook. Unpack it, or save it as .xlsx", file) from None
    return [sheet for sheet in sheets if sheet.rows] or sheets[:1]


def _text(value: object) -> str:
    if isinstance(value, datetime):  # Excel keeps times as fractions of a day, a little off
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float):  # a further 0 keeps 1.234 from being taken for thousands
        return str(int(value)) if value.is_integer() else re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
    return "" if value is None else str(value)
