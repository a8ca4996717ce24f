"""One workspace whose offices each hold a case: the examples of CMI Working Paper 33, and awkward books."""

import shutil
from collections import Counter
from datetime import date

import numpy as np
import pandas as pd
import pytest
from support import books, day_by_day
from support.day_by_day import DAY, awkward_date
from support.workspaces import DATA, query, value

HOSTILE = "=1+1'; drop table claims; --{{ x }}<script>\""
OPENS, CLOSES = date(1999, 5, 20), date(2001, 3, 1)
SETTINGS = """
[investigation]
first_year = 1999
last_year = 2001
age_basis = "{basis}"
[table]
source = "table.csv"
age_basis = "{basis}"
[delay]
alpha = 0.8408
lambda = 15281
gamma = 2.0967
[exposure]
new_business_lapses = {lapses}
[off_rates]
{off_rates}
[offices.LISTED]
lists_earlier_exits = true
[offices.PART]
observed_from = 1999-05-20
observed_to = 2001-02-28
[offices.PART_LISTED]
lists_earlier_exits = true
observed_from = 1999-05-20
observed_to = 2001-02-28
[offices.EXTRACT]
observed_from = 1999-05-20
observed_to = 2001-02-28
[offices.CUT]
observed_to = 2000-06-30
[offices.PART_YEAR]
observed_to = 2023-02-28
[offices.GAP]
exclude_years = [2000]
[cross_checks]
between_offices = false
[run]
settle_seconds = 0
"""
LIFE = {"sex": "male", "smoker": "smoker", "benefit_type": "accelerated", "date_of_birth": date(1969, 5, 13)}
COLUMNS = [*LIFE, "commencement_date"]


def rate(age, duration):
    return round(1e-4 * 1.08 ** (age - 20) * (0.6, 1)[min(duration, 1)], 9)


def commenced(*day, **more):
    return LIFE | {"commencement_date": date(*day)} | more


def book(seed):
    rng, lives = np.random.default_rng(seed), []
    for _ in range(25):
        start = awkward_date(rng, 1996, 2001)
        end = awkward_date(rng, 1997, 2004)
        life = {"date_of_birth": awkward_date(rng, 1950, 1975), "commencement_date": start, "entry_date": start}
        lives.append(LIFE | life | {"exit_date": end if end >= start else None, "sum_assured": 1000})
    return lives


def in_force(lives, year):
    day = date(year, 1, 1)
    return [life for life in lives if life["commencement_date"] <= day <= (life["exit_date"] or day)]


def write(root, office, name, rows):
    (root / "inbox" / office).mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows, columns=None if rows else COLUMNS).to_csv(root / "inbox" / office / f"{name}.csv", index=False)


def censuses(root, office, by_year, claims=None):
    for year, rows in by_year.items():
        write(
            root,
            office,
            f"inforce_{year}",
            [{k: v for k, v in row.items() if not k.startswith(("exit", "entry"))} for row in rows],
        )
    for year in list(by_year)[:-1]:
        write(root, office, f"claims_{year}", (claims or {}).get(year, []))


def fill(root, basis, off_rates, lapses):
    root.mkdir()
    (root / "investigation.toml").write_text(SETTINGS.format(basis=basis, off_rates=off_rates, lapses=lapses))
    rates = [("smoker", age, duration, rate(age, duration)) for age in range(15, 70) for duration in (0, 1)]
    rates += [("non_smoker", age, duration, books.CLAIM_RATE) for age in range(15, 70) for duration in (0, 1)]
    pd.DataFrame(rates, columns=["smoker", "age", "duration", "rate"]).to_csv(root / "table.csv", index=False)
    censuses(root, "CENSUS", {year: in_force(book(1), year) for year in range(1999, 2003)})
    for office in ("POLICY", "LISTED", "PART", "PART_LISTED"):
        write(root, office, "policies_1999-2001", book(2))
        write(root, office, "claims_1999-2001", [])


