"""What the pages and workbooks show, against sums made straight from the finest marts."""

import re

import numpy as np
import openpyxl
import pytest
from scipy.stats import binom, chi2
from support.reports import FACTORS, WITHHELD, Rendered, business_sql, plain, read_page

from quadrennium.models.results.totals import ALL_ORDER

SIDES = {
    "Released": ("settled_by_diagnosis", "expected_census"),
    "Settled": ("settled", "expected_settled"),
    "Diagnosed": ("diagnosed_with_ibns", "expected_diagnosed"),
}
KINDS = [(basis, measure) for basis in SIDES for measure in ("Lives", "Amounts")]


def sums(reports, where="true"):
    """Actual and expected under the same keys as the explorer's rows."""
    measures = ", ".join(
        f"sum({name}{'_amount' * (measure == 'Amounts')})" for basis, measure in KINDS for name in SIDES[basis]
    )
    found = {}
    for factor, column in {**FACTORS, "Year": "year"}.items():
        inner = f"select benefit_type, sex, smoker, {column}::varchar as level, {measures} from marts.experience"
        rows = reports.rows(f"""
            select business, level, sum(columns(* exclude (business, level))) from (
                select unnest({business_sql()}) as business, * exclude (benefit_type, sex, smoker)
                from ({inner} where {where} group by all)
            ) group by business, rollup (level)
        """)
        for business, level, *values in rows:
            for i, kind in enumerate(KINDS):
                found[business, factor, *kind, plain(level or "all")] = values[2 * i : 2 * i + 2]
    return found


def compare_explorer(page, expected):
    compared = 0
    for (*choice, level), row in page.explored().items():
        if row["Actual"] != WITHHELD:
            actual, wanted = expected[*choice, plain(level)]
            assert abs(row["Actual"] - actual) + abs(row["Expected"] - wanted) < 1e-4, (choice, level)
            assert not wanted or abs(row["A/E"] - actual / wanted) < 1e-6 * max(1, actual / wanted), (choice, level)
            compared += 1
    return compared


def test_the_explorer_holds_the_sums_of_the_experience_mart(market):
    expected = sums(market)
    assert compare_explorer(market.page("all_offices"), expected) > 1500
    assert compare_explorer(market.page("secretariat"), expected) == sum(any(pair) for pair in expected.values())


def test_the_reports_agree_with_the_results_mart(market):
    """Disclosure adds up offices for itself, to know who holds each cell, and must reach the mart's figures."""
    names = {"all": "Year", "year": "Year"} | {column: name for name, column in FACTORS.items()}
    explored = {(*choice, plain(level)): row for (*choice, level), row in market.page("secretariat").explored().items()}
    results = market.rows("""
        select factor, level, basis, measure, actual, expected, actual_over_expected, lower, upper
        from marts.actual_expected where benefit_type = 'all' and sex = 'all' and smoker = 'all' and factor != 'office'
    """)
    assert len(results) > 150
    for factor, level, basis, measure, *figures in results:
        row = explored["All business", names[factor], basis.title(), measure.title(), plain(level)]
        assert list(row.values())[:5] == pytest.approx(figures, abs=1e-6), (factor, level, basis, measure)


def test_an_annual_report_holds_only_its_year(market):
    assert compare_explorer(market.page("years/2005"), sums(market, "year = 2005")) > 1000


def test_a_pack_sets_its_office_against_all_the_others(market):
    office = market.offices[1]
    page = market.page(f"offices/{office}")
    assert compare_explorer(page, sums(market, f"office = '{office}'")) > 1500
    others, compared = sums(market, f"office != '{office}'"), 0
    for (*choice, level), row in page.explored().items():
        if isinstance(row["Other offices"], float):
            actual, expected = others[*choice, plain(level)]
            assert row["Other offices"] == pytest.approx(actual / expected, abs=1e-6)
            compared += 1
    assert compared > 1000


