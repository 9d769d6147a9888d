"""Which columns of a table tell the time, and the time of each row."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import NamedTuple

from hydro_models.case.clock import DAY, HOUR, instants
from hydro_models.errors import CaseError
from hydro_models.files.numbers import readings
from hydro_models.files.sheets import Row
from hydro_models.files.tables.source import DateOrder
from hydro_models.files.tables.stamps import (
    Stamp,
    date_order,
    from_serial,
    month_number,
    parse_hours,
    parse_interval,
    stated_zone,
    with_hours,
)
from hydro_models.files.tables.table import Table
from hydro_models.wording import folded, suggest

_WORDS = {
    "date": r"date|datum|data|fecha|dato|day|time|timestamp|datetime|zeit|zeitstempel|unix|epoch",
    "year": r"year|yr|yyyy|jahr|ano|anno|annee|ar|aar",
    "month": r"month|mon|mm|monat|mes|mese|mois|maned",
    "day": r"day|dd|tag|dia|giorno|jour|dag",
    "week": r"week|woche|kw|semana|uke|vecka",
    "hour": r"hours?|hr|hh?|he|hour ending|hora|ora|ora hour|heure|stunde|time|timme",
    "period": r"periodo?|periode|settlement ?period|interval|quarter|position",
    "minute": r"minutes?|mi",
    "count": r"t|n|no\.?|nr\.?|#|id|index|row|step|stage|unnamed: 0|column 1",
}
_END = re.compile(r"(?<![a-z])(end|ende|ending|to|bis|until|till?|fin|fine|hasta)(?![a-z])|end$")


class Timed(NamedTuple):
    row: Row
    time: datetime
    end: datetime | None


def named(table: Table, word: str) -> list[int]:
    """The columns whose heading is a word for a part of the time."""
    names = (re.sub(r" ?[(\[].*", "", folded(column.name)).replace("_", " ") for column in table.columns)
    return [n for n, name in enumerate(names) if re.fullmatch(_WORDS[word], name)]


def counters(table: Table) -> list[int]:
    """The columns that number the rows or give a part of their date, and so hold no values."""
    found = {n for word in _WORDS if word not in ("date", "count") for n in named(table, word)}
    found = {n for n in found if all(cell.isdecimal() or not cell for cell in table.cells(n))}
    for n in named(table, "count"):
        numbers = sorted(int(cell) for cell in table.cells(n) if cell.isdecimal() and len(cell) < 10)
        if numbers[:1] in ([0], [1]) and numbers == list(range(numbers[0], numbers[0] + len(table.rows))):
            found.add(n)
    return sorted(found)


@dataclass(frozen=True)
class Timing:
    table: Table
    days: list[str]  # of each row, perhaps with its time of day
    columns: list[int]  # all that tell the time; the date comes first
    hours: int | None = None  # a column like 13:00 or 13 - 14
    numbered: int | None = None  # a column that counts the periods of the day
    minutes: int | None = None
    ends: int | None = None

    @property
    def zone(self) -> tzinfo | None:
        """What the file says, or else what its publisher uses."""
        headings = [self.table.columns[n].name for n in (self.columns[0], self.hours, self.numbered) if n is not None]
        headings += [title for title in self.table.titles if re.search(r"\btime|zone\b|zeit", title, re.IGNORECASE)]
        return next(filter(None, map(stated_zone, headings)), self.table.zone)

    @property
    def at_end(self) -> bool:
        """Whether the file says that its times are the ends of the rows."""
        if self.numbered is not None:
            return False
        column = self.columns[0] if self.hours is None else self.hours
        cells = self.table.cells(column)
        if any(" - " in cell or re.fullmatch(r"[\d:]+-[\d:]+", cell) for cell in cells[:1]):
            return False
        clocks = {match[1] for cell in cells if (match := re.search(r"(?:^|[ T])(24|0?0):00", cell))}
        return clocks == {"24"} or bool(_END.search(_words(self.table.columns[column].name)))

    def times(self, order: DateOrder | None, zone: tzinfo | None) -> list[Timed]:
        table = self.table
        parsed = {text: parse_interval(text) for text in set(self.days)}
        rows, stamps = [], []
        for row, text in zip(table.rows, self.days, strict=True):
            if found := parsed[text]:
                rows.append(row)
                stamps.append(self._with_hours(row, *found))
            elif any(readings(cell) for cell in row.cells):  # a row without any number is a remark
                raise self._not_a_time(row, text)
        places = [table.place(row) for row in rows]
        order = order or date_order([start for start, _ in stamps], places, table.dates)
        timed = []
        for row, (start, end) in zip(rows, stamps, strict=True):
            if (time := start.at(order)) is None:
                raise self._not_a_time(row, row.cell(self.columns[0]))
            timed.append(Timed(row, time, end.at(order) if end and end.clock else None))
        return _monthly(timed) if self.numbered is None else self._by_number(timed, self.numbered, zone)

    def _with_hours(self, row: Row, start: Stamp, end: Stamp | None) -> tuple[Stamp, Stamp | None]:
        if self.hours is not None:
            if not (hours := parse_hours(row.cell(self.hours))):
                raise self._not_a_time(row, row.cell(self.hours))
            start, end = with_hours(start, hours)
        if self.ends is not None and (stated := parse_interval(row.cell(self.ends))):
            end = stated[0]
        return start, end

    def _not_a_time(self, row: Row, text: str) -> CaseError:
        found = f"'{text[:40]}' is not a date and time" if text else "it has no time"
        return CaseError(f"{self.table.place(row)}: {found}. Write it like 2025-03-30 13:00, or remove the row")

    def _by_number(self, timed: list[Timed], column: int, zone: tzinfo | None) -> list[Timed]:
        """Periods count from midnight, so a day may have 23 or 25. Counting from 0, they are hours of the clock."""
        for row, _, _ in timed:
            for n in (column, self.minutes):
                if n is not None and not (re.fullmatch(r"\d{1,3}", row.cell(n)) and int(row.cell(n)) <= 100):
                    raise self._not_a_time(row, row.cell(n))
        numbers = [int(one.row.cell(column)) for one in timed]
        first, most = int(0 not in numbers), max(numbers, default=0)
        step = self._step(column, most + 1 - first)
        last: dict[datetime, int] = {}
        for one, number in zip(timed, numbers, strict=True):
            last[one.time] = max(last.get(one.time, 0), number + 1 - first)
        found = []
        for (row, day, _), number in zip(timed, numbers, strict=True):
            since = timedelta(seconds=(number - first) * step)
            start = day + since
            if zone and not day.tzinfo:
                midnight = instants(day, zone)[0]
                length, counted = instants(day + timedelta(days=1), zone)[0] - midnight, last[day] * step
                if (length < DAY and counted <= length and first) or (length > DAY and counted > DAY):
                    start = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=midnight) + since
                elif since.days:
                    cause = f"{day:%Y-%m-%d} has no period {number} in {zone}"
                    raise CaseError(f"{self.table.place(row)}: {cause}. Correct the row, or `timezone`")
            if self.minutes is None:
                found.append(Timed(row, start, start + timedelta(seconds=step)))
            else:
                found.append(Timed(row, start + timedelta(minutes=int(row.cell(self.minutes))), None))
        return found

    def _step(self, column: int, count: int) -> float:
        if count <= 25 and column in named(self.table, "hour"):
            return HOUR
        for per_hour in (1, 2, 4):
            if 23 * per_hour <= count <= 25 * per_hour:
                return HOUR / per_hour
        cause = f"'{self.table.columns[column].name}' counts to {count}, which does not tell how long a period is"
        raise CaseError(f"{cause}. Give whole days, or times of day")


def _monthly(timed: list[Timed]) -> list[Timed]:
    """Rows dated on the last day of each month stand for that month."""
    month_ends = all((one.time + timedelta(days=1)).day == 1 for one in timed)
    if month_ends and 1 < len({one.time.date() for one in timed}) == len(timed):
        return [one._replace(time=one.time.replace(day=1)) for one in timed]
    return timed


def _words(heading: str) -> str:
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))


def find_timing(table: Table, wanted: str | None) -> Timing | None:
    """None where the rows have no dates."""
    dated = _date_columns(table)
    if wanted is not None:
        names = [column.name for column in table.columns]
        if not (chosen := [n for n in dated if folded(names[n]).startswith(folded(wanted))]):
            raise CaseError(f"`time`: no column '{wanted}' holds dates. {suggest(wanted, (names[n] for n in dated))}")
        dated = {chosen[0]: dated[chosen[0]]} | dated
    elif len(dated) > 1:  # not the time of an update, nor an end; and UTC has no doubled hour
        most = max(len(set(cells)) for cells in dated.values())

        def rank(n: int) -> tuple[bool, bool, bool]:
            name = table.columns[n].name
            return 2 * len(set(dated[n])) <= most, bool(_END.search(_words(name))), stated_zone(name) is not UTC

        dated = {n: dated[n] for n in sorted(dated, key=rank)}
    if not dated and not (dated := _date_in_parts(table)):
        return None
    (column, days), *others = dated.items()
    used = [*dated, *counters(table)]
    sample = filter(None, map(parse_interval, days[:: len(days) // 500 + 1] + days[:3]))
    if any(start.clock and (start.clock.since_midnight or start.clock.zone) for start, _ in sample):
        ends = next((n for n, _ in others if _END.search(_words(table.columns[n].name))), None)
        return Timing(table, days, used, ends=ends)
    hours = next((n for n, one in enumerate(table.columns) if one.kind == "hours"), None)
    numbered = (n for word in ("hour", "period") for n in named(table, word) if table.columns[n].kind == "number")
    number = next((n for n in numbered if n != column and len(set(days)) < len(days)), None) if hours is None else None
    if hours is None and number is None:
        return Timing(table, days, used)
    for n in range(1, len(days)):  # a date may be written once for its day
        days[n] = days[n] or days[n - 1]
    minutes = next(iter(named(table, "minute")), None)
    return Timing(table, days, used if number is None else [*used, number], hours, number, minutes)


def _date_columns(table: Table) -> dict[int, list[str]]:
    found = {}
    for n, column in enumerate(table.columns):
        if column.kind == "date":
            found[n] = table.cells(n)
        elif column.kind == "number":
            says_date = re.search(rf"\b({_WORDS['date']})\b", _words(column.name).replace("_", " "))
            if not says_date and n:
                continue
            cells = table.cells(n)
            if 2 * sum(bool(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", c)) for c in cells) > len(cells):
                found[n] = cells if says_date or len(table.columns) > 1 else []
            elif n in named(table, "date"):
                spelled = [from_serial(min(readings(cell).values(), default=0)) for cell in cells]
                found[n] = [text or "" for text in spelled] if all(spelled) else []
    return {n: cells for n, cells in found.items() if cells}


def _date_in_parts(table: Table) -> dict[int, list[str]]:
    """Columns for the year and month and perhaps the day, or for the year and ISO week."""
    year, month, day, week = (next(iter(named(table, word)), None) for word in ("year", "month", "day", "week"))
    if year is None or (month is None and week is None):
        return {}

    def spelled(row: Row) -> str:
        if month is not None:
            number = month_number(row.cell(month)) or row.cell(month)
            return f"{row.cell(year)}-{number}-{'1' if day is None else row.cell(day)}"
        try:
            return date.fromisocalendar(int(row.cell(year)), int(row.cell(week or 0)), 1).isoformat()
        except (ValueError, OverflowError):
            return f"week {row.cell(week or 0)} of {row.cell(year)}"

    return {year: [spelled(row) for row in table.rows]}
