"""A claim counts once, however many files list it."""

import pandas as pd
import pytest

from quadrennium.models.pending.register import latest_rows

CLAIM = {
    **{"office": "A", "policy_id": "P1", "life": None, "sex": "male", "claim_type": "full", "status": "pending"},
    **{"date_of_birth": "1960-01-01", "commencement_date": "2000-01-01"},
    **{"diagnosis_date": "2004-09-01", "notification_date": "2004-11-01", "year": 2004},
}
ANOTHER = {"policy_id": "P2", "date_of_birth": "1970-01-01", "year": 2005, "notification_date": "2005-10-01"}
PAID = {"status": "paid", "year": 2005}


def standing(*changes):
    """The status of each row that stands, by its place."""
    rows = pd.DataFrame([CLAIM | change for change in changes])
    rows = rows.assign(claim_id=rows.index, file_first_year=rows["year"], file_last_year=rows["year"])
    return latest_rows(rows.astype({name: "M8[s]" for name in rows if "date" in name}))[0]["status"].to_dict()


@pytest.mark.parametrize(
    "later",
    [
        PAID,
        {"status": "declined", "year": 2005},
        {"year": 2005},
        PAID | {"diagnosis_date": "2004-08-15", "notification_date": None},
        PAID | {"claim_type": "partial"},
        PAID | {"policy_id": "renumbered"},
        PAID | {"policy_id": None},
        {"status": "paid"},
    ],
    ids=str,
)
def test_a_pending_claim_gives_way_to_its_later_row(later):
    assert standing({}, later) == {1: later.get("status", "pending")}


def test_a_claim_listed_for_years_and_left_on_the_list_after_payment_is_paid_once():
    assert standing({}, {"year": 2005}, PAID | {"year": 2006}, {"year": 2006}, {"year": 2007}) == {2: "paid"}


@pytest.mark.parametrize(
    "other",
    [
        {"status": "paid", "claim_type": "partial"},
        {"policy_id": "P9"},
        {"life": "2"},
        {"status": "declined", "diagnosis_date": "2003-01-01", "notification_date": "2003-02-01"},
        {"office": "B", "status": "paid"},
    ],
    ids=str,
)
def test_another_claim_on_the_life_or_policy_is_no_repeat(other):
    assert standing({"life": "1"}, other)[0] == "pending"


def test_a_claim_that_vanishes_is_still_open_only_if_the_office_lists_each_once_and_sends_its_declined():
    declined = ANOTHER | {"policy_id": "P3", "date_of_birth": "1980-01-01", "status": "declined"}
    assert standing({}, ANOTHER, declined)[0] == "pending"
    assert standing({}, ANOTHER)[0] == "dropped"
    assert standing({}, ANOTHER | {"notification_date": "2004-12-01"}, declined)[0] == "dropped"
