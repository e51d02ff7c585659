"""Units as headers, bands and settings spell them. Each function gives None for what is no unit of its kind."""

import math
import re

MILE, FOOT = 1609.344, 0.3048


def _spelt(units: dict[float, str]) -> dict[str, float]:
    return {word: size for size, words in units.items() for word in words.split()}


_METRES = _spelt(
    {
        1.0: "m meter meters metre metres",
        1000.0: "km kms kilometer kilometers kilometre kilometres",
        0.1: "dm decimeter decimeters decimetre decimetres",
        0.01: "cm centimeter centimeters centimetre centimetres",
        0.001: "mm millimeter millimeters millimetre millimetres",
        MILE: "mi mile miles",
        FOOT: "ft foot feet ftus usft ussurveyfoot ussurveyfeet footus",
        1852.0: "nmi",
        3 * FOOT: "yd yard yards",
        FOOT / 12: "in inch inches",
    }
)
_SECONDS = _spelt(
    {1.0: "s sec secs second seconds", 60.0: "min mins minute minutes", 3600.0: "h hr hrs hour hours"},
)
_SPEEDS = {"mph": "mi/h", "kph": "km/h", "kmh": "km/h", "kmph": "km/h", "mps": "m/s", "fps": "ft/s", "knots": "nmi/h"}
_MULTIPLES = {
    1e3: r"thousands?|'?000s?|1[,. ]?000s?|k|tsd",
    1e6: r"millions?|mio|mln|mn",
    1e9: r"billions?|bn",
}
_CODES = "AUD|BRL|CAD|CHF|CNY|CZK|DKK|EUR|GBP|HUF|INR|JPY|KES|MXN|NOK|NZD|PLN|RON|SEK|USD|XOF|ZAR|Kč|zł|kr"
#: A sign or code of money, for polars.
CURRENCY = rf"(?:[A-Z]{{0,2}}\p{{Sc}}|{_CODES})"
_MONEY = rf"(?i)[$€£¥₹]|{_CODES.removesuffix('|kr')}|euros?|dollars?|pounds?|cents?"


def metres_in(unit: str) -> float | None:
    """
    >>> metres_in("Centimeters"), metres_in("US survey foot"), metres_in("g")
    (0.01, 0.3048, None)
    """
    return _METRES.get(re.sub(r"[\s_.]+", "", unit.lower()))


def seconds_in(unit: str) -> float | None:
    return _SECONDS.get(unit.lower().strip(" ."))


def metres_per_second(unit: str) -> float | None:
    """
    >>> [round(metres_per_second(unit), 3) for unit in ("km/hr", "Miles per hour", "mph", "kph", "m/s")]
    [0.278, 0.447, 0.447, 0.278, 1.0]
    """
    unit = unit.lower().strip()
    length, *time = re.split(r"\s*/\s*|[\s_]per[\s_]", _SPEEDS.get(unit, unit))
    metres, seconds = metres_in(length), seconds_in(" ".join(time))
    return metres / seconds if metres and seconds else None


def is_money(unit: str) -> bool:
    return re.search(_MONEY, unit) is not None


def is_percent(unit: str) -> bool:
    return re.search(r"(?i)%|\b(?:pct|per ?cent(?:age)?)\b", unit) is not None


def multiple_in(unit: str) -> float | None:
    """
    >>> [multiple_in(unit) for unit in ("in thousands", "k€/km", "M$ per mile", "$/m", "2021")]
    [1000.0, 1000.0, 1000000.0, None, None]
    """
    amount = re.split(r"/|\bper\b", unit)[0]
    words = re.sub(_MONEY, " ", amount).lower().split()
    if is_money(amount) and "m" in words:
        return 1e6
    return next((size for size, names in _MULTIPLES.items() for word in words if re.fullmatch(names, word)), None)


def metres_priced(header: str) -> float | None:
    """The length that a price is for. NaN if it is for something else, such as a lane or an area.

    >>> [metres_priced(one) for one in ("$/mile", "EUR per 100 m", "cost usd mile", "EUR", "$/lane-km", "EUR/m2")]
    [1609.344, 100.0, 1609.344, None, nan, nan]
    """
    text = re.sub(_MONEY, " ", header).lower()
    if re.search(r"\b(?:lane|sq|square)|m[2²]\b", text):
        return math.nan
    if found := re.search(r"(?:/|\bper\b)\s*(\d*)\s*([a-z]+)", text):
        return int(found[1] or 1) * (metres_in(found[2]) or math.nan)
    return next((metres_in(word) for word in text.split() if word in ("mile", "mi", "km")), None)


def typed_amount(text: str) -> float | None:
    """A number with a sign of money or per cent. Commas group thousands, unless they could be a decimal mark.

    €20.000 could be either, and is none.

    >>> [typed_amount(text) for text in ("1e6", "$1,250,000.50", "400 000 EUR", "4%", "1,500", "$1,500", "price")]
    [1000000.0, 1250000.5, 400000.0, 0.04, None, 1500.0, None]
    """
    figure = re.sub(rf"^(?:[A-Z]{{0,2}}[$€£¥₹]|{_CODES})\s*|\s*(?:[$€£¥₹%]|{_CODES})$", "", text.strip())
    is_grouped = re.fullmatch(r"[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?", figure)
    if is_grouped and (not re.fullmatch(r"\d+,\d+", figure) or re.search("[$£]", text)):
        figure = re.sub("[, ']", "", figure)
    if is_money(text) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", figure):
        return None
    try:
        return float(figure) / (100 if text.strip().endswith("%") else 1)
    except ValueError:
        return None
