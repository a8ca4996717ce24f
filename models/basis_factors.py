"""What turns a standard table into an office's own basis: a multiple, factors and a trend."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from quadrennium.models.arrays import Floats
from quadrennium.models.bands import Banding
from quadrennium.models.tables import GROUPS, OLDEST, Rates
from quadrennium.models.vocabulary import EARLIEST_YEAR, GROUP, LATEST_YEAR

# A multiple or a trend beyond these is a percentage.
HIGHEST_MULTIPLE, STEEPEST_TREND = 20, 0.2
# The rates are laid out by these, so their factors go straight into the rates. The others go with the business.
IN_THE_RATES = (*GROUP, "age_band", "duration_band")


@dataclass(frozen=True)
class BasisFactors:
    """Each multiplies expected claims. Age, duration and year are those at diagnosis."""

    multiple: float = 1.0
    factors: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    trend: float = 0.0
    base_year: int | None = None

    def __bool__(self) -> bool:
        return self.multiple != 1 or bool(self.trend) or any(self.factors.values())

    def of_level(self, factor: str, level: str) -> float:
        return self.factors.get(factor, {}).get(level, 1.0)

    def of_year(self, year: int) -> float:
        return (1 + self.trend) ** (year - (self.base_year or year)) * self.of_level("year", str(year))

    def applied_to(self, rates: Rates, bandings: Mapping[str, Banding]) -> Rates:
        """With the multiple, and the factors that are `IN_THE_RATES`."""
        durations = rates.ultimate + 1
        if "duration_band" in self.factors:
            durations = max(durations, *(top + 2 for top in bandings["duration_band"].tops), 1)

        def by_band(factor: str, count: int) -> Floats:
            banding = bandings[factor]
            bands = np.searchsorted(banding.tops, np.arange(count))
            return np.array([self.of_level(factor, banding.labels[band]) for band in bands])

        by_group = np.array([np.prod(list(map(self.of_level, GROUP, group))) for group in GROUPS])
        by_cell = np.outer(by_band("age_band", OLDEST + 1), by_band("duration_band", durations))
        grid = rates.grid[:, :, np.minimum(np.arange(durations), rates.ultimate)]
        return replace(rates, grid=grid * self.multiple * by_group[:, None, None] * by_cell)

    def beside_the_rates(self) -> Iterator[tuple[str, str, float]]:
        """Each other factor, level and multiple. The trend is among those of `year`."""
        for factor, levels in self.factors.items():
            if factor not in (*IN_THE_RATES, "year"):
                yield from ((factor, level, multiple) for level, multiple in levels.items())
        for year in range(EARLIEST_YEAR, LATEST_YEAR + 1):
            if self.of_year(year) != 1:
                yield "year", str(year), self.of_year(year)
