"""One run of each world in which a Burr and the settled claims alone go wrong. `benchmarks/delay_study.py` has many."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from support.claims import simulate_claims
from support.delay_scores import Investigation
from support.delay_worlds import WORLDS, Book, World, developed, fast, in_proportion, sent

from quadrennium.models.development.falls import find_falls

pytestmark = pytest.mark.filterwarnings("error")
BOOK = Book()


@cache
def investigated(world):
    return Investigation(BOOK, WORLDS[world], 0)


@pytest.mark.parametrize(
    "world",
    ["backlog", "backlog in one office", "closed in two years", "shapes by cause", "notified soon, undated are fast"],
)
def test_the_reserve_and_the_diagnosed_basis_are_right(world):
    errors = investigated(world).errors()
    assert abs(errors["reserve"]) < 0.08 and abs(errors["liability"]) < 0.08
    assert abs(errors["all, diagnosed"]) < 0.02 and abs(errors["duration 0, diagnosed"]) < 0.04


def test_only_the_office_with_a_backlog_is_said_to_have_one_and_its_year_is_not_fitted():
    run = investigated("backlog in one office")
    assert dict(run.pending.marts["open_claim_lists"][["office", "verdict"]].values) == {
        "A": "backlog",
        "B": "complete",
    }
    left_out = run.delay["observation_periods"].query("basis == 'ibns' and weight.isna()")
    assert left_out[["office", "year", "fault_line"]].values.tolist() == [["A", 2006, "backlog"]]
    assert {note.office for note in run.development.notes if "backlog" in note.message} == {"A", None}
    assert set(run.development.marts["claims_owed"].query("from_open_claims")["office"]) == {"A", "B"}


def test_without_open_claims_a_backlog_is_put_to_the_reader_and_the_limits_allow_for_it():
    run = investigated("backlog, not listed")
    errors = run.errors()
    assert errors["reserve"] < -0.5 and errors["reserve covered"]
    [note] = (note for note in run.development.notes if note.topic == "backlog")
    assert note.seriousness == "high" and "a backlog, or missing data" in note.message


def test_neither_a_new_book_nor_missing_dates_nor_a_quiet_december_is_a_fall():
    claims = investigated("closed in two years").claims.astype({"settlement_date": "M8[s]"})
    rng, settled = np.random.default_rng(0), claims["settlement_date"]
    is_late = (claims["year"] == 2006) & (rng.random(len(claims)) < 0.6)
    undated = claims.assign(
        settlement_date=settled.mask(is_late, pd.Timestamp(2006, 7, 1)),
        settlement_date_source=np.where(is_late, "estimated", "actual"),
    )
    new_book = claims[claims["commencement_date"] >= "2003-07-01"]
    quiet = claims[(settled.dt.month != 12) | (rng.random(len(claims)) < 0.7)]
    assert [find_falls(each) for each in (undated, new_book, quiet)] == [[], [], []]
    assert [fall.office for fall in find_falls(claims[(claims["office"] != "C") | (settled < "2006-10-01")])] == ["C"]


def test_only_the_causes_of_another_shape_get_their_own_and_no_drift_is_imagined():
    delay = investigated("shapes by cause").delay
    assert set(delay["delay_cause_shapes"]["cause"]) == {"death", "tpd"}
    assert set(delay["delay_terms"].query("in_use")["factor"]) == {"cause"}


def test_a_cause_that_is_never_settled_within_a_year_is_noted():
    world = World(
        delays=lambda claims, rng: rng.gamma(2, 60, len(claims)) + 400 * (claims["cause"] == "tpd"), claims=8000
    )
    rng = np.random.default_rng(0)
    notes = developed(sent(BOOK.diagnoses(world, rng), world, rng))[2].notes
    assert any("Hardly any claims of some causes" in note.message for note in notes)


def test_dates_of_notification_measure_the_undated_claims_and_halve_the_limits():
    run = investigated("notified, undated are fast")
    logs = np.log1p(run.claims["days"]).groupby(run.claims["diagnosis_date"].isna()).mean()
    assert run.delay["undated_delays"]["ratio_in_use"].tolist() == pytest.approx(
        [np.exp(logs[True] - logs[False])] * 5, rel=0.06
    )
    without = developed(run.claims.assign(notification_date=None))[2].marts["unsettled_totals"].iloc[0]
    reserve = run.development.marts["unsettled_totals"].iloc[0]
    assert (
        reserve["reserve_upper"] - reserve["reserve_lower"] < (without["reserve_upper"] - without["reserve_lower"]) / 2
    )


def test_they_place_each_undated_claim_nearer_its_true_year():
    run = investigated("notified, undated are fast")
    without = developed(run.claims.assign(notification_date=None))[2].marts["claim_diagnoses"]
    undated = run.claims[run.claims["diagnosis_date"].isna()].assign(year=lambda each: each["time"].astype(int))
    blind, placed = (
        rows.merge(undated[["claim_id", "year"]])["share"].sum() / len(undated)
        for rows in (without, run.development.marts["claim_diagnoses"])
    )
    assert 1 - placed < 0.8 * (1 - blind)


def test_offices_may_differ_in_their_undated_claims():
    world = World(undated=lambda claims: np.where(claims["office"] == "A", fast(claims), 0.35), notified=in_proportion)
    rng = np.random.default_rng(0)
    ratios = developed(sent(BOOK.diagnoses(world, rng), world, rng))[1]["undated_delays"]["ratio_in_use"]
    assert ratios.tolist() == pytest.approx([0.56, 1, 1, 1, 1], abs=0.08)


def test_dates_of_notification_that_say_nothing_leave_the_scenarios_wide():
    claims = simulate_claims(0, 3000, [(2003, 2006)], undated=0.35)[0].assign(off_rate=0.09)
    same_day = claims.assign(notification_date=claims["settlement_date"])
    [office] = developed(same_day)[1]["undated_delays"].to_dict("records")
    assert (office["delay_ratio_lower"], office["ratio_in_use"], office["delay_ratio_upper"]) == (0.4, 1, 2.5)
