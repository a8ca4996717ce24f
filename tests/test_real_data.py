"""The Stanford heart transplant patients (Miller, Biometrika 63, 1976), as `statsmodels` ships them.

They are real, and unlike insured lives: few, with very heavy mortality that falls with duration. The source gives ages
and days survived, so the calendar dates are invented.
"""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from support.workspaces import query

from quadrennium.models import graduate

SETTINGS = """
[investigation]
name = "Stanford heart transplants"

[delay]
model = "none"

[offices.STANFORD]
claims_from_exits = true

[run]
settle_seconds = 0
"""


@pytest.fixture(scope="module")
def patients():
    source = sm.datasets.heart.load_pandas().data
    transplant = pd.Series(pd.date_range("1969-01-01", periods=len(source)))
    return pd.DataFrame(
        {
            "sex": "male",
            "benefit_type": "life",
            "date_of_birth": transplant - pd.to_timedelta((source["age"] * 365.25).round(), unit="D"),
            "commencement_date": transplant,
            "exit_date": transplant + pd.to_timedelta(source["survival"], unit="D"),
            "exit_reason": source["censors"].map({1: "death", 0: "lapse"}),
        }
    )


@pytest.fixture(scope="module")
def cells(once, patients):
    def fill(root):
        (root / "inbox" / "STANFORD").mkdir(parents=True)
        (root / "investigation.toml").write_text(SETTINGS, encoding="utf-8")
        patients.to_csv(root / "inbox" / "STANFORD" / "policies_1969-1974.csv", index=False)

    return query(
        once("stanford", fill),
        """
        select age, duration, exposure, coalesce(claims, 0) as claims
        from (select age, duration, sum(life_years) as exposure from exposure group by all)
        full join (
            select age_at_diagnosis as age, duration_at_diagnosis as duration, count(*) as claims
            from claims group by all
        ) using (age, duration)
        order by all
        """,
    )


def completed_years(since, day):
    return day.year - since.year - ((day.month, day.day) < (since.month, since.day))


def test_exposure_and_deaths_equal_a_count_of_each_patients_days(patients, cells):
    exposure, deaths = Counter(), Counter()
    for life in patients.itertuples():
        for day in pd.date_range(life.commencement_date, life.exit_date):
            cell = completed_years(life.date_of_birth, day), completed_years(life.commencement_date, day)
            exposure[cell] += 1 / (365 + day.is_leap_year)
        deaths[cell] += life.exit_reason == "death"

    found = cells.set_index(["age", "duration"])
    assert found["exposure"].to_dict() == pytest.approx(dict(exposure))
    assert found["claims"][found["claims"] > 0].to_dict() == dict(+deaths)
    assert found["claims"].sum() == 45


def test_gompertz_equals_a_poisson_regression(cells):
    by_age = cells[cells["age"].between(30, 64)].groupby("age", as_index=False)[["exposure", "claims"]].sum()
    design = sm.add_constant(by_age["age"] + 0.5)
    level, slope = sm.GLM(by_age["claims"], design, sm.families.Poisson(), exposure=by_age["exposure"]).fit().params

    rates = graduate(by_age, formula="gompertz", ages=(30, 64)).to_frame()
    assert rates["mu"].to_numpy() == pytest.approx(np.exp(level + slope * rates["age"].to_numpy()), rel=1e-4)


def test_mortality_that_falls_with_duration_fails_the_tests_until_the_rates_may_fall(cells):
    choices = {"formula": "gompertz", "ages": (30, 64), "select_period": 1}
    rising, free = graduate(cells, **choices), graduate(cells, **choices, merge_durations=False)
    assert any(note.startswith("Deviance test. Fail") for note in rising.notes)
    assert not any("Fail" in note for note in free.notes)

    # The crude rates are 37 deaths in 35.8 years, and then 8 in 35.7.
    first_year, later = free.to_frame().query("age == 50")["mu"]
    assert first_year / later == pytest.approx(37 / 8, rel=0.15)
