"""Numbers as people write them: with either decimal mark, and with separators between the thousands."""

import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(\d++\.?\d*+|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SPELLED = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}([{groups}]\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}}|(?=[{mark}]\d))"
        rf"([{mark}]\d*)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, groups in ((".", ", '’"), (",", ". '’"))
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_CURRENCY = re.compile(r"^([+-]?)(?:[€$£]|R\$) ?| ?[€$£]$")
_TYPESET = str.maketrans("−–－．０１２３４５６７８９", "---.0123456789")


def readings(cell: str) -> dict[str, float]:
    """What the cell is under each decimal mark that it can have. `1,234` has two readings that differ."""
    if _PLAIN.fullmatch(cell) and not _EITHER_WAY.fullmatch(cell):
        return dict.fromkeys("." if "." in cell else ".,", float(cell))
    if len(cell) > 60:
        return {}
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep a spreadsheet from reformatting a cell
        cell = cell[2:-1]
    cell = _CURRENCY.sub(r"\1", cell.removeprefix("'").translate(_TYPESET))
    if cell.startswith("(") and cell.endswith(")"):  # accountants' negative numbers
        cell = "-" + _CURRENCY.sub(r"\1", cell[1:-1])
    elif cell.endswith("-"):
        cell = "-" + cell[:-1]
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", cell).replace(",", "."))
        for mark, pattern in _SPELLED.items()
        if pattern.fullmatch(cell) and not (mark == "," and cell.count(",") > 1)
    }


def is_number(cell: str) -> bool:
    return bool(readings(cell))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some of the cells prove."""
    return {next(iter(found)) for cell in cells if len(found := readings(cell)) == 1}


def parse_number(cell: str, mark: str | None) -> float | None:
    """`mark` settles a cell that reads two ways; without one, that raises `ValueError`."""
    found = readings(cell)
    if len(values := set(found.values())) < 2:
        return values.pop() if values else None
    if mark is None:
        raise ValueError(f"'{cell}' may be {min(values, key=abs):g} or {max(values, key=abs):g}")
    return found[mark]
