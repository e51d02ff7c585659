"""The table reader, on files as people save them."""

import gzip

import polars as pl
import pytest
import weaklink as wl
import xlsxwriter

CLEAN = "link_id,source,target,length,protected,name\n1,10,20,1234.5,true,Böhm St\n2,20,30,0.25,false,\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace("1234.5", "1.234,5").replace("0.25", "0,25"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace("1234.5", "1\u00a0234.5"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Roads of the district\n\n" + CLEAN.replace("\n", "\n\n") + ",,,,,\n# the end\n",
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n2,", "\nlink_id,source,target,length,protected,name\n2,"),
        CLEAN.replace("link_id,source,target", " ID , From Node ,TO_NODE_ID"),
        CLEAN.replace("true", "YES").replace("false", "0"),
        CLEAN.replace("10,20", "10.0,20.0"),
        CLEAN.replace("false,", "false"),
    ],
)
def test_an_ordinary_file_equals_a_clean_one(file, content):
    clean = wl.read_network(file(CLEAN, "clean.csv"))
    assert clean.links.drop("cost").rows() == [(1, 10, 20, 1234.5, True, "Böhm St"), (2, 20, 30, 0.25, False, None)]
    assert wl.read_network(file(content)) == clean


def test_a_code_page_is_reported_and_can_be_named(file):
    with pytest.warns(wl.InputWarning, match="read as cp1252"):
        assert wl.read_network(file(CLEAN.encode("cp1252"))).links["name"][0] == "Böhm St"
    czech = file(CLEAN.replace("Böhm", "Příčná").encode("cp1250"))
    assert wl.read_network(czech, encoding="cp1250").links["name"][0] == "Příčná St"


def test_parquet_and_spreadsheets(file, tmp_path):
    clean = wl.read_network(file(CLEAN.replace("0.25", "0.123456789012345")))
    clean.links.rename({"source": "u", "target": "v"}).write_parquet(tmp_path / "links.parquet")
    assert wl.read_network(tmp_path / "links.parquet") == clean
    with xlsxwriter.Workbook(tmp_path / "links.xlsx") as book:
        book.add_worksheet("About").write("A1", "Made-up roads")
        sheet = book.add_worksheet("Roads")
        for at, row in enumerate([["Roads"], [], clean.links.columns, *clean.links.rows()]):
            sheet.write_row(at, 1, row)
    assert wl.read_network(tmp_path / "links.xlsx") == clean


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("1,2\n2,3\n", [(0, 1, 2), (1, 2, 3)]),
        ("7;1;2\n8;2;3\n", [(7, 1, 2), (8, 2, 3)]),
        ("1  2\n1 3\n", [(0, 1, 2), (1, 1, 3)]),
    ],
)
def test_no_header_is_a_reported_guess(file, content, rows):
    with pytest.warns(wl.InputWarning, match="no header"):
        assert wl.read_network(file(content)).links.drop("cost").rows() == rows


def test_real_headerless_file(shared, czech):
    with pytest.warns(wl.InputWarning, match="link_id, source, target"):
        assert wl.read_network(shared / "data/czech/zlin_headerless.csv").links.equals(czech("zlin").links)


def test_ids_stay_as_written(file):
    net = wl.read_network(file("source,target,zip\n007,NA,01234\n7,1.10,99999\n"))
    assert net.links.drop("cost").rows() == [(0, "007", "NA", "01234"), (1, "7", "1.10", "99999")]
    net = wl.read_network(file("u,v\n12,13\n"), nodes=file("id,pop\n12.0,5\n13.0,6\n", "nodes.csv"))
    assert net.nodes.rows() == [(12, 5), (13, 6)]


def test_columns_override_the_common_names(file):
    path = file("source,begin,finish,quality\nsurvey,1,2,good\n")
    net = wl.read_network(path, columns={"source": "begin", "finish": "target", "quality": None})
    assert net.links.drop("cost").to_dicts() == [
        {"link_id": 0, "source": 1, "target": 2, "source_original": "survey", "quality_original": "good"}
    ]


def test_an_ambiguous_number_needs_its_decimal_mark(file):
    path = file("source;target;length\n1;2;1.234\n2;3;76\n")
    with pytest.raises(wl.InputError, match=r"row 2.*'1.234'.*decimal="):
        wl.read_network(path)
    assert wl.read_network(path, decimal=",").links["length"].to_list() == [1234, 76]
    assert wl.read_network(path, decimal=".").links["length"].to_list() == [1.234, 76]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("source,target\n", "no rows"),
        ("here,there\n1,2\n", "no column for source or target.*columns="),
        ("Title\n\nfrom,to,Cost\n1,2,3\n\n2,3,-1\n", 'row 6, column "Cost".*negative'),
        ("source,target\n1,2\n3\n", 'row 3, column "target".*missing'),
        ("source,target\n1,2\n3,4,5\n", "row 3: it has 3 values"),
        ('source,target,name\n1,2,"Main\n2,3,High\n', "row 2: a quote opens"),
        ('"from" "to"\n"1" 5 6\n"2" 6 7\n', "row 2: it has 3 values"),
        ("source,target,source\n1,2,3\n", "two columns"),
        (b"PK\x03\x04\x00\x00\xff", "not a text file"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut short"),
    ],
)
def test_errors_name_the_file_and_place(file, content, message):
    with pytest.raises(wl.InputError, match=f"links.csv.*{message}"):
        wl.read_network(file(content))


