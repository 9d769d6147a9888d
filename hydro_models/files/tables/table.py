"""Finding the table in a sheet: its header below any titles, its rows above any totals, and what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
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
_WHOLE = re.compile(r"^(\d+)[.,]00?$")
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
    # A program that keeps all numbers as floats writes the hour 1 as 1.0.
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
    kinds = [_column_kind(rows[:_SAMPLE], n) for n in range(width)]
    first = next((n for n, row in enumerate(rows[:_SAMPLE]) if _holds_data(row, kinds)), None)
    if first is None:
        raise CaseError("it has no rows of values")
    if first + 1 < len(rows) and _is_header_of_years(rows[first], rows[first + 1 :]):
        first += 1
    last = next((n for n in reversed(range(first, len(rows))) if not _is_footer(rows[n], kinds)), first)
    above = sheet.rows[: sheet.rows.index(rows[first])]
    names, heading = _header(above, kinds)
    repeated = [row.cells for row in heading]  # where files were pasted together
    body = [row for row in rows[first : last + 1] if row.cells not in repeated]
    may_split_numbers = (
        names
        and names[0]
        and (sheet.delimiter == " " or (sheet.delimiter == "," and "number" in kinds[len(names) - 1 :]))
    )
    if may_split_numbers and (long := next((row for row in body if len(row.cells) > len(names)), None)):
        cause = f"it has more cells than the {len(names)} of the header"
        remedy = "Put quotes around numbers that hold a comma or a space, or save the file with semicolons"
        raise CaseError([Fault((), f"{cause}. {remedy}", long.line)])
    names += [""] * (max((len(row.cells) for row in body), default=0) - len(names))
    return with_header(names, body, sheet, [" ".join(row.cells) for row in above if row not in heading])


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
    dashed = re.fullmatch(r"[-–—]|[(\[].*|(?i:yy|dd)\S*mm.*", row.cells[0])  # where the time has no unit
    return named_above and bool(dashed or (any(bare) and 2 * sum(bare) >= len(bare)))