def fill_with_cases(root):
    fill(root, "nearest", "default = 0.09", "false")
    # Each portfolio is one example.
    old = commenced(1997, 7, 1)
    stay = {"hundred": old, "from_august": commenced(1997, 8, 1), "december": commenced(1998, 12, 1)}
    both = [life | {"portfolio": name} for name, life in stay.items() for _ in range(100)]
    rated = [old | {"portfolio": name, "rated": True} for name in ("new", "opening", "closing")]
    opening = [*both, *rated, old | {"portfolio": "opening"}]
    closing = [*both, *rated, old | {"portfolio": "closing"}, commenced(1999, 10, 4, portfolio="new")]
    censuses(root, "PAPER", {1999: opening, 2000: [*closing, old | {"portfolio": "joined"}]})

    claim = old | {"sum_assured": 500, "diagnosis_date": None, "notification_date": None, "settlement_date": None}
    claims = [
        claim,
        claim | {"notification_date": date(1999, 9, 9)},
        claim | {"smoker": "unknown"},
        *(claim | {flag: True} for flag in ("rated", "child", "partial")),
    ]
    lives = [old, old | {"smoker": "unknown"}, commenced(1999, 1, 1)]
    censuses(root, HOSTILE, {1999: lives, 2000: lives}, {1999: claims})
    censuses(root, "CUT", dict.fromkeys(range(1999, 2002), (old,)))
    shutil.copytree(DATA / "cases/offices/inbox/PART_YEAR", root / "inbox/PART_YEAR")
    censuses(root, "GAP", dict.fromkeys(range(1999, 2003), (old,)), {2000: [claim]})


def fill_with_simulated(root):
    """One book three times: as censuses, with its exact dates, and as an extract that covers part years."""
    fill(root, "last", "1997 = 0.2", "true")
    book = books.simulate_book(80_000, first_year_lapses=0.25, later_lapses=0.1)
    undated = books.claims(book, 2001, 2001).query("diagnosis_date < '2001-01-01'").head(1).assign(settlement_date=None)
    files = {
        **{f"CENSUSES/inforce_{year}": books.census(book, year) for year in (2001, 2002)},
        "CENSUSES/claims_2001": books.claims(book, 2001, 2001),
        "EXACT/policies_2001": books.extract(book, "2001-01-01", "2001-12-31"),
        "EXACT/claims_2001": books.claims(book, 2001, 2001),
        "EXTRACT/policies_1999-2001": books.extract(book, "1999-05-20", "2001-02-28"),
        **{f"EXTRACT/claims_{year}": books.claims(book, year, year) for year in (1999, 2000)},
        "EXTRACT/claims_2001": pd.concat([books.claims(book, 2001, 2001), undated]),
    }
    for name, rows in files.items():
        (root / "inbox" / name).parent.mkdir(exist_ok=True)
        rows.to_csv(root / "inbox" / f"{name}.csv", index=False, date_format="%Y-%m-%d")


@pytest.fixture(scope="module")
def cases(once):
    return once("cases", fill_with_cases)


@pytest.fixture(scope="module")
def age_last(once):
    return once("age_last", fill_with_simulated)


def days_by(root, mart, column, portfolio, by="1"):
    rows = query(root, f"select {by}, sum({column}) * 365 from {mart} where portfolio = '{portfolio}' group by 1")
    return {key: round(days, 2) for key, days in rows.to_numpy().tolist() if days}


def test_new_business_is_exposed_from_commencement(cases):
    assert days_by(cases, "exposure", "life_years", "new", "age") == {30: 39, 31: 50}


def test_the_two_censuses_share_a_year(cases):
    assert days_by(cases, "exposure", "life_years", "opening") == {1: 183}
    assert days_by(cases, "exposure", "life_years", "closing") == {1: 182}


def test_known_and_synthetic_days_are_those_of_table_7_4(cases):
    known, synthetic = (f"{kind}_life_years" for kind in ("known", "synthetic"))
    assert days_by(cases, "prior_exposure", known, "hundred") == {1: 54_900}
    assert days_by(cases, "prior_exposure", known, "hundred", "age") == {28: 13_400, 29: 36_500, 30: 5_000}
    assert days_by(cases, "prior_exposure", synthetic, "hundred") == {1: 4_092.34}
    assert days_by(cases, "prior_exposure", synthetic, "december") == {1: 12.85}
    july = 4_092.34 - days_by(cases, "prior_exposure", synthetic, "from_august")[1]
    assert july == pytest.approx(458.65, abs=0.011)


def steps(root, office, kind):
    rows = query(root, f"from reconciliation where kind = '{kind}'")
    return rows[rows["office"] == office].groupby("step")["records"].sum().to_dict()


def test_a_portfolio_in_one_census_only_has_no_window_and_is_counted(cases):
    assert "joined" not in set(query(cases, "from windows")["portfolio"])
    assert steps(cases, "PAPER", "inforce") == {"received": 610, "rated": 6, "incomplete_year": 1, "used": 603}


