"""The chance that an open claim will be paid, given how long it has been open.

Of the claims notified e days ago, for each that is to be paid there are open now:

- κ S(e) that will be paid. S is the share that usually take over e days, and κ is above 1 in a backlog.
- δ S(e / ρ) that will be declined. δ and ρ come from the claims declined so far, whatever has happened to payments.
- σ that will never be closed, if very old claims show that the list is not kept up.
"""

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
# What σ must add to the log-likelihood of the claims open for longer than these days, and the fewest that it explains.
_STALE_EVIDENCE, _STALE_DAYS, _STALE_CLAIMS = 6.0, 730, 5
_ROUNDS = 40


@dataclass(frozen=True, eq=False)
class Chances:
    """By days open: the chance of being `paid`, and of being `stale`. `error` is of the number that will be paid."""

    paid: Floats
    stale: Floats
    error: float


def still_open(delay: Delay, ratio: float = 1.0) -> Floats:
    """At the end of each day. The curve is of the days from notification plus one, so that it has the same day too."""
    return 1 - delay.cdf((DAYS + 1.5) / ratio)


def to_be_declined(
    delay: Delay, payable: Floats, declined: int, days_ago: Ints, days_taken: Floats
) -> tuple[Floats, Floats]:
    """δ S(e / ρ) for each ρ, and the chance of each.

    `payable` are the claims to be paid by days since notification, over the days for which declined claims are sent.
    `days_ago` and `days_taken` are of those of the `declined` that have any date. The latter is NaN with no decision's.
    """
    log_chances, rows = -((_LOG_RATIOS / _LOG_RATIO_DEVIATION) ** 2) / 2, []
    is_dated = days_taken <= days_ago
    for place, ratio in enumerate(np.exp(_LOG_RATIOS)):
        waiting = still_open(delay, ratio)
        decided = max(float(payable @ (1 - waiting)), 1e-9)
        on_day = -np.diff(waiting, prepend=1)[days_taken[is_dated].astype(np.int64)]
        chances = np.append(on_day, 1 - waiting[days_ago[~is_dated]])
        # The floor stops one wrong date from ruling out a ratio.
        log_chances[place] += np.log(np.maximum(chances, 1e-6) / decided).sum()
        rows.append(declined / decided * waiting)
    return np.array(rows), softmax(log_chances)


def chances(
    delay: Delay, paid: Floats, pending: Floats, declining: tuple[Floats, Floats], declined: int, observed: int
) -> Chances:
    """`paid` and `pending` are claims by days since notification, and `declining` is from `to_be_declined`.

    The files cover the last `observed` days. If that is long enough, σ is measured on those alone.
    """
    usual, (by_ratio, of_ratios) = np.maximum(still_open(delay), 1e-12), declining
    to_decline = of_ratios @ by_ratio

    span = slice(observed if observed > _STALE_DAYS + 365 else None)

    def fit(stale: float) -> tuple[Floats, float]:
        """By expectation and maximisation. σ stays at 0 if it starts there."""
        chance = usual / (usual + to_decline)
        for _ in range(_ROUNDS):
            payable = paid + pending * chance
            backlog = (pending @ chance + _NOTIONAL_CLAIMS) / (payable @ usual + _NOTIONAL_CLAIMS)
            is_open = backlog * usual + to_decline + stale
            chance, of_stale = backlog * usual / is_open, stale / is_open
            stale = pending[span] @ of_stale[span] / max(payable[span].sum(), 1)
        old = slice(_STALE_DAYS, None)
        evidence = pending[old] @ np.log(is_open[old]) - payable[old] @ is_open[old]
        return np.array([chance, of_stale]), float(evidence)

    (clean, without), (mixed, with_stale) = fit(0.0), fit(0.01)
    is_stale = (
        with_stale > without + _STALE_EVIDENCE and pending[_STALE_DAYS:] @ mixed[1, _STALE_DAYS:] >= _STALE_CLAIMS
    )
    chance, stale = mixed if is_stale else clean
    counts = by_ratio @ (paid + pending * chance)
    variance = of_ratios @ (counts - of_ratios @ counts) ** 2 + (of_ratios @ counts) ** 2 / max(declined, 1)
    return Chances(chance, stale, float(np.sqrt(variance + pending @ stale)))