def test_results_by_business_have_exact_poisson_limits(market):
    rows = {row["Business"]: row for row in market.workbook("secretariat")["A/E by business"]}
    expected = market.rows(f"""
        select business, sum(settled), sum(expected_settled), sum(settled_by_diagnosis) / sum(expected_census),
            sum(diagnosed_with_ibns) / sum(expected_diagnosed), sum(settled_amount) / sum(expected_settled_amount)
        from (select unnest({business_sql()}) as business, * from marts.experience) group by all
    """)
    assert len(rows) == len(expected) == 11
    for business, actual, wanted, *others in expected:
        limits = chi2.ppf([0.025, 0.975], [2 * actual, 2 * actual + 2]) / 2 / wanted
        *figures, few = list(rows[business].values())[1:10]
        assert figures == pytest.approx([actual, wanted, actual / wanted, *limits, *others])
        assert ("Settled A/E" in few.split(", ")) == (actual < 30)


# A table's title, the columns of it to check, and SQL that gives those columns in order.
TABLES = {
    "Exposure by year: all business": (
        ["Offices", "Life-years", "Life-years by census"],
        "select count(distinct office), sum(life_years), sum(census_life_years) from marts.exposure "
        "group by rollup (year) order by year",
    ),
    "Life-years by age and duration: all business": (
        ["Duration 0", "Duration 5+", "All"],
        "select sum(life_years) filter (duration = 0), sum(life_years) filter (duration >= 5), sum(life_years) "
        "from marts.exposure group by rollup (least(greatest((age - 21) // 10, 0), 4)) "
        "order by max(age), min(age) desc",
    ),
    "Dates given on claims": (
        ["Claims", "Diagnosis", "Notification"],
        "select count(*), avg((diagnosis_date_source = 'actual')::int), count(notification_date) / count(*) "
        "from marts.claims group by rollup (year) order by year",
    ),
    "Development factors": (
        ["Link ratio", "To ultimate"],
        "select factor, to_ultimate from marts.development_factors where basis = 'ibns' and measure = 'lives' "
        "order by development_year",
    ),
    "Unsettled claims, by number": (
        ["Settled so far", "Ultimate"],
        "select sum(diagnosed), sum(diagnosed_with_ibns) from marts.experience group by rollup (year) order by year",
    ),
    "Unsettled claims, by amount in thousands": (
        ["Unsettled"],
        "select sum(diagnosed_with_ibns_amount - diagnosed_amount) from marts.experience "
        "group by rollup (year) order by year",
    ),
    "Settled A/E by age and duration: all business": (
        ["Duration 1", "All"],
        "select sum(settled) filter (duration = 1) / sum(expected_settled) filter (duration = 1), "
        "sum(settled) / sum(expected_settled) from marts.experience "
        "group by rollup (age_band) order by max(age), min(age) desc",
    ),
    "Ultimate rates q at exact ages": (
        ["Age 50"],
        "select arg_max(q, duration) from marts.rates where age = 50 and cause = 'all' "
        "group by benefit_type, sex, smoker order by benefit_type, sex desc, smoker",
    ),
    "Valuation basis": (
        ["Best estimate", "Multiple of the table"],
        "select best_estimate, valuation_factor from marts.valuation_basis order by benefit_type, sex desc, smoker",
    ),
}


def test_tables_equal_the_marts(market):
    book = market.workbook("secretariat")
    for title, (headings, sql) in TABLES.items():
        pairs = [
            (row[heading], value)
            for row, values in zip(book[title], market.rows(sql), strict=True)
            for heading, value in zip(headings, values, strict=True)
        ]
        assert len(pairs) > 3, title
        assert [shown for shown, _ in pairs] == pytest.approx([value for _, value in pairs]), title


def test_members_are_shown_the_secretariats_figures_or_none(market):
    shared, private = (market.page(place).tables for place in ("all_offices", "secretariat"))
    for title in (*TABLES, "A/E by business", "A/E by year"):
        pairs = [
            (cell, same[name])
            for row, same in zip(shared[title], private[title], strict=True)
            for name, cell in row.items()
        ]
        assert len(shown := [pair for pair in pairs if pair[0] != WITHHELD]) > 3, title
        assert [ours for ours, _ in shown] == [theirs for _, theirs in shown], title


