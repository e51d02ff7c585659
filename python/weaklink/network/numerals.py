"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5."""

import polars as pl

_SPACED = r"^[-+]?\d{1,3}(?:[\s'\u2019]\d{3})+(?:[.,]\d*)?$"

# Could be a thousand and more, or a number with three decimals.
AMBIGUOUS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"


def _written_with(decimal: str) -> str:
    grouping = "," if decimal == "." else r"\."
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{grouping}\d{{3}})+)"
    return rf"^[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?$"


def _tidied(text: pl.Series) -> pl.Series:
    text = text.str.strip_chars().str.replace("\u2212", "-", literal=True)
    spaced = text.str.contains(_SPACED).fill_null(False)
    return text.str.replace_all(r"[\s'\u2019]", "").zip_with(spaced, text) if spaced.any() else text


def decimal_mark(text: pl.Series) -> str | None:
    """The decimal mark that these values prove, by the majority of those that only one mark explains."""
    text = _tidied(text)
    point, comma = (text.str.contains(_written_with(mark)) for mark in ".,")
    points, commas = (point & ~comma).sum(), (comma & ~point).sum()
    return None if points == commas == 0 else "." if points >= commas else ","


def parse(text: pl.Series, decimal: str) -> pl.Series:
    """Integers if every value is one, else floats. What is no number becomes null."""
    text = _tidied(text)
    valid = text.str.contains(_written_with(decimal)).fill_null(False)
    plain = text.str.replace_all("," if decimal == "." else ".", "", literal=True).str.replace(",", ".")
    plain = plain.set(~valid, None)
    integers = plain.cast(pl.Int64, strict=False)
    return integers if integers.null_count() == plain.null_count() else plain.cast(pl.Float64, strict=False)
