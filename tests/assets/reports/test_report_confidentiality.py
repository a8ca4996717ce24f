"""What a member, or one office, can learn from the files that it is sent."""

import re
import zlib
from datetime import date
from itertools import compress, product

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support.reports import FACTORS, WITHHELD, business_sql, contents, plain, read_page, recoverable
from support.workspaces import WORKED_CASE, copy, run

from quadrennium.assets.workspace.storage import safe_name

MARKETS = ["market", "patchy", pytest.param("lopsided", marks=pytest.mark.slow)]


@pytest.fixture(params=MARKETS)
def reports(request):
    return request.getfixturevalue(request.param)


def test_shared_files_hold_no_office_policy_or_date_of_birth(market):
    assert {path.suffix for path in market.shared_files} == {".html", ".xlsx", ".csv", ".xml"}
    policies = set(market.column("select policy_id from marts.claims"))
    births = market.column("select distinct date_of_birth from marts.claims")
    dates = {day.strftime(form) for day in births for form in ("%Y-%m-%d", "%d/%m/%Y", "%Y%m%d")}
    for path in market.shared_files:
        text = f"{path.name} {contents(path)}"
        assert not [office for office in market.offices if office.lower() in text.lower()], path
        assert not (policies | dates) & set(re.findall(r"[\w/.-]+", text)), path
    book = openpyxl.load_workbook(market.folder / "all_offices" / "results.xlsx", read_only=True)
    assert not [cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, date)]
    assert all(office in contents(market.folder / "secretariat" / "results.xlsx") for office in market.offices)


def test_settings_notes_and_codes_that_name_an_office_stay_private(hostile):
    for path in hostile.shared_files:
        assert not re.findall(r"=1\+1|taken&#39;|'taken'|onerror|Only its own note", contents(path)), path
    assert "Further notes are for the secretariat only" in hostile.page("all_offices").text
    private = hostile.page("secretariat").text
    assert all(text in private for text in ("offices.=1+1.causes_unknown", "Only its own note", "A careless note"))
    assert all(text in private for text in ("Scheme =1+1", "Site =1+1"))
    assert sum("Scheme =1+1" in contents(path) for path in hostile.files("offices") if path.suffix == ".html") == 1
    packs = [office for office in hostile.offices if "own note" in hostile.page(f"offices/{safe_name(office)}").text]
    assert packs == ["=1+1"]


def test_a_pack_holds_nothing_of_another_office(market):
    figures = market.rows("""
        select office, [sum(life_years), sum(expected_settled), sum(settled) / sum(expected_settled)]
        from marts.experience group by office, rollup (year)
    """)
    for office in market.offices:
        files = market.files(f"offices/{office}")
        assert [path.name for path in files] == ["index.html", "queries.html", "queries.xlsx", "results.xlsx"]
        text = " ".join(map(contents, files))
        numbers = np.array(re.findall(r"\d+\.\d{5,}", text), dtype=float)
        for other in market.offices:
            theirs = [value for name, values in figures if name == other for value in values]
            found = [np.abs(numbers - value).min() < 1e-10 * value for value in theirs]
            assert (other in text, all(found), any(found)) == (other == office,) * 3


def offices_behind(reports, column, where="true"):
    """For each business and level, the life-years of each office, largest first."""
    rows = reports.rows(f"""
        select business, level, list(size order by size desc) from (
            select business, level, office, sum(size) as size from (
                select unnest({business_sql()}) as business, * from (
                    select benefit_type, sex, smoker, office, {column}::varchar as level, sum(life_years) as size
                    from marts.experience where {where} group by all
                )
            ) group by business, office, rollup (level)
        ) group by all
    """)
    return {(business, plain(level or "all")): sizes for business, level, sizes in rows}


def factors_of(reports):
    columns = reports.column("describe marts.experience")
    return {factor: column for factor, column in FACTORS.items() if column in columns}


