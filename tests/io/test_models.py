"""Traffic models and tables as their tools write them: what matters is read, or a caveat names it."""

import json

import pytest
import weaklink as wl
from maps import ring_geojson

NODES = "node_id,x_coord,y_coord\n1,0,0\n2,0.09,0\n"
KM = "long_length,speed\nkm,kph\n"


@pytest.fixture
def model(file):
    """The links of an assignment of 2,000 trips from node 1 to node 2."""

    def assign(columns, *rows, config=KM, **options):
        lines = "".join(f"{at},1,2,{row}\n" for at, row in enumerate(rows, 1))
        folder = file(f"link_id,from_node_id,to_node_id,{columns}\n{lines}", "link.csv").parent
        file(NODES, "node.csv")
        if config:
            file(config, "config.csv")
        trips = {"origin": [1], "destination": [2], "demand": [2000]}
        return wl.assign(wl.read_network(folder), trips, **options).links

    return assign


pytestmark = pytest.mark.filterwarnings('ignore:link.csv. "directed" is blank')


def test_a_cost_of_zeros_is_no_travel_time(model):
    links = model("length,free_speed,capacity,cost", "10,30,1e9,0", "12,120,1e9,0")
    assert links.select("flow", "time").rows() == [(0, pytest.approx(1200)), (2000, pytest.approx(360))]


@pytest.mark.parametrize(
    ("rows", "config", "said"),
    [
        (["10,30,1e9,0", "12,120,1e9,0"], None, "does not state its units"),
        (["10,30,1e9,0", "12,120,1e9,0", "14,,1e9,0"], KM, "no speed on 1 link, such as link 3"),
        (["10,30,1e9,0.5", "12,120,1e9,2.5"], KM, "looks like a toll"),
        (["10,30,1e9,0", "12,120,1e9,2.5", "14,30,1e9,0"], KM, "looks like a toll"),
    ],
)
def test_length_over_speed_ranks_routes_whatever_is_missing(model, rows, config, said):
    with pytest.warns(wl.InputWarning, match=said):
        assert model("length,free_speed,capacity,cost", *rows, config=config)["flow"][1] == 2000


@pytest.mark.parametrize("names", ["VDF_alpha1,VDF_beta1", "Alpha,BETA", "bpr_alpha,bpr_beta"])
def test_the_delay_columns_are_read(model, names):
    assert model(f"length,free_speed,capacity,{names}", "10,120,1000,1,2")["time"][0] == pytest.approx(1500)


def test_delay_columns_of_another_period_are_named_and_can_be_chosen(model):
    columns = "length,free_speed,capacity,VDF_alpha2,VDF_beta2"
    with pytest.warns(wl.InputWarning, match='"VDF_alpha2" and "VDF_beta2" are not read'):
        model(columns, "10,120,1000,1,2")
    assert model(columns, "10,120,1000,1,2", b="VDF_alpha2", power="VDF_beta2")["time"][0] == pytest.approx(1500)


def test_a_capacity_is_that_of_a_lane_and_a_link_with_none_is_closed(model):
    with pytest.warns(wl.InputWarning, match="no lanes|that of a lane"):
        links = model("length,travel_time,capacity,lanes", "10,1,500,0", "10,5,500,4")
    assert links.select("link_id", "load").rows() == [(2, 1)]


def test_times_that_overflow_are_refused(model):
    with pytest.raises(wl.InputError, match="overflow"):
        model("length,free_speed,capacity", "10,30,10", "12,120,20", power=6000)


def test_the_way_back_has_its_own_capacity(file):
    net = wl.read_network(file("a,b,cost,capacity_ab,capacity_ba\n1,2,10,1e9,100\n"))
    trips = {"origin": [2], "destination": [1], "demand": [200]}
    assert wl.assign(net, trips, capacity="capacity_ab").total_time == pytest.approx(6800)


def test_tables_outside_a_folder_keep_their_arcs_and_centroids(command, file):
    links = file(
        "from_node_id,to_node_id,directed,cost,capacity\n1,2,1,10,1e9\n2,3,1,10,1e9\n3,1,1,10,1e9\n2,9,0,1,1e9\n9,1,0,1,1e9\n"
    )
    nodes, trips = file("node_id,node_type\n1,\n2,\n3,\n9,centroid\n", "n.csv"), file("o,d,trips\n2,1,100\n", "t.csv")
    assert (
        json.loads(command("congestion", links, "--nodes", nodes, "--demand", trips, "--json")[1])["total_time"] == 2000
    )


