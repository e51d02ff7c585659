"""TNTP, GMNS, GraphML and demand, and every real network end to end."""

import numpy as np
import polars as pl
import pytest
import weaklink as wl
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

reuses_files = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=120)

NET = """<NUMBER OF ZONES> 1
<NUMBER OF NODES> 9
<FIRST THRU NODE> 2
<NUMBER OF LINKS> 4
<END OF METADATA>
~\tinit_node\tterm_node\tcapacity\tLength (km)\tfree_flow_time\tb\tpower\tspeed\tlanes\t;
\t1\t2\t100\t0.5\t0\t0.15\t4\t50\t1\t;
\t2\t3\t100\t1.5\t2\t0.25\t4\t50\t1
\t2\t3\t200\t1.5\t3\t0.25\t1\t50\t2\t;
\t3\t2\t100\t1.5\t2\t0.25\t4\t50\t1\t;
"""
TRIPS = (
    "<TOTAL OD FLOW> 35.5\n<END OF METADATA>\n~ made up\nOrigin 1\n 1 : 0; 2 : 10.5;\n3 :5;\n\nOrigin\t2\n1\t:\t20;\n"
)
PAIRS = [(1, 2, 10.5), (1, 3, 5), (2, 1, 20)]


@pytest.mark.parametrize(
    "header", ["From To Volume Cost\n", "<NUMBER OF LINKS> -1\n<END OF METADATA>\nTail Head Volume Cost ;\n"]
)
def test_a_tntp_folder(file, header):
    folder = file(NET, "x_net.tntp").parent
    file("Node X Y ;\n1 0 0 ;\n2 5 0 ;\n3 9 0 ;\n4 1 1 ;\n", "x_node.tntp")
    file(header + "3 2 0 1\n2 3 100 1\n1 2 900 0\n2 3 800 1\n", "x_flow.tntp")
    file(TRIPS, "x_trips.tntp")
    net = wl.read_network(folder)
    assert net.directed
    assert net.nodes.rows() == [(1, False, 0, 0), (2, True, 5, 0), (3, True, 9, 0)]
    assert net.links.select("length", "cost", "lanes", "quality").rows() == [
        (500, 0, 1, 1),
        (1500, 2, 1, 0.8),
        (1500, 3, 2, 0.5),
        (1500, 2, 1, 1),
    ]
    assert wl.read_demand(folder).rows() == PAIRS
    file(header + "3 2 0 1\n", "x_flow.tntp")
    with pytest.raises(wl.InputError, match="row 7: the link has no flow"):
        wl.read_network(folder)


def test_tntp_cut_anywhere_is_an_error_or_whole(file):
    for text, read in ((NET, wl.read_network), (TRIPS, lambda path: wl.read_demand(path).rows())):
        whole = read(file(text, "x_net.tntp"))
        for length in range(len(text)):
            if text[length:].strip("\t\n;"):
                with pytest.raises(wl.InputError, match=r"x_net\.tntp"):
                    read(file(text[:length], "x_net.tntp"))
            else:
                assert read(file(text[:length], "x_net.tntp")) == whole


@pytest.mark.filterwarnings("ignore::weaklink.InputWarning")
@reuses_files
@given(
    st.integers(0, len(NET)), st.integers(0, 4), st.text("0123456789.-e;:~<> \t\nx", max_size=4) | st.text(max_size=3)
)
@pytest.mark.slow
def test_damaged_tntp_never_gives_a_partial_result(file, at, removed, inserted):
    def damaged(text):
        place = at % len(text)
        return file((text[:place] + inserted + text[place + removed :]).encode(errors="replace"), "x_net.tntp")

    try:
        assert len(wl.read_network(damaged(NET)).links) == 4
    except wl.InputError as error:
        assert "x_net.tntp" in str(error)  # noqa: PT017
    try:
        total = wl.read_demand(path := damaged(TRIPS))["demand"].sum()
        assert total >= 35.49 or "<TOTAL OD FLOW> 35.5\n" not in path.read_text(errors="replace")
    except wl.InputError as error:
        assert "x_net.tntp" in str(error)  # noqa: PT017


def test_gmns(file):
    file("node_id,x_coord,y_coord\n1,0,0\n2,0.01,0\n3,0.02,0\n", "node.csv")
    file("long_length,speed,crs\nkm,kph,4326\n", "config.csv")
    links = (
        "link_id,from_node_,to_node_id,directed,length,free_speed\n1 a,1,2, ,1.1,36\n1 b,2,1,,1.1,36\n2,2,3,0,1.2,72\n"
    )
    net = wl.read_network(file(links, "link.csv").parent)
    assert net.links.select("link_id", "source", "target", "road_id", "length", "cost").rows() == [
        ("1 a", 1, 2, "1 a", 1100, 110),
        ("1 b", 2, 1, "1 a", 1100, 110),
        ("2", 2, 3, "2", 1200, 60),
        ("2:back", 3, 2, "2", 1200, 60),
    ]


def test_lima_states_the_wrong_unit(shared):
    with pytest.warns(wl.InputWarning, match='taken as "foot"'):
        assert wl.read_network(shared / "data/gmns/Lima").links["length"][0] == pytest.approx(277 * 0.3048)


