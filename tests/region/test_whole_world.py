"""Networks that no one plane holds."""

import numpy as np
import pytest
import weaklink as wl
from weaklink.report.plane import flattened

METRES_PER_DEGREE = 111_195.08


@pytest.fixture(scope="module")
def equator():
    """A road from 30 degrees east round to 30 west, in steps of a tenth."""
    east = (np.arange(300, 3301) / 10 + 180) % 360 - 180
    nodes = {"node_id": range(len(east)), "x": east, "y": np.zeros(len(east))}
    return wl.Network({"source": range(len(east) - 1), "target": range(1, len(east))}, nodes, crs=4326)


def test_streets_are_measured_on_the_globe(equator):
    kilometres = wl.read_region(equator).net.nodes["street_km"]
    assert kilometres.sum() == pytest.approx(300 * METRES_PER_DEGREE / 1000, rel=1e-5)
    assert kilometres[1:-1].to_numpy() == pytest.approx(METRES_PER_DEGREE / 10_000, rel=1e-5)


def test_a_search_for_local_events_says_that_its_distances_are_distorted(equator):
    with pytest.warns(wl.InputWarning, match="spans a continent"):
        wl.worst_breakups(equator, max_links=1, top=1, within=250)


def test_the_map_is_cut_open_where_it_has_no_roads(equator):
    points, _ = flattened(equator.nodes.select("x", "y").to_numpy(), "EPSG:4326")
    assert (np.diff(points[:, 0]) > 0).all()
