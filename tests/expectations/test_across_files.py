"""The rules across files, on small offices built for each case."""

from datetime import date
from importlib.resources import files as package_files

import duckdb
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.offices import across

from quadrennium.expectations.across_files import summaries
from quadrennium.expectations.across_files.check import FileInEffect, check_office
from quadrennium.expectations.across_files.observations import Chance
from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.expectations.contract import fields_of, parquet_schema


def lives(count, start=0, **columns):
    """Distinct lives in their forties, who commenced in 2000. 10,000 of them suggest about 21 claims a year."""
    number = np.arange(start, start + count)
    rows = {
        "policy_id": [f"P{n}" for n in number],
        "sex": np.where(number % 2, "male", "female"),
        "date_of_birth": np.datetime64("1960-01-01") + number % 997,
        "commencement_date": np.datetime64("2000-01-01") + number // 997,
        "benefit_type": "accelerated",
    }
    return pd.DataFrame(rows | columns)


@pytest.fixture
def file(tmp_path):
    """Stores rows as an accepted file. The folder's name would match its neighbour's if taken for a pattern."""
    folder, decoy = tmp_path / "it's [a]*" / "year=1", tmp_path / "it's a" / "year=1"
    folder.mkdir(parents=True)
    decoy.mkdir(parents=True)
    con = duckdb.connect(config={"threads": 1})

    def store(kind, years, rows):
        years = (years,) if isinstance(years, int) else years
        given = {name: False if type_ == "BOOLEAN" else None for name, type_ in parquet_schema(kind).items()}
        given |= {field.name: "unknown" for field in fields_of(kind) if field.type == "code"}
        given |= {"year": years[0], "entry_date": rows["commencement_date"], "source_row": np.arange(len(rows)) + 2}
        rows = rows.assign(**{name: value for name, value in given.items() if name not in rows})
        name = f"{kind}_{years[0]}"
        columns = ", ".join(f"{column}::{type_} as {column}" for column, type_ in parquet_schema(kind).items())
        con.from_df(rows).select(columns).to_parquet(str(folder / name))
        (decoy / name).write_text("not this one")
        return FileInEffect(name, kind, years, folder / name)

    return store


def raised(files, rule=None, **options):
    found = across(files, **options)
    return [(stem, f.level, f.rule, f.source_row) for stem, f in found if rule in (None, f.rule)]


def test_thin_offices_raise_nothing(file):
    census, no_claims = file("inforce", 2003, lives(50)), file("claims", 2003, lives(0))
    for files in ([], [census], [no_claims], [file("claims", 2004, lives(1))], [file("inforce", 2009, lives(0))]):
        assert raised(files) == []
    assert raised([census, no_claims, file("inforce", 2004, lives(45))]) == []


def test_the_connection_is_left_as_it_was(file):
    with duckdb.connect() as con:
        con.execute("create table claims as select 1 as mine")
        assert check_office(con, [file("claims", 2003, lives(3))], CrossChecks()).findings == []
        assert con.execute("select table_name from duckdb_tables()").fetchall() == [("claims",)]
        assert con.execute("from claims").fetchall() == [(1,)]


@pytest.mark.parametrize("numbered", [True, False])
def test_a_claim_is_queried_only_if_its_life_must_have_been_in_a_census(file, numbered):
    ids = {} if numbered else {"policy_id": None}
    cases = [
        lives(1, 1, diagnosis_date="2004-03-01"),  # in force
        lives(1, 200, diagnosis_date="2004-03-01"),  # never in force
        lives(1, 201, diagnosis_date="2004-03-01", commencement_date=np.datetime64("2004-01-01")),  # new business
        lives(1, 95, diagnosis_date="2003-12-01"),  # taken off the books at diagnosis
        lives(1, 96, diagnosis_date="2004-03-01"),  # lapsed the year before
        lives(1, 202, diagnosis_date="2002-12-01"),  # diagnosed before the first census
        lives(1, 97, diagnosis_date=None),  # undated, and seen once
        lives(1, 203, diagnosis_date=None),  # undated, and never seen
        lives(1, 204, diagnosis_date="2004-03-01", child=True),
    ]
    claims = pd.concat(cases).assign(child=lambda rows: rows["child"].eq(True), **ids)
    files = [file("inforce", 2003, lives(100, **ids)), file("inforce", 2004, lives(90)), file("claims", 2004, claims)]
    assert raised(files) == [("claims_2004", "warning", "claim_not_in_force", row) for row in (3, 6, 9)]