def test_rows_left_out_are_counted_and_business_with_no_rate_leaves_both_sides(cases):
    assert steps(cases, HOSTILE, "claims") == {
        "received": 6,
        "rated": 1,
        "child": 1,
        "partial": 1,
        "used": 3,
        "used_without_rate": 1,
    }
    assert steps(cases, HOSTILE, "inforce")["commenced_on_census_date"] == 1
    assert value(cases, "select count(*) from experience where smoker = 'unknown'") == 0
    assert value(cases, "select sum(life_years) from exposure where smoker = 'unknown' and office like '=%'") == 1
    assert value(cases, "select sum(settled) from experience") == 2


def test_a_life_that_commenced_on_the_census_date_is_counted_once(cases):
    assert value(cases, "select sum(life_years) from exposure where office like '=%' and duration = 0") == 1


def test_a_missing_settlement_date_is_the_first_of_july_or_the_latest_other_date(cases):
    dates = query(cases, "select distinct settlement_date::varchar from claims where office like '=%' order by 1")
    assert dates.iloc[:, 0].tolist() == ["1999-07-01", "1999-09-09"]


def test_without_sums_assured_amounts_are_absent_not_zero(cases):
    amounts = "select count(amount_years) + count(settled_amount) + count(expected_settled_amount) from experience"
    assert value(cases, f"{amounts} where office like '=%'") == 0
    assert value(cases, f"{amounts} where office = 'CENSUS'") > 0


def test_an_excluded_year_splits_the_window(cases):
    assert query(cases, "select window_first_year from windows where office = 'GAP'").iloc[:, 0].tolist() == [
        1999,
        2001,
    ]
    assert steps(cases, "GAP", "claims")["office_excluded"] == 1


def test_a_hostile_office_name_stays_text(cases):
    assert HOSTILE in set(query(cases, "from ae_by_office")["office"])
    assert len(list((cases / "reports" / "offices").iterdir())) == 10


def test_an_extract_taken_in_february_is_exposed_only_until_then(cases):
    assert round(value(cases, "select sum(life_years) from exposure where office = 'PART_YEAR'"), 4) == 39.5288


def test_a_year_of_censuses_that_the_observed_dates_cut_is_left_out_with_a_note(cases):
    assert value(cases, "select window_last_day::varchar from windows where office = 'CUT'") == "1999-12-31"
    assert steps(cases, "CUT", "inforce")["office_excluded"] == 1
    assert "2000 is left out" in value(cases, "select message from notes where office = 'CUT' and topic = 'exposure'")


@pytest.mark.long
def test_censuses_allow_for_new_business_that_lapses_before_they_see_it(age_last):
    sums = "select sum(life_years), sum(expected_settled) from experience where duration = 0 and office = '{}'"
    estimated, exact = (query(age_last, sums.format(office)).iloc[0] for office in ("CENSUSES", "EXACT"))
    # The plain day count is 5% too low.
    assert estimated.tolist() == pytest.approx(exact.tolist(), rel=0.005)


@pytest.mark.long
def test_part_years_give_the_true_rate_on_each_basis(age_last):
    found = query(age_last, "from ae_by_office where office = 'EXTRACT'").iloc[0]
    claims, released, settled, diagnosed = found[["settled", "released_ae", "settled_ae", "diagnosed_ae"]]
    assert [settled, diagnosed] == pytest.approx([1, 1], abs=2.5 / claims**0.5)
    # The census method adds half of the period for each claim, and is otherwise close to the day count.
    periods = "sum(settled_by_diagnosis * case year when 1999 then 226 when 2000 then 365 else 59 end) / 365"
    initial = value(age_last, f"select sum(life_years) + {periods} / 2 from experience where office = 'EXTRACT'")
    assert released == pytest.approx(claims / initial / books.CLAIM_RATE, rel=0.005)


@pytest.mark.long
def test_claims_outside_the_observed_dates_are_counted_and_part_years_give_no_yearly_off_rate(age_last):
    sent = pd.concat(map(pd.read_csv, (age_last / "inbox/EXTRACT").glob("claims_*")))["settlement_date"].dropna()
    assert steps(age_last, "EXTRACT", "claims")["outside_observed_dates"] == sum(
        ~sent.between("1999-05-20", "2001-02-28")
    )
    estimated = "select settlement_date::varchar from claims where settlement_date_source = 'estimated'"
    assert value(age_last, estimated) == "2001-01-30"
    assert query(age_last, "select distinct year from off_rates where office = 'EXTRACT'")["year"].tolist() == [2000]


def counted_on(lives, day):
    return [life for life in lives if life["commencement_date"] < day <= (life["exit_date"] or day)]


def share_gone(lives, opens, closes):
    opening = counted_on(lives, opens)
    return 1 - len(counted_on(opening, closes)) / len(opening)


