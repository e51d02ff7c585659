"""Files in and out. Every tabular format goes through one table reader."""

from weaklink.io.network import read_network
from weaklink.io.output import write_table

__all__ = ["read_network", "write_table"]
