"""A delay that is kept as an earlier release fitted it, and the check that today's claims still follow it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.arrays import Floats
from quadrennium.models.dates import age_on, completed_years
from quadrennium.models.delay.analysis import POOR_FIT, describe_sample
from quadrennium.models.delay.basis import delays_in_use
from quadrennium.models.delay.choice import GIVEN
from quadrennium.models.delay.curves import compare_curves
from quadrennium.models.delay.goodness import goodness_by_curve
from quadrennium.models.delay.model import MODEL_MARTS, DelayModel
from quadrennium.models.delay.sample import within
from quadrennium.models.delay.scenarios import SIDES
from quadrennium.models.delay.settings import TOPIC, DelaySettings
from quadrennium.models.vocabulary import ALL, CENTRAL

# The marts that come from a fit, and so from the release. The others describe today's claims.
FITTED_MARTS = (*MODEL_MARTS, "delay_fits", "delay_deciles", "delay_regression")
# Half of claims should take longer than their median. Five points more or fewer is a delay about a tenth out.
_MATERIAL_DRIFT = 0.05


def as_released(settings: DelaySettings, delay_basis: pd.DataFrame) -> DelaySettings:
    """The settings with those that shape the distribution as they were for the release."""
    pooled = delays_in_use(delay_basis, None, ALL)[CENTRAL]
    shaping = {
        "model": pooled.model,
        "line_from_day": pooled.line_from_day,
        "last_day": pooled.last_day,
        "by_office": bool(delay_basis["office"].notna().any()),
        "stand_alone_without_deaths": bool((delay_basis["benefit_type"] != ALL).any()),
    }
    return settings.model_copy(update=shaping)


def keep_delays(claims: pd.DataFrame, release: Analysis, asked: DelaySettings) -> Analysis:
    """The marts of `analyse_delays`, with nothing fitted. `release` has its `FITTED_MARTS` and notes on the delay."""
    basis, model = release.marts["delay_basis"], DelayModel(release.marts)
    settings = as_released(asked, basis)
    result, sample = describe_sample(claims, settings)
    result.marts.pop("undated_delays", None)
    result.marts |= release.marts
    result.notes += [*_overruled(asked, settings), *_doubts_of(release, set(claims["office"]))]

    central = sample[sample["usable"] & sample["central"]]
    if len(central) < settings.min_claims:
        central = central.iloc[:0]
    pooled = delays_in_use(basis, None, ALL)
    in_use = {GIVEN if (basis["subset"] == GIVEN).any() else settings.model: pooled[CENTRAL]}
    sides = {name: pooled[name] for name in SIDES if name in pooled}
    result.marts |= compare_curves(central, in_use | sides, settings.last_day)
    if len(central):
        result.marts["delay_goodness"] = goodness_by_curve(central, in_use)
        result.notes += _drift(central, model)
    else:
        message = f"The fixed delay is not checked, as fewer than min_claims ({settings.min_claims}) have both dates."
        result.notes.append(Note(TOPIC, message))
    result.notes += _new_offices(set(claims["office"]), release.marts.get("delay_terms", pd.DataFrame()))
    return result


def _overruled(asked: DelaySettings, used: DelaySettings) -> Iterator[Note]:
    for name, field in DelaySettings.model_fields.items():
        if getattr(asked, name) not in (field.default, getattr(used, name)):
            yield Note(TOPIC, f"{name} under [delay] is not followed, as the delay is fixed.", seriousness="medium")


def _doubts_of(release: Analysis, offices: set[str]) -> Iterator[Note]:
    """What was doubtful about the fit still is."""
    for note in release.notes:
        if note.seriousness != "low" and note.office in (None, *offices):
            yield Note(TOPIC, f"Of the release that the delay comes from: {note.message}", note.office, "medium")


def _new_offices(offices: set[str], terms: pd.DataFrame) -> Iterator[Note]:
    known = set(terms.loc[terms["factor"] == "office", "level"]) if len(terms) else set()
    for office in sorted(offices - known) if known else ():
        message = "The fixed delay has no term for this office, so it takes the average office's, with wider limits."
        yield Note(TOPIC, message, office, "medium")


def _slower_than_median(sample: pd.DataFrame, model: DelayModel) -> Floats:
    """1 for a claim that took longer than the median of the delays that could have been seen for it, and else 0.

    A claim settled on the median day counts in part, so that the mean is a half under the model.
    """
    diagnosed = sample["diagnosis_date"]
    cells = sample.assign(
        year=diagnosed.dt.year,
        age=age_on(sample["date_of_birth"], diagnosed, "last"),
        duration=completed_years(sample["commencement_date"], diagnosed),
    )
    curves, codes = model.classify(cells).curves()
    settled = np.array([curve.settled() for curve in curves])

    def by_end_of(day: Any) -> Floats:
        return np.asarray(settled[codes, np.clip(day.to_numpy(np.int64), 0, model.last_day)])

    median = (by_end_of(sample["shortest_days"] - 1) + by_end_of(sample["longest_days"])) / 2
    before, after = by_end_of(sample["delay_days"] - 1), by_end_of(sample["delay_days"])
    # A delay that the model rules out is longer than any that it allows.
    return np.clip(np.divide(after - median, after - before, out=np.ones(len(sample)), where=after > before), 0, 1)


def _drift(sample: pd.DataFrame, model: DelayModel) -> Iterator[Note]:
    """Notes where claims are settled faster or more slowly than the model says, overall, by year and by office."""
    advice = "Remove fixed_from under [delay] to fit it afresh."
    if found := _departure(sample, model):
        yield Note(TOPIC, f"Claims {found} {advice}", seriousness="high")
    else:
        for year, claims in sample.groupby("year"):
            if found := _departure(within(claims, year, year), model):
                yield Note(TOPIC, f"Claims settled in {year} {found} {advice}", seriousness="high")
    for office, claims in sample.groupby("office") if sample["office"].nunique() > 1 else ():
        if found := _departure(claims, model):
            yield Note(TOPIC, f"This office's claims {found}", str(office), "medium")


def _departure(claims: pd.DataFrame, model: DelayModel) -> str | None:
    weight = claims["weight"]
    gap = np.average(_slower_than_median(claims, model), weights=weight) - 0.5
    standard_error = 0.5 * math.sqrt((weight**2).sum()) / weight.sum()
    if abs(gap) < _MATERIAL_DRIFT or 2 * ndtr(-abs(gap) / standard_error) >= POOR_FIT:
        return None
    pace, effect = ("longer", "low") if gap > 0 else ("less time", "high")
    return f"take {pace} than the fixed delay allows for, so A/E and the reserve may be too {effect}."
