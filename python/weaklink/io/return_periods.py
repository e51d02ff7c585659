"""Return periods, as the names of files and bands give them."""

import re

_YEARS = r"(\d{1,2}[,_]000(?!\d)|\d{1,2}[.,p]\d{1,2}(?![\dm])|\d+k(?![a-z])|\d+(?!\d|c?m(?![a-z])))"
# The most telling first. Antwerp2050 is a town and a year.
_FORMS = (
    rf"(?i)(?<![a-z])(?:rp|return[ _-]?periods?)[ _=-]?{_YEARS}|(?<![\d.]){_YEARS}rp(?![a-z])",
    rf"RP[_-]?{_YEARS}",
    rf"(?i)(?<![\d.]){_YEARS}[ _-]?(?:y|yrs?|years?)(?![a-z])|(?<![a-z\d])(?:1[_-]?in[_-]?|hq){_YEARS}",
    rf"(?i)rp(?!(?:19|20)\d[1-9]|2[01][1-9]0|2100){_YEARS}",
)


def period_in(name: str) -> float | None:
    """None unless it can mean only one. Of two numbers, one that looks like a year is a year.

    >>> [period_in(name) for name in ("antwerp_2050_rp100.tif", "tide_rp2.5.tif", "50yr.tif", "antwerp_2050.tif")]
    [100.0, 2.5, 50.0, None]
    """
    # Aqueduct's rp0001_5 is a year and a half. Elsewhere that may as well number a tile.
    if found := re.search(r"(?i)(?<![a-z])rp(000\d_\d|[12]_(?:5|33))(?![a-z\d])", name):
        return float(found[1].replace("_", ".")) if found[1][0] == "0" else None
    by_form = [_periods(re.compile(form), name) for form in _FORMS]
    no_years = [{period for period in own if period == 2000 or not 1900 < period <= 2150} for own in by_form]
    periods = next(filter(None, no_years + by_form), set[float]())
    return periods.pop() if len(periods) == 1 else None


def _periods(form: re.Pattern[str], name: str) -> set[float]:
    """Its matches may overlap, as in 100rp_2050. Of those that end in one place, the longest counts."""
    matches = filter(None, (form.match(name, at) for at in reversed(range(len(name)))))
    return set({found.end(): _number(next(filter(None, found.groups()))) for found in matches}.values())


def _number(text: str) -> float:
    return float(re.sub("[,p]", ".", re.sub("[,_]000|k", "000", text.lower())))
