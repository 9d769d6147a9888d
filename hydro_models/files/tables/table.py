"""Finding the table in a sheet: its header below any titles, its rows above any totals, and what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from itertools import pairwise, takewhile
from typing import Literal

from hydro_models.errors import CaseError, Fault
from hydro_models.files.numbers import is_number
from hydro_models.files.sheets import Row, Sheet
from hydro_models.files.tables.source import DateOrder
from hydro_models.files.tables.stamps import parse_hours, parse_interval
from hydro_models.files.tables.units import stated_unit

Kind = Literal["date", "hours", "number", "text", "empty"]
MOST_COLUMNS = 20_000
_NO_VALUE = re.compile(r"[-–—.?*]*|#.*|n/?[ae]|n\.a\.|nan|null|none", re.IGNORECASE)
_WHOLE = re.compile(r"^(?:[Hh](?=\d\d?$)|(?=\d+[.,]00?$))(\d+).*")
_WITH_UNIT = re.compile(r"([-−]?\d[\d., ]{0,30}?) ?([^\d\s.,:/-].{0,20})")
_SAMPLE = 300


@dataclass
class Column:
    name: str
    kind: Kind
    other_names: tuple[str, ...] = ()


@dataclass
class Table:
    columns: list[Column]
    rows: list[Row]
    sheet: Sheet
    titles: list[str] = field(default_factory=list)
    # What the publisher is known to use, where the file does not say.
    zone: tzinfo | None = None
    dates: DateOrder | None = None
    decimal: str | None = None

    def cells(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows]

    def place(self, row: Row) -> str:
        return f"sheet '{self.sheet.name}', row {row.line}" if self.sheet.name else f"line {row.line}"


def kind_of(cell: str) -> Kind:
    if _NO_VALUE.fullmatch(cell):
        return "empty"
    if is_number(cell):
        return "number"
    return "date" if parse_interval(cell) else "hours" if parse_hours(cell) else "text"


def years_in(cells: Sequence[str]) -> list[int]:
    """The cells as years, if they are two or more different ones."""
    years = [int(cell) for cell in cells if re.fullmatch(r"(18|19|20|21)\d\d", cell)]
    return years if 1 < len(set(years)) == len(cells) else []


def with_header(names: Sequence[str], rows: list[Row], sheet: Sheet, titles: Sequence[str] = ()) -> Table:
    names = [_WHOLE.sub(r"\1", name) for name in names]
    # A program that keeps all numbers as floats writes the hour 1 as 1.0, and an exchange as H1.
    if whole := {n for n in range(len(names)) if rows and all(_WHOLE.match(row.cell(n)) for row in rows)}:
        rows = [
            Row(line, [_WHOLE.sub(r"\1", c) if n in whole else c for n, c in enumerate(cells)]) for line, cells in rows
        ]
    columns = [Column(name or f"column {n + 1}", _column_kind(rows, n)) for n, name in enumerate(names)]
    return Table(columns, rows, sheet, list(titles))


def find_table(sheet: Sheet) -> Table:
    rows = [row for row in sheet.rows if not row.is_comment]
    width = max((len(row.cells) for row in rows), default=0)
    if width > MOST_COLUMNS:
        raise CaseError(f"it has more than {MOST_COLUMNS:,} columns. Keep those that the case needs")
    originals, (rows, units) = rows, _without_units(rows)
    kinds = [_column_kind(rows[:_SAMPLE], n) for n in range(width)]
    first = next((n for n, row in enumerate(rows[:_SAMPLE]) if _holds_data(row, kinds)), None)
    if first is None:
        raise CaseError("it has no rows of values")
    if first + 1 < len(rows) and _is_header_of_years(rows[first], rows[first + 1 :]):
        first += 1
    last = next((n for n in reversed(range(first, len(rows))) if not _is_footer(rows[n], kinds)), first)
    above = list(takewhile(lambda row: row is not originals[first], sheet.rows))
    names, heading = _header(above, kinds)
    repeated = [row.cells for row in heading]  # where files were pasted together
    body = [row for row in rows[first : last + 1] if row.cells not in repeated]
    for row in body if names and sheet.delimiter in (",", " ") else ():
        if len(row.cells) > len(names) and any(re.fullmatch(r"-?\d+ \d.*", f"{a} {b}") for a, b in pairwise(row.cells)):
            cause = f"it has more cells than the {len(names)} of the header"
            remedy = "Put quotes around numbers that hold a comma or a space, or save the file with semicolons"
            raise CaseError([Fault((), f"{cause}. {remedy}", row.line)])
    if sheet.delimiter == " " and names and any(len(row.cells) != len(names) for row in body):
        raise CaseError("its rows and header split into different numbers of cells. Separate them by commas or tabs")
    names += [""] * (max((len(row.cells) for row in body), default=0) - len(names))
    names = [f"{name} [{units[n]}]" if n in units else name for n, name in enumerate(names)]
    return with_header(names, body, sheet, [" ".join(row.cells) for row in above if row not in heading])


def _without_units(rows: list[Row]) -> tuple[list[Row], dict[int, str]]:
    """Where a column has one unit typed beside its numbers, that belongs in its heading."""
    cells = ((n, _WITH_UNIT.fullmatch(cell)) for row in rows[:_SAMPLE] for n, cell in enumerate(row.cells))
    found = Counter((n, typed[2]) for n, typed in cells if typed)
    units = {
        n: unit
        for (n, unit), count in found.items()
        if 2 * count > len(rows[:_SAMPLE]) and (stated_unit(f"[{unit}]") or unit in ("EUR", "USD", "GBP", "CHF", "NOK"))
    }

    def bare(n: int, cell: str) -> str:
        match = _WITH_UNIT.fullmatch(cell)
        return match[1] if match and match[2] == units.get(n) else cell

    return [Row(row.line, [bare(*one) for one in enumerate(row.cells)]) for row in rows] if units else rows, units


def _column_kind(rows: Sequence[Row], column: int) -> Kind:
    """What most cells hold. Titles and flags make text common, so it wins only where it is nearly alone."""
    cells = [cell for row in rows[:: len(rows) // _SAMPLE + 1] if not _NO_VALUE.fullmatch(cell := row.cell(column))]
    cells = cells or [cell for row in rows if not _NO_VALUE.fullmatch(cell := row.cell(column))][:_SAMPLE]
    counts = Counter(map(kind_of, cells))
    text = counts.pop("text", 0)
    kind, count = counts.most_common(1)[0] if counts else ("empty", 0)
    return "text" if text > 9 * count else kind


def _holds_data(row: Row, kinds: list[Kind]) -> bool:
    found = [(kind, kind_of(row.cell(n))) for n, kind in enumerate(kinds) if kind in ("date", "hours", "number")]
    if "date" in kinds:
        alone = sum(map(bool, row.cells)) == 1 and len(found) > 1 and ":" not in row.cells[-1]  # the date of a report
        dated = kind_of(row.cell(kinds.index("date"))) == "date"
        return dated and not (alone and not re.match(r"\d{4}-", row.cells[-1]))
    fitting = sum(kind == own for kind, own in found)
    titled = any(own == "text" for _, own in found[:1])  # like `Station;4711` or `year;1;2;3`
    return fitting > 0 and fitting >= sum(own == "text" for _, own in found) and not titled


def _is_header_of_years(row: Row, below: list[Row]) -> bool:
    years = years_in([_WHOLE.sub(r"\1", cell) for cell in row.cells if is_number(cell)])
    in_order = years in (sorted(years), sorted(years, reverse=True))
    return bool(years) and in_order and len(years_in(list(filter(is_number, below[0].cells)))) < len(years)


def _is_footer(row: Row, kinds: list[Kind]) -> bool:
    """Totals, sources and end marks."""
    first = next(n for n, kind in enumerate(kinds) if kind in ("date", "hours", "number"))
    cell = row.cell(kinds.index("date") if "date" in kinds else first)
    if re.match(r"(total|sum|mean|average|min|max)(imum)?\b", row.cells[0], re.IGNORECASE) and kinds[0] != "text":
        return True
    return cell == "*" or (kind_of(cell) == "text" and not cell[0].isdigit())


def _header(above: list[Row], kinds: list[Kind]) -> tuple[list[str], list[Row]]:
    """The names of the columns, and the rows that they come from: the nearest full one, with any units below."""
    rows = [row for row in above if not row.is_comment and not all(map(_NO_VALUE.fullmatch, row.cells))]
    if not rows and above and len(above[-1].cells) == len(kinds):  # a header written as a comment
        return [above[-1].cells[0].lstrip("# "), *above[-1].cells[1:]], [above[-1]]
    values = [n for n, kind in enumerate(kinds) if kind == "number"]
    units = rows.pop() if len(rows) > 1 and _only_units(rows[-1], rows[-2], values) else None
    filled = [sum(bool(row.cell(n)) for n in values) for row in rows]
    if not any(filled):
        return [], []
    header = rows[len(filled) - 1 - filled[::-1].index(max(filled))]
    if not units:
        return list(header.cells), [header]
    bare = [units.cell(n).strip("[]()") for n in range(len(header.cells))]
    return [f"{name} [{unit}]" if unit else name for name, unit in zip(header.cells, bare, strict=True)], [
        header,
        units,
    ]


def _only_units(row: Row, before: Row, values: list[int]) -> bool:
    cells = [row.cell(n) for n in values if row.cell(n)]
    bare = [
        bool(re.fullmatch(r"[(\[].*|\W+|[A-Z]{3}/.*|EUR|USD", cell))
        or ((unit := stated_unit(cell)) is not None and len(cell) <= len(unit.text) + 1)
        for cell in cells
    ]
    named_above = all(before.cell(n) for n in values if row.cell(n))
    if not row.cells[0] and before.cells[0] and any(map(stated_unit, cells)):  # the names are in the row above
        return named_above
    dashed = re.fullmatch(r"[-–—]|[(\[].*|(?i:yy|dd)\S*mm.*", row.cells[0])  # where the time has no unit
    return named_above and bool(dashed or (any(bare) and 2 * sum(bare) >= len(bare)))