def census_weights(life, lapse_rate):
    weights = Counter()
    for year in range(1999, 2002):
        days, end = day_by_day.days_of(year), date(year + 1, 1, 1)
        for k, day in enumerate(days):
            weights[day] += (1 - k / len(days)) * len(counted_on([life], days[0]))
            if life["commencement_date"] < days[0]:
                weights[day] += k / len(days) * len(counted_on([life], end))
            elif day >= life["commencement_date"] and counted_on([life], end):
                weights[day] += day_by_day.scale_before(end, day, lapse_rate)
    return +weights


def policy_weights(life, opens, closes):
    days = (opens + DAY * k for k in range((closes - opens).days))
    return {day: 1 for day in days if life["entry_date"] <= day <= (life["exit_date"] or day)}


def prior_weights(life, office, opens, off_rate):
    days = policy_weights(life, date(1996, 1, 1), opens)
    if office.endswith("LISTED"):
        return days
    return {day: day_by_day.scale_before(opens, day, off_rate) for day in days if counted_on([life], opens)}


def yearly_off_rate(lives, opens):
    """In the first year, or in a part year and the next."""
    if opens.month == 1:
        return share_gone(lives, opens, date(2000, 1, 1))
    periods = [(opens, date(2000, 1, 1)), (date(2000, 1, 1), date(2001, 1, 1))]
    in_force = [len(counted_on(lives, start)) for start, _ in periods]
    gone = np.average([share_gone(lives, *period) for period in periods], weights=in_force)
    return 1 - (1 - gone) ** (1 / np.average([(periods[0][1] - opens).days / 365, 1], weights=in_force))


def census_exposure(life, opens, closes, basis):
    cells = Counter()
    for year in range(1999, 2002):
        start, end = max(opens, date(year, 1, 1)), min(closes, date(year + 1, 1, 1))
        for day in (day for day in (start, end) if counted_on([life], day)):
            age = day_by_day.age(life["date_of_birth"], day, basis)
            duration = day_by_day.completed(life["commencement_date"], day)
            cells[year, age, duration] += (end - start).days / day_by_day.days_in(year) / 2
    return cells


def assert_cells(root, mart, column, office, expected):
    found = query(root, f"select year, age, duration, sum({column}) from {mart} where office = '{office}' group by all")
    found = Counter({tuple(row[:3]): row[3] for row in found.to_numpy().tolist()})
    assert expected.total() > 0
    assert max(abs(found[cell] - expected[cell]) for cell in {*found, *expected}) < 1e-9


@pytest.mark.parametrize("office", ["CENSUS", "POLICY", "LISTED", "PART", "PART_LISTED"])
@pytest.mark.parametrize(
    ("workspace", "basis"), [("cases", "nearest"), pytest.param("age_last", "last", marks=pytest.mark.long)]
)
def test_an_awkward_book_agrees_with_a_day_by_day_count(request, workspace, basis, office):
    root, lives = request.getfixturevalue(workspace), book(1 if office == "CENSUS" else 2)
    opens, closes = (OPENS, CLOSES) if office.startswith("PART") else (date(1999, 1, 1), date(2002, 1, 1))
    measured = yearly_off_rate(lives, opens)
    gone = {year: share_gone(lives, date(year, 1, 1), date(year + 1, 1, 1)) for year in range(1999, 2002)}

    def off_rate(year):
        return 0.09 if workspace == "cases" else 0.2 if year == 1997 else measured

    def lapse_rate(year):
        return 0 if workspace == "cases" else gone[year]

    exposure, prior, settled, census = Counter(), Counter(), Counter(), Counter()
    for life in lives:
        weights = census_weights(life, lapse_rate) if office == "CENSUS" else policy_weights(life, opens, closes)
        earlier = prior_weights(life, office, opens, off_rate)
        exposure.update(day_by_day.exposure(life, weights, basis))
        prior.update(day_by_day.exposure(life, earlier, basis))
        settled.update(day_by_day.expected_settled(life, earlier | weights, basis, rate, opens, closes - DAY))
        census.update(census_exposure(life, opens, closes, basis))
    assert any(gone.values())
    assert_cells(root, "exposure", "life_years", office, exposure)
    assert_cells(root, "exposure", "amount_years / 1000", office, exposure)
    assert_cells(root, "exposure", "census_life_years", office, census)
    assert_cells(root, "prior_exposure", "known_life_years + synthetic_life_years", office, prior)
    assert_cells(root, "experience", "expected_settled", office, settled)
