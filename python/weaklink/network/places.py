"""Where a network's nodes and links are."""

import numpy as np

from weaklink.errors import InputError, warn
from weaklink.network.crs import LON_LAT, are_degrees
from weaklink.network.model import Network


def is_located(net: Network) -> bool:
    return bool(np.isfinite(net._node_points()).all(axis=1).any())


def require_located(net: Network, purpose: str) -> None:
    if not is_located(net):
        raise InputError(f"The network has no coordinates, which {purpose} needs. Give its nodes the columns x and y.")


def likely_crs(net: Network) -> str | None:
    """The network's CRS. Without one, short links within the range of degrees suggest longitude and latitude."""
    if net.crs is not None:
        return net.crs
    points = net._node_points()
    spans = np.linalg.norm(points[net._sources] - points[net._targets], axis=1)
    points, spans = points[np.isfinite(points).all(axis=1)], spans[spans > 0]
    degrees = len(spans) and are_degrees(points).all() and np.median(spans) < 0.1 and np.ptp(points, axis=0).max() < 15
    return LON_LAT if degrees else None


def working_crs(net: Network) -> str | None:
    """As `likely_crs`, and says so if it is a guess."""
    crs = likely_crs(net)
    if net.crs is None:
        taken = "longitude and latitude" if crs else "metres"
        warn(f"The network has no CRS, so its coordinates are taken as {taken}. Pass crs= to say what they are.")
    return crs


def crs_to_match(net: Network, name: str) -> str:
    """The network's CRS, for comparing it with something that has one."""
    if likely_crs(net) is None:
        raise InputError(f"{name} has a CRS, but the network has none to convert to. Read the network with crs=.")
    return working_crs(net) or LON_LAT
