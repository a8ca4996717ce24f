"""A simulated market: its truth, its true table, and its offices one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from quadrennium.models.dates import new_year
from quadrennium.models.errors import QuadError
from quadrennium.models.simulation import files
from quadrennium.models.simulation.design import TARGETS, design
from quadrennium.models.simulation.faults import Planted, plant
from quadrennium.models.simulation.files import SentFile
from quadrennium.models.simulation.lives import simulate_lives
from quadrennium.models.simulation.settings import Overrides, Size
from quadrennium.models.simulation.truth import TrueOffice, Truth, true_rates


@dataclass(frozen=True)
class Office:
    """One simulated office.

    `files` is what it sends. The rest is what it cannot know or does not say: `true_claims` has every claim it ever
    incurred, settled or not, with no date left out; `diagnosed` counts them by year of diagnosis, in its complete
    years; and `planted` says where the faults are.
    """

    name: str
    years: tuple[int, ...]
    files: list[SentFile]
    true_claims: pd.DataFrame
    planted: list[Planted]

    @property
    def diagnosed(self) -> dict[int, int]:
        year_diagnosed = self.true_claims["diagnosis_date"].dt.year
        return {year: int((year_diagnosed == year).sum()) for year in self.years}


@dataclass(frozen=True)
class Market:
    truth: Truth

    def true_rates(self) -> pd.DataFrame:
        """The true force as a standard table by age last birthday. Duration 5 is the ultimate."""
        return true_rates()

    def offices(self) -> Iterator[Office]:
        """Simulates each office when it is asked for, with the same result every time."""
        for number, office in enumerate(self.truth.offices):
            yield self._office(number, office)

    def _office(self, number: int, office: TrueOffice) -> Office:
        overrides = Overrides(**self.truth.overrides)
        rng = np.random.default_rng([self.truth.seed, number])
        years = tuple(range(office.first_year, office.last_year + 1))
        lives, claims = simulate_lives(self.truth, office, rng)
        lives["exit_reason"] = pd.Categorical.from_codes(
            lives.index.isin(claims.index).astype(np.int8), pd.Index(["lapse", "claim"])
        )
        seen = (lives["exit_date"] >= new_year(years[0])) & (lives["commencement_date"] < new_year(years[-1] + 1))
        lives, claims = files.with_policy_ids(lives[seen]), files.with_policy_ids(claims)
        in_force = files.policies if overrides.kind == "policies" else files.censuses
        sent = [*in_force(lives, years), *files.claim_files(claims, office, overrides.undated_slope, rng)]
        planted = plant(sent, overrides.faults if number == 0 else ())
        return Office(office.name, years, sent, claims.reset_index(drop=True), planted)


def simulate_market(size: Size = "small", seed: int = 1, **overrides: Any) -> Market:
    """A simulated critical illness market for 2003-2006, whose true parameters are known.

    The overrides are `scale`, `offices`, `kind`, `sales_growth`, `undated_share`, `effects`, `channel_confounding`,
    `office_delays`, `cause_delays`, `first_year_delay`, `delay_drift`, `undated_slope` and `faults`.

    >>> from quadrennium.models import simulate_market
    >>> market = simulate_market("small", seed=1, scale=0.1)
    >>> len(market.truth.offices), market.truth.delay.alpha
    (5, 0.8408)
    >>> office = next(market.offices())
    >>> [file.stem for file in office.files if file.kind == "claims"]
    ['claims_2003', 'claims_2004', 'claims_2005', 'claims_2006']
    """
    if size not in TARGETS:
        raise QuadError(f"There is no market of size {size!r}. Choose from {', '.join(TARGETS)}.")
    if seed < 0:
        raise QuadError(f"The seed is {seed}. Give a whole number from 0 up.")
    try:
        checked = Overrides(**overrides)
    except ValidationError as error:
        problem = error.errors()[0]
        raise QuadError(
            f"Simulator override {problem['loc'][0]!r}: {problem['msg']}. "
            f"The overrides are {', '.join(Overrides.model_fields)}."
        ) from None
    return Market(design(size, seed, checked))
