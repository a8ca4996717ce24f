from collections import Counter
from datetime import date

import numpy as np
import pandas as pd
import pytest
from support import day_by_day

from quadrennium.models import Delay
from quadrennium.models.bands import Bands
from quadrennium.models.settlement.expected import Basis, Settlement
from quadrennium.models.settlement.flows import Lives
from quadrennium.models.tables import lay_out
from quadrennium.models.vocabulary import CATEGORIES

CENTRAL = Delay.burr(0.8408, 15281, 2.0967)
WINDOW = range(2003, 2006)
OFF_RATES = {year: 0.05 + 0.01 * (year % 7) for year in range(1990, 2003)}
SMOKER, NON_SMOKER = 1, 0


def rate(age, duration):
    return 1e-4 * 1.1 ** (age - 20) * (0.5, 0.8, 1)[min(duration, 2)]


def settlement(basis, delays=None, group=NON_SMOKER):
    table = pd.DataFrame(
        [(x, d, rate(x, d)) for x in range(100) for d in range(3)], columns=["age", "duration", "rate"]
    )
    bands = Bands().bandings()
    delays = dict.fromkeys(CATEGORIES["benefit_type"], delays or {"central": CENTRAL})
    rates = lay_out(table, basis, basis)["all"]
    return Settlement(Basis(basis, 2003, rates, delays, bands["age_band"], bands["duration_band"]), np.array([group]))


def people(seed, count=10):
    rng = np.random.default_rng(seed)
    dates = [(day_by_day.awkward_date(rng, 1950, 1975), day_by_day.awkward_date(rng, 1997, 2002)) for _ in range(count)]
    return [{"date_of_birth": born, "commencement_date": start} for born, start in dates]


def as_lives(lives, first_day, end_day, level=1.0, slope=0.0):
    def days(name):
        return np.array([life[name] for life in lives], "datetime64[D]").astype(np.int32)

    ones = np.ones(len(lives))
    span = (np.asarray(day * ones, np.int32) for day in (np.array(first_day), np.array(end_day)))
    return Lives(
        0 * ones.astype(int),
        days("date_of_birth"),
        days("commencement_date"),
        7 * ones,
        *span,
        level * ones,
        slope * ones,
    )


def before_window(lives):
    return as_lives(lives, [(life["commencement_date"] - date(2003, 1, 1)).days for life in lives], 0)


def prior_weights(life, off_rate):
    days = [day for day in day_by_day.days_of(1996, 2002) if day >= life["commencement_date"]]
    return {day: day_by_day.scale_before(2003, day, off_rate) for day in days}


def assert_agrees(found, lives, weights, basis):
    expected = Counter()
    for life in lives:
        expected.update(day_by_day.expected_settled(life, weights(life), basis, rate, 2003, 2005))
    cells = found.expected_settled().set_index(["year", "age", "duration"])
    assert (
        cells["expected_settled"].sub(pd.Series(expected).rename_axis(cells.index.names), fill_value=0).abs().max()
        < 1e-12
    )
    assert cells["expected_settled_amount"].to_numpy() == pytest.approx(7 * cells["expected_settled"].to_numpy())
    assert found.expected_observed()["expected"].sum() == pytest.approx(expected.total())


@pytest.mark.parametrize("basis", ["last", "nearest"])
@pytest.mark.parametrize("year", [2003, 2004])
def test_a_falling_weight_settles_as_it_does_day_by_day(basis, year):
    lives, days, found = people(year), day_by_day.days_of(year), settlement(basis)
    found.add(as_lives(lives, 0, len(days), 1, -1 / len(days)), year, WINDOW)
    assert_agrees(found, lives, lambda _: {day: 1 - k / len(days) for k, day in enumerate(days)}, basis)


@pytest.mark.parametrize("basis", ["last", "nearest"])
def test_the_years_before_a_window_settle_as_they_do_day_by_day(basis):
    lives, found = people(1), settlement(basis)
    found.add_prior(before_window(lives), 2003, WINDOW, OFF_RATES)
    assert_agrees(found, lives, lambda life: prior_weights(life, OFF_RATES.get), basis)


def test_each_scenario_equals_a_run_with_that_assumption():
    lives, slower = people(2), Delay.burr(0.7, 20_000, 2.0)

    def total(column, delays=None, off_rates=OFF_RATES, chosen=lives):
        found = settlement("last", delays, SMOKER)
        found.add_prior(before_window(chosen), 2003, WINDOW, off_rates)
        return found.transitions()[column].sum()

    assert total("long", {"central": CENTRAL, "long": slower}) == pytest.approx(total("central", {"central": slower}))
    higher = {year: off_rate + 0.03 for year, off_rate in OFF_RATES.items()}
    assert total("off_rates_by_smoker") == pytest.approx(total("central", off_rates=higher))
    # CMI Working Paper 33, Table 10.1, for a life that commenced in 2000.
    life = [{"date_of_birth": date(1960, 5, 5), "commencement_date": date(2000, 6, 1)}]
    flat, by_duration = dict.fromkeys(OFF_RATES, 0.09), {2000: 0.15, 2001: 0.15, 2002: 0.125}
    assert total("off_rates_by_duration", None, flat, life) == pytest.approx(total("central", None, by_duration, life))


def test_with_no_delay_claims_settle_in_their_own_cell():
    found = settlement("last", {"central": Delay.none()})
    found.add(as_lives(people(3), 0, 365), 2003, WINDOW)
    moves = found.transitions()
    assert moves["central"].sum() == pytest.approx(10)
    assert (moves["age"] == moves["settlement_age"]).all()
    assert (moves["duration"] == moves["settlement_duration"]).all()
