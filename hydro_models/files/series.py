"""Series that a case takes from a column of a CSV file."""

import math
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import ValidationError

from hydro_models.case import Horizon
from hydro_models.case.part import faults_in
from hydro_models.errors import CaseError, Fault, Place
from hydro_models.files.text import parse_number, read_rows
from hydro_models.wording import listing, suggest


def with_series_read(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The data of a case, with a list of numbers in place of each `{file: ..., column: ...}`."""

    def read(value: Any, place: Place) -> Any:
        if isinstance(value, list):
            return [read(item, (*place, n)) if isinstance(item, dict) else item for n, item in enumerate(value)]
        if not isinstance(value, dict):
            return value
        if not isinstance(value.get("file"), str):
            return {key: read(item, (*place, str(key))) for key, item in value.items()}
        horizon = _horizon(data, with_hours=place[:1] != ("horizon",))
        try:
            return _series(value, folder, horizon, _span(data, place, horizon.periods))
        except CaseError as error:
            raise CaseError([Fault(place, f"{value['file']}: {error.faults[0]}")]) from None

    if isinstance(data.get("horizon"), dict):  # first, since the others are laid over its periods
        data = {**data, "horizon": read(data["horizon"], ("horizon",))}
    return read(data, ())


def _horizon(data: dict[str, Any], with_hours: bool) -> Horizon:
    given = data.get("horizon", {})
    try:
        horizon = Horizon.model_validate(given if with_hours else {"periods": given.get("periods")})
    except ValidationError as error:
        raise CaseError(Fault(("horizon", *fault.place), fault.text) for fault in faults_in(error)) from None
    if isinstance(horizon.hours.given, tuple) and len(horizon.hours.given) != horizon.periods:
        raise CaseError([Fault(("horizon", "hours"), f"needs one value for each of the {horizon.periods} periods")])
    return horizon


def _span(data: dict[str, Any], place: Place, periods: int) -> slice:
    """The periods that a series covers: its stage's, or all."""
    if len(place) < 2 or place[0] != "uncertainty" or not isinstance(stage := place[1], int):
        return slice(0, periods)
    lengths = [item.get("periods") if isinstance(item, dict) else None for item in data["uncertainty"][: stage + 1]]
    counts = [length for length in lengths if isinstance(length, int) and length > 0]
    if counts != lengths or sum(counts) > periods:
        raise CaseError("its stage has no place in the horizon. Correct the `periods` of the stages")
    return slice(sum(counts[:-1]), sum(counts))


def _series(source: dict[str, Any], folder: Path, horizon: Horizon, span: slice) -> list[float]:
    for key in source.keys() - {"file", "column"}:
        raise CaseError(f"unknown key '{key}'. {suggest(key, ['file', 'column'])}")
    rows, decimal_comma = read_rows(folder / source["file"])
    header = [f"column {n + 1}" for n in range(len(rows[0][1]))] if rows else []
    if rows and not all(parse_number(cell, decimal_comma) is not None or _time(cell) for cell in rows[0][1]):
        header = rows.pop(0)[1]
    if not rows:
        raise CaseError("it has no rows of values")
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise CaseError([Fault((), f"more cells than the {len(header)} of the first row. Check the commas", line)])
        cells.extend([""] * (len(header) - len(cells)))
    clock = next((n for n, cell in enumerate(rows[0][1]) if _time(cell)), None)
    numeric = [n for n in range(len(header)) if any(parse_number(c[n], decimal_comma) is not None for _, c in rows)]
    column = _choose(source.get("column"), header, numeric)

    def value(row: int) -> float:
        line, cells = rows[row]
        if (number := parse_number(cells[column], decimal_comma)) is None or math.isnan(number):
            raise CaseError([Fault((), f"'{header[column]}' is '{cells[column]}'. Put a number there", line)])
        return number

    if horizon.start and clock is not None:
        stamps = [(line, cells[clock]) for line, cells in rows]
        periods = _rows_by_time(stamps, horizon, span)
        return [math.fsum(share * value(row) for row, share in shares) for shares in periods]
    if len(rows) != span.stop - span.start:
        remedy = "Give one per period, or choose rows by time: ISO 8601 timestamps, and a `horizon.start`"
        raise CaseError(f"it has {len(rows)} rows for {span.stop - span.start} periods. {remedy}")
    if horizon.start and any(cell and n not in numeric for n, cell in enumerate(rows[0][1])):
        raise CaseError("the horizon has a `start`, but no column holds times like 2025-03-30T00:00. Write them so")
    return [value(row) for row in range(len(rows))]


def _choose(wanted: object, header: list[str], numeric: list[int]) -> int:
    matches = numeric
    if wanted is not None:
        start = str(wanted).casefold()
        matches = [n for n, name in enumerate(header) if name.casefold() == start]
        matches = matches or [n for n, name in enumerate(header) if name.casefold().startswith(start)]
        if not matches:
            raise CaseError(f"there is no column '{wanted}'. {suggest(wanted, header)}")
    if not matches:
        raise CaseError("no column holds numbers")
    if len(matches) > 1:
        raise CaseError(f"several columns fit: {listing(header[n] for n in matches)}. Name one under `column`")
    return matches[0]


def _time(cell: str) -> datetime | None:
    try:
        return datetime.fromisoformat(cell) if "-" in cell[1:] else None
    except ValueError:
        return None


def _rows_by_time(stamps: list[tuple[int, str]], horizon: Horizon, span: slice) -> list[list[tuple[int, float]]]:
    """For each period, the rows that overlap it and their shares. A row lasts for the file's usual step."""
    assert horizon.start
    zone = ZoneInfo(horizon.timezone) if horizon.timezone else None
    origin = horizon.start.replace(tzinfo=horizon.start.tzinfo or zone or UTC).timestamp()
    row_at: dict[float, int] = {}
    for row, (line, cell) in enumerate(stamps):
        if (time := _time(cell)) is None:
            raise CaseError([Fault((), f"'{cell}' is not a time like 2025-03-30T00:00. Correct it", line)])
        if not zone and bool(time.tzinfo) != bool(horizon.start.tzinfo):
            raise CaseError([Fault((), "only one of this time and the `start` has a zone. Set `timezone`", line)])
        # When clocks go back, a local time comes twice: the second is the later one.
        readings = [time.replace(tzinfo=time.tzinfo or zone or UTC, fold=fold).timestamp() for fold in (0, 1)]
        if (hour := next((h for at in readings if (h := (at - origin) / 3600) not in row_at), None)) is None:
            raise CaseError([Fault((), f"the time {cell} comes twice. Remove one, or set `horizon.timezone`", line)])
        row_at[hour] = row

    begins, edges = np.array(sorted(row_at)), horizon.edges
    step = np.diff(begins).min() if len(begins) > 1 else edges[-1]
    periods = []
    for t in range(span.start, span.stop):
        near = begins[np.searchsorted(begins, edges[t] - step) : np.searchsorted(begins, edges[t + 1])]
        shares = (np.minimum(near + step, edges[t + 1]) - np.maximum(near, edges[t])) / (edges[t + 1] - edges[t])
        if shares.sum() < 1 - 1e-6:
            time = datetime.fromtimestamp(origin + 3600 * edges[t], zone or horizon.start.tzinfo or UTC)
            raise CaseError(f"its rows do not cover period {t + 1}, from {time:%Y-%m-%d %H:%M}. Add the missing ones")
        periods.append([(row_at[at], share) for at, share in zip(near, shares, strict=True) if share > 1e-9])
    return periods
