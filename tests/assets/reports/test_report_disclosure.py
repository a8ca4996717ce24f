"""A reader who has only the shared files, or those and one pack, against the audit."""

import re
import subprocess
import sys

import pandas as pd
import pytest
from support.reader import ALL, UNSHOWN, denominators, pack_cells, recovered, shown_cells, volumes_between_years
from support.reports import WITHHELD, sampled

from quadrennium.assets.reports.document import Section, Table, figure
from quadrennium.models.confidentiality import audit
from quadrennium.models.confidentiality.audit import Audit

slow = pytest.mark.slow


@pytest.fixture(scope="module")
def seeded(render, demo, offices, request):
    kind, seed = request.param
    if kind == "demo":
        return request.getfixturevalue("market")
    share = {"thin": "0.15", "dominant": f"if(office = '{offices[1]}', 1, 0.2)"}[kind]
    return render(demo, instead=sampled(demo, share, seed))


MARKETS = [("demo", 0), ("dominant", 1), pytest.param(("thin", 1), marks=slow)]
MARKETS += [pytest.param((kind, seed), marks=slow) for kind in ("thin", "dominant") for seed in (2, 3)]


@pytest.mark.parametrize("seeded", MARKETS, indirect=True, ids=str)
def test_no_withheld_count_can_be_worked_out_even_with_a_pack(seeded):
    assert not seeded.disclosure.failures
    counts = shown_cells(seeded, "Settled", "Lives", "Actual")
    assert 20 < list(counts.values()).count(WITHHELD) < len(counts) - 200
    assert isinstance(counts["All business", ALL, ALL, ALL], float)
    # An office knows all that an outsider does, and more.
    assert not recovered(counts, whole=True, at_least=pack_cells(seeded, seeded.offices[1], "Settled"))


@slow
@pytest.mark.parametrize("seeded", MARKETS[:3], indirect=True, ids=str)
def test_no_other_withheld_figure_can_be_worked_out(seeded):
    for basis in ("Settled", "Released"):
        counts = shown_cells(seeded, basis, "Lives", "Actual")
        for office in seeded.offices:
            assert not recovered(counts, whole=True, at_least=pack_cells(seeded, office, basis)), (basis, office)
    assert not recovered(shown_cells(seeded, "Diagnosed", "Lives", "Actual"), margin=1e-3)
    assert not recovered(shown_cells(seeded, "Settled", "Lives", "Expected"), margin=1e-5)
    nil = {cell for cell, claims in shown_cells(seeded, "Settled", "Lives", "Actual").items() if claims == 0}
    assert not recovered(shown_cells(seeded, "Settled", "Amounts", "Actual"), nil=nil, margin=1000)


def test_the_reader_would_recover_a_cell_that_had_no_others_to_hide_behind(market):
    counts = shown_cells(market, "Settled", "Lives", "Actual")
    cell = ("Accelerated male smoker", "2004", "Duration", "1")
    assert recovered(counts | {cell: WITHHELD}, whole=True) == {cell: pytest.approx(counts[cell])}


def test_no_fraction_gives_the_lives_in_force(market):
    in_force = market.column("select sum(in_force) from marts.off_rates group by year")
    found = denominators(market.workbook("secretariat"))
    assert all(any(lives % each == 0 for each in found) for lives in in_force)
    assert denominators(market.workbook("all_offices")) == set()
    pack = market.workbook(f"offices/{market.offices[0]}")
    assert (
        denominators(
            {
                "": [
                    {name: row[name] for name in row if "other" in name.lower()}
                    for rows in pack.values()
                    for row in rows
                ]
            }
        )
        == set()
    )
    rates = pd.read_csv(market.folder / "all_offices/rate_tables/rates.csv")["q"]
    assert rates.equals(rates.round(6))