def assert_rules_kept(reports, page, heading, where):
    rules, shown = reports.settings.reports, 0
    columns = {**factors_of(reports), "Year": "year"}
    behind = {factor: offices_behind(reports, column, where) for factor, column in columns.items()}
    for (business, factor, _, _, level), row in page.explored().items():
        if isinstance(row[heading], float):
            sizes = behind[factor][business, plain(level)]
            assert len(sizes) >= rules.minimum_offices, (business, factor, level)
            assert sizes[0] <= rules.dominant_share * sum(sizes), (business, factor, level)
            shown += 1
    return shown


def test_every_figure_shown_rests_on_enough_offices(reports):
    assert assert_rules_kept(reports, reports.page("all_offices"), "Expected", "true") > 500
    assert assert_rules_kept(reports, reports.page("years/2004"), "Expected", "year = 2004") > 100


def test_the_pool_in_a_pack_counts_only_the_other_offices(reports):
    office = reports.offices[0]
    assert assert_rules_kept(reports, reports.page(f"offices/{office}"), "Other offices", f"office != '{office}'") > 50


def solve(cells, inner):
    """The withheld cells that follow from those shown, and how many are withheld.

    `cells` has each figure by its headings. `inner` has, for each innermost cell, the headings that cover it.
    """
    sides = range(len(inner[0]))
    covers = [{name: [name in part[i] for part in inner] for name in {cell[i] for cell in cells}} for i in sides]
    covers = [{name: np.array(flags) for name, flags in side.items()} for side in covers]
    holds = np.all([[covers[i][cell[i]] for cell in cells] for i in sides], axis=0)
    hidden = np.array([figure == WITHHELD for figure in cells.values()])
    solved = recoverable(holds[~hidden], holds[hidden])
    return list(compress(compress(cells, hidden), solved)), hidden.sum()


def inner_cells(reports, *columns):
    rows = reports.rows(f"select distinct {business_sql()}, {', '.join(columns)} from marts.experience")
    return [(business, *((plain(level), "all") for level in levels)) for business, *levels in rows]


@pytest.mark.parametrize("reports", ["patchy", pytest.param("lopsided", marks=pytest.mark.slow)], indirect=True)
def test_no_result_by_business_year_and_factor_follows_from_the_rest(reports):
    """The explorers of the main and annual reports are taken together, as one table with all its totals."""
    pages = {
        "all": reports.page("all_offices"),
        **{path.parent.name: read_page(path) for path in reports.files("years")},
    }
    explored = {year: page.explored() for year, page in pages.items()}
    withheld = 0
    for (factor, column), measure in product(factors_of(reports).items(), ("Lives", "Amounts")):
        cells = {}
        for year, rows in explored.items():
            for (business, name, *kind, level), row in rows.items():
                if kind == ["Settled", measure] and name in (factor, "Year"):
                    cells[business, *((year, plain(level)) if name == factor else (plain(level), "all"))] = row[
                        "Expected"
                    ]
        solved, count = solve(cells, inner_cells(reports, "year", column))
        assert not solved, (factor, measure)
        withheld += count
    assert withheld > 50


def test_no_cell_of_a_grid_follows_from_its_totals(reports):
    book, cells = reports.workbook("all_offices"), {}
    for row in book["A/E for each business by each factor"]:
        level = plain(row["Level"])
        headings = {"Age": (level, "all"), "Duration": ("all", level), "Age and duration": level.split(", duration ")}
        if row["Factor"] in headings:
            cells[row["Business"], *headings[row["Factor"]]] = row["Expected claims"]
    cells |= {(row["Business"], "all", "all"): row["Expected claims"] for row in book["A/E by business"]}
    solved, count = solve(cells, inner_cells(reports, "age_band", "duration_band"))
    assert count
    assert not solved

    for title, rows in book.items():
        if title.startswith(("Life-years by age and duration", "Claims settled by cause", "Cancer claims by site")):
            key, *headings = (name for name in rows[0] if not name.endswith((": share", "Few claims")))
            cells = {(row[key], name): row[name] for row in rows for name in headings if row[name] not in ("", 0)}
            inner = [((a, "All"), (b, headings[-1])) for a, b in cells if a != "All" and b != headings[-1]]
            assert not solve(cells, inner)[0], title


