from datetime import date

import numpy as np
import pytest
from support import day_by_day

from quadrennium.models.dates import age_on, completed_years


@pytest.mark.parametrize("basis", ["last", "nearest"])
def test_ages_agree_with_a_calendar(basis):
    days = day_by_day.days_of(2003, 2005)
    for month, day in day_by_day.AWKWARD:
        birth = date(1964, month, day)
        assert age_on([birth] * len(days), days, basis).tolist() == [day_by_day.age(birth, d, basis) for d in days]


def test_age_nearest_rises_on_the_day_that_working_paper_33_gives():
    assert age_on(["1969-05-13"] * 2, ["1999-11-11", "1999-11-12"], "nearest").tolist() == [30, 31]


def test_a_leap_day_anniversary_falls_on_the_first_of_march():
    on = np.array(["2001-02-28", "2001-03-01", "2004-02-28", "2004-02-29"], "datetime64[D]")
    assert completed_years(["2000-02-29"] * 4, on).tolist() == [0, 1, 3, 4]
