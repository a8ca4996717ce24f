from collections import Counter
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest
from support import day_by_day

from quadrennium.models import Delay
from quadrennium.models.bands import Bands
from quadrennium.models.basis_factors import BasisFactors
from quadrennium.models.delay.model import Mixture
from quadrennium.models.settlement import summaries
from quadrennium.models.settlement.cohorts import Lives
from quadrennium.models.settlement.expected import Settlement, SettlementBasis
from quadrennium.models.settlement.off_rates import OffRates
from quadrennium.models.settlement.weighting import Weighting
from quadrennium.models.settlement.window import Window
from quadrennium.models.tables import lay_out

WINDOW = Window(date(2003, 1, 1), date(2005, 12, 31))
PART_YEARS = Window(date(2003, 5, 20), date(2005, 2, 28))
OFF_RATES = {year: 0.05 + 0.01 * (year % 7) for year in range(1990, 2004)}
SMOKER, NON_SMOKER = 1, 0
OF_CAUSE = {"death": 0.45, "tpd": 4.0}
OF_SCENARIO = {"central": 1.0, "long": 1.3, "undated_slower": 2.5}


def parts(year, age, duration, cause, scenario):
    """Each cause's share, and how many times as long as the papers' curve its claims take."""
    times = 0.9 ** (year - 2003) * (1.5 if duration == 0 else 1) * OF_SCENARIO[scenario]
    deaths = 0.8 if age < 40 else 0.3
    shares = {"all": {"death": deaths, "tpd": 1 - deaths}, "all_but_death": {"tpd": 1}}.get(cause, {cause: 1})
    return [(share, times * OF_CAUSE[name]) for name, share in shares.items()]


class Varying:
    """Delays that differ by year, age, duration, cause and scenario, all at once."""

    scenarios, causes, age_starts, duration_starts, last_day = (
        tuple(OF_SCENARIO),
        tuple(OF_CAUSE),
        (0, 40),
        (0, 1),
        2555,
    )
    datings = ()

    def nearest_year(self, year):
        return year

    def curve(self, office, benefit_type, sex, *, year, age, duration, cause="all", scenario="central"):
        shares, times = zip(*parts(year, age, duration, cause, scenario), strict=True)
        return Mixture(tuple(Delay.burr(0.8408, 15281 * t**2.0967, 2.0967) for t in times), shares)


class Immediate:
    scenarios, causes, age_starts, duration_starts, last_day = ("central",), (), (0,), (0,), 1
    datings = ()

    def nearest_year(self, _):
        return 0

    def curve(self, *_, **__):
        return Mixture((Delay.none(),), (1.0,))


def slow_delay(cause="all", scenario="central"):
    @cache
    def delay(*cell):
        mix = parts(*cell, cause, scenario)
        return lambda days: sum(share * day_by_day.burr(days, lambda_=15281 * t**2.0967) for share, t in mix)

    return delay


def rate(age, duration):
    return 1e-4 * 1.1 ** (age - 20) * (0.5, 0.8, 1)[min(duration, 2)]


@cache
def basis_of(age_basis, delay=Varying):
    table = pd.DataFrame(
        [(x, d, rate(x, d)) for x in range(100) for d in range(3)], columns=["age", "duration", "rate"]
    )
    bands, rates = Bands().bandings(), lay_out(table, age_basis, age_basis)["all"]
    return SettlementBasis(age_basis, 2003, rates, delay(), bands["age_band"], bands["duration_band"], 5)


def settlement(age_basis, window=WINDOW, group=NON_SMOKER, delay=Varying):
    return Settlement(basis_of(age_basis, delay), "ASH", window, np.array([group]))


def people(seed, count=10):
    rng = np.random.default_rng(seed)
    dates = [(day_by_day.awkward_date(rng, 1958, 1968), day_by_day.awkward_date(rng, 1997, 2002)) for _ in range(count)]
    return [{"date_of_birth": born, "commencement_date": start} for born, start in dates]