@pytest.mark.slow
def test_a_sparse_market_gives_nothing_away(render, tmp_path):
    """Empty cells let totals pin down the others, so that broad tables have to give way to fine ones."""
    root = copy(WORKED_CASE, tmp_path / "sparse")
    for path in list((root / "inbox").rglob("*.csv")):
        header, *rows = path.read_text(encoding="utf-8").splitlines()
        born = header.split(",").index("date_of_birth")
        for part in range(3):
            kept = [row for row in rows if zlib.crc32(row.split(",")[born].encode()) % 3 == part]
            (folder := root / "inbox" / f"{path.parent.name}{part}").mkdir(exist_ok=True)
            (folder / path.name).write_text("\n".join([header, *kept, ""]), encoding="utf-8")
        path.unlink()
    run(root)
    for settings in ({}, {"minimum_offices": 2, "dominant_share": 1}):
        reports = render(root, **settings)
        assert assert_rules_kept(reports, reports.page("all_offices"), "Expected", "year >= 2003")
        test_no_result_by_business_year_and_factor_follows_from_the_rest(reports)
        test_no_cell_of_a_grid_follows_from_its_totals(reports)


def test_a_chart_holds_only_what_its_table_shows(patchy):
    page = patchy.page("all_offices")
    [chart] = [block for block in page.data if block.get("title") == "A/E by business"]
    hidden = [row["Actual claims"] == WITHHELD for row in page.tables["A/E by business"]]
    assert 2 <= sum(hidden) < len(hidden)
    for cells in (series[part] for series in chart["series"] for part in ("y", "lower", "upper") if series[part]):
        assert [cell == WITHHELD for cell in cells] == hidden


def test_one_office_s_line_of_business_is_nowhere_in_the_shared_files(lopsided):
    book = lopsided.workbook("all_offices")
    for title, rows in book.items():
        for row in rows:
            names = f"{title} {[cell for cell in row.values() if isinstance(cell, str)]}".lower()
            if "stand-alone" in names:
                assert not [cell for cell in row.values() if isinstance(cell, float)], (title, row)
    assert "Benefit type" not in {row["Factor"] for row in book["What each factor adds"]}
    totals = {row["Business"]: row["Actual claims"] for row in book["A/E by business"]}
    [accelerated] = lopsided.column("select count(*) from marts.claims where benefit_type = 'accelerated'")
    assert (totals["All accelerated"], totals["All business"]) == (accelerated, WITHHELD)

    secret = lopsided.rows("""
        select count(*) from marts.claims
        group by rollup (benefit_type) having benefit_type is distinct from 'accelerated'
        union all select round(sum(life_years))::int from marts.exposure
        group by rollup (benefit_type) having benefit_type is distinct from 'accelerated'
    """)
    large = [f"{number:,}" for (number,) in secret if number > 1000]
    assert len(large) == 3
    assert not set(large) & set(re.findall(r"\d[\d,]*\d", lopsided.page("all_offices").text))

    def benefit_types(place):
        return set(pd.read_csv(lopsided.folder / place / "rate_tables" / "rates.csv")["benefit_type"])

    assert benefit_types("all_offices") == {"accelerated"}
    assert benefit_types("secretariat") == {"accelerated", "stand_alone"}
    assert not list((lopsided.folder / "all_offices").rglob("*_SA*.xml"))


def test_rates_by_cause_are_withheld_if_one_office_gives_the_causes(render, demo, offices, market):
    # So many claims that its causes swamp the others'.
    swamped = f"select * replace ('{offices[0]}' as office, 100 * settled as settled) from source.marts.claims_by_cause"
    reports = render(demo, extra={"claims_by_cause": swamped})
    causes = [
        set(pd.read_csv(each.folder / "all_offices" / "rate_tables" / "rates.csv")["cause"])
        for each in (market, reports)
    ]
    assert "cancer" in causes[0]
    assert causes[1] == {"all"}
    assert "Claims settled by cause: all business" not in reports.page("all_offices").tables


