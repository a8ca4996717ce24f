"""What the results are worked out from."""

from dataclasses import dataclass, field

import pandas as pd

from quadrennium.models.results.delay_doubt import DelayDoubt
from quadrennium.models.vocabulary import GROUP


@dataclass(frozen=True, kw_only=True)
class ResultsData:
    """Totals from the warehouse. Any frame may be empty, and an unknown measure is NaN.

    "Group" stands for `benefit_type, sex, smoker`, and "bands" for `age_band, duration_band` and their `_order`.
    """

    table_name: str
    first_year: int
    last_year: int
    # Office, year, group, bands and `ratios.MEASURES`, for business that the basis has a rate for.
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    # The same totals once for each other `factor`, by `level, level_order` in place of bands.
    cuts: pd.DataFrame = field(default_factory=pd.DataFrame)
    # All business by office, year, group, age, duration and bands: both kinds of exposure, `life_years_with_amount`.
    exposure: pd.DataFrame = field(default_factory=pd.DataFrame)
    # Group, age and duration at diagnosis, `claims, observable_life_years`.
    observed: pd.DataFrame = field(default_factory=pd.DataFrame)
    # As `cells`, without exposure, for each `table_name, is_basis, cause`.
    by_table: pd.DataFrame = field(default_factory=pd.DataFrame)
    # Office, year, group, age band, `cause, cancer_site, settled, settled_amount, diagnosed_with_ibns`.
    causes: pd.DataFrame = field(default_factory=pd.DataFrame)
    # A row for each claim, as `multiple_policies.variance_ratio` takes them, with `claim_amount`.
    claims: pd.DataFrame = field(default_factory=pd.DataFrame)
    unknown_cause_offices: tuple[str, ...] = ()
    # Office, year, group, claims notified and settled, and days of delay with the claims that they were summed over.
    notified: pd.DataFrame = field(default_factory=pd.DataFrame)
    # The offices whose open claims are counted, with the yearly growth of their claims.
    listing: dict[str, float] = field(default_factory=dict)
    # `office, year, duration, in_force, offs`.
    off_rates: pd.DataFrame = field(default_factory=pd.DataFrame)
    # The same by `product_type`, duration band and `exit_reason`, which is unknown for lives that stayed.
    exits: pd.DataFrame = field(default_factory=pd.DataFrame)
    delay_doubt: DelayDoubt = field(default_factory=DelayDoubt)
    # `basis` (ibns or ibnr), `measure, year, ultimate, reserve`.
    unsettled: pd.DataFrame = field(default_factory=pd.DataFrame)
    # Group, `age, duration, rate` on the investigation's age basis. A group's highest duration is its ultimate.
    # A table of q also has those, as `census_rate`.
    basis_rates: pd.DataFrame = field(default_factory=pd.DataFrame)
    # Group and `multiple`: the mean of the basis's other factors and its trend, if it has any.
    mean_factors: pd.DataFrame = field(default_factory=pd.DataFrame)
    # Other investigations by name: see `comparisons.compare`.
    comparisons: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def mean_rates(self) -> pd.DataFrame:
        """`basis_rates` for each group's mix of business and of years."""
        if self.mean_factors.empty:
            return self.basis_rates
        rates = self.basis_rates.merge(self.mean_factors[[*GROUP, "multiple"]], how="left")
        multiple = rates.pop("multiple").fillna(1.0)
        return rates.assign(**{name: rates[name] * multiple for name in ("rate", "census_rate")})
