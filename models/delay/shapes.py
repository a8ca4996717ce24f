"""The curve that the delay model's terms stretch: the one that the delays follow once the terms are taken out."""

import numpy as np
import pandas as pd

from quadrennium.models.dates import as_dates
from quadrennium.models.delay.choice import Choice, objection
from quadrennium.models.delay.goodness import p_value
from quadrennium.models.delay.scenarios import scenarios
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.delay.subsets import WITHOUT_DEATHS, fit_claims
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.vocabulary import ALL

GOLDEN_RATIO = (1 + 5**0.5) / 2


def fit_shapes(
    central: pd.DataFrame, stretch: pd.Series, pooled: Choice, settings: DelaySettings
) -> tuple[Choice, float]:
    """A curve in place of each that `pooled` uses, and the p-value of the common one's fit."""
    sample = _unstretched(central.join(stretch.rename("stretch"), how="inner"), settings)
    common = fit_claims(sample, settings.model, settings)
    if reason := objection(common):
        raise NotEnoughData(reason)
    shapes = Choice()
    for (office, benefit_type), (subset, _) in pooled.used.items():
        members = sample[sample["office"] == office] if subset.startswith("office") else sample
        members = members[members["cause"] != "death"] if subset.endswith(WITHOUT_DEATHS) else members
        fit = common if subset == ALL else fit_claims(members, settings.model, settings)
        shapes.used[office, benefit_type] = (ALL, scenarios(common)) if objection(fit) else (subset, scenarios(fit))
    return shapes, p_value(sample, common)


def _unstretched(sample: pd.DataFrame, settings: DelaySettings) -> pd.DataFrame:
    """Each delay and its limits over its stretch, in whole days."""
    # Rounding whole days again would heap them, so each is first given a time of day, scattered by the claim's dates.
    dates = sum(as_dates(sample[name]).astype(np.int64) for name in ("date_of_birth", "diagnosis_date"))
    time_of_day = dates * GOLDEN_RATIO % 1 - 0.5
    limit = sample["longest_days"].clip(upper=settings.line_from_day - 1)
    days, shortest, longest = (
        np.rint((lag + time_of_day) / sample["stretch"])
        for lag in (sample["delay_days"], sample["shortest_days"], limit)
    )
    return sample.assign(delay_days=days, shortest_days=np.maximum(shortest, 1), longest_days=longest)[days > 0]
