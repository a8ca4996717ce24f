"""The graduation's business and measure, the blended estimates and persistency, through whole runs."""

import pandas as pd
import pytest
from support.reports import Rendered, contents, read_page
from support.workspaces import add_settings, copy, query, run, value

from quadrennium.assets.workspace.settings_file import parse_settings
from quadrennium.assets.workspace.storage import safe_name
from quadrennium.models.errors import QuadError

EVERYONE = "benefit_type = 'all' and sex = 'all' and smoker = 'all'"
CHOSEN = "occupation_class = 'manual' and product_type in ('level_term', 'decreasing_term')"


@pytest.fixture(scope="module")
def manual_term(demo, tmp_path_factory):
    """The demo, graduated on amounts for its heaviest occupation's term business."""
    root = copy(demo, tmp_path_factory.mktemp("where") / "demo")
    where = '{ occupation_class = "manual", product_type = ["level_term", "decreasing_term"] }'
    add_settings(root, f'[graduation]\nwhere = {where}\nmeasure = "amounts"')
    run(root)
    return root


def test_the_table_expects_the_chosen_business_and_misses_the_rest(manual_term):
    """The fit reads settlement's transitions, and the diagnosed claims here are reached without them."""
    rows = query(manual_term, f"from marts.graduation_results where {EVERYONE} and factor = 'occupation_class'")
    ratios = rows.set_index(["level", "is_graduated"])["actual_over_expected"]
    assert ratios["manual", True] == pytest.approx(1, abs=0.05)
    assert ratios["professional", False] < 0.75
    claims = f"""
        select sum(diagnosed_with_ibns_amount) from marts.experience
        where {CHOSEN} and (benefit_type, sex, smoker) in (select (benefit_type, sex, smoker) from marts.rates)
    """
    assert rows.query("is_graduated")["actual"].item() == pytest.approx(value(manual_term, claims))


def test_only_the_graduation_and_the_reports_were_rebuilt(demo, manual_term):
    keys = "select distinct build_key from marts.experience order by 1"
    assert query(manual_term, keys).equals(query(demo, keys))


def test_every_export_says_what_it_rests_on_and_only_the_secretariat_sees_free_text(manual_term):
    shared = manual_term / "reports/all_offices"
    rates = pd.read_csv(shared / "rate_tables/rates.csv")
    assert set(rates["measure"]) == {"amounts"}
    assert rates["table"].str.fullmatch(r"own_[A-Z]{4}A\d\d").all()
    assert rates["central_date"].between("2004-01-01", "2005-12-31").all()
    words = "occupation class is one of those chosen and product type is level term or decreasing term"
    assert words in rates["business"][0]
    assert words in contents(shared / f"rate_tables/{rates['table'][0]}.xml")
    assert words in read_page(shared / "index.html").text
    assert "occupation class is manual" in read_page(manual_term / "reports/secretariat/index.html").text
    assert "Crude μ" not in contents(shared / "results.xlsx")


def test_graduating_one_office_shares_no_rates(demo, tmp_path):
    office = value(demo, "select min(office) from marts.claims")
    chosen = f"select * replace (office = '{office}' as is_graduated) from source.marts.graduation_experience"
    reports = Rendered(demo, tmp_path, instead={"graduation_experience": chosen})
    assert not reports.files("all_offices/rate_tables")
    assert reports.files("secretariat/rate_tables")


def test_the_reports_show_the_marts(demo):
    page = read_page(demo / "reports/secretariat/index.html")
    manual = next(row for row in page.tables["A/E against these rates, by factor"] if row["Level"] == "manual")
    ratio = value(
        demo, f"select actual_over_expected from marts.graduation_results where {EVERYONE} and level = 'manual'"
    )
    assert (manual["A/E"], manual["Against the rates"]) == (f"{ratio:.0%}", "Heavier")

    estimate = query(
        demo, f"from marts.office_estimates where {EVERYONE} and basis = 'settled' and measure = 'lives'"
    ).iloc[0]
    pack = read_page(demo / "reports/offices" / safe_name(estimate["office"]) / "index.html")
    assert pack.tables["Your A/E, blended with the market's"][-1]["Best estimate"] == f"{estimate['best_estimate']:.0%}"
    own = f"office = '{estimate['office']}' and year between 2003 and 2006"
    off_rate = value(demo, f"select sum(offs) / sum(in_force) from marts.off_rates where {own}")
    assert pack.tables["Off rates by duration, product and year"][-1]["Off rate"] == f"{off_rate:.1%}"


def test_a_pack_has_no_blend_that_would_give_away_the_only_other_office(worked_case):
    assert value(worked_case, "select count(*) from marts.office_estimates")
    for page in map(read_page, worked_case.glob("reports/offices/*/index.html")):
        assert "There is no blend" in page.text
        assert "Typical office" not in page.text


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ('{ product = ["level_term"] }', "cannot use 'product'.*product_type"),
        ('{ product_type = ["term"] }', "'term' is not a level of product_type.*level_term"),
        ("{ year = [20] }", "years such as 2020"),
        ("{ product_type = [] }", "product_type"),
    ],
)
def test_a_where_that_can_match_nothing_is_refused(where, message):
    with pytest.raises(QuadError, match=message):
        parse_settings(f"[graduation]\nwhere = {where}", "settings")
