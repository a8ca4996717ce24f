"""Lists of open claims, sound and not, against simulated truth."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from support.delay_worlds import LAST_DAY, OFFICES, Book, World, developed, in_proportion, register, sent

from quadrennium.models.pending.analysis import analyse_open_claims

pytestmark = pytest.mark.filterwarnings("error")


@cache
def insurer(claims=8000, held_over=()):
    """Every diagnosis, and the register, of one office."""
    book, rng = Book(), np.random.default_rng(1)
    world = World(notified=in_proportion, listing=OFFICES, claims=claims, held_over=held_over)
    truth = book.diagnoses(world, rng)
    return truth, register(book, truth, sent(truth, world, rng), world, rng).assign(office="A")


def is_open(rows):
    return rows["status"] == "pending"


def results(rows):
    """The list's row, the reserve over its truth, and what the notes say."""
    truth = insurer()[0]
    paid = rows[(rows["status"] == "paid") & (rows["settlement_date"] <= LAST_DAY)]
    pending, _, development = developed(paid, rows)
    true = ((truth["time"] >= rows["window_first_year"].max()) & (truth["year"] > 2006)).sum()
    said = " ".join(note.message for note in pending.notes + development.notes if note.seriousness != "low")
    return pending.marts["open_claim_lists"].iloc[0], development.marts["unsettled_totals"]["reserve"][0] / true, said


def test_a_sound_list_gives_the_claims_that_will_be_paid_and_older_ones_are_less_likely_to_be():
    truth, rows = insurer(40_000)
    found = analyse_open_claims(rows)
    claims = found.marts["open_claims"].assign(is_paid=lambda each: each["claim_id"] >= 0)
    by_age = claims.groupby(claims["days_open"] > 180)[["chance_paid", "is_paid"]].mean()
    assert by_age["chance_paid"].tolist() == pytest.approx(by_age["is_paid"].tolist(), abs=0.035)
    assert by_age["chance_paid"][True] < by_age["chance_paid"][False] - 0.03
    assert claims["is_paid"].sum() == ((truth["year"] > 2006) & (truth["notification_date"] <= LAST_DAY)).sum()
    assert (found.marts["open_claim_lists"]["verdict"].item(), found.notes) == ("complete", [])


@pytest.mark.parametrize(
    ("verdict", "change"),
    [
        ("partial", lambda rows: rows[~is_open(rows) | (rows.index % 2 == 0)]),
        ("partial", lambda rows: rows[~is_open(rows) | (rows["notification_date"] >= "2006-01-01")]),
        ("partial", lambda rows: rows.drop(rows[is_open(rows)].sort_values("notification_date").index[:-1])),
        ("out_of_date", lambda rows: rows[~is_open(rows) | (rows["notification_date"] < "2006-11-15")]),
        (
            "drawn_up_late",
            lambda rows: rows.assign(
                notification_date=rows["notification_date"] + pd.to_timedelta(20 * is_open(rows), "D")
            ),
        ),
        ("not_renewed", lambda rows: rows.assign(file_last_year=np.where(is_open(rows), 2005, 2006))),
        ("lacks_details", lambda rows: rows.assign(lacks_details=is_open(rows), in_results=~is_open(rows))),
    ],
)
def test_a_bad_list_is_named_and_the_settled_claims_give_the_reserve(verdict, change):
    listed, reserve, said = results(change(insurer()[1]))
    assert listed["verdict"] == verdict
    assert "The list is not used" in said
    assert reserve == pytest.approx(1, abs=0.12)


def test_claims_that_were_declined_and_never_closed_are_not_reserved():
    rows = insurer()[1]
    left_open = (rows["status"] == "declined") & (rows.index % 5 < 2)
    listed, reserve, said = results(rows.assign(status=rows["status"].mask(left_open, "pending")))
    assert listed["stale_claims"] == pytest.approx(left_open.sum(), rel=0.25)
    assert listed["verdict"] == "complete" and "looks stale" in said
    assert reserve == pytest.approx(1, abs=0.1)


def test_an_office_that_sends_no_declined_claims_is_told_that_its_reserve_may_be_too_high():
    rows = insurer()[1]
    _, reserve, said = results(rows[rows["status"] != "declined"])
    assert reserve > 1.05 and "may be too high" in said


@pytest.mark.parametrize("date", ["diagnosis_date", "notification_date"])
def test_open_claims_may_lack_a_date(date):
    rows = insurer()[1]
    listed, reserve, _ = results(rows.assign(**{date: rows[date].mask(rows["status"] != "paid")}))
    assert listed["verdict"] == "complete"
    assert reserve == pytest.approx(1, abs=0.1)


def test_a_later_file_shows_which_open_claims_were_paid():
    truth, rows = insurer()
    paid_on = rows["claim_id"].map(truth.set_index("claim_id")["settlement_date"])
    since = is_open(rows) & (paid_on <= "2007-01-20")
    rows = rows.assign(file_last_year=2007, settlement_date=rows["settlement_date"].mask(since, paid_on))
    rows.loc[since, ["status", "settlement_date_source"]] = "paid", "actual"
    claims = analyse_open_claims(rows).marts["open_claims"].set_index("claim_id")
    assert set(claims.index) == set(rows.loc[is_open(rows) | since, "claim_id"])
    assert set(claims["chance_paid"][rows.loc[since, "claim_id"]]) == {1}


def test_a_backlog_shows_in_a_single_year_and_the_liability_reaches_back_before_it():
    truth, rows = insurer(40_000, held_over=OFFICES)
    day = rows["settlement_date"].where(rows["status"] != "declined", rows["notification_date"])
    rows = rows[day >= "2006-01-01"].assign(window_first_year=2006, window_first_day=pd.Timestamp(2006, 1, 1))
    pending, _, development = developed(rows[rows["status"] == "paid"], rows)
    assert pending.marts["open_claim_lists"]["verdict"].item() == "backlog"
    owed = development.marts["claims_owed"].eval("claims = reported_claims + unreported_claims")
    unsettled = truth.loc[truth["year"] > 2006, "time"]
    assert owed["claims"].sum() == pytest.approx(len(unsettled), rel=0.1)
    assert owed.loc[owed["year"] < 2006, "claims"].sum() == pytest.approx((unsettled < 2006).sum(), rel=0.2)
