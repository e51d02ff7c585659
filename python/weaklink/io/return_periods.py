"""Return periods, as the names of files and bands give them."""

import re

_YEARS = r"(\d[.p]\d{1,2}(?!\d)|\d+)"
# The most telling first. Antwerp_2050 is a town and a year.
_FORMS = (
    # Aqueduct's rp0001_5 is a year and a half.
    r"(?i)(?<![a-z])rp(000\d_\d)(?![a-z\d])",
    rf"(?i)(?<![a-z])(?:rp|return[ _-]?periods?)[ _=-]?{_YEARS}",
    rf"RP[_-]?{_YEARS}",
    rf"(?i)rp(?!(?:19|20)\d[1-9]|20[1-9]0){_YEARS}",
    rf"(?i)(?<![\d.]){_YEARS}[ _-]?(?:y|yrs?|years?)(?![a-z])",
    rf"(?i)(?<![a-z\d])(?:1[_-]?in[_-]?|hq){_YEARS}",
)


def period_in(name: str) -> float | None:
    """
    >>> [period_in(name) for name in ("antwerp_2050_rp100.tif", "tide_rp2.5.tif", "50yr.tif", "antwerp_2050.tif")]
    [100.0, 2.5, 50.0, None]
    """
    found = next(filter(None, (re.search(form, name) for form in _FORMS)), None)
    return None if found is None else float(re.sub("[_pP]", ".", found[1]))
