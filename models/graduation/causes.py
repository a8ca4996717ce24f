"""Rates by cause, reconciled with the all-causes table."""

from dataclasses import dataclass

import numpy as np

from quadrennium.models.arrays import Floats
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.graduation.choices import choose_ages
from quadrennium.models.graduation.data import Group
from quadrennium.models.graduation.estimate import Estimate
from quadrennium.models.graduation.extension import HALF_AGES, RateTable
from quadrennium.models.graduation.routes import Experience
from quadrennium.models.graduation.settings import BY_AIC, LAST_GRADUATED_AGE, Route
from quadrennium.models.vocabulary import CAUSES, UNKNOWN

# The causes with no separate rates, taken together.
REMAINING = "remaining"
# With fewer claims than this, they are a constant share of all causes.
FEWEST_REMAINING = 50


@dataclass(frozen=True)
class CauseRates:
    cause: str
    claims: int
    estimate: Estimate | None
    mu: Floats  # by HALF_AGES and duration; it means nothing outside the graduated ages


def graduate_causes(experience: Experience, group: Group, route: Route, table: RateTable) -> list[CauseRates]:
    """Fit each large cause and the rest together, then scale them to add up to the table in every cell.

    The scaling shares out claims of unknown cause in proportion. The last item is the remainder.
    """
    claims = experience.frame("claims", group)
    found = claims.loc[claims["causes_known"].to_numpy(dtype=bool), "cause"].value_counts()
    counts = {cause: int(found[cause]) for cause in CAUSES if cause != UNKNOWN and found.get(cause, 0)}
    large = [cause for cause, count in counts.items() if count >= experience.settings.minimum_cause_claims]
    if not large:
        raise NotEnoughData(
            f"no known cause has [graduation] minimum_cause_claims = {experience.settings.minimum_cause_claims} claims"
        )
    ages = table.estimate.ages
    exact = np.clip(HALF_AGES, ages[0], ages[1] + 1)
    # A formula given for all causes need not suit each one.
    choices = experience.settings.for_group(group)
    if choices.formula == BY_AIC:
        choices = choices.model_copy(update={"select_period": table.estimate.select_period})
    else:
        choices = choices.model_copy(update={"formula": None})

    def fitted(name: str, causes: list[str]) -> CauseRates:
        sample = experience.sample(group, route, tuple(causes))
        try:
            choose_ages(sample, ages, LAST_GRADUATED_AGE)
            estimate = experience.estimate(sample, route, ages, choices)
        except NotEnoughData as error:
            raise NotEnoughData(f"for cause {name}, {error}") from error
        return CauseRates(name, sum(counts[cause] for cause in causes), estimate, estimate.fit.mu(exact))

    parts = [fitted(cause, [cause]) for cause in large]
    small = [cause for cause in counts if cause not in large]
    known = sum(counts.values())
    named, rest = sum(part.mu for part in parts), sum(counts[cause] for cause in small)
    others = fitted(REMAINING, small).mu if rest >= FEWEST_REMAINING else named * rest / (known - rest)

    reconciled = []
    for part in parts:
        mu = part.mu / (named + others) * table.mu
        if choices.merge_durations is not False:
            # Scaling can make a cause with level select factors dip. The remainder takes up the difference.
            mu = np.minimum.accumulate(mu[:, ::-1], axis=1)[:, ::-1]
        reconciled.append(CauseRates(part.cause, part.claims, part.estimate, mu))
    remainder = np.maximum(table.mu - sum(part.mu for part in reconciled), 0)
    return [*reconciled, CauseRates(REMAINING, rest, None, remainder)]
