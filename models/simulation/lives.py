"""The histories of one office's lives: sale, lapse, diagnosis, notification, admission and settlement."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.dates import Dates, as_dates, completed_years, new_year, year_of
from quadrennium.models.simulation import design
from quadrennium.models.simulation.truth import (
    BENEFITS,
    SEXES,
    SMOKERS,
    TRUE_CAUSES,
    ULTIMATE,
    TrueDelay,
    TrueOffice,
    Truth,
    cause_forces,
)

# Shares of male and of female cancers. They are illustrative: the papers say only that breast cancer stands apart.
CANCER_SITES = {
    "breast": (0.0, 0.52),
    "colorectal": (0.16, 0.07),
    "lung": (0.09, 0.04),
    "lymphoma": (0.13, 0.05),
    "melanoma": (0.11, 0.09),
    "ovary": (0.0, 0.06),
    "prostate": (0.11, 0.0),
    "testis": (0.12, 0.0),
    "other": (0.28, 0.17),
}


def simulate_lives(truth: Truth, office: TrueOffice, rng: Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every life the office ever covered, with its `exit_date`, and every claim with all its dates.

    A claim has its life's index. Diagnoses stop at the end of the investigation; exits and settlements run on.
    """
    lives = _sell(truth, office, rng)
    band = np.searchsorted(truth.sum_assured_edges, lives["sum_assured"], side="left")
    multiplier = (
        truth.effects["office"][office.name]
        * np.array(list(truth.effects["sum_assured_band"].values()))[band]
        * np.array(list(truth.effects["occupation_class"].values()))[lives["occupation_class"].cat.codes]
    )
    claims = settle(truth.delay, office.name, diagnose(lives, multiplier, new_year(truth.last_year + 1), rng), rng)
    # A diagnosed life does not lapse: it stays in force until its claim is settled.
    lives.loc[claims.index, "exit_date"] = claims["settlement_date"]
    return lives, claims


def _sell(truth: Truth, office: TrueOffice, rng: Generator) -> pd.DataFrame:
    count = office.policies_sold
    days = np.arange(f"{truth.first_sales_year}-01-01", f"{truth.last_year + 1}-01-01", dtype="datetime64[D]")
    commenced = np.repeat(days, rng.multinomial(count, design.sales_by_day(len(days), truth.sales_growth)))
    lapsed = commenced + (rng.exponential(-365.25 / np.log1p(-office.lapse_rate), count)).astype(np.int64)
    amount = rng.lognormal(np.log(design.MEDIAN_SUM_ASSURED), design.SUM_ASSURED_SIGMA, count)
    amount = np.rint(amount.clip(*design.SUM_ASSURED_LIMITS) / design.SUM_ASSURED_STEP) * design.SUM_ASSURED_STEP
    joint = rng.random(count) < design.JOINT_SHARE

    policy = np.repeat(np.arange(count, dtype=np.int32), 1 + joint)
    second = np.diff(policy, prepend=-1) == 0
    # Position in the range of entry ages. A partner is a few years either side, reflected at the ends.
    position = rng.beta(*design.entry_age_shape(truth.mean_entry_age), count)[policy]
    position[second] = 1 - np.abs(1 - np.abs(position[second] + rng.normal(0, 0.06, second.sum())))
    entry_age = design.YOUNGEST_ENTRY + position * (design.OLDEST_ENTRY - design.YOUNGEST_ENTRY)
    # The first life of a joint policy is the male, as is the market's convention.
    female = np.where(joint[policy], second, rng.random(len(policy)) >= design.MALE_SHARE)
    occupations = {name: share for name, (share, _) in design.OCCUPATIONS.items()}
    return pd.DataFrame(
        {
            "policy_id": policy,
            "sex": as_levels(female, SEXES),
            "smoker": as_levels(rng.random(len(policy)) < design.SMOKER_SHARE, SMOKERS),
            "date_of_birth": as_column(commenced[policy] - (entry_age * 365.25 + 2).astype(np.int64)),
            "commencement_date": as_column(commenced[policy]),
            "benefit_type": as_levels(rng.random(count) < design.STAND_ALONE_SHARE, BENEFITS)[policy],
            "sum_assured": amount.astype(np.int32)[policy],
            "sales_channel": drawn(office.sales_channels, count, rng)[policy],
            "product_type": drawn(office.product_types, count, rng)[policy],
            "policy_type": as_levels(joint[policy], ("single", "joint")),
            "occupation_class": drawn(occupations, len(policy), rng),
            "exit_date": as_column(lapsed[policy]),
        },
        copy=False,
    )


