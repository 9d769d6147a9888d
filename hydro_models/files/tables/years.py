"""One series of a history: a long record cut into years, or a table that has them side by side."""

import calendar
import re
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np

from hydro_models.case import Horizon
from hydro_models.case.clock import instants, months_later, shown
from hydro_models.case.record import HoleError, Reading, Record, seconds
from hydro_models.errors import CaseError
from hydro_models.files.sheets import Row
from hydro_models.files.tables.columns import Values, choose
from hydro_models.files.tables.reader import REMEDIES, Listed, Reader, in_file
from hydro_models.files.tables.source import Source
from hydro_models.files.tables.stamps import month_number
from hydro_models.files.tables.table import with_header, years_in
from hydro_models.files.tables.timing import named
from hydro_models.files.tables.units import Quantity
from hydro_models.wording import counted, listing


@dataclass
class Years:
    whole: dict[int, list[float]] = field(default_factory=dict)
    broken: dict[int, str] = field(default_factory=dict)  # why each other one is not


def year_of(values: Values) -> int | None:
    """The year in a heading like `1987`, `1987/88` or `Q 1987 [m3/s]`."""
    match = re.fullmatch(r"\D*((?:18|19|20|21)\d\d)(?:[-/]\d\d(?:\d\d)?)?(?: ?[(\[].*)?", values.name)
    return int(match[1]) if match else None


def read_years(reader: Reader, source: Source, wanted: Quantity, horizon: Horizon) -> Years:
    with in_file(source.file[0]):
        columns = _by_year(reader.columns(source.file[0], source), source, wanted) if len(source.file) == 1 else {}
        parts = {year: reader.of_column(values, source, wanted, horizon) for year, values in columns.items()}
    listed = {year: part for year, part in parts.items() if isinstance(part, Listed)}
    values = None if listed else reader.read(source, wanted, horizon)
    with in_file(listing(source.file)):
        if isinstance(values, Listed):
            raise CaseError("it tells no years. Give a column of dates, a column `year`, or a column for each year")
        if values:
            return _cut(values, horizon)
        if all(len(part.values) != horizon.periods for part in listed.values()):
            return _cut(_on_the_calendar(listed, source, horizon), horizon)
        years = Years()
        for year, part in listed.items():
            try:
                years.whole[year] = replace(part, undated="").series(horizon, slice(0, horizon.periods))
            except CaseError as error:
                years.broken[year] = str(error)
        return years


def _by_year(columns: list[Values], source: Source, wanted: Quantity) -> dict[int, Values]:
    """A column for each year, whether the table has them so, or in rows, or one below the other."""
    table = columns[0].table
    headed = [(year, replace(values, timing=None)) for values in columns if (year := year_of(values))]
    if source.column is None and len(headed) > 1:
        if len(dict(headed)) < len(headed):
            raise CaseError("a year has several columns. Keep one, or name a `sheet`")
        return dict(headed)
    if columns[0].timing:
        return {}
    labels = [name for column in table.columns[1:] if (name := column.name)]
    across = len(labels) > 1 and all(month_number(name) or re.fullmatch(r"\D{0,7}\d+", name) for name in labels)
    if across and (years := years_in(table.cells(0))) and source.column is None:
        rows = {
            y: [Row(r.line, [r.cell(n + 1)]) for n in range(len(labels))]
            for y, r in zip(years, table.rows, strict=True)
        }
        turned = {year: with_header([str(year)], own, table.sheet, table.titles) for year, own in rows.items()}
        return {year: Values(one, None, 0) for year, one in turned.items()}
    values = choose(columns, source.column, wanted)
    grouped: dict[int, list[Row]] = {}
    for n in named(table := values.table, "year")[:1]:
        for row in table.rows:
            if not re.fullmatch(r"\d{1,4}", row.cell(n)):
                raise CaseError(f"{table.place(row)}: '{row.cell(n)[:40]}' is not a year. Correct it")
            grouped.setdefault(int(row.cell(n)), []).append(row)
    return {year: replace(values, table=replace(table, rows=rows)) for year, rows in grouped.items()}


def _on_the_calendar(columns: dict[int, Listed], source: Source, horizon: Horizon) -> Record:
    """Rows for the months, weeks or days of each year, from January, as one record."""
    readings = []
    for year, column in sorted(columns.items()):
        count, first = len(column.values), datetime(min(max(year, 1000), 9000), 1, 1)
        rows = list(range(count))
        if count == 366 and not calendar.isleap(year):  # either 29 February is empty, or day 366 is
            rows.remove(365 if np.isnan(column.values[365]) else 59)
        if count == 12:
            starts = [months_later(first, n) for n in rows]
        elif count in (52, 365, 366):
            leap_day = count == 365 and calendar.isleap(year)  # 28 February then lasts for two days
            days = [7 * n if count == 52 else n + (leap_day and n >= 59) for n in range(len(rows))]
            starts = [first + timedelta(days=day) for day in days]
        else:
            found = f"{counted(count, 'value')} for {year}, and the case {counted(horizon.periods, 'period')}"
            raise CaseError(f"it has {found}. Give one per period, or one per month, week or day of the year")
        for row, start, end in zip(rows, starts, [*starts[1:], months_later(first, 12)], strict=True):
            value = column.values[row] / ((end - start) / timedelta(hours=1) if column.per_hour else 1)
            readings.append(Reading(start, value, column.places[row], column.texts[row], end))
    return Record.of(readings, horizon.zone, REMEDIES).settled(None, source.gaps)


def _cut(record: Record, horizon: Horizon) -> Years:
    start, edges, years = horizon.start or datetime(2000, 1, 1), seconds(horizon), Years()
    first, last = (int(shown(at, record.clock)[:4]) for at in (record.begin[0], record.begin[-1]))
    for year in range(first - 1, last + 1):
        day = start.replace(year=year, day=min(start.day, calendar.monthrange(year, start.month)[1]))
        origin = record.origin(day, horizon) if horizon.start else instants(day, horizon.zone or record.clock)[0]
        if ((record.end > origin) & (record.begin < origin + edges[-1])).any():
            try:
                years.whole[year] = record.means(origin + edges)
            except HoleError as error:
                years.broken[year] = str(error).partition(". Correct `horizon.start`")[0]
    return years
