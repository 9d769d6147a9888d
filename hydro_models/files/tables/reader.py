"""From a source to its values, in the units of a case."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np

from hydro_models.case import Horizon, Series
from hydro_models.case.clock import HOUR, zone_named
from hydro_models.case.record import Reading, Record, Remedies, no_value
from hydro_models.case.values import Array
from hydro_models.errors import CaseError, warn
from hydro_models.files.sheets import Row
from hydro_models.files.tables.columns import Values, choose, read_columns
from hydro_models.files.tables.source import Source
from hydro_models.files.tables.stamps import parse_hours
from hydro_models.files.tables.table import Table
from hydro_models.files.tables.timing import Timed, Timing, counters
from hydro_models.files.tables.units import Quantity, conversion, stated_unit
from hydro_models.files.text import beside
from hydro_models.wording import counted, listing

REMEDIES = Remedies(
    hole="Complete the file, or set `gaps` to interpolate, previous or a number",
    doubled="Remove one, or set `doubled` to first, last or mean",
    zone="Set `timezone` to the file's, such as Europe/Oslo, or UTC+1 if it has no summer time",
)


@dataclass(frozen=True)
class Listed:
    """Values without dates, in their order."""

    values: Array
    places: list[str]
    texts: list[str]
    per_hour: bool  # each is an amount, to be spread over its period
    source: Source
    undated: str = ""  # a cell that may be meant as a time
    clocks: Sequence[timedelta] = ()  # the time of day of each row, where a column gives it

    def series(self, horizon: Horizon, span: slice) -> list[float]:
        if self.undated and horizon.start:
            raise CaseError(f"{self.undated} is not a date and time. Write it like 2025-03-30 13:00")
        hours, periods = horizon.hours.over(horizon.periods)[span], span.stop - span.start
        if step := self._step(horizon, span):
            own = Horizon(periods=len(self.values), hours=Series(step))
            amounts = step * np.cumsum([0, *replace(self, clocks=()).series(own, slice(0, own.periods))])
            return (np.diff(np.interp(np.cumsum([0, *hours]), own.edges, amounts)) / hours).tolist()
        if len(self.values) != periods:
            rows = f"{counted(len(self.values), 'row')} ({self.places[0]} to {self.places[-1]})"
            remedy = "Give one per period, or choose rows by time: a column of dates, and a `horizon.start`"
            raise CaseError(f"it has {rows} for {counted(periods, 'period')}. {remedy}")
        values, gaps = self.values.copy(), self.source.gaps
        holes, known = np.flatnonzero(np.isnan(values)), np.flatnonzero(~np.isnan(values))
        if isinstance(gaps, float):
            values[holes] = gaps
        elif gaps == "previous":
            values[holes] = np.append(np.nan, values[known])[np.searchsorted(known, holes)]
        elif gaps and len(known):
            values[holes] = np.interp(holes, known, values[known], left=np.nan, right=np.nan)
        for row in np.flatnonzero(np.isnan(values))[:1]:
            found = no_value(self.texts[row])
            remedy = REMEDIES.hole if gaps is None else "Put a number there"
            raise CaseError(
                f"{self.places[row]}: there is no value for period {span.start + row + 1}: {found}. {remedy}"
            )
        return (values / hours if self.per_hour else values).tolist()

    def _step(self, horizon: Horizon, span: slice) -> float | None:
        """The hours of a row, where times of day show that the rows fill the periods but are finer or coarser."""
        first, last = horizon.edges[[span.start, span.stop]]
        if self.clocks and horizon.start and not first:
            begins = (datetime.min + self.clocks[0]).time()
            if begins != horizon.start.time():
                cause = f"its rows begin at {begins:%H:%M} and have no dates"
                warn(f"{self.source.file[0]}: {cause}, so they are taken in order from {horizon.start:%H:%M}")
        steps = {(after - before) / timedelta(hours=1) % 24 for before, after in pairwise(self.clocks)}
        if len(steps) != 1 or len(self.values) == span.stop - span.start:
            return None
        step = steps.pop()
        return step if abs(step * len(self.values) - (last - first)) < 1e-6 else None


@contextmanager
def in_file(name: str) -> Iterator[None]:
    """Puts the file's name before a message about it."""
    try:
        yield
    except CaseError as error:
        raise type(error)(f"{name}: {error.faults[0]}") from None


