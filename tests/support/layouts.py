"""The publishers' layouts with invented numbers: the nth hour of a day has the price n + 0.5."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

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


ALL = [entsoe_old, entsoe_new, entsoe_resaved, nord_pool, smard, omie_prices, omie_quarters, omie_report]
ALL += [numbered_hours, day_per_row, newest_first]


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
