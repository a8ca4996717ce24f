"""The curves that the delay model's terms stretch: those that the delays follow once the terms are taken out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quadrennium.models.dates import as_dates
from quadrennium.models.delay.choice import Choice
from quadrennium.models.delay.distribution import FLEXIBLE
from quadrennium.models.delay.fit import DelayFit, fit_seen
from quadrennium.models.delay.goodness import p_value, tail_misfit
from quadrennium.models.delay.likelihood import Seen
from quadrennium.models.delay.rivals import CLEAR_MARGIN, FEWEST_CLAIMS, deviance, objection, takes_over
from quadrennium.models.delay.scenarios import scenarios
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.delay.subsets import WITHOUT_DEATHS
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.vocabulary import ALL

GOLDEN_RATIO = (1 + 5**0.5) / 2
# No other curve is tried for claims that fit with a larger p-value than this, and whose tail fits too.
SUSPECT_FIT = 0.05


@dataclass(frozen=True, eq=False)
class Shapes:
    """The `common` curve and the p-value of its fit, and the causes that have their own."""

    common: DelayFit
    p_value: float
    of_causes: dict[str, DelayFit]


def fit_shapes(sample: pd.DataFrame, causes: list[str], settings: DelaySettings) -> Shapes:
    """`sample` has each claim's `stretch`. The cause least like the common curve leaves it, until none gains."""
    common, of_causes = _best(sample, settings), {}
    if reason := objection(common):
        raise NotEnoughData(reason)
    by_cause = {cause: sample[sample["cause"] == cause] for cause in causes}
    suspects = [
        cause for cause, claims in by_cause.items() if len(claims) >= FEWEST_CLAIMS and _misfits(claims, common)
    ]
    own = {cause: fit for cause in suspects if not objection(fit := _own(by_cause[cause], settings))}

    def gain(cause: str) -> float:
        seen, stretch = Seen.of(by_cause[cause]), by_cause[cause]["stretch"].to_numpy()
        return deviance(common, seen, stretch) - deviance(own[cause], seen, stretch) - 2 * own[cause].freedom

    while gains := {cause: found / len(by_cause[cause]) for cause in own if (found := gain(cause)) > CLEAR_MARGIN}:
        cause = max(gains, key=gains.__getitem__)
        rest = sample[sample["cause"].isin(causes) & (sample["cause"] != cause)]
        if len(rest) < FEWEST_CLAIMS or objection(of_rest := _best(rest, settings)):
            break
        sample, common, of_causes[cause] = rest, of_rest, own.pop(cause)
    return Shapes(common, p_value(_unstretched(sample), common.delay, common.freedom), of_causes)


def in_place_of(pooled: Choice, shapes: Shapes, sample: pd.DataFrame, settings: DelaySettings) -> Choice:
    """A curve for each that `pooled` uses, from the claims whose causes have none of their own."""
    sample, common, found = sample[~sample["cause"].isin(shapes.of_causes)], scenarios(shapes.common), Choice()
    for (office, benefit_type), (subset, _) in pooled.used.items():
        found.used[office, benefit_type] = ALL, common
        members = sample[sample["office"] == office] if subset.startswith("office") else sample
        members = members[members["cause"] != "death"] if subset.endswith(WITHOUT_DEATHS) else members
        if subset != ALL and not objection(fit := _best(members, settings)):
            found.used[office, benefit_type] = subset, scenarios(fit)
    return found


def _best(claims: pd.DataFrame, settings: DelaySettings) -> DelayFit:
    """The settings' family, or the flexible curve if that takes over."""
    short = claims[claims["delay_days"] < settings.line_from_day]
    short = short.assign(longest_days=short["longest_days"].clip(upper=settings.line_from_day - 1))
    usual = fit_seen(_unstretched(short), settings.family, settings)
    if settings.model != FLEXIBLE and (settings.model != "auto" or (usual.converged and not _misfits(claims, usual))):
        return usual
    flexible = fit_seen(_unstretched(claims), FLEXIBLE, settings, to_be_stretched=True)
    return flexible if takes_over(flexible, usual, Seen.of(claims), settings, claims["stretch"].to_numpy()) else usual


def _own(claims: pd.DataFrame, settings: DelaySettings) -> DelayFit:
    """The Burr has no precedence for a cause that is unlike the rest."""
    return _best(claims, settings.model_copy(update={"model": FLEXIBLE}) if settings.model == "auto" else settings)


def _misfits(claims: pd.DataFrame, fit: DelayFit) -> bool:
    seen, delay = _unstretched(claims), fit.distribution()
    return not p_value(seen, delay, 0) > SUSPECT_FIT or tail_misfit(seen, delay) is not None


def _unstretched(sample: pd.DataFrame) -> Seen:
    """Each delay and its limits over its stretch, in whole days."""
    # Rounding whole days again would heap them, so each is first given a time of day, scattered by the claim's dates.
    dates = sum(as_dates(sample[name]).astype(np.int64) for name in ("date_of_birth", "diagnosis_date"))
    time_of_day, seen = dates * GOLDEN_RATIO % 1 - 0.5, Seen.of(sample)
    days, shortest, longest = (
        np.rint((lag + time_of_day) / sample["stretch"].to_numpy()).astype(np.int64) for lag in seen[:3]
    )
    kept = days > 0
    return Seen(days[kept], np.maximum(shortest, 1)[kept], longest[kept], seen.weights[kept])
