"""A simulated book of policies whose lapses and claims are known, as censuses or as one extract."""

import numpy as np
import pandas as pd

CLAIM_RATE = 0.05
FIRST_SALE, YEARS_OF_SALES = np.datetime64("1996-01-01"), 6


def _days(years):
    return (years * 365.25).astype("timedelta64[D]")


def simulate_book(policies, first_year_lapses, later_lapses, seed=1):
    """Sales grow by 25% a year. Claims settle with the delay of CMI Working Paper 33, and cover ends at diagnosis."""
    rng = np.random.default_rng(seed)
    commenced = FIRST_SALE + _days(np.log1p(rng.random(policies) * (1.25**YEARS_OF_SALES - 1)) / np.log(1.25))
    first, later = -np.log1p([-first_year_lapses, -later_lapses])
    hazard = rng.exponential(size=policies)
    lapsed = commenced + _days(np.where(hazard < first, hazard / first, 1 + (hazard - first) / later))
    diagnosed = commenced + _days(rng.exponential(1 / CLAIM_RATE, policies))
    delay = (15281 * (rng.random(policies) ** (-1 / 0.8408) - 1)) ** (1 / 2.0967)
    diagnosed = np.where(diagnosed < lapsed, diagnosed, np.datetime64("NaT"))
    return pd.DataFrame(
        {
            "sex": "female",
            "smoker": "non_smoker",
            "benefit_type": "accelerated",
            "date_of_birth": commenced - _days(rng.uniform(30, 40, policies)),
            "commencement_date": commenced,
            "exit_date": np.fmin(lapsed, diagnosed),
            "diagnosis_date": diagnosed,
            "settlement_date": diagnosed + np.minimum(delay, 2555).round().astype("timedelta64[D]"),
        }
    )


def census(book, year):
    day = pd.Timestamp(year, 1, 1)
    return book[(book["commencement_date"] < day) & (book["exit_date"] >= day)].iloc[:, :5]


def extract(book, opens, closes):
    """As taken on the day `closes`, of the policies that were in force on or after the day `opens`."""
    rows = book[(book["commencement_date"] <= closes) & (book["exit_date"] >= opens)].iloc[:, :6]
    return rows.assign(exit_date=rows["exit_date"].where(rows["exit_date"] <= closes))


def claims(book, first_year, last_year):
    return book[book["settlement_date"].dt.year.between(first_year, last_year)].drop(columns="exit_date")