def test_no_difference_between_years_gives_an_office_that_joins_or_leaves(market):
    movers = market.column("""
        select sum(life_years) from marts.exposure where (office, year) in (('Aldrevox', 2004), ('Hesvorne', 2005))
        group by office
    """)

    def nearest(place):
        return min(abs(guess / size - 1) for guess in volumes_between_years(market.workbook(place)) for size in movers)

    assert nearest("secretariat") < 0.02
    assert nearest("all_offices") > 0.15
    shared = market.page("all_offices").tables
    assert all(row["Settled A/E"] != WITHHELD for title in ("A/E by year", "A/E by business") for row in shared[title])
    assert "Claims were about 93% of those expected" in market.page("years/2006").text
    assert "members get only a rounded A/E for 2003 and 2006" in market.page("secretariat").text


def test_an_audit_that_runs_out_of_work_shares_nothing(render, demo, monkeypatch):
    monkeypatch.setattr(audit, "MOST_WORK", 1000)
    assert_blocked(render(demo), "may give away")


def test_a_pack_withholds_of_the_other_offices_just_what_the_market_does(patchy):
    """Or the office would find the one from the other, and its pack."""
    market, seen = patchy.page("all_offices").explored(), set()
    for office in patchy.offices:
        for cell, row in patchy.page(f"offices/{office}").explored().items():
            if row["Other offices"] is not None and cell in market:
                assert (row["Other offices"] == WITHHELD) == (market[cell]["A/E"] == WITHHELD), (office, cell)
                seen.add(row["Other offices"] == WITHHELD)
    assert seen == {True, False}


def test_no_amount_or_cause_rests_on_a_few_claims(market):
    for basis in ("Settled", "Released"):
        counts, amounts = (shown_cells(market, basis, measure, "Actual") for measure in ("Lives", "Amounts"))
        behind = [counts[cell] for cell, amount in amounts.items() if amount not in (0, WITHHELD, UNSHOWN)]
        assert len(behind) > 200
        assert min(behind) >= 5
    book = market.workbook("all_offices")
    causes = [*book["Claims settled by cause: all business"], *book["Cancer claims by site"]]
    counts = [cell for row in causes for name, cell in row.items() if name.endswith(": claims")]
    assert min(count for count in counts if count not in (0, WITHHELD)) >= 5


@pytest.fixture(scope="module")
def rounded(render, demo, offices):
    """One office gives no causes, and has replaced its claims. Counts are rounded."""
    instead = {"claims_by_cause": f"from source.marts.claims_by_cause where office != '{offices[0]}'"}
    replaced = f"""
        select * replace (step.name as step, step.type as step_type, step.place as step_order)
        from source.marts.reconciliation, (values ('received', 'received', 1), ('superseded', 'left_out', 5))
            as step(name, type, place)
        where office = '{offices[0]}' and kind = 'claims' and reconciliation.step = 'used'
    """
    replaced = f"select * exclude (name, type, place) from ({replaced})"
    return render(demo, instead=instead, extra={"reconciliation": replaced}, round_claims_to=5)


def test_the_causes_do_not_give_the_claims_of_an_office_that_sends_none(rounded):
    book, exact = rounded.workbook("all_offices"), rounded.workbook("secretariat")
    for title in ("Claims settled by cause: all business", "Cancer claims by site"):
        assert not [heading for heading in book[title][0] if heading.endswith(": claims")]
        shares = [row["All: share"] for row in book[title] if row["All: share"] != WITHHELD]
        assert shares == [round(share, 2) for share in shares]
    cancer, truth = (each["Claims settled by cause: all business"][0]["All: share"] for each in (book, exact))
    assert cancer == pytest.approx(truth, abs=0.01)


def test_a_replaced_file_neither_shows_nor_hides_the_records_received(rounded):
    shared, exact = (
        {row["Records"]: row["Claims"] for row in rounded.workbook(place)["Records received and used"]}
        for place in ("all_offices", "secretariat")
    )
    assert exact["Received"] - exact["Less: superseded"] == exact["Used"]
    assert shared == dict.fromkeys(("Received", "Used"), 5 * round(exact["Used"] / 5))