def test_a_claim_after_exit_or_under_another_number_is_queried(file):
    policies = lives(500, exit_date=["2004-02-01", "2003-06-01", *[None] * 498])
    claims = lives(3, diagnosis_date="2004-02-01", policy_id=["P0", "P1", "other"])
    found = across([file("policies", (2003, 2004), policies), file("claims", 2004, claims)])
    assert [finding.source_row for _, finding in found] == [3, 4]
    assert "had left" in found[0][1].message
    assert "different policy number" in found[1][1].message


def test_claims_on_other_business_are_suspect_even_if_undated_and_all_are_counted(file):
    files = [file("inforce", 2003, lives(100)), file("claims", 2003, lives(1200, 100))]
    found = [finding for _, finding in across(files)]
    assert [(f.level, f.count) for f in found if f.source_row is None] == [("suspect", 1), ("warning", 200)]
    assert sum(f.count for f in found if f.level == "warning") == 1200


def test_a_claim_in_two_years(file):
    first = file("claims", 2003, lives(4, cause="cancer"))
    again = lives(4, cause=["stroke", "cancer", "stroke", "cancer"], partial=[False, False, False, True])
    again["policy_id"] = ["P0", None, None, "P3"]
    assert raised([first, file("claims", 2005, again)]) == [
        ("claims_2005", "suspect", "claim_in_two_years", 2),
        ("claims_2005", "warning", "claim_in_two_years", 3),
    ]


def test_only_the_years_in_effect_count(file):
    replaced = file("claims", (2003,), lives(2, year=[2003, 2004]))
    assert raised([replaced, file("claims", 2004, lives(1, 1))]) == []


@pytest.mark.parametrize(
    ("before", "after", "jumps"), [(2000, 900, True), (2000, 0, True), (2000, 1700, False), (9, 2, False)]
)
def test_a_fall_in_volume_allows_for_chance(file, before, after, jumps):
    files = [file("inforce", 2003, lives(before)), file("inforce", 2004, lives(after))]
    assert raised(files) == [("inforce_2004", "suspect", "volume_jump", None)] * jumps
    assert raised([files[0], file("inforce", 2005, lives(after))]) == []


def test_sums_assured_in_pence(file):
    files = [file("inforce", 2003 + n, lives(99, sum_assured=amount)) for n, amount in enumerate([5e4, 5e6, None])]
    ((stem, finding),) = across(files)
    assert (stem, finding.field) == ("inforce_2004", "sum_assured")
    assert "from 50,000 to 5,000,000" in finding.message


def test_a_new_portfolio_is_queried_unless_it_is_named(file):
    old, new = lives(1000, smoker="non_smoker", portfolio="old"), lives(2000, 1000, smoker="smoker", portfolio="new")

    def rules(opening):
        closing = pd.concat([old.head(950), new])
        return [found[2] for found in raised([file("inforce", 2003, opening), file("inforce", 2004, closing)])]

    unnamed = ["volume_jump", "mix_jump", "cohort_grows", "lives_missing"]
    assert rules(old) == []
    assert rules(old.assign(portfolio=None)) == ["portfolio_missing", *unnamed]


def test_a_few_reinstatements_are_not_a_growing_cohort(file):
    files = [file("inforce", 2003 + n, lives(count)) for n, count in enumerate([500, 504, 560])]
    assert raised(files) == [
        ("inforce_2005", "suspect", "cohort_grows", None),
        ("inforce_2004", "suspect", "lives_missing", None),
    ]
    assert raised(files, cohort_growth=0.2, changed_life_share=0.2) == []


def test_policies_files_are_compared_only_with_each_other(file):
    joining = pd.concat([lives(500, entry_date="2000-06-01"), lives(2000, 500, entry_date="2003-06-01")])
    leaving = [
        lives(20, 2500, entry_date="2000-06-01", exit_date=days("2003-01-09", "2003-12-20", 20)),
        lives(80, 2520, entry_date="2003-06-01", exit_date=days("2004-01-09", "2004-12-20", 80)),
    ]
    first = file("policies", (2003, 2004), pd.concat([joining, *leaving]))
    assert raised([first]) == []
    assert raised([first, file("policies", 2005, lives(500))]) == [
        ("policies_2005", "suspect", "volume_jump", None),
        ("policies_2005", "suspect", "off_rate_low", None),
    ]


