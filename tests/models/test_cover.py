import numpy as np
import pytest

from quadrennium.models.cover import MovingCover
from quadrennium.models.dates import as_dates


def cover(is_decreasing, rate, began="2010-07-01", expiry="2030-06-30"):
    return MovingCover(np.array([is_decreasing]), np.array([rate]), as_dates([began]), as_dates([expiry]))


def share(of, day):
    return of.share_on(as_dates([day]))[0]


def test_decreasing_cover_is_what_a_repayment_loan_leaves_owing():
    payment, owed = 0.06 / (1 - 1.06**-20), 1.0
    for year in range(2010, 2031):
        assert share(cover(True, 0.06), f"{year}-07-01") == pytest.approx(owed, abs=3e-4)
        owed = owed * 1.06 - payment


def test_with_no_interest_it_is_a_straight_line_and_it_never_leaves_its_range():
    days = ("2005-01-01", "2010-07-01", "2020-07-01", "2035-01-01")
    assert [share(cover(True, 0.0), day) for day in days] == pytest.approx([1, 1, 0.5, 0], abs=2e-4)


def test_indexed_cover_rises_on_each_anniversary_and_needs_no_expiry():
    indexed = cover(False, 0.04, "2016-02-29", "NaT")
    days = ("2017-02-28", "2017-03-01", "2020-02-28", "2020-02-29")
    assert [share(indexed, day) for day in days] == pytest.approx([1, 1.04, 1.04**3, 1.04**4])


@pytest.mark.parametrize("is_decreasing", [True, False])
@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("2015-01-01", "2015-12-31"),
        ("2015-07-01", "2015-07-01"),
        ("2015-08-01", "2015-11-30"),
        ("2010-07-01", "2010-12-31"),
    ],
)
def test_the_mean_is_that_of_the_days(is_decreasing, first, last):
    moving, days = cover(is_decreasing, 0.06), np.arange(as_dates(first), as_dates(last) + 1)
    by_day = moving.take(np.zeros(len(days), int)).share_on(days).mean()
    assert moving.mean_share(as_dates([first]), as_dates([last]))[0] == pytest.approx(by_day, abs=2e-4)