def test_causes_delays_relativities_and_offices_equal_the_marts(market):
    book = market.workbook("secretariat")

    def shown(title, key, heading):
        return {plain(row[key]): row[heading] for row in book[title]}

    def wanted(sql):
        return pytest.approx({plain(key): value for key, value in market.rows(sql)})

    assert shown("Claims settled by cause: all business", "Cause", "Females: claims") == wanted(
        "select coalesce(cause, 'all'), count(*) filter (sex = 'female') from marts.claims group by rollup (cause)"
    )
    assert shown("A/E by office", "Office", "Settled A/E") == wanted(
        "select office, sum(settled) / sum(expected_settled) from marts.experience group by all"
    )
    burr = book["Distributions of the delay"][0]
    assert [(burr["α"], burr["λ"], burr["γ"])] == [
        pytest.approx(row) for row in market.rows('select alpha, "lambda", gamma from marts.delay_fits where in_use')
    ]
    relativities = [row["Relativity"] for row in book["Relativities"] if row["Factor"] == "Sum assured"]
    assert relativities == pytest.approx(
        market.column("""
            select exp(estimate) from marts.glm_coefficients
            where model = 'main_effects' and factor = 'sum_assured_band' order by level_order
        """)
    )
    triangle = book["Claims settled, by quarter of diagnosis and of development"]
    assert [row["2"] for row in triangle[:-1]] == market.column("""
        select incremental from marts.triangles
        where (basis, measure, period, development) = ('ibns', 'lives', 'quarter', 2) order by origin_date
    """)


def test_the_names_of_a_users_factors_clash_with_none_in_the_queries(render, worked_case, two_offices):
    factors = ", ".join(f"'any' as {name}" for name in ("step", "diagnosis", "settlement", "period_last_year", "size"))
    reports = render(worked_case, instead={"claims": f"select *, {factors} from source.marts.claims"})
    assert reports.page("secretariat").text == two_offices.page("secretariat").text


def test_the_summary_quotes_the_marts(market):
    [(life_years, claims, ratio, released)] = market.rows("""
        select sum(life_years), sum(settled), sum(settled) / sum(expected_settled),
            sum(settled_by_diagnosis) / sum(expected_census)
        from marts.experience
    """)
    text = market.page("all_offices").text
    assert f"It holds {life_years:,.0f} life-years and {claims:,.0f} settled claims." in text
    assert f"Claims were {ratio:.0%} of those expected" in text
    assert f"{released:.0%} on the released basis" in text


def test_every_page_shows_its_workbook_s_numbers_rounded(market):
    for place in ("all_offices", f"offices/{market.offices[0]}"):
        book, compared = market.workbook(place), 0
        for title, rows in market.page(place).tables.items():
            for row, exact in zip(rows, book[title], strict=True):
                for heading, text in row.items():
                    if isinstance(exact[heading], str):
                        assert text == exact[heading] or (text, exact[heading]) == ("–", ""), (title, heading)
                    elif text != "<0.001":
                        digits = text.replace(",", "").replace("−", "-").removesuffix("%")
                        scale = 100 if text.endswith("%") else 0.001 if "thousands" in title else 1
                        half = 0.5001 * 10 ** -len(digits.partition(".")[2])
                        assert abs(float(digits) - exact[heading] * scale) <= half, (title, heading)
                        compared += 1
        assert compared > 500


def test_ours_over_theirs_is_given_only_on_the_same_table(worked_case, tmp_path):
    comparisons = f"""
        select unnest(['Same', 'Other']) as investigation, unnest([2.0, null]) as relative_to_other,
            'all' as benefit_type, 'all' as sex, 'all' as smoker, 'all' as age_band, 'all' as duration_band,
            {ALL_ORDER} as age_band_order, {ALL_ORDER} as duration_band_order,
            'settled' as basis, 'lives' as measure, 8.0 as claims,
            1.0::double as actual_over_expected, 0.5::double as other_actual_over_expected
    """
    rows = Rendered(worked_case, tmp_path, extra={"comparisons": comparisons}).workbook("secretariat")
    assert {row["Investigation"]: row["Ours over theirs"] for row in rows["Other investigations"]} == {
        "Same": 2,
        "Other": "",
    }