def as_lives(lives, first_day, end_day, level=1.0, slope=0.0):
    ones = np.ones(len(lives))
    dates = (np.array([life[name] for life in lives], "datetime64[D]").astype(np.int32) for name in lives[0])
    span = (np.asarray(day * ones, np.int32) for day in (np.array(first_day), np.array(end_day)))
    return Lives(0 * ones.astype(int), *dates, *span, level * ones, slope * ones, 7 * level * ones, 7 * slope * ones)


def carried_from_before(lives, age_basis="last", window=WINDOW, off_rates=OFF_RATES, group=NON_SMOKER):
    found, opens = settlement(age_basis, window, group), window.first_day
    days = [(day - date(2003, 1, 1)).days for day in (opens, *(life["commencement_date"] for life in lives))]
    earlier = {year: rate for year, rate in off_rates.items() if date(year, 1, 1) < opens}
    found.add_prior(as_lives(lives, days[1:], days[0]), 2003, OffRates(earlier, opens))
    return found


def prior_weights(life, window=WINDOW):
    days = [day for day in day_by_day.days_of(1996, 2003) if life["commencement_date"] <= day < window.first_day]
    return {day: day_by_day.scale_before(window.first_day, day, OFF_RATES.get) for day in days}


def day_by_day_cells(lives, weights, age_basis="last", window=WINDOW, rate=rate, **delay):
    cells = Counter()
    for life in lives:
        days = window.first_day, window.last_day
        cells.update(day_by_day.expected_settled(life, weights(life), age_basis, rate, *days, slow_delay(**delay)))
    return pd.Series(cells).rename_axis(["year", "age", "duration"])


def assert_agrees(found, lives, weights, age_basis, window=WINDOW):
    expected = day_by_day_cells(lives, weights, age_basis, window)
    cells = found.expected_settled().set_index(["year", "age", "duration"])
    assert cells["expected_settled"].sub(expected, fill_value=0).abs().max() < 1e-12
    assert cells["expected_settled_amount"].to_numpy() == pytest.approx(7 * cells["expected_settled"].to_numpy())
    assert found.expected_observed()["expected"].sum() == pytest.approx(expected.sum())

    moves = found.transitions()
    moves["claims"] = moves["central"] * list(map(rate, moves["age"], moves["duration"]))
    by_age = moves.groupby(["year", "settlement_age"])["claims"].sum().rename_axis(["year", "age"])
    assert by_age.sub(expected.groupby(["year", "age"]).sum(), fill_value=0).abs().max() < 1e-12
    assert moves["amount_years"].to_numpy() == pytest.approx(7 * moves["central"].to_numpy())
    life_years = sum(sum(day_by_day.exposure(life, weights(life), age_basis).values()) for life in lives)
    shares = found.observed_share()[["life_years", "observable_life_years"]].sum()
    assert shares.tolist() == pytest.approx([life_years, moves["central"].sum()])


@pytest.mark.parametrize("age_basis", ["last", "nearest"])
@pytest.mark.parametrize("year", [2003, 2004])
def test_a_falling_weight_settles_as_it_does_day_by_day(age_basis, year):
    lives, days, found = people(year), day_by_day.days_of(year), settlement(age_basis)
    found.add(as_lives(lives, 0, len(days), 1, -1 / len(days)), year)
    assert_agrees(found, lives, lambda _: {day: 1 - k / len(days) for k, day in enumerate(days)}, age_basis)


@pytest.mark.parametrize(("age_basis", "window"), [("last", WINDOW), ("nearest", WINDOW), ("last", PART_YEARS)])
def test_the_years_before_a_window_settle_as_they_do_day_by_day(age_basis, window):
    lives = people(1, 6)
    found = carried_from_before(lives, age_basis, window)
    assert_agrees(found, lives, lambda life: prior_weights(life, window), age_basis, window)


def test_new_business_that_lapses_settles_as_it_does_day_by_day():
    lives = [life | {"commencement_date": life["commencement_date"].replace(year=2004)} for life in people(4)]
    found = settlement("nearest", PART_YEARS)
    found.add(as_lives(lives, [(life["commencement_date"] - date(2004, 1, 1)).days for life in lives], 366), 2004, 0.25)

    def weights(life):
        days = [day for day in day_by_day.days_of(2004) if day >= life["commencement_date"]]
        return {day: 0.75 ** ((day - date(2005, 1, 1)).days / 366) for day in days}

    assert_agrees(found, lives, weights, "nearest", PART_YEARS)


