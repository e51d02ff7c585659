"""Files in and out. Every tabular format goes through one table reader."""

from weaklink.io.demand import read_demand
from weaklink.io.network import read_network
from weaklink.io.output import write_table
from weaklink.io.points import read_points
from weaklink.io.saved import write_network

__all__ = ["read_demand", "read_network", "read_points", "write_network", "write_table"]
