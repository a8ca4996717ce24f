"""The chance that an open claim will be paid, given how long it has been open.

Of the claims notified e days ago, for each that is to be paid there are open now:

- κ S(e) that will be paid. S is the share that usually take over e days, and κ is above 1 in a backlog.
- δ S(e / ρ) that will be declined, or more if a backlog holds those up too. The claims declined so far give δ and ρ.
- σ that will never be closed, if very old claims show that the list is not kept up.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.delay.distribution import Delay

# Arrays run over the days since notification. Any longer counts as the last.
DAYS = np.arange(7306)
# Declined claims take ρ times as long as paid ones. Its logarithm is believed to be about normal.
_LOG_RATIOS, _LOG_RATIO_DEVIATION = np.linspace(-2.1, 2.1, 29), 0.7
# κ is drawn towards 1 by so many notional claims.
_NOTIONAL_CLAIMS = 5
# σ must add this to the log-likelihood of the claims open for over so many days.
_STALE_EVIDENCE, _STALE_DAYS = 6.0, 730
# It must also account for so many of them, and this share, as the far tail of S is rough.
_STALE_CLAIMS, _STALE_SHARE = 5, 0.7
# How a backlog treats the claims to be declined is guessed, so their number has this further error if κ reaches 2.
_DOUBT_IN_BACKLOG = 0.4
_ROUNDS = 40


@dataclass(frozen=True, eq=False)
class Outlook:
    """By days open: the chance of being `paid`, and of being `stale`. `error` is of the number that will be paid."""

    paid: Floats
    stale: Floats
    error: float
    backlog: float


@dataclass(frozen=True, eq=False)
class Declined:
    """An office's declined claims.

    Attributes:
        payable: The claims to be paid, by days since notification, over the days for which declined ones are sent.
        days_ago: Since notification, for those of the `claims` that have any date.
        days_taken: To the decision, for the same. NaN if it has no date.
    """

    claims: int
    payable: Floats
    days_ago: Ints
    days_taken: Floats

    def still_to_come(self, delay: Delay, backlog: float) -> tuple[Floats, Floats]:
        """δ S(e / ρ) for each ρ, held up and not, and the chance of each."""
        is_dated, log_chances, rows = self.days_taken <= self.days_ago, [], []
        for log_ratio in _LOG_RATIOS:
            usual = still_open(delay, math.exp(log_ratio))
            on_day = -np.diff(usual, prepend=1)[self.days_taken[is_dated].astype(np.int64)]
            for waiting in (usual, _held_up(usual, backlog)):
                decided = max(float(self.payable @ (1 - waiting)), 1e-9)
                kept = (1 - waiting) / np.maximum(1 - usual, 1e-12)
                chances = np.append(on_day * kept[self.days_ago[is_dated]], 1 - waiting[self.days_ago[~is_dated]])
                # The floor stops one wrong date from ruling out a ratio.
                evidence = np.log(np.maximum(chances, 1e-6) / decided).sum()
                log_chances.append(evidence - (log_ratio / _LOG_RATIO_DEVIATION) ** 2 / 2)
                rows.append(self.claims / decided * waiting)
        return np.array(rows), softmax(log_chances)


def still_open(delay: Delay, ratio: float = 1.0) -> Floats:
    """At the end of each day. The curve is of the days from notification plus one, so that it has the same day too."""
    return 1 - delay.cdf((DAYS + 1.5) / ratio)


def _held_up(waiting: Floats, backlog: float) -> Floats:
    """κ times as many are open, so far as there are decisions to hold up."""
    return np.asarray(waiting + np.minimum(max(backlog - 1, 0) * waiting, (1 - waiting) * max(1 - 1 / backlog, 0)))


def outlook(delay: Delay, paid: Floats, pending: Floats, declined: Declined | float, observed: int) -> Outlook:
    """`paid` and `pending` are claims by days since notification. A number for `declined` is δ, with ρ = 1.

    The files cover the last `observed` days. If that is long enough, σ is measured on those alone.
    """
    usual, old = np.maximum(still_open(delay), 1e-12), slice(_STALE_DAYS, None)
    span = slice(observed if observed > _STALE_DAYS + 365 else None)

    def to_come(backlog: float) -> tuple[Floats, Floats]:
        if isinstance(declined, Declined):
            return declined.still_to_come(delay, backlog)
        return declined * np.array([usual, _held_up(usual, backlog)]), np.full(2, 0.5)

    def fit(rows: Floats, of_rows: Floats, stale: float) -> tuple[Outlook, float]:
        """By expectation and maximisation, with the old claims' log-likelihood. σ stays at 0 if it starts there."""
        to_decline = of_rows @ rows
        chance = usual / (usual + to_decline)
        for _ in range(_ROUNDS):
            payable = paid + pending * chance
            backlog = (pending @ chance + _NOTIONAL_CLAIMS) / (payable @ usual + _NOTIONAL_CLAIMS)
            is_open = backlog * usual + to_decline + stale
            chance, of_stale = backlog * usual / is_open, stale / is_open
            stale = pending[span] @ of_stale[span] / max(payable[span].sum(), 1)
        counts, mean = rows @ payable, to_decline @ payable
        # A backlog's claims are older than κ S(e) has them, which would make too many seem likely to be declined.
        unpaid = 1 - chance - of_stale
        if backlog > 1 and pending @ unpaid > mean:
            chance = chance + unpaid * (1 - mean / (pending @ unpaid))
        variance = of_rows @ (counts - mean) ** 2 + pending @ of_stale
        variance += (_DOUBT_IN_BACKLOG * np.clip(backlog - 1, 0, 1) * mean) ** 2
        variance += mean**2 / declined.claims if isinstance(declined, Declined) else 0
        evidence = pending[old] @ np.log(is_open[old]) - payable[old] @ is_open[old]
        return Outlook(chance, of_stale, math.sqrt(variance), float(backlog)), float(evidence)

    def best(backlog: float) -> Outlook:
        declining = to_come(backlog)
        (clean, without), (mixed, with_stale) = fit(*declining, 0.0), fit(*declining, 0.01)
        found = pending[old] @ mixed.stale[old]
        is_stale = with_stale > without + _STALE_EVIDENCE and found >= max(
            _STALE_CLAIMS, _STALE_SHARE * pending[old].sum()
        )
        return mixed if is_stale else clean

    found = best(1.0)
    return best(found.backlog) if found.backlog > 1 else found