@pytest.mark.parametrize(
    ("columns", "levels"),
    [
        ({"policy_id": [f"P{n // 2}" for n in range(1000)]}, []),
        ({"policy_id": None}, []),
        ({"policy_id": None, "sex": "male"}, ["suspect"]),
        ({"policy_id": [f"P{n // 2 if n < 400 else n}" for n in range(1000)]}, ["suspect"]),
        ({}, ["warning"]),
    ],
)
def test_joint_lives(file, columns, levels):
    found = raised([file("inforce", 2003, lives(1000, policy_type="joint", **columns))])
    assert [level for _, level, _, _ in found] == levels


def test_causes_are_judged_unless_set_aside_or_not_critical_illness(file):
    usual = (
        ["cancer"] * 46 + ["heart_attack"] * 11 + ["death"] * 21 + ["stroke", "tpd", "multiple_sclerosis", "other"] * 4
    )

    def causes(cause, benefit_type="accelerated", **options):
        claims = file("claims", 2003, lives(len(cause), cause=cause, benefit_type=benefit_type))
        return [finding.value for _, finding in across([claims], **options)]

    no_deaths = [cause for cause in usual * 5 if cause != "death"]
    assert causes(usual * 5 + ["unknown"] * 900) == []
    assert causes(no_deaths) == ["death"]
    assert causes(no_deaths, "stand_alone") == []
    assert causes(["tpd"] * 99, "stand_alone") == ["cancer", "tpd"]
    assert causes(["tpd"] * 99, causes_unknown=True) == []
    assert causes(["death"] * 99, "life") == []


@pytest.mark.parametrize("kind", ["inforce", "policies"])
def test_claim_counts(file, kind):
    def queried(claims_a_year, years=1, **columns):
        book, period = lives(20_000, policy_id=None, **columns), tuple(range(2003, 2003 + years))
        spans = [period] if kind == "policies" else [*period, 2003 + years]
        claims = [file("claims", y, lives(claims_a_year, 500 * (y - 2003), **columns)) for y in period]
        return [stem for stem, *_ in raised([*(file(kind, span, book) for span in spans), *claims], "claim_count")]

    assert queried(40) == []
    assert queried(0) == queried(200) == ["claims_2003"]
    assert (queried(200, benefit_type="life") if kind == "policies" else queried(0, rated=True)) == []
    # Four claims could be chance in one year, but not three years running.
    assert (queried(4), queried(4, years=3)) == ([], ["claims_2005"])


def test_the_yardstick_is_near_ac04():
    with (package_files("quadrennium.expectations") / "data" / "ac04.csv").open() as table:
        ac04 = pd.read_csv(table).query("cause == 'all' and duration == 5 and smoker == 'non_smoker'")
    yardstick = summaries.RATE_AT_45 * np.exp(summaries.RATE_SLOPE * (ac04["age"] - 45))
    assert len(ac04) == 62
    assert (yardstick / ac04["rate"]).between(0.75, 1.33).all()