class Reader:
    """Reads each file once, however many series come from it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._columns: dict[object, list[Values]] = {}
        self._times: dict[object, list[Timed]] = {}
        self._read: dict[object, Record | Listed] = {}

    def columns(self, name: str, source: Source) -> list[Values]:
        key = name, source.sheet, source.where, source.time, source.encoding, source.decimal
        if key not in self._columns:
            self._columns[key] = read_columns(beside(self._folder, name), source)
        return self._columns[key]

    def read(self, source: Source, wanted: Quantity | None, horizon: Horizon) -> Record | Listed:
        if (key := (source, wanted, horizon.timezone)) in self._read:
            return self._read[key]
        parts = []
        for name in source.file:
            with in_file(name):
                values = choose(self.columns(name, source), source.column, wanted)
                parts.append(self.of_column(values, source, wanted, horizon, name if len(source.file) > 1 else ""))
        records = [part for part in parts if isinstance(part, Record)]
        if len(parts) > 1 and (len(records) < len(parts) or len({record.clock is None for record in records}) > 1):
            raise CaseError(f"{listing(source.file)}: files are joined by time. Give each dates, and one `timezone`")
        self._read[key] = Record.joined(records).settled(source.doubled, source.gaps) if records else parts[0]
        return self._read[key]

    def of_column(
        self, values: Values, source: Source, wanted: Quantity | None, horizon: Horizon, file: str = ""
    ) -> Record | Listed:
        unit = stated_unit(f"[{source.unit}]") if source.unit else values.unit(wanted)
        if source.unit and unit is None:
            raise CaseError(f"the `unit` '{source.unit}' is not known. Use one like m3/s, cfs or cent/kWh, or `scale`")
        factor, per_hour = conversion(unit, wanted)
        with np.errstate(over="ignore", invalid="ignore"):
            numbers = np.array(values.numbers(source.decimal, wanted)) * factor * source.scale
        if factor != 1:  # so that 6.694 cent/kWh is 66.94
            numbers = np.array([float(f"{number:.14g}") for number in numbers])
        if values.timing is None:
            return _listed(values, numbers, per_hour, source)
        record = self._record(values, values.timing, numbers, source, horizon, file)
        return replace(record, value=record.value * HOUR / (record.end - record.begin)) if per_hour else record

    def _record(
        self, values: Values, timing: Timing, numbers: Array, source: Source, horizon: Horizon, file: str
    ) -> Record:
        table, name = values.table, listing(source.file)
        zone = zone_named(source.timezone) if source.timezone else timing.zone or horizon.zone
        if zone is UTC and horizon.start and not (horizon.start.tzinfo or horizon.zone):
            warn(f"{name}: `horizon.start` has no zone, so it is read in UTC like the file. Set `horizon.timezone`")
        if (key := (id(table), source.dates, zone)) not in self._times:
            self._times[key] = timing.times(source.dates, zone)
        if not (timed := self._times[key]):
            raise CaseError("it has no rows of values")
        if not source.doubled:
            _refuse_mixed_rows(values, timed)
        number_of = dict(zip(map(id, table.rows), numbers.tolist(), strict=True))
        prefix = f"{file}, " if file else ""
        readings = [
            Reading(time, number_of[id(row)], prefix + table.place(row), row.cell(values.column), end)
            for row, time, end in timed
        ]
        at_end = source.stamps == "end" if source.stamps else timing.at_end
        return replace(Record.of(readings, zone, REMEDIES, at_end and not any(one.end for one in timed)), name=name)


def _refuse_mixed_rows(values: Values, timed: list[Timed]) -> None:
    """Several areas, sites or auctions in one table show as a column that tells doubled times apart."""
    table = values.table
    surplus = len(timed) - len({one.time for one in timed})
    if 8 * surplus < len(timed):
        return
    for n, column in enumerate(table.columns):
        kinds = sorted(set(table.cells(n)))
        if n != values.column and column.kind in ("text", "number") and 1 < len(kinds) <= len(timed) / 2:
            left = len(timed) - len({(one.time, one.row.cell(n)) for one in timed})
            if 8 * left < len(timed) and (column.kind == "text" or all(kind.isdecimal() for kind in kinds)):
                cause = f"its times come several times, for each '{column.name}' ({listing(kinds)})"
                raise CaseError(f"{cause}. Choose one, like `where: {{{column.name}: {kinds[0]}}}`")


def _listed(values: Values, numbers: Array, per_hour: bool, source: Source) -> Listed:
    table = values.table
    for key in ("timezone", "dates", "stamps", "doubled"):
        if getattr(source, key):
            raise CaseError(f"`{key}` has no effect, since no column holds dates. Remove it, or correct the dates")
    order = _order(values, source.file[0])
    first = table.rows[0]
    labels = (
        first.cell(n) for n, one in enumerate(table.columns) if one.kind == "text" and len(set(table.cells(n))) > 1
    )
    undated = next((f"{table.place(first)}: '{cell[:40]}'" for cell in labels if re.search(r"\d+\D+\d", cell)), "")
    rows = [table.rows[row] for row in order]
    places, texts = [table.place(row) for row in rows], [row.cell(values.column) for row in rows]
    return Listed(numbers[order], places, texts, per_hour, source, undated, _clocks(table, rows))


def _order(values: Values, file: str) -> list[int]:
    """The rows by the column that counts them, or else as they come."""
    table, rows = values.table, list(range(len(values.table.rows)))
    counting = [n for n in counters(table) if n != values.column and all(table.cells(n))]
    counting = [n for n in counting if len(set(table.cells(n))) > 1]
    if len(counting) == 1 and all(len(cell) < 10 for cell in table.cells(counting[0])):
        numbers = [int(cell) for cell in table.cells(counting[0])]
        if sorted(numbers) == list(range(min(numbers), min(numbers) + len(rows))):
            steps = np.diff(numbers)
            if min(numbers) > 1 or np.count_nonzero(steps != 1) != 1 or len(rows) == 2:  # not months 10, 11, 12, 1
                return sorted(rows, key=numbers.__getitem__)
        elif odd := [row for row in rows[1:] if numbers[row] not in (numbers[row - 1] + 1, min(numbers))]:
            cause = f"'{table.columns[counting[0]].name}' goes from {numbers[odd[0] - 1]} to {numbers[odd[0]]}"
            warn(f"{file}: {table.place(table.rows[odd[0]])}: {cause}. The rows are taken as they come, one per period")
    clocks = _clocks(table, table.rows)
    return rows[::-1] if len(set(clocks)) > 2 and clocks == sorted(clocks, reverse=True) else rows


def _clocks(table: Table, rows: list[Row]) -> list[timedelta]:
    for n, column in enumerate(table.columns):
        if column.kind == "hours":
            clocks = [hours[0].since_midnight for row in rows if (hours := parse_hours(row.cell(n)))]
            return clocks if len(clocks) == len(rows) else []
    return []
