"""What turns a standard table into an office's own basis: a multiple, factors and a trend."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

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

    def beside_the_rates(self) -> Iterator[tuple[str, str, float]]:
        """Each other factor, level and multiple. The trend is among those of `year`."""
        for factor, levels in self.factors.items():
            if factor not in (*IN_THE_RATES, "year"):
                yield from ((factor, level, multiple) for level, multiple in levels.items())
        for year in range(EARLIEST_YEAR, LATEST_YEAR + 1):
            if self.of_year(year) != 1:
                yield "year", str(year), self.of_year(year)
