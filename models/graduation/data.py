"""What a graduation is given."""

from dataclasses import dataclass, field

import pandas as pd

from quadrennium.models.tables import RateLookup
from quadrennium.models.vocabulary import UNKNOWN, AgeBasis

# Benefit type, sex and smoker status.
Group = tuple[str, ...]

TOPIC = "graduation"
# Scenarios that move the delay parameters by one standard error. The rest are sensitivities.
ERROR_PREFIX = "error_"
COUNTS_OPEN = "counts_open_claims"


@dataclass(frozen=True)
class GraduationData:
    """Experience pooled over offices and years. Every frame starts with `benefit_type, sex, smoker`.

    On amounts, every life-year and every diagnosed claim is weighted by its amount, `exposure` also has
    `average_amount` for each life-year, and `claims` has `amount`. A column `counts_open_claims` in each frame marks
    the business that the likelihood route takes as the diagnosed route does.

    Attributes:
        exposure: `age, duration, life_years, cause_life_years`. The last leaves out offices whose causes are unknown.
        diagnosed: `cause, causes_known, age, duration, diagnosed_with_ibns, diagnosed_with_ibns_variance`, and `year`
            if the rates are to be dated.
        transitions: `causes_known, age, duration, settlement_age, settlement_duration, scenario, dated_life_years,
            undated_life_years`: exposure to diagnosis × the chance of settling in that cell in the observed years,
            split by the share of claims with a diagnosis date. Empty without a delay distribution.
        claims: `cause, causes_known, dated, age, duration, settlement_age, settlement_duration`, a row per claim.
            With `office, date_of_birth, diagnosis_date`, the rates are dated and allow for multiple policies.
        tables: Standard tables by name, the basis first. Each maps cells to rates, NaN where it has none.
        table_ages: The youngest and oldest age of each table.
        reference: The table that sets the target at age 85.
    """

    exposure: pd.DataFrame
    diagnosed: pd.DataFrame
    transitions: pd.DataFrame
    claims: pd.DataFrame
    age_basis: AgeBasis
    first_year: int
    last_year: int
    tables: dict[str, RateLookup] = field(default_factory=dict)
    table_ages: dict[str, tuple[int, int]] = field(default_factory=dict)
    reference: RateLookup | None = None


def with_actual_dates(claims: pd.DataFrame) -> pd.DataFrame:
    """An estimated date of diagnosis is no guide to whether two claims are one event."""
    return claims.assign(diagnosis_date=claims["diagnosis_date"].where(claims["dated"]))


def cell_centre(age_basis: AgeBasis) -> float:
    """How far the middle of the cell at age x lies above exact age x."""
    return 0.5 if age_basis == "last" else 0.0


def describe(group: Group) -> str:
    """A group in a sentence: "stand-alone female non-smokers"."""
    benefit_type, sex, smoker = (word.replace("_", "-") for word in group)
    if smoker == UNKNOWN:
        return f"{benefit_type} {sex}s of unknown smoker status"
    return f"{benefit_type} {sex} {smoker}s"
