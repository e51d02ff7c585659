"""Reads one day of a GTFS feed."""

from weaklink.io.gtfs.feed import is_gtfs
from weaklink.io.gtfs.reader import read_gtfs

__all__ = ["is_gtfs", "read_gtfs"]
