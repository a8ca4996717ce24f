from collections import Counter
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from support.claims import WP58, develop, rate, settled_claims, simulate_claims

from quadrennium.models.delay.distribution import Delay
from quadrennium.models.delay.settings import DelaySettings

pytestmark = pytest.mark.filterwarnings("error")
COLUMNS = ["date_of_birth", "commencement_date", "settlement_date", "settlement_date_source"]
AWKWARD = [
    ("1960-02-29", "1996-02-29", "2004-03-01", "actual"),
    ("1969-10-13", "2003-12-30", "2004-01-02", "actual"),
    ("1955-01-01", "1990-01-01", "2006-12-31", "actual"),
    ("1970-07-02", "2005-05-05", "2005-05-05", "actual"),
    ("1964-12-31", "1993-08-17", "2005-07-01", "estimated"),
    ("1975-03-09", "2005-09-01", "2005-07-01", "estimated"),
]


def whole_years(start, on):
    return on.year - start.year - ((on.month, on.day) < (start.month, start.day))


def day_by_day(born, commenced, settled, source, age_basis, off_rate):
    born, commenced, settled = map(date.fromisoformat, (born, commenced, settled))
    first, last = (settled, settled) if source == "actual" else (date(settled.year, 1, 1), date(settled.year, 12, 31))
    days = [commenced + timedelta(held) for held in range((last - commenced).days + 1)]
    cdf = Delay.burr(*WP58).cdf
    chances = cdf([(last - day).days + 0.5 for day in days]) - cdf([(first - day).days - 0.5 for day in days])
    weights = Counter()
    for held, (day, chance) in enumerate(zip(days, chances, strict=True)):
        age = whole_years(born, day) if age_basis == "last" else whole_years(born, day - timedelta(183)) + 1
        cell = day.year, age, whole_years(commenced, day)
        weights[cell] += (1 - off_rate) ** (held / 365.25) * chance
    weights = {cell: weight * rate({"age": cell[1], "duration": cell[2]}) for cell, weight in weights.items() if weight}
    return {cell: weight / sum(weights.values()) for cell, weight in weights.items()}


@pytest.mark.parametrize(("age_basis", "off_rate"), [("last", 0.09), ("nearest", 0.4), ("last", 0.0)])
def test_spread_agrees_with_a_day_by_day_sum(age_basis, off_rate):
    claims = settled_claims(pd.DataFrame(AWKWARD, columns=COLUMNS), (2003, 2006))
    found = develop(claims, published=True, age_basis=age_basis, off_rates=off_rate).marts["claim_diagnoses"]
    for claim_id, claim in enumerate(AWKWARD):
        shares = found[found["claim_id"] == claim_id].set_index(["year", "age", "duration"])["share"]
        assert shares.to_dict() == pytest.approx(day_by_day(*claim, age_basis, off_rate), abs=1e-9)


def test_a_claim_with_no_rate_is_spread_without_one():
    claims = settled_claims(pd.DataFrame(AWKWARD, columns=COLUMNS), (2003, 2006))
    plain, missing, rated = (
        develop(claims, published=True, rate=each).marts["claim_diagnoses"]
        for each in (None, lambda cells: np.full(len(cells), np.nan), rate)
    )
    pd.testing.assert_frame_equal(plain, missing)
    assert (plain["share"] - rated["share"]).abs().max() > 0.01


def test_an_unknown_off_rate_is_noted_and_dates_claims_late():
    claims = simulate_claims(1, 600, undated=0.35)[0]
    known, unknown = (develop(claims, published=True, off_rates=off_rate) for off_rate in (0.2, np.nan))
    assert [any("no off rate" in note.message for note in one.notes) for one in (known, unknown)] == [False, True]
    early, late = (one.marts["claim_diagnoses"].eval("year * share").sum() for one in (known, unknown))
    assert early < late