@pytest.mark.parametrize("trips", ["o_zone_id,d_zone_id,volume\n1,2,100\n", "zone,1,2\n1,0,100\n2,0,0\n"])
def test_demand_between_zones_goes_between_their_centroids(command, file, tmp_path, trips):
    (tmp_path / "model").mkdir()
    file("node_id,zone_id,node_type\n1,,\n2,,\n101,1,centroid\n102,2,centroid\n", "model/node.csv")
    rows = "1,1,2,0,5,1e9\n2,101,1,0,1,1e9\n3,102,2,0,1,1e9\n"
    file(f"link_id,from_node_id,to_node_id,directed,cost,capacity\n{rows}", "model/link.csv")
    out = command("congestion", tmp_path / "model", "--demand", file(trips, "morning.csv"), "--json")[1]
    assert json.loads(out)["total_time"] == 700


def test_one_period_of_a_demand_table(command, file):
    trips = file("origin,destination,period,trips\n1,2,AM,100\n1,2,PM,30\n", "trips.csv")
    assert wl.read_demand(trips, period="pm")["demand"].to_list() == [30]
    with pytest.warns(wl.InputWarning, match="period"):
        assert wl.read_demand(trips)["demand"].sum() == 130
    with pytest.raises(wl.InputError, match="'AM'"):
        wl.read_demand(trips, period="night")
    flags = ("--demand", trips, "--period", "AM", "--json")
    assert json.loads(command("congestion", file("u,v,cost,capacity\n1,2,2,1e9\n"), *flags)[1])["total_time"] == 200


def test_tntp_by_its_content_with_its_toll_factor(file):
    rows = "".join(
        f"{a} {b} 1e9 1 {time} 0.15 4 0 {toll} 1 ;\n"
        for a, b, time, toll in ((1, 2, 10, 9), (1, 3, 6, 0), (3, 2, 6, 0))
    )
    header = "<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 3\n<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 3\n<TOLL FACTOR> 1\n"
    net = wl.read_network(file(f"{header}<END OF METADATA>\n{rows}", "town_net.txt"))
    trips = file("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 100\n<END OF METADATA>\nOrigin 1\n2 : 100;\n", "town_trips.txt")
    assert wl.assign(net, wl.read_demand(trips)).links["flow"].to_list() == [0, 100, 100]
    assert wl.assign(net, wl.read_demand(trips), toll_weight=0).links["flow"].to_list() == [100, 0, 0]


def test_two_arcs_under_one_id_are_one_road(file):
    file(NODES, "node.csv")
    net = wl.read_network(file("link_id,from_node_id,to_node_id\n7,1,2\n7,2,1\n", "link.csv").parent)
    assert wl.worst_breakups(net)["links"].to_list() == [[7]]


@pytest.mark.parametrize(
    ("header", "value", "minutes"),
    [
        ("Cost (s)", 120, 2),
        ("TRAVEL_TIME [min]", 2, 2),
        ("time_hours", 0.5, 30),
        ("Length (km),Speed (km/h)", "3,90", 2),
    ],
)
def test_a_header_in_any_case_gives_the_cost_and_its_unit(file, header, value, minutes):
    line = repr(
        wl.scenario(
            wl.read_network(file(f"u,v,{header}\n1,2,{value}\n1,3,{value}\n3,2,{value}\n")), [0], facilities=[1]
        )
    )
    assert f"by {minutes} minutes" in line


@pytest.mark.parametrize(
    ("header", "values", "said"),
    [
        ("length,avg_speed_am", ("9,30", "9,50"), '"avg_speed_am" is not read'),
        ("cost,travel_time", ("2.5,60", "1.5,90"), 'disagrees with "travel_time"'),
        ("length_km,speed_limit_kph,avg_speed", ("1,60,20", "2,30,30"), '"avg_speed" is not read'),
        ("length,minutes", ("9,", "9,3"), '"minutes" is blank on 1 link'),
        ("length,V0PRT", ("9,30", "9,50"), "V0PRT"),
        ("length_mi,maxspeed", ("1,30", "2,50"), "in mph"),
        ("two_way", (1, 0), "two_way"),
        ("travel_dir", ("X", "Y"), "travel_dir"),
        ("cost", (0, 0), "0 on every link"),
        ("cost,cost_ba", ("1,5", "1,1"), '"cost_ba" is not used'),
        ("status", ("open", "under construction"), "status"),
    ],
)
def test_a_column_that_could_matter_is_named(file, header, values, said):
    with pytest.warns(wl.InputWarning, match=said):
        wl.travel_times(wl.read_network(file(f"u,v,{header}\n1,2,{values[0]}\n2,3,{values[1]}\n")), [1])


@pytest.mark.parametrize(
    ("header", "value"), [("time", 2019), ("time", 1614000000), ("rebuild_cost", 5), ("SUF_DIR", "EXT")]
)
def test_other_columns_are_left_alone(file, header, value):
    assert wl.travel_times(wl.read_network(file(f"u,v,length,{header}\n1,2,9,{value}\n")), [1])["time"][1] == 9