def test_a_step_in_dated_claims_allows_for_chance(file):
    def steps(count):
        dates = [["2003-01-05"] * count, [None, "2003-01-05"] * (count // 2)]
        return raised(
            [file("claims", 2003 + n, lives(count, n * count, diagnosis_date=d)) for n, d in enumerate(dates)]
        )

    assert steps(6) == []
    assert steps(60) == [("claims_2004", "warning", "dated_share_step", None)]


@pytest.mark.parametrize("count", [0, 1, 17, 40])
def test_confidence_limits_agree_with_scipy(count):
    tail = stats.norm.cdf(-3)
    assert Chance(3).share(count, 40) == pytest.approx(tuple(stats.binomtest(count, 40).proportion_ci(1 - 2 * tail)))
    low, high = Chance(3).mean(count)
    assert stats.poisson.cdf(count, high) == pytest.approx(tail)
    assert stats.poisson.sf(count - 1, low) == pytest.approx(tail if count else 1)


def days(first, last, count):
    """So many dates, spread evenly."""
    return pd.date_range(first, last, periods=count).normalize()


def test_two_censuses_alone_are_judged_against_what_is_usual(file):
    def rules(closing):
        return [found[2] for found in raised([file("inforce", 2003, lives(4000)), file("inforce", 2004, closing)])]

    assert rules(lives(4000)) == ["off_rate_low"]
    assert rules(lives(3980)) == rules(lives(3000)) == []
    assert rules(lives(4000, 1600)) == ["off_rate_high", "lives_missing"]
    assert rules(lives(3600, policy_id=[f"NEW{n}" for n in range(3600)])) == []


def test_a_census_in_the_middle_that_lacks_rows_is_the_one_queried(file):
    books = {2003: lives(4000), 2004: lives(3800), 2005: lives(3600).tail(2600), 2006: lives(3400), 2007: lives(3250)}
    found = raised([file("inforce", year, book) for year, book in books.items()])
    assert {(stem, rule) for stem, _, rule, _ in found if rule != "cohort_grows"} == {
        ("inforce_2005", "off_rate_high"),
        ("inforce_2005", "lives_missing"),
    }


@pytest.mark.parametrize("kind", ["inforce", "policies"])
def test_a_swap_of_codes_is_found_in_an_even_book_but_new_knowledge_is_not_one(file, kind):
    later = lives(90, smoker="smoker")
    later["sex"] = later["sex"].map({"male": "female", "female": "male"})
    found = across([file(kind, 2003, lives(100)), file(kind, 2004, later)])
    assert [finding.field for _, finding in found if finding.rule == "coding_changes"] == ["sex"]


@pytest.mark.parametrize(
    ("exits", "stops"),
    [
        (days("2003-01-01", "2004-12-31", 400), False),
        (days("2003-01-01", "2004-10-31", 400), True),
        (days("2003-01-01", "2003-05-31", 400), True),
        # Maturities are known in advance.
        (days("2003-01-01", "2004-02-28", 390).append(days("2004-03-01", "2004-12-31", 10)), True),
        # Exits dated at each year's or quarter's renewal.
        (pd.to_datetime(["2003-04-01", "2004-04-01"] * 200), False),
        (pd.date_range("2003-01-01", periods=8, freq="QS").repeat(50), False),
        (pd.to_datetime(["2003-04-01", "2004-04-01"] * 180).append(days("2003-01-01", "2004-12-31", 40)), False),
    ],
)
def test_movement_that_stops_is_told_from_a_season(file, exits, stops):
    policies = file("policies", (2003, 2004), pd.concat([lives(400, exit_date=exits), lives(2000, 400)]))
    assert bool(raised([policies], "movement_stops")) == stops
    assert raised([policies], "movement_stops", observed=(date(2003, 2, 1), date(2003, 5, 31))) == []


def test_a_closed_book_is_queried_only_in_the_year_it_closes(file):
    book = lives(900, commencement_date=days("2001-01-01", "2003-06-30", 900))
    censuses = [file("inforce", 2004, book), file("inforce", 2005, book[::10].reset_index(drop=True))]
    assert raised(censuses[:1]) == [("inforce_2004", "suspect", "new_business_stops", None)]
    assert raised(censuses, "new_business_stops") == []


@pytest.mark.parametrize(
    ("exits", "queried"),
    [
        ({"exit_reason": "death"}, True),
        ({"exit_reason": "ci_claim"}, True),
        ({"exit_reason": "heart attack"}, True),
        ({"exit_reason": "lapse"}, False),
        ({"exit_reason": "expired, no claim"}, False),
        ({"exit_reason": "death", "benefit_type": "stand_alone"}, False),
        ({"exit_reason": "claim", "policy_type": "joint", "policy_id": [f"P{n % 3}" for n in range(12)]}, False),
    ],
)
def test_exits_by_claim_need_claims(file, exits, queried):
    left = lives(12, exit_date=days("2003-01-20", "2004-11-11", 12), **exits)
    claims = left.head(3).assign(settlement_date=left["exit_date"], year=2003)
    files = [file("policies", (2003, 2004), left), file("claims", (2003, 2004), claims)]
    assert bool(raised(files, "exits_without_claims")) == queried


def test_exits_dated_at_diagnosis_may_wait_for_their_claims(file):
    left = lives(300, exit_date=days("2003-01-01", "2004-12-31", 300), exit_reason="claim")
    claims = left.assign(settlement_date=left["exit_date"] + pd.Timedelta(days=150))
    claims = claims.assign(year=claims["settlement_date"].dt.year).query("year <= 2004")
    files = [file("policies", (2003, 2004), left), file("claims", (2003, 2004), claims)]
    assert raised(files, "exits_without_claims") == []
    assert raised(files, "exits_without_claims", has_delay=False) != []


def test_claimants_who_stay_in_the_next_census_are_queried(file):
    claims = file("claims", 2003, lives(12, settlement_date=days("2003-01-20", "2003-11-11", 12)))
    for closing, stay in ((lives(95), True), (lives(83, 12), False)):
        files = [file("inforce", 2003, lives(100)), file("inforce", 2004, closing), claims]
        assert raised(files, "claimants_stay") == [("inforce_2004", "suspect", "claimants_stay", None)] * stay


@pytest.mark.parametrize(("amount", "queried"), [(50_000, False), (42_000, False), (50, True), (170_000, True)])
def test_claim_amounts_are_set_against_the_sums_in_force(file, amount, queried):
    files = [file("inforce", 2003, lives(50, sum_assured=5e4)), file("claims", 2003, lives(9, claim_amount=amount))]
    assert bool(raised(files, "claim_amount_units")) == queried


@pytest.mark.parametrize(
    ("counts", "stems"),
    [
        ([400, 430, 380, 410], []),
        ([400, 270, 400, 400], ["claims_2004"]),
        ([400, 400, 800, 400], ["claims_2005"]),
        ([270, 400], ["claims_2003"]),
        ([round(300 * 1.05**n) for n in range(12)], []),
    ],
)
def test_only_the_odd_years_claims_are_queried_even_on_life_cover(file, counts, stems):
    years = tuple(range(2003, 2003 + len(counts)))
    # Below the age at which the yardstick starts to rise, so that it is the same in every year.
    book = lives(100, benefit_type="life", date_of_birth=np.datetime64("1999-01-01"))
    claims = [file("claims", y, lives(n, 1000 * (y - 2002))) for y, n in zip(years, counts, strict=True)]
    assert [stem for stem, *_ in raised([file("policies", years, book), *claims], "claims_step")] == stems


@pytest.mark.parametrize("first_year", [150, 370])
def test_a_book_that_is_all_new_in_its_first_year_may_claim_less_or_the_same(file, first_year):
    years, counts = (2003, 2004, 2005), (first_year, 400, 440)
    book = lives(100, commencement_date=np.datetime64("2003-01-01"))
    claims = [file("claims", y, lives(n, 1000 * (y - 2002))) for y, n in zip(years, counts, strict=True)]
    assert raised([file("policies", years, book), *claims], "claims_step") == []


def one_sided(files, **options):
    return sorted(f.field for _, f in across(files, **options) if f.rule == "field_on_one_side")


@pytest.mark.parametrize(
    ("of_lives", "of_claims", "fields"),
    [
        ({"sales_channel": "ifa"}, {"sales_channel": "ifa"}, []),
        ({"sales_channel": "ifa"}, {}, ["sales_channel"]),
        ({}, {"product_type": "level_term"}, ["product_type"]),
        ({"sales_channel": "ifa"}, {"sales_channel": ["ifa", "unknown"] * 20}, ["sales_channel"]),
        ({"sales_channel": "ifa"}, {"sales_channel": ["ifa"] * 38 + ["unknown"] * 2}, []),
        ({"sales_channel": ["ifa"] + ["unknown"] * 999}, {}, []),
        ({"rated": [True] * 100 + [False] * 900}, {"rating_unknown": True}, ["rated"]),
        ({"rated": False}, {"rating_unknown": True}, []),
        ({"rating_unknown": True}, {"rated": [True] + [False] * 39}, ["rated"]),
    ],
)
def test_a_field_on_one_side_is_told_from_chance(file, of_lives, of_claims, fields):
    assert (
        one_sided([file("policies", 2003, lives(1000, **of_lives)), file("claims", 2003, lives(40, **of_claims))])
        == fields
    )


def test_loadings_and_original_amounts_must_be_on_both_sides_only_if_they_are_used(file):
    of_lives = lives(1000, rated=True, loading=50, sum_assured=30_000, original_sum_assured=50_000)
    files = [file("policies", 2003, of_lives), file("claims", 2003, lives(40, rated=True))]
    used = ["loading", "original_sum_assured"]
    assert (one_sided(files), one_sided(files, fields_in_use=used)) == ([], used)


@pytest.mark.parametrize(
    ("later", "paid", "is_queried"), [(45_000, 47_000, False), (50_000, 20_000, True), (50_000, 50_000, False)]
)
def test_decreasing_cover_in_censuses_must_move_unless_its_claims_show_that_it_is_level(file, later, paid, is_queried):
    files = [
        file("inforce", 2003, lives(500, cover_basis="decreasing", sum_assured=50_000)),
        file("inforce", 2004, lives(450, start=50, cover_basis="decreasing", sum_assured=later)),
        file("claims", 2003, lives(20, claim_amount=paid)),
    ]
    assert raised(files, "cover_never_moves") == [("inforce_2004", "suspect", "cover_never_moves", None)] * is_queried
    assert raised(files, "claim_amount_units") == []
