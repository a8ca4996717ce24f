"""Cover that moves: the share of the original sum assured that is in force on a day."""

from dataclasses import dataclass

import numpy as np

from quadrennium.models.arrays import Flags, Floats, Ints
from quadrennium.models.dates import Dates, anniversary, completed_years, year_of

_DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class MovingCover:
    """Cover that decreases as a repayment loan does, or else is indexed at each anniversary. All are arrays."""

    is_decreasing: Flags
    # Of interest on the loan, or of indexation.
    rate: Floats
    commencement: Dates
    # The last day of cover. Indexed cover needs none.
    expiry: Dates

    def take(self, rows: Ints | Flags) -> "MovingCover":
        return MovingCover(self.is_decreasing[rows], self.rate[rows], self.commencement[rows], self.expiry[rows])

    def share_on(self, day: Dates) -> Floats:
        day = np.maximum(day, self.commencement)
        indexed = (1 + self.rate) ** completed_years(self.commencement, day)
        return np.where(self.is_decreasing, self._outstanding(day), indexed)

    def mean_share(self, first: Dates, last: Dates) -> Floats:
        """Over the days from `first` to `last`, which are in one calendar year."""
        days = (last - first).astype(int) + 1
        # Within a year, decreasing cover is so nearly straight that its mean is its middle value.
        decreasing = (self._outstanding(first + days // 2) + self._outstanding(first + (days + 1) // 2)) / 2
        before_rise = np.clip((anniversary(self.commencement, year_of(first)) - first).astype(int), 0, days) / days
        indexed = before_rise * self.share_on(first) + (1 - before_rise) * self.share_on(last)
        return np.where(self.is_decreasing, decreasing, indexed)

    def _outstanding(self, day: Dates) -> Floats:
        """(1 - v^(term - t)) / (1 - v^term), which with no interest is a straight line."""
        end = np.where(self.is_decreasing, self.expiry, self.commencement) + 1
        term, left = ((end - since).astype(int).clip(0) / _DAYS_A_YEAR for since in (self.commencement, day))
        force = np.maximum(np.log1p(self.rate), 1e-12)
        return np.asarray(np.expm1(-force * left) / np.expm1(-force * term))