def graphml(*edges, default="directed"):
    names = ("osmid", "oneway", "length", "highway", "maxspeed", "name", "from")
    keys = "".join(f'<key id="{name}" for="edge" attr.name="{name}" attr.type="string"/>' for name in names)
    body = "".join(
        f'<edge source="{u}" target="{v}" id="0">'
        + "".join(f'<data key="{name}">{value}</data>' for name, value in zip(names, values, strict=False))
        + "</edge>"
        for u, v, *values in edges
    )
    nodes = "".join(f'<node id="{node}"/>' for node in (1, 2, 3))
    return (
        f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}<graph '
        f'edgedefault="{default}">{nodes}{body}</graph></graphml>'
    )


def test_osmnx_graphml(file):
    content = graphml(
        (1, 2, "[7, 8]", False, 1609.344, "['primary', 'trunk']", "['20 mph', '40 mph']", "['A', 'B']"),
        (2, 1, "[8, 7]", False, 1609.344, "primary"),
        (2, 3, 9, True, 100, "residential"),
        (3, 2, 10, True, 100, "residential"),
    )
    net = wl.read_network(file(content, "g.graphml"))
    assert net.links.select("name", "cost").row(0) == ("A; B", pytest.approx(120))
    # The two one-way carriageways are separate roads, so neither is a bridge.
    assert wl.worst_breakups(net, max_links=1)["links"].to_list() == [[0]]
    undirected = graphml((1, 2, 7, True, 5, "primary", 50, "A", 2), default="undirected")
    assert wl.read_network(file(undirected, "g.graphml")).links.select("source", "target", "oneway").rows() == [
        (2, 1, True)
    ]
    for cut in (content[: content.index("</edge>") + 7], content.replace('target="3"', 'target="4"')):
        with pytest.raises(wl.InputError, match=r"g\.graphml"):
            wl.read_network(file(cut, "g.graphml"))


@pytest.mark.parametrize(
    "content",
    [
        "origin,destination,demand\n1,2,10.5\n1,3,5\n2,1,20\n",
        "Trips by day\nFrom;To;Trips\n1;2;10,5\n1;3;5\n2;1;20\n",
        ",1,2,3\n1,0,10.5,5\n2,20,0,0\n3,0,0,0\n",
        "zone;1;2;3;Total\n1;0;10,5;5;15,5\n2;20;0;0;20\n",
    ],
)
def test_long_and_square_demand(file, content):
    assert wl.read_demand(file(content)).rows() == PAIRS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("origin,destination,cars\n1,2,7\n", "columns="),
        ("origin,destination,demand\n1,2,-7\n", "row 2.*negative"),
        (",1,2\n1,0,x\n2,1,0\n", 'row 2, column "2"'),
        ("0,1,2,3\n4,0,6,7\n8,9,0,5\n5,5,5,0\n", "no header"),
    ],
)
def test_wrong_demand(file, content, message):
    with pytest.raises(wl.InputError, match=message):
        wl.read_demand(file(content))


def test_omx(tmp_path):
    import openmatrix

    with openmatrix.open_file(str(tmp_path / "od.omx"), "w") as omx:
        omx["cars"], omx["vans"] = np.array([[0, 5.0], [7, 0]]), np.ones((2, 2))
        omx.create_mapping("taz", [30, 10])
    assert wl.read_demand(tmp_path / "od.omx", matrix="cars").rows() == [(30, 10, 5), (10, 30, 7)]
    with pytest.raises(wl.InputError, match="matrix="):
        wl.read_demand(tmp_path / "od.omx")


@pytest.mark.parametrize(
    ("folder", "total"),
    [
        ("tntp/Anaheim", 104_694.4),
        ("tntp/Berlin-Center", 168_222.302),
        ("tntp/Chicago-Sketch", 1_260_907.44),
        ("gmns/Lima", None),
    ],
)
def test_real_demand(shared, folder, total):
    total = total or pl.read_csv(shared / "data" / folder / "demand.csv")["total"].sum()
    assert wl.read_demand(shared / "data" / folder)["demand"].sum() == pytest.approx(total)


@pytest.mark.parametrize(
    "pattern",
    [
        "osm/*",
        "graphml/*",
        "gis/*.gpkg",
        "gis/*/streets.shp",
        "gmns/*/",
        "tntp/*/",
        "tntp/*/anaheim.geojson",
        "czech/*links.csv",
    ],
)
def test_every_real_network_goes_through_the_commands(shared, command, pattern):
    paths = list((shared / "data").glob(pattern))
    assert paths
    for path in paths:
        status, out, _ = command("breakups", path, "--max-links", 3)
        assert status == 0
        assert "Worst: closing" in out
        status, out, _ = command("inspect", path)
        assert status == 0
        assert "cost is" in out


def test_three_saves_of_piedmont_agree(shared):
    saves = [
        wl.read_network(shared / "data" / name)
        for name in ("gis/piedmont.gpkg", "graphml/piedmont.graphml", "graphml/mynetwork.graphml")
    ]
    assert len({tuple(wl.count_breakups(net).rows()) for net in saves}) == 1
    roads, arcs = (sorted(net.links.filter("oneway").select("source", "target").rows()) for net in saves[:2])
    assert roads == arcs
