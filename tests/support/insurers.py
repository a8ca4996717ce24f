"""One simulated insurer's business, sent in each of the shapes that an insurer might have to hand."""

import numpy as np
import pandas as pd

from quadrennium.models.simulation.insurer import simulate_insurer
from quadrennium.models.simulation.truth import true_rates
from quadrennium.orchestration.examples import write_insurer

FIRST, LAST = pd.Timestamp("2021-01-01"), pd.Timestamp("2024-12-31")
RATES = "decreasing_rate = 0.06\nindexation_rate = 0.04"
SETTINGS = """
[table]
source = "rates.csv"
age_basis = "last"

[delay]
alpha = 0.8408
lambda = 15281
gamma = 2.0967
varies_by = []

[cross_checks]
between_offices = false

[run]
settle_seconds = 0
"""
_LIFE = ["policy_id", "sex", "smoker", "date_of_birth", "commencement_date"]
INSURER = simulate_insurer(9000, seed=2)


def cover_on(lives, day):
    """As the manual states it, and apart from the product's code."""
    began = lives["commencement_date"]
    years = (day - began).dt.days / 365.25
    day = pd.Series(day, lives.index)
    whole_years = day.dt.year - began.dt.year - (day.dt.month * 100 + day.dt.day < began.dt.month * 100 + began.dt.day)
    shares = {
        "Decreasing": (1 - 1.06 ** (years - lives["term"])) / (1 - 1.06 ** -lives["term"]),
        "Indexed": 1.04**whole_years,
    }
    return lives["sum_assured"] * np.select(
        [lives["cover_basis"] == basis for basis in shares], list(shares.values()), 1
    )


def day_by_day(lives, first=FIRST, last=LAST):
    """Life-years and amount-years."""
    totals = np.zeros(2)
    for day in pd.date_range(first, last):
        exposed = lives[(lives["commencement_date"] <= day) & (day <= lives["exit_date"])]
        totals += np.array([len(exposed), cover_on(exposed, day).sum()]) / (365 + day.is_leap_year)
    return totals


def _numbered(rows):
    return rows.assign(policy_id="P" + rows["policy"].astype("str"))


def lives():
    """A row for each life, with its original amount."""
    rows = _numbered(INSURER.lives)
    has_left = rows["exit_date"] <= LAST
    reasons = rows["status"].mask(rows["policy"].isin(INSURER.full_claims["policy"]), "Claim")
    rows = rows.assign(exit_date=rows["exit_date"].where(has_left), exit_reason=reasons.where(has_left))
    rows = rows.assign(rated=rows["loading"] > 0).rename(columns={"sum_assured": "original_sum_assured"})
    return rows[[*_LIFE, "rated", "channel", "cover_basis", "term", "original_sum_assured", "exit_date", "exit_reason"]]


def claims():
    """In the papers' shape, but with no word of rating or channel."""
    rows = _numbered(INSURER.full_claims)
    settled = rows[rows["settlement_date"].between(FIRST, LAST)]
    return settled[[*_LIFE, "cause", "diagnosis_date", "settlement_date", "claim_amount"]]


def with_current_amounts(rows, day):
    amounts = cover_on(rows.rename(columns={"original_sum_assured": "sum_assured"}), day)
    return rows.assign(sum_assured=amounts.round(2)).drop(columns="original_sum_assured")


def by_year(rows):
    years = []
    for year in range(FIRST.year, LAST.year + 1):
        first, last = pd.Timestamp(year, 1, 1), pd.Timestamp(year, 12, 31)
        some = rows[(rows["commencement_date"] <= last) & ~(rows["exit_date"] < first)]
        leaves = some["exit_date"] <= last
        span = {
            "entry_date": some["commencement_date"].clip(lower=first),
            "exit_date": some["exit_date"].where(leaves, last),
        }
        years.append(some.assign(**span, exit_reason=some["exit_reason"].where(leaves)))
    return pd.concat(years)


def censuses(rows):
    for day in pd.date_range("2020-12-31", LAST, freq="YE"):
        in_force = rows[(rows["commencement_date"] <= day) & ~(rows["exit_date"] <= day)]
        yield f"inforce_{day:%Y-%m-%d}", in_force.drop(columns=["exit_date", "exit_reason"]).assign(extract_date=day)


def start(root, settings=""):
    root.mkdir(exist_ok=True)
    (root / "investigation.toml").write_text(settings + SETTINGS, encoding="utf-8")
    true_rates().query("cause == 'all'").to_csv(root / "rates.csv", index=False)


def send(root, office, files=None, settings=RATES):
    """With no `files`, the insurer's own two."""
    (folder := root / "inbox" / office).mkdir(parents=True)
    for stem, rows in (files or {}).items():
        rows.to_csv(folder / f"{stem}.csv", index=False)
    if not files:
        write_insurer(folder, INSURER)
    with (root / "investigation.toml").open("a", encoding="utf-8") as file:
        file.write(f'\n[offices.{office}]\nconstants = {{ benefit_type = "accelerated" }}\n{settings}\n')