def test_counts_are_rounded_and_ratios_are_worked_from_them(rounded):
    assert not rounded.disclosure.failures
    exact, compared = rounded.page("secretariat").explored(), 0
    for cell, row in rounded.page("all_offices").explored().items():
        if cell[3] == "Lives" and row["Actual"] != WITHHELD:
            assert row["Actual"] % 5 == 0, cell
            assert abs(row["Actual"] - exact[cell]["Actual"]) <= 2.5, cell
            assert row["Actual"] == pytest.approx((row["A/E"] or 0) * row["Expected"], abs=1e-2), cell
            assert (row["Lower limit"] in (0, None)) == (row["Actual"] == 0), cell
            compared += 1
    assert compared > 1000
    counted = ("Actual claims", "Claims", "Actual", "Settled so far")
    for title, rows in rounded.workbook("all_offices").items():
        headings = [name for name in rows[0] if name in counted or (name.isdigit() and "Claims settled" in title)]
        counts = [row[name] for row in rows for name in headings if isinstance(row[name], float)]
        assert "by amount" in title or not [count for count in counts if count % 5], title
    in_pack = rounded.workbook(f"offices/{rounded.offices[0]}")["A/E by business"][-1]["Actual claims"]
    query = f"select sum(settled) from marts.experience where office = '{rounded.offices[0]}'"
    assert [in_pack] == rounded.column(query)


def test_the_secretariat_is_told_what_is_withheld_and_why(patchy):
    listed = patchy.workbook("secretariat")["Every cell withheld"]
    lives = [row for row in listed if row["Figures"] == "A/E on lives"]
    in_tables = [row for row in lives if row["Year"] not in ("2003", "2006") or row["Cell"] == ALL]
    assert len(in_tables) == list(shown_cells(patchy, "Settled", "Lives", "Expected").values()).count(WITHHELD)
    [whole] = [r for r in lives if (r["Business"], r["Year"], r["Cell"]) == ("Stand-alone female smoker", ALL, ALL)]
    assert (whole["Largest office"], whole["Reason"]) == (patchy.offices[1], "Too few offices")
    assert {"Hides another figure", "Too few claims", "Withheld in another table"} < {row["Reason"] for row in listed}


def assert_blocked(reports, reason):
    assert any(reason in failure for failure in reports.disclosure.failures)
    assert reason in reports.page("secretariat").text
    assert {path.name for path in reports.shared_files} == {"index.html", "results.xlsx"}
    for place in ("all_offices", "years/2004"):
        assert "failed the audit" in reports.page(place).text
        assert not reports.page(place).tables
    assert "Other offices" not in reports.workbook(f"offices/{reports.offices[0]}")["A/E by business"][0]


def test_a_table_that_goes_round_the_guard_blocks_the_shared_reports(render, demo, offices, monkeypatch):
    def careless(view):
        query = "select sum(expected_settled) as expected from marts.experience_by_band group by benefit_type"
        rows = [["Any", figure(row["expected"])] for row in view.marts.rows(query)]
        return Section("Careless", [Table("Straight from a mart", {"Business": "text", "Expected": "tenths"}, rows)])

    monkeypatch.setattr("quadrennium.assets.reports.disclosure.contents.glm", careless)
    reports = render(demo, owner=f"if(benefit_type = 'stand_alone', '{offices[1]}', office)")
    assert_blocked(reports, "“Straight from a mart”, in All-offices results, holds 1 figure")


@slow
def test_a_range_that_cannot_be_shown_wide_enough_blocks_the_shared_reports(render, demo, monkeypatch):
    monkeypatch.setattr(Audit, "_solve", lambda *_: None)
    assert_blocked(render(demo), "The totals shown may give away")


def test_rendering_can_reach_no_mart_and_no_rule():
    code = "import sys, quadrennium.assets.reports.rendering.formats, quadrennium.assets.reports.rendering.rate_tables"
    loaded = subprocess.check_output([sys.executable, "-c", f"{code}; print(*sys.modules)"], text=True).split()
    assert [name for name in loaded if re.search(r"reports[.](marts|disclosure)|confidentiality|duckdb", name)] == []
