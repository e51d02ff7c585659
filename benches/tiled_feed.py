"""A made-up metropolis: copies of a real feed side by side."""

import zipfile

import polars as pl

IDS = ("stop_id", "parent_station", "route_id", "trip_id", "block_id", "shape_id", "from_stop_id", "to_stop_id")
COPIED = ("stops", "routes", "trips", "stop_times", "shapes", "frequencies", "transfers")
# Neighbours overlap by this share of a tile's width and height, so that riders can walk from one to the next.
OVERLAP = 0.3


def write_tiled(feed, folder, copies):
    with zipfile.ZipFile(feed) as archive:
        tables = {name[:-4]: pl.read_csv(archive.read(name), infer_schema=False) for name in archive.namelist()}
    places = {axis: tables["stops"][f"stop_{axis}"].cast(pl.Float64) for axis in ("lon", "lat")}
    steps = {axis: (1 - OVERLAP) * (values.quantile(0.99) - values.quantile(0.01)) for axis, values in places.items()}
    side = int(copies**0.5) + 1

    def tile(table, at):
        shifts = {"lon": at % side * steps["lon"], "lat": at // side * steps["lat"]}
        moved = (pl.col(f"^.*_{axis}$").cast(pl.Float64) + shift for axis, shift in shifts.items())
        named = (pl.col(name) + f" {at}" for name in (*IDS, "stop_name", "route_short_name") if name in table.columns)
        return table.with_columns(*moved, *named)

    for name, table in tables.items():
        whole = pl.concat(tile(table, at) for at in range(copies)) if name in COPIED else table
        whole.write_csv(folder / f"{name}.txt")
    return folder