def test_another_offices_off_rate_changes_nothing():
    claims = simulate_claims(1, 600, undated=0.35)[0]
    other = claims["office"] == "Office B"
    before, after = (
        develop(claims, published=True, off_rates=np.where(other, each, 0.09)).marts["claim_diagnoses"]
        for each in (0.05, 0.3)
    )
    theirs = before["claim_id"].isin(claims["claim_id"][other])
    pd.testing.assert_frame_equal(before[~theirs], after[~theirs], check_exact=True)
    assert not before[theirs].equals(after[theirs])
    assert before.groupby("claim_id")["share"].sum().tolist() == pytest.approx([1] * len(claims))


def estimates(rows, **settings):
    result = develop(settled_claims(rows, (2003, 2006)), published=True, undated="point", **settings)
    assert (result.marts["claim_diagnoses"]["share"] == 1).all()
    return result.marts["claim_dates"].astype({"diagnosis_date": str}).iloc[:, 1:].values.tolist()


def test_median_rule():
    rows = {
        "diagnosis_date": [None, None, "2004-01-05"],
        "commencement_date": ["2000-01-01", "2004-05-01", "2000-01-01"],
        "settlement_date": "2004-07-01",
    }
    assert estimates(rows) == [["2004-03-12", "median"], ["2004-05-01", "median"], ["2004-01-05", "actual"]]


def test_fixed_rule_takes_settlement_then_notification_then_admission():
    rows = {
        "settlement_date": "2004-07-01",
        "settlement_date_source": ["actual", "estimated", "estimated", "estimated"],
        "notification_date": ["2004-04-01", "2004-04-01", None, None],
        "admission_date": ["2004-06-10", "2004-06-10", "2004-06-10", None],
    }
    found = [day for day, _ in estimates(rows, missing_diagnosis="fixed")]
    assert found == ["2004-01-28", "2004-01-12", "2004-01-07", "2004-01-28"]


def test_by_duration_rule_measures_deaths_and_durations_apart():
    groups = [("cancer", "1995-01-01", 200), ("death", "1995-01-01", 60), ("cancer", "2003-11-01", 100)]
    settled = pd.Timestamp("2004-07-01")
    rows = [(cause, start, settled - pd.Timedelta(days=days)) for cause, start, days in groups for _ in range(5)]
    wanted = [*groups, ("death", "2003-11-01", 100), ("cancer", "2001-01-01", 120)]
    rows += [(cause, start, pd.NaT) for cause, start, _ in wanted]
    frame = pd.DataFrame(rows, columns=["cause", "commencement_date", "diagnosis_date"]).assign(settlement_date=settled)
    found = estimates(frame, missing_diagnosis="by_duration")[15:]
    assert [(settled - pd.Timestamp(day)).days for day, _ in found] == [days for *_, days in wanted]


def test_without_a_delay_no_date_is_guessed():
    claims = settled_claims({"diagnosis_date": [None, "2004-01-05"], "settlement_date": "2004-07-01"}, (2004, 2004))
    result = develop(claims)
    assert result.marts["claim_dates"]["diagnosis_date"].isna().tolist() == [True, False]
    assert result.marts["claim_diagnoses"]["claim_id"].tolist() == [1]
    assert "unsettled_claims" not in result.marts
    assert 'missing_diagnosis = "fixed"' in result.notes[-1].message
    fixed = develop(claims, missing_diagnosis="fixed")
    assert fixed.marts["claim_diagnoses"]["share"].tolist() == [1, 1]
    assert "not spread" in fixed.notes[0].message


def test_with_model_none_an_undated_claim_is_diagnosed_when_settled():
    claims = settled_claims({"settlement_date": ["2004-01-01"]}, (2004, 2004))
    rows = develop(claims, delay=DelaySettings(model="none")).marts["claim_diagnoses"]
    assert rows[["year", "age", "duration", "share", "to_ultimate"]].values.tolist() == [[2004, 43, 13, 1, 1]]