def diagnose(lives: pd.DataFrame, multiplier: Floats, end: Dates, rng: Generator) -> pd.DataFrame:
    """First diagnoses, by thinning: propose times at a force that is never too low, and accept in proportion."""
    by_cause = cause_forces()
    total = by_cause.sum(axis=-1)
    group = np.stack([lives[name].cat.codes for name in ("benefit_type", "sex", "smoker")])
    born, commenced, lapsed = (
        lives[name].to_numpy().astype("datetime64[D]") for name in ("date_of_birth", "commencement_date", "exit_date")
    )
    stop = np.minimum(lapsed + 1, end)
    days_covered = (stop - commenced).astype(np.int64)
    ceiling = multiplier * total[*group, (stop - born).astype(np.int64) // 365, ULTIMATE] / 365

    diagnosed = np.full(len(lives), np.datetime64("NaT", "D"))
    cause = np.zeros(len(lives), dtype=np.int8)
    elapsed = rng.exponential(size=len(lives)) / ceiling
    at = np.flatnonzero(elapsed < days_covered)
    while len(at):
        day = commenced[at] + elapsed[at].astype(np.int64)
        year = year_of(day)
        duration = np.minimum(completed_years(commenced[at], day), ULTIMATE)
        daily = multiplier[at] / (new_year(year + 1) - new_year(year)).astype(np.int64)
        forces = by_cause[*group[:, at], completed_years(born[at], day), duration] * daily[:, None]
        # One draw picks the cause or, beyond the last of them, rejects the proposal.
        picked = _pick(forces / ceiling[at, None], rng)
        ill = picked < len(TRUE_CAUSES)
        diagnosed[at[ill]], cause[at[ill]] = day[ill], picked[ill]
        at = at[~ill]
        elapsed[at] += rng.exponential(size=len(at)) / ceiling[at]
        at = at[elapsed[at] < days_covered[at]]

    ill = ~np.isnat(diagnosed)
    claims = lives[ill].drop(columns="exit_date").assign(cause=as_levels(cause[ill], TRUE_CAUSES))
    shares = np.array(list(CANCER_SITES.values())).T[group[1, ill]]
    site = np.where(claims["cause"] == "cancer", _pick(shares[:, :-1], rng), -1)
    return claims.assign(
        cancer_site=as_levels(site, tuple(CANCER_SITES)),
        claim_amount=claims["sum_assured"],
        diagnosis_date=as_column(diagnosed[ill]),
    )


def settle(delay: TrueDelay, office: str, claims: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    diagnosed = as_dates(claims["diagnosis_date"])
    to_settle = delay.days(rng.random(len(claims)), delay.stretch(office, claims))
    to_notify = (to_settle * rng.beta(1.5, 2.0, len(claims))).astype(np.int64)
    to_admit = np.maximum(to_notify, to_settle - rng.geometric(1 / 8, len(claims)) + 1)
    return claims.assign(
        notification_date=as_column(diagnosed + to_notify),
        admission_date=as_column(diagnosed + to_admit),
        settlement_date=as_column(diagnosed + to_settle),
    )


def _pick(chances: Floats, rng: Generator) -> Ints:
    """A column for each row, or one past the last with whatever chance is left over."""
    return np.asarray((rng.random((len(chances), 1)) >= chances.cumsum(axis=1)).sum(axis=1))


def drawn(shares: Mapping[str, float], count: int, rng: Generator) -> "pd.Categorical[str]":
    return as_levels(rng.choice(len(shares), count, p=list(shares.values())), tuple(shares))


def as_levels(codes: NDArray[Any], levels: Sequence[str]) -> "pd.Categorical[str]":
    return pd.Categorical.from_codes(codes.astype(np.int8), pd.Index(levels))


def as_column(dates: Dates) -> Dates:
    return dates.astype("datetime64[s]")