def test_dtalite_s_columns_of_one_period_go_together():
    periods = {"VDF_fftt": (1, 5), "VDF_cap": (1000, 500), "VDF_alpha": (1, 2), "VDF_beta": (1, 2)}
    columns = {f"{name}{at}": [value] for name, values in periods.items() for at, value in enumerate(values, 1)}
    net, trips = (
        wl.Network({"source": [1], "target": [2]} | columns),
        {"origin": [1], "destination": [2], "demand": [1000]},
    )
    assert wl.assign(net, trips, capacity="VDF_cap2").links["time"][0] == 45


def test_rows_of_a_pair_that_a_year_tells_apart_are_named(file):
    with pytest.warns(wl.InputWarning, match='whatever their "year"'):
        wl.read_demand(file("o,d,year,trips\n1,2,2020,5\n1,2,2040,7\n"))


def test_a_point_in_money_may_group_thousands(command, file):
    links = file("u,v,price\n1,2,€20.000\n2,3,€500\n")
    assert "thousands separator" in command("protect", links, "--price", "price")[2]
    assert command("protect", links, "--budget", "€100.000")[0] == 2


def test_a_time_limit_on_a_length_is_refused(command, file):
    path = file(ring_geojson(), "roads.geojson")
    status, _, err = command("scenario", path, "--facilities", 1, "--close", 1, "--max-time", 30)
    assert (status, "length" in err) == (2, True)
    with pytest.raises(wl.InputError, match="length"):
        wl.facility_detours(wl.read_network(path), [1], within=30)
    assert wl.facility_detours(wl.read_network(path), [1], within=1500, cost="length")["pushed_out"].sum() > 0


@pytest.mark.parametrize("columns", [("modes,link_type", "c,road", "w,footway"), ("class", "primary", "steps")])
def test_paths_are_no_detours(file, columns):
    header, drive, walk = columns
    with pytest.warns(wl.InputWarning, match="left out 1 link"):
        net = wl.read_network(file(f"u,v,{header}\n1,2,{drive}\n2,3,{drive}\n3,1,{walk}\n"))
    assert len(wl.worst_breakups(net, max_links=1)) == 2


def test_per_cent_and_currency_signs_are_read(file):
    net = wl.read_network(file('u,v,failure_probability,price\n1,2,5%,"$125,000.00"\n2,3,12.5 %,$80\n'))
    assert net.links["failure_probability"].to_list() == [0.05, 0.125]
    assert wl.plan_protection(net, price="price", budget=1e6).links["cost"].to_list() == [125_000, 80]
    with pytest.raises(wl.InputError, match=r'row 3, column "price".*not in \$'):
        wl.plan_protection(wl.read_network(file("u,v,price\n1,2,$5\n2,3,€8\n")), price="price")


def test_a_scenario_s_congestion_is_in_the_cost_that_is_named():
    links = {"source": [1, 1], "target": [2, 2], "cost": [900, 1100], "minutes": [1, 3], "capacity": [1e9] * 2}
    found = wl.scenario(
        wl.Network(links), [0], demand={"origin": [1], "destination": [2], "demand": [100]}, cost="minutes"
    )
    assert found.summary["congested_delay"][0] == pytest.approx(200)


def test_a_zone_s_people_are_cut_off_in_their_own_group():
    nodes = {"node_id": [1, 2, 3], "through": [True, True, False], "population": [1000, 0, 600], "children": [9, 0, 60]}
    net = wl.Network({"source": [1, 2], "target": [2, 3]}, nodes | {"district": ["west", "none", "east"]})
    assert wl.scenario(net, [0], by="district").groups.select("group", "cut_off").row(0) == ("east", 600)
    assert wl.scenario(net, [0], by=["population", "children"]).groups["cut_off"].to_list() == [600, 60]


def test_a_plan_for_facilities_says_that_it_ignores_one_ways(command, file):
    flags = ("--facilities", 1, "--max-links", 1, "--budget", 1)
    assert "cannot respect one-ways" in command("protect", file("u,v,oneway\n1,2,yes\n2,1,yes\n"), *flags)[2]


def test_empty_demand_and_empty_results_give_no_traceback(command, file, tmp_path):
    links, trips = file("u,v,cost,capacity,failure_probability\n1,2,1,9,0\n2,3,1,9,0\n"), file("o,d,trips\n", "t.csv")
    status, _, err = command("assess", links, "--demand", trips, "-o", tmp_path / "a.html")
    assert (status, "left out" in err) == (0, True)
    status, out, err = command("likely", links, "--plot", tmp_path / "a.png", "--json")
    assert (status, json.loads(out)["breakups"], "not drawn" in err) == (0, [], True)
