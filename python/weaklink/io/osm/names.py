"""Road names for an English sentence, where the map's own are in a right-to-left script."""

import polars as pl

from weaklink.io.osm.extract import Extract
from weaklink.network.classes import LATIN_NAME
from weaklink.wording import RIGHT_TO_LEFT_LETTER

_OTHER_NAMES = ("name:en", "int_name", "name:latin", "name:fr")


def latin_names(extract: Extract, links: pl.DataFrame) -> list[pl.Series]:
    """The column, if any link needs one: the way's other name, or else that of other ways with its number or name."""
    if "name" not in links.columns or not links["name"].str.contains(RIGHT_TO_LEFT_LETTER).any():
        return []
    others = extract.ways.table(*_OTHER_NAMES).select(way_id=extract.ways.ids, other=pl.coalesce(_OTHER_NAMES))
    rows = links.select("way_id", "name", "ref").join(others, on="way_id", how="left", maintain_order="left")
    is_latin = ~pl.col("name").str.contains(RIGHT_TO_LEFT_LETTER)
    known = pl.when(is_latin).then("name").otherwise("other")
    borrowed = (
        pl.when(pl.col(key).is_not_null()).then(known.drop_nulls().mode().sort().first().over(key))
        for key in ("ref", "name")
    )
    is_foreign = ~is_latin & ~pl.col("name").str.contains("[A-Za-z]{2}")
    return [rows.select(pl.when(is_foreign).then(pl.coalesce(known, *borrowed)).alias(LATIN_NAME)).to_series()]
