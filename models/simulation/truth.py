"""The true parameters of a simulated market, and the rates that follow from them."""

from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.dates import as_dates, completed_years, new_year
from quadrennium.models.vocabulary import ALL

BENEFITS = ("accelerated", "stand_alone")
SEXES = ("male", "female")
SMOKERS = ("non_smoker", "smoker")
PIVOT_AGE = 45
AGES = np.arange(101)
ULTIMATE = 5
FIRST_TABLE_AGE = 16
DRIFT_FROM_YEAR = 2005
TABLE_CAUSES = ("cancer", "heart_attack", "stroke", "death")


@dataclass(frozen=True)
class TrueForce:
    """Accelerated cover at age x last: `mu_45 * exp(slope * (x + ½ - 45)) * select[duration]`."""

    sex: str
    smoker: str
    mu_45: float
    slope: float
    select: tuple[float, ...]
    death_share: float


# Levels and slopes are near AC04 (CMI Working Paper 58). Select factors are those of CMI Working Paper 89.
FORCES = (
    TrueForce("male", "non_smoker", 0.0026, 0.090, (0.56, 0.82, 0.88, 1.0, 1.0, 1.0), 0.25),
    TrueForce("male", "smoker", 0.0044, 0.095, (0.73, 1.0, 1.0, 1.0, 1.0, 1.0), 0.28),
    TrueForce("female", "non_smoker", 0.0025, 0.078, (0.68, 0.85, 0.85, 0.93, 0.96, 1.0), 0.12),
    TrueForce("female", "smoker", 0.0035, 0.092, (0.74, 0.91, 1.0, 1.0, 1.0, 1.0), 0.21),
)

# Weight at age 45 for males and for females, and the yearly drift of its logarithm with age.
# Overall the mix is near Table 4.4 of CMI Working Paper 33.
ILLNESSES = {
    "cancer": (0.450, 0.740, 0.0),
    "heart_attack": (0.240, 0.035, 0.02),
    "stroke": (0.075, 0.050, 0.01),
    "cabg": (0.045, 0.005, 0.05),
    "multiple_sclerosis": (0.035, 0.065, -0.06),
    "kidney_failure": (0.010, 0.005, 0.0),
    "major_organ_transplant": (0.005, 0.003, 0.0),
    "tpd": (0.050, 0.035, -0.01),
    "other": (0.090, 0.062, 0.0),
}
TRUE_CAUSES = (*ILLNESSES, "death")


@dataclass(frozen=True)
class TrueDelay:
    """A Burr distribution in days, with a straight line from `line_start_days` to 1 at `line_end_days`.

    Its scale is multiplied for a claim's office and cause, for duration 0, and by 1 + `drift` for each year after
    the start of `DRIFT_FROM_YEAR`.
    """

    alpha: float = 0.8408
    lambda_: float = 15281.0
    gamma: float = 2.0967
    line_start_days: int = 1095
    line_end_days: int = 2555
    by_office: dict[str, float] = field(default_factory=dict)
    by_cause: dict[str, float] = field(default_factory=dict)
    first_year: float = 1.0
    drift: float = 0.0

    def stretch(self, office: str, claims: pd.DataFrame) -> Floats:
        diagnosed = as_dates(claims["diagnosis_date"])
        of_cause = np.array([self.by_cause.get(cause, 1.0) for cause in TRUE_CAUSES])[claims["cause"].cat.codes]
        of_duration = np.where(completed_years(claims["commencement_date"], diagnosed) == 0, self.first_year, 1.0)
        years = (diagnosed - new_year(DRIFT_FROM_YEAR)).astype(np.int64) / 365.25
        return np.asarray(self.by_office.get(office, 1.0) * of_cause * of_duration * (1 + self.drift) ** years)

    def days(self, uniform: Floats, stretch: Floats | float = 1.0) -> Ints:
        """Whole-day delays by inversion. Rounding gives P(delay ≤ k) = F(k + ½)."""
        start, end = self.line_start_days, self.line_end_days
        at_start = 1 - (self.lambda_ / (self.lambda_ + (start / stretch) ** self.gamma)) ** self.alpha
        burr = stretch * (self.lambda_ * ((1 - uniform) ** (-1 / self.alpha) - 1)) ** (1 / self.gamma)
        line = start + (end - start) * (uniform - at_start) / np.maximum(1 - at_start, 1e-300)
        return np.asarray(np.floor(np.where(uniform < at_start, burr, line) + 0.5), dtype=np.int64)


@dataclass(frozen=True)
class TrueOffice:
    """`first_year` to `last_year` are its complete years. Its off rate is `lapse_rate` plus its claims."""

    name: str
    first_year: int
    last_year: int
    policies_sold: int
    lapse_rate: float
    undated_share: float
    sales_channels: dict[str, float]
    product_types: dict[str, float]


@dataclass(frozen=True)
class Truth:
    """Every true parameter. `dataclasses.asdict` makes it ready for JSON.

    `effects` holds the multiplier of the force by factor and level. `diagnosed` counts claims by office and
    calendar year of diagnosis, settled or not; it is an outcome, so it is filled in once the offices are simulated.
    """

    size: str
    seed: int
    overrides: dict[str, Any]
    first_year: int
    last_year: int
    first_sales_year: int
    sales_growth: float
    mean_entry_age: float
    offices: tuple[TrueOffice, ...]
    effects: dict[str, dict[str, float]]
    sum_assured_edges: tuple[int, ...]
    age_basis: str = "last"
    forces: tuple[TrueForce, ...] = FORCES
    delay: TrueDelay = field(default_factory=TrueDelay)
    diagnosed: dict[str, dict[int, int]] = field(default_factory=dict)


def cause_forces() -> Floats:
    """The force by benefit, sex, smoker status, age last birthday, duration and cause."""
    forces = np.zeros((len(BENEFITS), len(SEXES), len(SMOKERS), len(AGES), ULTIMATE + 1, len(TRUE_CAUSES)))
    from_pivot = (AGES + 0.5 - PIVOT_AGE)[:, None]
    illnesses = np.array(list(ILLNESSES.values()))
    for group in FORCES:
        sex = SEXES.index(group.sex)
        total = group.mu_45 * np.exp(group.slope * from_pivot) * np.array(group.select)
        weights = illnesses[:, sex] * np.exp(illnesses[:, 2] * from_pivot)
        # Death takes the same share at every age, so stand-alone cover is exactly Gompertz too.
        shares = (1 - group.death_share) * weights / weights.sum(axis=1, keepdims=True)
        shares = np.column_stack([shares, np.full(len(AGES), group.death_share)])
        forces[:, sex, SMOKERS.index(group.smoker)] = total[:, :, None] * shares[:, None, :]
    forces[BENEFITS.index("stand_alone"), ..., TRUE_CAUSES.index("death")] = 0
    return forces


def true_rates() -> pd.DataFrame:
    forces = cause_forces()[:, :, :, FIRST_TABLE_AGE:]
    rates = np.stack([forces.sum(axis=-1), *(forces[..., TRUE_CAUSES.index(c)] for c in TABLE_CAUSES)], axis=3)
    cells = product(BENEFITS, SEXES, SMOKERS, (ALL, *TABLE_CAUSES), AGES[FIRST_TABLE_AGE:], range(ULTIMATE + 1))
    table = pd.DataFrame(cells, columns=["benefit_type", "sex", "smoker", "cause", "age", "duration"])
    table["rate"] = rates.ravel()
    return table[table["rate"] > 0].reset_index(drop=True)
