"""One simulated insurer, as its systems keep it: a row for each policy, and a register of claims by policy number."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from quadrennium.models.cover import MovingCover
from quadrennium.models.dates import anniversary, as_dates, new_year, year_of
from quadrennium.models.simulation import design
from quadrennium.models.simulation.lives import as_column, as_levels, diagnose, drawn, settle
from quadrennium.models.simulation.truth import BENEFITS, SEXES, SMOKERS, TrueDelay

FIRST_SALES_YEAR, FIRST_YEAR, LAST_YEAR = 2008, 2021, 2024
# Its claims are this multiple of the true rates, times one plus any loading.
TRUE_MULTIPLE = 1.1
DECREASING_RATE, INDEXATION_RATE = 0.06, 0.04
# These are claims too, each at this multiple of the true rates, and none ends the cover.
OTHER_CLAIMS = {"Partial": 0.15, "Child": 0.07, "Declined": 0.06}

_SALES_GROWTH, _LAPSE_RATE, _CANCELLED_SHARE = 0.12, 0.07, 0.03
_COVER_BASES = {"Level": 0.35, "Decreasing": 0.5, "Indexed": 0.15}
_CHANNELS = {"IFA": 0.55, "Bank": 0.3, "Direct": 0.15}
_LOADINGS = {0: 0.86, 50: 0.07, 100: 0.04, 150: 0.03}
_TERMS = (10, 15, 20, 25)
_LIFE_HEADINGS = {"date_of_birth": "DOB", "sex": "Sex", "smoker": "Smoker", "loading": "Loading"}
_LETTERS = {"male": "M", "female": "F", "non_smoker": "N", "smoker": "Y"}
_CONDITIONS = {
    "heart_attack": "Heart attack",
    "stroke": "Stroke",
    "cabg": "Coronary artery by-pass grafts",
    "multiple_sclerosis": "Multiple sclerosis",
    "kidney_failure": "Kidney failure",
    "major_organ_transplant": "Major organ transplant",
    "tpd": "Total permanent disability",
    "other": "Parkinson's disease",
    "death": "Death",
}
_CANCERS = {
    "breast": "Breast cancer",
    "colorectal": "Bowel cancer",
    "lung": "Lung cancer",
    "lymphoma": "Lymphoma",
    "melanoma": "Malignant melanoma",
    "ovary": "Ovarian cancer",
    "prostate": "Prostate cancer",
    "testis": "Testicular cancer",
    "other": "Cancer",
}
_END = new_year(LAST_YEAR + 1)


@dataclass(frozen=True)
class Insurer:
    """`policies` and `claims` are its files at the end of `LAST_YEAR`, under its own headings.

    The rest is the truth. `lives` has each life that was on risk, with its `exit_date`, and `full_claims` has each
    that was diagnosed, whether the insurer has heard of it or not.
    """

    policies: pd.DataFrame
    claims: pd.DataFrame
    lives: pd.DataFrame
    full_claims: pd.DataFrame


def simulate_insurer(policies: int = 80_000, seed: int = 1) -> Insurer:
    rng = np.random.default_rng(seed)
    sold = _sell(policies, rng)
    covered = _lives(sold, rng)
    lives = covered[covered["status"] != "CFI"].copy()
    # Two lives share one payment, and the policy stays in force until it is made.
    full = _claims(lives, TRUE_MULTIPLE, rng).sort_values("diagnosis_date", kind="stable").drop_duplicates("policy")
    others = [_claims(lives, multiple, rng).assign(kind=kind) for kind, multiple in OTHER_CLAIMS.items()]
    sold.loc[full["policy"], "status"] = "Claim"
    sold.loc[full["policy"], "status_date"] = full["settlement_date"].to_numpy()
    lives["exit_date"] = sold[["status_date", "expiry_date"]].min(axis=1).to_numpy()[lives["policy"]]

    other = pd.concat(others)
    other = other[~(other["diagnosis_date"] >= other["policy"].map(full.set_index("policy")["diagnosis_date"]))]
    register = _register(pd.concat([full.assign(kind="Full"), other], ignore_index=True))
    return Insurer(_extract(sold, covered), register, lives, full)


def _sell(count: int, rng: Generator) -> pd.DataFrame:
    """`status` is how each policy will end if it makes no claim."""
    days = as_dates(np.arange(f"{FIRST_SALES_YEAR}-01-01", f"{LAST_YEAR + 1}-01-01", dtype="datetime64[D]"))
    began = np.repeat(days, rng.multinomial(count, design.sales_by_day(len(days), _SALES_GROWTH)))
    term = rng.choice(_TERMS, count)
    expiry = anniversary(began, year_of(began) + term) - 1
    lapsed = began + rng.exponential(-365.25 / np.log1p(-_LAPSE_RATE), count).astype(np.int64)
    cancelled = began + rng.integers(0, 30, count)
    is_cancelled = (rng.random(count) < _CANCELLED_SHARE) & (cancelled < _END)
    amounts = rng.lognormal(np.log(design.MEDIAN_SUM_ASSURED), design.SUM_ASSURED_SIGMA, count)
    return pd.DataFrame(
        {
            "policy": np.arange(count),
            "channel": drawn(_CHANNELS, count, rng),
            "commencement_date": as_column(began),
            "term": term,
            "expiry_date": as_column(expiry),
            "cover_basis": drawn(_COVER_BASES, count, rng),
            "sum_assured": amounts.clip(*design.SUM_ASSURED_LIMITS).round(-3).astype(np.int64),
            "status": np.select([is_cancelled, lapsed < expiry], ["CFI", "Lapsed"], "Expired"),
            "status_date": as_column(np.where(is_cancelled, cancelled, np.minimum(lapsed, expiry))),
        }
    )


def _lives(sold: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    policy = np.repeat(np.arange(len(sold)), 1 + (rng.random(len(sold)) < design.JOINT_SHARE))
    is_second, count = np.diff(policy, prepend=-1) == 0, len(policy)
    entry_age = (rng.uniform(25, 55, len(sold))[policy] + is_second * rng.normal(0, 2, count)).clip(18)
    lives = sold.iloc[policy].reset_index(drop=True)
    return lives.assign(
        life=1 + is_second,
        date_of_birth=as_column(as_dates(lives["commencement_date"]) - (entry_age * 365.25).astype(np.int64)),
        sex=as_levels((rng.random(len(sold)) < 0.5)[policy] ^ is_second, SEXES),
        smoker=as_levels(rng.random(count) < design.SMOKER_SHARE, SMOKERS),
        benefit_type=as_levels(np.zeros(count), BENEFITS),
        loading=rng.choice(list(_LOADINGS), count, p=list(_LOADINGS.values())),
        exit_date=lives["status_date"],
    )


def _claims(lives: pd.DataFrame, multiple: float, rng: Generator) -> pd.DataFrame:
    """Each for its cover on the day of diagnosis."""
    claims = diagnose(lives, multiple * (1 + lives["loading"].to_numpy() / 100), _END, rng)
    rates = claims["cover_basis"].map({"Level": 0.0, "Decreasing": DECREASING_RATE, "Indexed": INDEXATION_RATE})
    began, expiry, diagnosed = (as_dates(claims[f"{event}_date"]) for event in ("commencement", "expiry", "diagnosis"))
    cover = MovingCover((claims["cover_basis"] == "Decreasing").to_numpy(), np.asarray(rates, float), began, expiry)
    claims["claim_amount"] = np.rint(claims["sum_assured"] * cover.share_on(diagnosed)).astype(np.int64)
    return settle(TrueDelay(), "", claims, rng)


def _extract(sold: pd.DataFrame, lives: pd.DataFrame) -> pd.DataFrame:
    has_left = sold["status_date"] < _END
    columns = {
        "Policy No": _policy_numbers(sold),
        "Channel": sold["channel"],
        "Start Date": sold["commencement_date"],
        "Term": sold["term"],
        "Cover Basis": sold["cover_basis"],
        "Original Sum Assured": sold["sum_assured"],
    }
    written = lives.assign(**{name: lives[name].map(_LETTERS) for name in ("sex", "smoker")}).astype(
        {"loading": "Int64"}
    )
    for number, life in written.set_index("policy").groupby("life"):
        columns |= {f"L{number} {heading}": life[name] for name, heading in _LIFE_HEADINGS.items()}
    columns["Status"] = sold["status"].where(has_left, "In force")
    columns["Status Date"] = sold["status_date"].where(has_left, sold["commencement_date"])
    return pd.DataFrame(columns, index=sold.index)


def _register(claims: pd.DataFrame) -> pd.DataFrame:
    known = claims[claims["notification_date"] < _END].sort_values(
        "notification_date", kind="stable", ignore_index=True
    )
    is_closed, is_declined = known["settlement_date"] < _END, known["kind"] == "Declined"
    is_small = known["kind"].isin(["Partial", "Child"])
    conditions = known["cause"].astype("str").map(_CONDITIONS).fillna(known["cancer_site"].astype("str").map(_CANCERS))
    return pd.DataFrame(
        {
            "Policy No": _policy_numbers(known),
            "Life No": known["life"],
            "Claim Type": known["kind"].mask(is_declined, "Full"),
            "Cause": conditions.mask(is_small, known["kind"].map({"Partial": "Carcinoma in situ", "Child": "Cancer"})),
            "Date of Diagnosis": known["diagnosis_date"],
            "Date Notified": known["notification_date"],
            "Date Paid": known["settlement_date"].where(is_closed & ~is_declined),
            "Claim Status": np.select([~is_closed, is_declined], ["Pending", "Declined"], "Paid"),
            "Amount": known["claim_amount"].mask(is_small, (known["claim_amount"] // 4).clip(upper=25_000)),
        }
    )


def _policy_numbers(rows: pd.DataFrame) -> pd.Series:
    return "P" + (rows["policy"] + 1_000_000).astype("str")
