"""The publishers' layouts with invented numbers: the nth period of a day has the price n + 0.5."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

import hydro_models as hm
from tests.support.cases import close
from tests.support.series import read_series

HOURS = {"2021-03-28": [0, 1, *range(3, 24)], "2021-10-31": [0, 1, 2, *range(2, 24)], "2021-06-05": list(range(24))}


def priced(day, phantom=False):
    """The start, end and price of each hour, as the wall clock shows them."""
    rows = [(datetime.fromisoformat(day) + timedelta(hours=h), n + 1.5) for n, h in enumerate(HOURS[day])]
    if phantom and len(rows) == 23:
        rows.insert(2, (rows[1][0] + timedelta(hours=1), ""))
    return [(start, start + timedelta(hours=1), str(price)) for start, price in rows]


def entsoe_old(day):
    yield '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|XX"'
    for start, end, price in priced(day, phantom=True):
        yield f'"{start:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M}","{price}","{price and "EUR"}"'


def entsoe_new(day, suffix=" (%Z)"):
    yield "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Period (CET/CEST),Intraday Price (EUR/MWh)"
    zone = ZoneInfo("Europe/Paris")
    midnight = datetime.fromisoformat(day).replace(tzinfo=zone).astimezone(UTC)
    for n in range(4 * len(HOURS[day])):
        ends = [(midnight + timedelta(minutes=15 * k)).astimezone(zone) for k in (n, n + 1)]
        times = " - ".join(end.strftime("%d/%m/%Y %H:%M:%S" + suffix * (end.hour == 2)) for end in ends)
        yield f"{times},BZN|XX,Without Sequence,{n // 4 + 1.5 + (-3, -1, 1, 3)[n % 4]},,"


def entsoe_resaved(day):
    return entsoe_new(day, suffix=" ")


def nord_pool(day):
    yield from ("Elspot Prices in EUR/MWh,,,", "Data was last updated 31-12-2021,,,", "Date,Hours,Spain,Tromsø")
    for start, end, price in priced(day, phantom=True):
        yield f"{start:%d-%m-%Y},{start:%H}\xa0-\xa0{end:%H},{price},{price and 7}"


def smard(day):
    yield "\ufeffDatum von;Datum bis;Spain [€/MWh] Originalauflösungen;DE/AT/LU [€/MWh] Originalauflösungen"
    for start, end, price in priced(day):
        end -= timedelta(days=start.hour == 1)
        yield f"{start:%d.%m.%Y %H:%M};{end:%d.%m.%Y %H:%M};{price.replace('.', ',')};-"


def omie_prices(day):
    yield "MARGINALPDBC;"
    yield from (f"{day.replace('-', ';')};{n};7;{n + 0.5};" for n in range(1, len(HOURS[day]) + 1))
    yield "*"


def omie_quarters(day):
    yield "MARGINALPDBC;"
    yield from (f"{day.replace('-', ';')};{n + 1};7;{n // 4 + 1.5};" for n in range(4 * len(HOURS[day])))


def omie_report(day):
    numbers = range(1, len(HOURS[day]) + 1)
    yield f"OMIE - Mercado de electricidad;Fecha Emisión :01/01/2021 - 13:25;;{priced(day)[0][0]:%d/%m/%Y};Precio;;"
    yield ";" + "".join(f"{n};" for n in numbers)
    yield "Precio marginal en el sistema español (Cent/kWh);" + "".join(f"  {n // 10},{n % 10}50;" for n in numbers)
    yield "Energía total (MWh);" + "  26.377;" * len(numbers)


def numbered_hours(day):
    yield '"   Data/Date\n(YYYYMMDD)";"Ora\nHour (CET)";PUN'
    yield from (f"{day.replace('-', '')};{n};{n + 0.5}" for n in range(1, len(HOURS[day]) + 1))


def day_per_row(day):
    yield "Date (CET)," + ",".join(f"H{n}" for n in range(1, 26))
    yield f"{day}," + ",".join(price for _, _, price in priced(day))


def newest_first(day):
    header, *rows = entsoe_old(day)
    return [header, *reversed(rows)]


LAYOUTS = [entsoe_old, entsoe_new, entsoe_resaved, nord_pool, smard, omie_prices, omie_quarters, omie_report]
LAYOUTS += [numbered_hours, day_per_row, newest_first]


@pytest.mark.parametrize("day", HOURS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_days_of_23_24_and_25_hours(tmp_path, layout, day):
    text, periods = "\r\n".join(layout(day)), len(HOURS[day])
    (tmp_path / "p").write_bytes(text.encode("latin-1" if layout is omie_report else "utf-8"))
    column = "Spain" if layout in (nord_pool, omie_prices, omie_quarters) else None
    expected = close([n + 1.5 for n in range(periods)])
    assert read_series(tmp_path, "p", periods, {"start": day}, column=column) == expected
    assert read_series(tmp_path, "p", periods, column=column) == expected


def test_the_zone_of_the_file_counts_and_not_that_of_the_case(tmp_path):
    (tmp_path / "p.csv").write_text("\n".join(entsoe_old("2021-06-05")))
    assert read_series(tmp_path, "p.csv", 2, {"start": "2021-06-05T01:00", "timezone": "Europe/Helsinki"}) == [1.5, 2.5]


def test_daily_files_are_joined(tmp_path):
    (tmp_path / "a.1").write_text(text := "\n".join(omie_prices("2021-06-05")))
    (tmp_path / "b.1").write_text(text.replace(";06;05;", ";06;06;"))
    assert read_series(tmp_path, ["b.1", "a.1"], 2, {"start": "2021-06-05T23:00"}, column="ES") == [24.5, 1.5]


def test_a_second_auction_must_be_told_from_the_first(tmp_path):
    header, *rows = entsoe_new("2021-06-05")
    lines = [row.replace("Without Sequence,", f"Sequence {n},{'9' * (n - 1)}") for row in rows[8:] for n in (1, 2)]
    (tmp_path / "p.csv").write_text("\n".join([header, *lines]))
    with pytest.raises(hm.CaseError, match=r"where: {Sequence: Sequence 1}"):
        read_series(tmp_path, "p.csv", 1, {"start": "2021-06-05T09:00"})
    assert read_series(tmp_path, "p.csv", 1, {"start": "2021-06-05T09:00"}, where={"Sequence": "Sequence 1"}) == [10.5]


USGS = """# A "quoted remark
#    TS_ID  Parameter  Statistic  Description
#    11     00060      00003      Discharge, cubic feet per second (Mean)
agency_cd	site_no	datetime	11_00060_00003	11_00060_00003_cd
5s	15s	20d	14n	10s
USGS	00000001	2021-01-01	1000	A:e
USGS	00000001	2021-01-02	2000	A
USGS	00000001	2021-01-03	Ice	P
#    22     00010      00001      Temperature, water, degrees Celsius (Maximum)
agency_cd	site_no	datetime	22_00010_00001	22_00010_00001_cd
5s	15s	20d	14n	10s
USGS	00000002	2021-01-01	0.5	A
"""


def test_usgs_discharge_is_found_converted_and_repeated(tmp_path):
    (tmp_path / "q.rdb").write_text(USGS)
    horizon = {"start": "2021-01-01T12:00", "hours": 12}
    assert read_series(tmp_path, "q.rdb", 3, horizon, "inflow") == close([28.316847, 56.633693, 56.633693])
    with pytest.raises(hm.CaseError, match=r"line 8: .*'Ice' is not a number"):
        read_series(tmp_path, "q.rdb", 4, horizon, "inflow", column="00000001")


def test_usgs_readings_carry_their_zone_beside_them(tmp_path):
    rows = [f"USGS\t01\t2021-11-07 01:00\t{zone}\t{flow}\tP" for zone, flow in (("EDT", 1000), ("EST", 2000))]
    (tmp_path / "q.rdb").write_text("\n".join(["agency_cd\tsite_no\tdatetime\ttz_cd\t9_00060\t9_00060_cd", *rows]))
    assert read_series(tmp_path, "q.rdb", 2, {"start": "2021-11-07T05:00Z"}, "inflow") == close([28.316847, 56.633693])


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name, factor in (("North", 1), ("South", 2)):
        sheet = book.create_sheet(name)
        for row in (["Prices"], [], ["time", "price"], *([datetime(2021, 1, 2, h), factor * 1.125] for h in (0, 1))):
            sheet.append(row)
    book.save(tmp_path / "p.xlsx")
    assert read_series(tmp_path, "p.xlsx", 2, {"start": "2021-01-02"}, sheet="north") == [1.125, 1.125]
    with pytest.raises(hm.CaseError, match="several sheets fit: North, South"):
        read_series(tmp_path, "p.xlsx", 2)