def test_a_row_of_totals_is_not_a_node(file):
    with pytest.warns(wl.InputWarning, match="row of totals"):
        net = wl.read_network(file("u,v\n1,2\n"), nodes=file("id,pop\n1,5\n2,6\nTotal,11\n", "nodes.csv"))
    assert net.nodes.rows() == [(1, 5), (2, 6)]


def test_the_ends_are_found_as_a_pair(file):
    net = wl.read_network(file("from,to,source\n1,2,OSM\n2,3,OSM\n"))
    assert net.links.select("source", "target", "source_original").rows() == [(1, 2, "OSM"), (2, 3, "OSM")]
    with pytest.warns(wl.InputWarning, match="from 'u', 'v', not 'from', 'to'"):
        assert wl.read_network(file("u,v,from,to\n1,2,High St,Low St\n")).links["source"].to_list() == [1]


def test_both_ends_are_read_by_one_rule(file):
    assert wl.read_network(file("u,v\n1.1,2.0\n2.0,3.0\n")).nodes["node_id"].to_list() == ["1.1", "2.0", "3.0"]
    assert wl.read_network(file("u,v\n1,1e+05\n100000,2\n")).nodes["node_id"].to_list() == [1, 2, 100000]


@pytest.mark.parametrize(
    ("content", "warning", "links"),
    [
        ("A,B\nB,C\nC,A\n", "no header", 3),
        ("u,v\n1,2\n#2,3\n3,4\n", "as comments", 2),
        ("u,v\n1,2\n2,3\nSource: ministry, 2020\n", "footnote", 3),
        ("u,v\n1,2\n2,1\n2,3\n3,2\n", "directed=True", 4),
    ],
)
def test_doubts_are_reported(file, content, warning, links):
    with pytest.warns(wl.InputWarning, match=warning):
        assert len(wl.read_network(file(content)).links) == links


def test_populations_that_may_be_thousands_or_misnamed(file):
    links = file("u,v\n1,2\n")
    with pytest.raises(wl.InputError, match="decimal="):
        wl.read_network(links, nodes=file("id\tpop\tx\ty\n1\t1.200\t0.5\t0\n2\t350\t0\t0\n", "nodes.csv"))
    with pytest.warns(wl.InputWarning, match="Pop 2021"):
        wl.worst_breakups(wl.read_network(links, nodes=file("id,Pop 2021\n1,5\n2,6\n", "nodes.csv")))


@pytest.mark.parametrize("last", ["7,8,0.5", "007,8,1", "7,-0,1", "1.10,8,1", "7,8,1\n\n", "7,8,1e3", "7,8,-0"])
def test_the_shortcut_for_large_clean_files_changes_nothing(file, last):
    content = "source,target,length\n" + "1000,2000,30\n" * 6000 + last
    assert wl.read_network(file(content)) == wl.read_network(file("Title\n" + content))


def test_a_stray_quote_loses_no_row(file):
    net = wl.read_network(file('source,target,name\n1,2,6" pipe\n2,3,x\n3,4,8" pipe\n'))
    assert net.links["name"].to_list() == ['6" pipe', "x", '8" pipe']


@pytest.mark.parametrize("name", ["links.parquet", "links.xlsx"])
def test_damaged_binary_files(file, name):
    with pytest.raises(wl.InputError, match="cannot be read as"):
        wl.read_network(file(CLEAN, name))


def test_a_missing_file_suggests_its_neighbour(file):
    with pytest.raises(wl.InputError, match=r"Did you mean links\.csv"):
        wl.read_network(file(CLEAN).with_name("link.csv"))


def test_nodes_may_be_a_frame(file):
    nodes = pl.DataFrame({"node_id": [30, 20, 10], "population": [1, 2, 3]})
    assert wl.read_network(file(CLEAN), nodes=nodes).nodes.equals(nodes)


@pytest.mark.parametrize("mark", ".,")
def test_degrees_with_three_decimals_are_no_thousands(file, mark):
    nodes = file(f"node_id;lon;lat\n1;8{mark}501;47{mark}101\n2;8{mark}512;47{mark}102\n", "nodes.csv")
    assert wl.read_network(file("u,v\n1,2\n"), nodes=nodes).nodes["x"].to_list() == [8.501, 8.512]