def test_unnamed_offices_are_rounded_ranked_and_without_volumes(market, hostile):
    book = market.workbook("all_offices")
    tables = {title: rows for title, rows in book.items() if "Office" in rows[0]}
    ratios, delays = tables.values()
    assert [list(rows[0]) for rows in (ratios, delays)] == [["Office", "A/E"], ["Office", "Days"]]
    assert not {row["Office"] for row in ratios} & {row["Office"] for row in delays}
    exact = market.column(
        "select sum(settled) / sum(expected_settled) from marts.experience group by office order by 1"
    )
    assert [row["A/E"] for row in ratios] == pytest.approx([round(20 * ratio) / 20 for ratio in exact])
    renamed = hostile.workbook("all_offices")
    assert {title: renamed[title] for title in tables} == tables
    assert "Office" not in {row["Factor"] for row in book["Relativities"]}


def test_two_offices_share_no_result(two_offices):
    assert {path.name for path in two_offices.shared_files} == {"index.html", "results.xlsx"}
    assert list(two_offices.workbook("all_offices")) == ["Settings"]
    for path in two_offices.shared_files:
        if path.suffix == ".html":
            page = read_page(path)
            assert "Every result is withheld" in page.text
            assert not page.data
    for office in two_offices.offices:
        book = two_offices.workbook(f"offices/{office}")
        theirs = {
            row[name] for rows in book.values() for row in rows for name in row if "other offices" in name.lower()
        }
        assert theirs <= {WITHHELD, ""}
        assert isinstance(book["A/E by business"][-1]["Settled A/E"], float)


def withheld_in(reports, *places):
    pages = [read_page(path) for path in reports.files(*places) if path.name == "index.html"]
    books = [path for path in reports.files(*places) if path.suffix == ".xlsx"]
    return any(WITHHELD in text for text in [*(f"{page.text} {page.data}" for page in pages), *map(contents, books)])


def test_a_lone_insurer_has_nothing_withheld(render, worked_case):
    reports = render(worked_case, names={"ELM": "ASH"})
    assert not withheld_in(reports, "all_offices", "years", "offices")
    assert reports.workbook("all_offices")["A/E by business"][-1]["Actual claims"] == 8


def test_the_canadian_portfolio_has_nothing_withheld(annuitants):
    assert not withheld_in(annuitants, "all_offices", "years", "offices")
    assert (annuitants.folder / "all_offices" / "rate_tables" / "rates.csv").is_file()


def test_the_thresholds_are_settings(render, worked_case, two_offices):
    reports = render(worked_case, minimum_offices=1, dominant_share=1)
    assert withheld_in(two_offices, "all_offices")
    assert not withheld_in(reports, "all_offices", "years", "offices")
    assert not [office for office in reports.offices for path in reports.shared_files if office in contents(path)]


def test_the_secretariat_sees_everything_and_is_told_so(patchy):
    page = patchy.page("secretariat")
    assert WITHHELD not in str(page.data)
    assert not [row for rows in patchy.workbook("secretariat").values() for row in rows if WITHHELD in row.values()]
    assert "Confidential to the secretariat" in page.text
    assert [row["Office"] for row in page.tables["Submissions by year"]] == patchy.offices
    [funnel] = [block for block in page.data if block.get("title") == "Funnel plot"]
    assert sorted(name for series in funnel["series"] for name in series["labels"] or ()) == patchy.offices


def test_an_office_s_name_stays_text(hostile, market):
    assert {"=1+1", "<script>document.title='taken'</script>"} < set(hostile.offices)
    usual = set(market.page("secretariat").tags) | set(read_page(market.files(f"offices/{market.offices[0]}")[1]).tags)
    for office in hostile.offices:
        pack = f"offices/{safe_name(office)}"
        for path in (*hostile.files(pack), *hostile.files("secretariat")[:1]):
            if path.suffix == ".html":
                page = read_page(path)
                assert office in page.text
                assert set(page.tags) <= usual
                assert page.tags.count("script") == 2 * (path.name == "index.html")
            else:
                assert "<f>" not in contents(path)
        assert [row["Office"] for row in hostile.workbook(pack)["Submissions by year"]] == [office]
    assert "<f>" not in contents(hostile.folder / "secretariat" / "results.xlsx")
    assert sorted(row["Office"] for row in hostile.workbook("secretariat")["A/E by office"]) == hostile.offices