def test_each_scenario_and_each_cause_equals_a_day_by_day_count_under_its_delay():
    lives, basis = people(2, 3), basis_of("last")
    moves, dated = carried_from_before(lives).transitions(), {2003: 0.2, 2004: 0.5, 2005: 0.9}

    def by_year(**delay):
        return day_by_day_cells(lives, prior_weights, **delay).groupby("year").sum()

    found = summaries.expected_by_scenario(moves, basis, list(OF_SCENARIO), dated)
    found = found.groupby(["scenario", "year"])["expected_settled"].sum()
    assert found["long"].tolist() == pytest.approx(by_year(scenario="long").tolist())
    blend = by_year() * pd.Series(dated) + by_year(scenario="undated_slower") * (1 - pd.Series(dated))
    assert found["undated_slower"].tolist() == pytest.approx(blend.tolist())

    causes = {"death": "death", "all_but_death": "tpd", "cancer": "all"}
    found = summaries.expected_by_table(moves, basis, {("basis", cause): basis.rates for cause in causes})
    found = found.groupby("cause")[["expected_settled", "expected_settled_amount"]].sum()
    for cause, delayed_as in causes.items():
        assert found.loc[cause].tolist() == pytest.approx(by_year(cause=delayed_as).sum() * np.array([1, 7]))

    split = summaries.split_by_dating(moves, basis, dated)
    assert split["dated_undated_slower"].equals(split["dated_central"])
    assert (split["dated_cause_tpd"] + split["undated_cause_tpd"]).sum() == pytest.approx(moves["cause_tpd"].sum())


def test_each_off_rate_scenario_equals_a_run_with_those_rates():
    def total(column, off_rates, lives):
        return carried_from_before(lives, off_rates=off_rates, group=SMOKER).transitions()[column].sum()

    lives, higher = people(2), {year: off_rate + 0.03 for year, off_rate in OFF_RATES.items()}
    assert total("off_rates_by_smoker", OFF_RATES, lives) == pytest.approx(total("central", higher, lives))
    # CMI Working Paper 33, Table 10.1, for a life that commenced in 2000.
    life = [{"date_of_birth": date(1960, 5, 5), "commencement_date": date(2000, 6, 1)}]
    flat, by_duration = dict.fromkeys(OFF_RATES, 0.09), {2000: 0.15, 2001: 0.15, 2002: 0.125}
    assert total("off_rates_by_duration", flat, life) == pytest.approx(total("central", by_duration, life))


def test_with_no_delay_claims_settle_in_their_own_cell():
    found = settlement("last", delay=Immediate)
    found.add(as_lives(people(3), 0, 365, 1, -1 / 730), 2003)
    moves = found.transitions()
    assert moves["central"].sum() == pytest.approx(10 * (1 - 182 / 730))
    assert moves["off_rates_by_year"].equals(moves["central"])
    assert (moves["age"] == moves["settlement_age"]).all()
    assert (moves["duration"] == moves["settlement_duration"]).all()
    assert set(found.expected_settled()["year"]) == {2003}


def test_a_trend_is_by_year_of_diagnosis_as_it_is_day_by_day():
    lives, weighting = people(2, 4), Weighting(BasisFactors(trend=0.1, base_year=2005), np.array([1.3]))
    found = Settlement(basis_of("last"), "ASH", WINDOW, np.array([NON_SMOKER]), weighting)
    days = [(life["commencement_date"] - date(2003, 1, 1)).days for life in lives]
    earlier = {year: rate for year, rate in OFF_RATES.items() if year < 2003}
    found.add_prior(as_lives(lives, days, 0), 2003, OffRates(earlier, WINDOW.first_day))
    found.add(as_lives(lives, 0, 365), 2003)

    def weights(life):
        plain = prior_weights(life) | dict.fromkeys(day_by_day.days_of(2003), 1)
        return {day: 1.3 * 1.1 ** (day.year - 2005) * weight for day, weight in plain.items()}

    assert_agrees(found, lives, weights, "last")
