"""Measures of an office's files, and the allowance for chance in them."""

from dataclasses import dataclass

from scipy.special import betaincinv, gammainccinv, gammaincinv, ndtr


@dataclass(frozen=True)
class Observation:
    """A value of one measure, and what to say of the `file` at that position if it breaks the measure's rule.

    Of the failed observations that share a `topic`, only those of the lowest `rank` are raised. So a pooled or
    weaker test speaks only when the sharper one is silent. With no topic, a failure is always raised.
    """

    measure: str
    value: float
    file: int
    message: str
    # The column, its value and the row that the message is about, if it is about any.
    field: str | None = None
    text: str | None = None
    row: int | None = None
    topic: tuple[object, ...] = ()
    rank: float = 0


@dataclass(frozen=True)
class Chance:
    """Exact confidence limits, as wide as this many standard errors of a normal distribution."""

    standard_errors: float

    @property
    def tail(self) -> float:
        """The probability beyond each limit."""
        return float(ndtr(-self.standard_errors))

    def share(self, count: float, total: float) -> tuple[float, float]:
        """Clopper-Pearson limits for `count / total`."""
        low = betaincinv(count, total - count + 1, self.tail) if count else 0.0
        high = 1 - betaincinv(total - count, count + 1, self.tail) if count < total else 1.0
        return float(low), float(high)

    def mean(self, count: float) -> tuple[float, float]:
        """Limits for the mean of a Poisson count."""
        high = gammainccinv(count + 1, self.tail)
        return float(gammaincinv(count, self.tail)) if count else 0.0, float(high)

    def ratio(self, count: float, other: float, usual: float = 1.0) -> float:
        """The ratio of two counts over the `usual` ratio, moved as far towards 1 as chance allows."""
        low, high = self.share(count, count + other)
        share = min(max(usual / (1 + usual), low), high)
        return share / (1 - share) / usual

    def change(self, count: float, total: float, later_count: float, later_total: float) -> float:
        """The size of the change in a share, or 0 if chance could explain it."""
        pooled = (count + later_count) / (total + later_total)
        change = abs(later_count / later_total - count / total)
        standard_error = (pooled * (1 - pooled) * (1 / total + 1 / later_total)) ** 0.5
        return change if change > self.standard_errors * standard_error else 0.0


def in_portfolio(portfolio: str) -> str:
    return f" in portfolio {portfolio}" if portfolio else ""