def test_the_workbook_has_contents_and_formatted_numbers(market):
    book = openpyxl.load_workbook(market.folder / "offices" / market.offices[0] / "results.xlsx")
    listed = [cell.value for cell in book["Contents"]["A"] if cell.hyperlink]
    assert listed == book.sheetnames[1:]
    numbers = [cell for name in listed for row in book[name] for cell in row if isinstance(cell.value, int | float)]
    assert len(numbers) > 500
    assert "General" not in {cell.number_format for cell in numbers}


@pytest.mark.parametrize("name", ["market", "patchy", "lopsided", "two_offices", "annuitants"])
def test_no_page_shows_a_missing_value_or_a_column_name(name, request):
    reports = request.getfixturevalue(name)
    # A note may name the setting that would change it.
    settings = {word for setting in reports.column("select setting from marts.settings") for word in setting.split(".")}
    for path in reports.folder.rglob("index.html"):
        page = read_page(path)
        text = page.text.partition("Made by Quadrennium")[0]
        assert not re.findall(r"\b(?:nan|NaN|None(?!:| of)|null|inf|NaT)\b|<NA>|`", text), path
        assert set(re.findall(r"\b[a-z]+(?:_[a-z]+)+\b", text)) <= settings, path
        assert ("This data is simulated" in text) == (name not in ("two_offices", "annuitants"))


def test_a_section_with_no_data_says_why_in_one_line(annuitants):
    html = (annuitants.folder / "all_offices" / "index.html").read_text(encoding="utf-8")
    sections = dict(re.findall(r"(?s)</span> ([^<]*)</h2>\s*(.*?)\s*</section>", html))
    for title in ("Delay from diagnosis to settlement", "Actual over expected", "One-way results", "Valuation basis"):
        assert re.fullmatch(r'<p class="remark">[^<]+</p>', sections[title]), title
    assert "127,646 life-years and 2,126 settled claims" in sections["Summary"]


def chart(page, title):
    return next(block for block in page.data if block.get("title", "").startswith(title))


@pytest.mark.parametrize("name", ["market", "patchy"])
def test_each_bar_of_exposure_reaches_the_total_in_the_table(request, name):
    page = request.getfixturevalue(name).page("all_offices")
    drawn = chart(page, "Life-years by age and duration")
    totals = {row["Age"]: row["All"] for row in page.tables[drawn["title"]] if row["All"] != "withheld"}
    heights = {
        age: sum(cell for series in drawn["series"] if isinstance(cell := series["y"][place], float))
        for place, age in enumerate(drawn["categories"])
    }
    heights["All"] = sum(heights.values())
    assert drawn["series"][-1]["name"] == "Duration withheld"
    for age, total in totals.items():
        # Each part is rounded to a whole life-year.
        parts = len(drawn["series"]) * (len(drawn["categories"]) if age == "All" else 1)
        assert heights[age] == pytest.approx(float(total.replace(",", "")), abs=parts / 2)


def test_the_funnel_narrows_steadily_and_holds_the_binomials_limits(market):
    drawn = chart(market.page("secretariat"), "Funnel plot")
    lower, upper, *marks = drawn["series"]
    assert np.all(np.diff(lower["y"]) > 0) and np.all(np.diff(upper["y"]) < 0)
    [(claims, expected)] = market.rows("select sum(settled), sum(expected_settled) from marts.experience")
    sizes = np.array(lower["x"])
    for curve, chance in ((lower, 0.025), (upper, 0.975)):
        exact = binom.ppf(chance, round(claims), sizes / expected)
        assert np.array(curve["y"]) * sizes == pytest.approx(exact, abs=1)
    assert sorted(name for series in marks for name in series["labels"]) == market.offices


def test_a_pack_says_what_was_sent_and_not_used(with_queries):
    first, second = (with_queries.page(f"offices/{office}").text for office in with_queries.offices[:2])
    assert "claims_2005_again.csv, was rejected, and is not in these results. An earlier file is used" in first
    assert "2006 is left out, for want of claims 2006." in first
    assert "was rejected" not in second and "for want of" not in second


def test_a_query_is_named_as_on_the_offices_own_page(with_queries):
    assert "Duplicate" in {row["Query"] for row in with_queries.page("secretariat").tables["Open queries"]}
