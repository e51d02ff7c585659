"""Money, right-to-left names and plain words, in sentences and in markup."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
import weaklink as wl
from weaklink.report import markup
from weaklink.report.first_view import first_view_nodes
from weaklink.wording import money, with_directions_isolated

ARABIC, HEBREW, THAANA, PERSIAN = "طريق جيبوتي", "כפר סבא", "މާލެ", "بزرگ\u200cراه"


@pytest.mark.parametrize(
    "marked",
    [
        "Route 9 closes 2 roads.",
        f"Closing <{ARABIC}>, <{HEBREW}> and <{THAANA}> cuts off 600.",
        f"<{ARABIC} 1> (<{ARABIC}>): 65 minutes more",
        f"<{ARABIC}>, 1,200 people",
        f"around <{HEBREW}>. <{ARABIC}> is next",
        f"<{ARABIC} - {PERSIAN} 12A> in 2 places",
        f"Route 9 / <{ARABIC} 9>; <26 {ARABIC}>",
        '<צה"ל> and <شارع ١٢>',
        "<\U0001e900\U0001e923> 2nd",
    ],
)
def test_each_right_to_left_run_is_isolated_with_its_own_digits(marked):
    plain, runs = re.sub("[<>]", "", marked), re.findall("<(.*?)>", marked)
    isolated = with_directions_isolated(plain)
    assert isolated == marked.replace("<", "\u2068").replace(">", "\u2069")
    assert with_directions_isolated(isolated) == isolated
    assert markup.text(isolated) == markup.text(plain)
    assert [run.replace("&quot;", '"') for run in re.findall("<bdi>(.*?)</bdi>", markup.text(plain))] == runs


def test_markup_escapes_and_keeps_punctuation_by_its_name():
    assert markup.text(f"<i> ({THAANA}), &") == f'&lt;i&gt; <span class="whole">(<bdi>{THAANA}</bdi>),</span> &amp;'


def test_a_names_own_direction_marks_cannot_leak():
    assert with_directions_isolated(f"\u202b{ARABIC}\u200f, 5 people") == f"\u2068{ARABIC}\u2069, 5 people"


@pytest.mark.parametrize(
    ("currency", "said"), [(None, "14,200"), ("EUR", "14,200 EUR"), ("€", "€14,200"), ("Rs.", "14,200 Rs.")]
)
def test_money(currency, said):
    assert money(14_246, currency) == said


@pytest.fixture(scope="module")
def dollars(demo):
    risk = wl.hazard_risk(demo.found.region, currency="$")
    return risk, wl.plan_adaptation(risk)


def test_results_carry_the_currency(dollars):
    risk, plan = dollars
    assert (risk.currency, plan.currency) == ("$", "$")
    for table in (risk.links, risk.events, risk.exposure, plan.links, plan.packages):
        assert set(table["currency"]) == {"$"}
    assert len(re.findall(r"\$\d", repr(risk))) == 3
    assert re.search(r"at a cost of \$[\d,]+ .* from \$[\d,]+ to \$[\d,]+", repr(plan))


def test_plots_carry_the_currency(dollars):
    risk, plan = dollars
    assert wl.plot(risk).get_ylabel() == r"Loss in one event (\$)"
    assert wl.plot(risk, kind="map").figure.axes[-1].get_ylabel() == r"Expected annual damage (\$)"
    payoff = wl.plot(plan, kind="curve")
    assert (payoff.get_xlabel(), payoff.get_ylabel()) == (r"Spent (\$)", r"Benefit (\$)")


def test_without_a_currency_the_columns_are_as_released(demo):
    region = demo.found.region
    risk = wl.hazard_risk(region, replace(region.floods, currency=None))
    assert risk.currency is None
    assert "currency" not in risk.events.columns + risk.links.columns + wl.plan_adaptation(risk).packages.columns


@pytest.mark.parametrize("currency", ["", " ", "1e6", 5])
def test_a_price_is_no_currency(demo, currency):
    with pytest.raises(wl.InputError, match="is no currency"):
        wl.hazard_risk(demo.found.region, currency=currency)


def test_the_flag(demo, command, tmp_path, only_chapters):
    only_chapters("Flood risk")
    folder = demo.page.parent
    given = [folder / "roads.gpkg", "--flood", folder / "river_rp*.tif", "--curve", "jrc_europe", "--bridges", "clear"]
    given += ["--rebuild-cost", "4e5", "--protection-cost", "1e3"]
    assert "Money is in the unit of the prices given." in command("risk", *given)[1]
    out = command("risk", *given, "--currency", "EUR")[1]
    assert out.count("Money is in EUR.") == 1
    assert re.search(r"at a cost of [\d,]+ EUR", out)
    out = command("assess", *given, "--currency", "€", "-o", tmp_path / "report.html", "--json")[1]
    assert re.search(r"worth €[\d,.]+ a year, at a cost of €\d", " ".join(json.loads(out)["findings"]))


def test_the_demos_findings_have_no_jargon_and_no_bare_sum(demo):
    findings = " ".join(demo.found.findings)
    assert re.findall("efficiency|greedy|benefit-cost|over capacity|equilibrium", findings) == []
    sums = re.findall(r"(?:worth|cost of|cost another|year from|crowns to) [\d,.]+ (\w+)", findings)
    assert sorted(set(sums)) == ["crowns", "times"]


def along_a_line(xs, weights, ends):
    points = np.column_stack([xs, np.zeros(len(xs))]).astype(float)
    return np.flatnonzero(first_view_nodes(points, np.array(weights), np.array(ends, int).reshape(-1, 2))).tolist()


def test_the_first_view_leaves_out_only_what_is_small_and_far():
    roads = [(0, 1), (1, 2)]
    # A ferry's far end, however near; a speck; an island that counts; a dead end where nobody lives.
    assert along_a_line([0, 1, 2, 3], [5, 5, 5, 0], roads) == [0, 1, 2]
    assert along_a_line([0, 1, 2, 90], [50, 25, 24, 1], roads) == [0, 1, 2]
    assert along_a_line([0, 1, 2, 90], [50, 25, 20, 5], roads) == [0, 1, 2, 3]
    assert along_a_line([0, 1, 2], [9, 0, 0], roads) == [0, 1, 2]
    assert along_a_line([0, np.nan, 2], [0, 9, 0], []) == [0, 2]
