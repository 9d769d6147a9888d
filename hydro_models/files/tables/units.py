"""Units that a file states, and their worth in the units of a case."""

import re
import unicodedata
from typing import Literal, NamedTuple

from hydro_models.case import HM3_PER_FLOW_HOUR
from hydro_models.errors import CaseError, Place

Quantity = Literal["price", "flow", "volume", "power", "energy", "other"]

_FOOT = 0.3048
_VOLUMES = {  # in m³
    r"hm\^?3|mm\^?3|mcm|(?:mill(?:ion)?|mio)\.? ?m\^?3|10\^?6 ?m\^?3|million cubic met(?:er|re)s?|gl": 1e6,
    r"km\^?3": 1e9,
    r"dam\^?3|(?:1000|10\^?3) ?m\^?3|ml|megalit(?:er|re)s?": 1e3,
    r"m\^?3|cubic met(?:er|re)s?": 1.0,
    r"ft\^?3|cu\.? ?ft|cubic f(?:ee|oo)t": _FOOT**3,
    r"ac(?:re)?[- ]?f(?:ee|oo)?t": 43_560 * _FOOT**3,
    r"l|lit(?:er|re)s?": 1e-3,
}
_SECONDS = {"s|sec|seg|second": 1, "min|minute": 60, "h|hr|hour": 3600, "d|day": 86_400, "week": 604_800}
_PER = r"(?: ?/ ?|[_ ]per[_ ]|[_ ])"
_PREFIXES = {"k": 1e-3, "m": 1.0, "g": 1e3}
_HUNDREDTHS = r"(?:euro?[- ]?|€ ?)?(?:cents?|ct|¢|[cp](?= ?/|[_ ]per|.kwh))|c€|ceur|[oø]re|pence|rp\.?|rappen|snt"
_CURRENCIES = r"[€$£]|r\$|us\$|euros?|kr\.?|eur|usd|gbp|chf|[nsd][oek]k|pln|czk|huf|ron|bgn|brl|cad|aud|nzd|try|inr|jpy"


class Unit(NamedTuple):
    quantity: Quantity
    factor: float  # to per MWh, m³/s, hm³, MW or MWh
    text: str = ""


def _patterns() -> list[tuple[str, Quantity, float]]:
    found: list[tuple[str, Quantity, float]] = []
    for prefix, size in _PREFIXES.items():
        found.append((rf"(?:{_HUNDREDTHS}){_PER}{prefix}wh", "price", 0.01 / size))
        found.append((rf"(?:{_CURRENCIES}){_PER}?{prefix}wh", "price", 1 / size))
    money = r"(?:\S*(?:/|[_ ]per[_ ])|(?:price|preis|precio|pris|prix|prezzo|cost).{0,12}?)"  # in a currency not named
    found += [(f"{money}mwh", "price", 1.0), (f"{money}kwh", "price", float("nan"))]
    found += [("cfs|cusecs?|ft.?/s", "flow", _FOOT**3), ("kcfs", "flow", 1e3 * _FOOT**3)]
    found.append((r"cms|cumecs?|m3 ?s(?:-1)?", "flow", 1.0))
    for volume, m3 in _VOLUMES.items():
        found += [(rf"(?:{volume}){_PER}(?:{time})", "flow", m3 / seconds) for time, seconds in _SECONDS.items()]
    found += [(volume, "volume", m3 / 1e6) for volume, m3 in list(_VOLUMES.items())[:-1]]
    for prefix, size in _PREFIXES.items():
        found += [(f"{prefix}wh", "energy", size), (f"{prefix}w", "power", size)]
    return [
        *found,
        (r"mm/(?:d|day|h|month)|degrees \w+|°[cf]|microsiemens|feet|%|(?<=[(\[])(?:mm|cm|m|ft)(?=[)\]])", "other", 1.0),
    ]


_UNITS = [(re.compile(rf"(?<![^\W_])(?:{text})(?![^\W_])"), quantity, factor) for text, quantity, factor in _patterns()]


def stated_unit(heading: str) -> Unit | None:
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", heading[:300])).lower().replace("−", "-")
    for pattern, quantity, factor in _UNITS:
        # Two bare letters may as well be the name of a gauge or a zone.
        if (match := pattern.search(text)) and (match[0] not in ("gl", "ml", "gw") or re.search(r"[(\[]", text)):
            return Unit(quantity, factor, match[0])
    return None


def quantity_at(place: Place) -> Quantity | None:
    """What the series at a place in a case measures."""
    group, key = place[0], place[-1]
    if group == "uncertainty":
        return "flow" if place[-2] == "inflow" else "price"
    if group in ("demand", "zones") or key in ("sell_max", "buy_max"):
        return "power"
    if group in ("market", "thermals", "lines"):
        return "power" if key in ("min", "max") else "price"
    return ("volume" if key in ("min", "max") else "flow") if group == "reservoirs" else None


def fits(unit: Unit, wanted: Quantity | None) -> bool:
    return wanted in (None, unit.quantity) or (unit.quantity, wanted) in (("energy", "power"), ("volume", "flow"))


def conversion(unit: Unit | None, wanted: Quantity | None) -> tuple[float, bool]:
    """The factor, and whether each value is an amount that must also be divided by the hours of its row."""
    if unit is None or wanted is None:
        return 1.0, False
    if not fits(unit, wanted):
        raise CaseError(f"the column is in '{unit.text}', which is no {wanted}. Name another `column`, or set `unit`")
    if not unit.factor > 0:
        raise CaseError(f"'{unit.text}' may be whole money or hundredths. Set `unit: EUR/kWh` or `unit: cent/kWh`")
    per_hour = unit.quantity != wanted
    return unit.factor / (HM3_PER_FLOW_HOUR if per_hour and wanted == "flow" else 1), per_hour
