"""Which terms of the delay model the claims support, and how far each is shrunk towards no effect.

A term's coefficients are taken to be normal about 0. Their standard deviation, the term's spread, is the one that makes
the claims likeliest (empirical Bayes). A spread of 0 leaves the term out.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import softmax

from quadrennium.models.arrays import Floats
from quadrennium.models.delay.likelihood import Peak

SPREADS = (0.0, *np.geomspace(0.02, 1.0, 9).tolist())
# What a term must add to the logarithm of the marginal likelihood. One with no effect does so about once in 200.
ENTRY_COST = 3.0


@dataclass(frozen=True, eq=False)
class NearPeak:
    """The log-likelihood of the coefficients β near its peak, as b'β - β'Hβ / 2. `terms` names each one's term."""

    terms: np.ndarray
    slope: Floats
    information: Floats

    @classmethod
    def at(cls, peak: Peak, terms: np.ndarray, means: Floats, precisions: Floats) -> "NearPeak":
        """The values that come before the coefficients have the given priors, and are integrated out."""
        shape = len(means)
        slope = peak.score + peak.information @ peak.values
        cross = peak.information[:shape, shape:]
        absorbed = np.linalg.solve(peak.information[:shape, :shape] + np.diag(precisions), cross).T
        return cls(
            terms,
            slope[shape:] - absorbed @ (slope[:shape] + precisions * means),
            peak.information[shape:, shape:] - absorbed @ cross,
        )

    def deviations(self, spreads: Mapping[str, float]) -> Floats:
        return np.array([spreads.get(term, 0.0) for term in self.terms])

    def posterior(self, spreads: Mapping[str, float]) -> tuple[Floats, Floats]:
        """The mean and covariance of the coefficients."""
        both = np.outer(*[self.deviations(spreads)] * 2)
        covariance = both * np.linalg.inv(np.eye(len(both)) + both * self.information)
        return covariance @ self.slope, covariance

    def merit(self, spreads: Mapping[str, float]) -> float:
        """The logarithm of the marginal likelihood, less the cost of the terms."""
        deviations = self.deviations(spreads)
        kept = np.flatnonzero(deviations)
        if not len(kept):
            return 0.0
        slope = (deviations * self.slope)[kept]
        scaled = np.outer(deviations[kept], deviations[kept]) * self.information[np.ix_(kept, kept)]
        root = cho_factor(np.eye(len(kept)) + scaled, check_finite=False)
        likelihood = slope @ cho_solve(root, slope, check_finite=False) / 2 - np.log(np.diag(root[0])).sum()
        return float(likelihood - ENTRY_COST * np.count_nonzero(list(spreads.values())))

    def alternatives(
        self, terms: Collection[str], spreads: Mapping[str, float]
    ) -> list[tuple[float, dict[str, float]]]:
        """The spreads as they are, and with one of these terms added at any spread, each with its chance.

        Before the claims are seen, it is taken to be as likely as not that one of them has an effect.
        """
        added = [{**spreads, term: spread} for term in terms for spread in SPREADS[1:]]
        merits = [self.merit(spreads), *(self.merit(each) + ENTRY_COST - np.log(len(added)) for each in added)]
        return list(zip(softmax(merits).tolist(), [dict(spreads), *added], strict=True))

    def choose(self) -> dict[str, float]:
        """The spreads of the chosen terms. From none, make the best change to one spread until no change gains."""
        spreads = dict.fromkeys(self.terms.tolist(), 0.0)
        while True:
            trials = [spreads, *(spreads | {term: spread} for term in spreads for spread in SPREADS)]
            best = max(trials, key=self.merit)
            if best == spreads:
                return {term: spread for term, spread in spreads.items() if spread}
            spreads = best
