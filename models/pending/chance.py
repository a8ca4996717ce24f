"""The chance that an open claim will be paid, given how long it has been open.

Of the claims notified e days ago, for each that is to be paid there are open now:

- κ S(e) that will be paid. S is the share that usually take over e days, and κ is above 1 in a backlog.
- δ S(e / ρ) that will be declined. δ and ρ come from the claims declined so far. A backlog may hold these up too.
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
# What σ must add to the log-likelihood of the claims open for longer than these days, and the fewest that it explains.
_STALE_EVIDENCE, _STALE_DAYS, _STALE_CLAIMS = 6.0, 730, 5
_ROUNDS = 40


@dataclass(frozen=True, eq=False)
class Outlook:
    """By days open: the chance of being `paid`, and of being `stale`. `error` is of the number that will be paid."""

    paid: Floats
    stale: Floats
    error: float


@dataclass(frozen=True, eq=False)
class Declining:
    """δ S(e / ρ) for each ρ, and the chance of each, from so many `declined` claims.

    `shortfall` is how many fewer of the last year's claims have been declined than of earlier years', with its variance.
    """

    by_ratio: Floats
    of_ratios: Floats
    declined: int = 0
    shortfall: tuple[float, float] = 0.0, math.inf

    def held_up(self, most: float) -> tuple[float, float]:
        """The share of the `most` that a backlog could hold up that it does, and its variance. Any share is likely."""
        shortfall, variance = self.shortfall
        weight = most**2 / 4 / (most**2 / 4 + variance)
        return float(np.clip(0.5 + weight * (shortfall / max(most, 1e-9) - 0.5), 0, 1)), (1 - weight) / 4


def still_open(delay: Delay, ratio: float = 1.0) -> Floats:
    """At the end of each day. The curve is of the days from notification plus one, so that it has the same day too."""
    return 1 - delay.cdf((DAYS + 1.5) / ratio)


def to_be_declined(delay: Delay, payable: Floats, declined: int, days_ago: Ints, days_taken: Floats) -> Declining:
    """From the claims that have been declined.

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
    by_ratio, of_ratios = np.array(rows), softmax(log_chances)
    waiting = of_ratios @ by_ratio / max(of_ratios @ by_ratio[:, 0], 1e-300)
    due, (recent, earlier) = payable * (1 - waiting), np.bincount(days_ago >= 365, minlength=2)
    if not (earlier and due[365:].any()):
        return Declining(by_ratio, of_ratios, declined)
    expected = earlier * due[:365].sum() / due[365:].sum()
    return Declining(by_ratio, of_ratios, declined, (expected - recent, expected + expected**2 / earlier + 1))


def chances(delay: Delay, paid: Floats, pending: Floats, declining: Declining, observed: int) -> Outlook:
    """`paid` and `pending` are claims by days since notification.

    The files cover the last `observed` days. If that is long enough, σ is measured on those alone.
    """
    usual, usually_declined = np.maximum(still_open(delay), 1e-12), declining.of_ratios @ declining.by_ratio
    span = slice(observed if observed > _STALE_DAYS + 365 else None)

    def fit(stale: float) -> tuple[Outlook, float]:
        """By expectation and maximisation, with the log-likelihood of the old claims. σ stays at 0 if it starts there."""
        chance = usual / (usual + usually_declined)
        for _ in range(_ROUNDS):
            payable = paid + pending * chance
            backlog = (pending @ chance + _NOTIONAL_CLAIMS) / (payable @ usual + _NOTIONAL_CLAIMS)
            most = float(max(backlog - 1, 0) * payable @ usually_declined)
            share, doubt = declining.held_up(most)
            is_open = backlog * usual + (1 + share * max(backlog - 1, 0)) * usually_declined + stale
            chance, of_stale = backlog * usual / is_open, stale / is_open
            stale = pending[span] @ of_stale[span] / max(payable[span].sum(), 1)
        counts, old = declining.by_ratio @ payable, slice(_STALE_DAYS, None)
        mean = declining.of_ratios @ counts
        variance = declining.of_ratios @ (counts - mean) ** 2 + mean**2 / (declining.declined or math.inf)
        error = math.sqrt(variance + doubt * most**2 + pending @ of_stale)
        return Outlook(chance, of_stale, error), float(
            pending[old] @ np.log(is_open[old]) - payable[old] @ is_open[old]
        )

    (clean, without), (mixed, with_stale) = fit(0.0), fit(0.01)
    is_stale = (
        with_stale > without + _STALE_EVIDENCE and pending[_STALE_DAYS:] @ mixed.stale[_STALE_DAYS:] >= _STALE_CLAIMS
    )
    return mixed if is_stale else clean
