"""When one curve is clearly better than another, judged on all the delays seen and as each would be used."""

from dataclasses import replace
from typing import Any

from quadrennium.models.delay.distribution import FLEXIBLE
from quadrennium.models.delay.fit import DelayFit, log_likelihood, tail_share
from quadrennium.models.delay.likelihood import Seen
from quadrennium.models.delay.settings import DelaySettings

# How much lower an AIC is clearly better.
CLEAR_MARGIN = 10.0
# With fewer claims a flexible curve's tail is mostly guesswork.
FEWEST_CLAIMS = 150
# Beyond these, most of the distribution would be the straight line, or a guess.
LARGEST_TAIL = 0.5
LARGEST_TAIL_ERROR = 0.15


def objection(fit: DelayFit) -> str | None:
    """Why a fit cannot be used, if it cannot."""
    if fit.delay is None:
        return fit.message
    if tail_share(fit.delay) > LARGEST_TAIL or fit.error(tail_share) > LARGEST_TAIL_ERROR:
        return (
            f"It leaves {tail_share(fit.delay):.0%} of claims unsettled at day {fit.delay.line_from_day:,}, "
            f"with a standard error of {fit.error(tail_share):.0%}, so the claims do not fix the distribution."
        )
    return None


def deviance(fit: DelayFit, seen: Seen, stretch: Any = 1.0) -> float:
    """`seen` are under the last day. A curve is not faulted for its straight line if it fits without that."""
    delay = fit.distribution()
    tails = [delay] if fit.model == FLEXIBLE else [delay, replace(delay, line_from_day=delay.last_day)]
    return -2 * max(log_likelihood(tail, seen, stretch) for tail in tails)


def takes_over(flexible: DelayFit, usual: DelayFit, seen: Seen, settings: DelaySettings, stretch: Any = 1.0) -> bool:
    """Whether the flexible curve is to be used in place of the usual one."""
    if settings.model == FLEXIBLE:
        return True
    if settings.model != "auto" or flexible.claims < FEWEST_CLAIMS or objection(flexible):
        return False
    if objection(usual):
        return flexible.tail_identified
    of_flexible, of_usual = (deviance(fit, seen, stretch) + 2 * fit.freedom for fit in (flexible, usual))
    return of_flexible < of_usual - CLEAR_MARGIN
