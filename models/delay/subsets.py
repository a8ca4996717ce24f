"""Fits to the whole sample and to its subsets (CMI Working Paper 33, section 6)."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models import progress
from quadrennium.models.dates import age_on, completed_years
from quadrennium.models.delay.bands import FIT_AGES, FIT_DURATIONS, band, levels
from quadrennium.models.delay.distribution import FLEXIBLE, PARAMETERS, Delay
from quadrennium.models.delay.fit import DelayFit, fit_seen, tail_share
from quadrennium.models.delay.goodness import p_value
from quadrennium.models.delay.likelihood import Seen
from quadrennium.models.delay.rivals import takes_over
from quadrennium.models.delay.sample import WINDOW_DAYS, within
from quadrennium.models.delay.scenarios import log_estimates, log_lambda, mean_days
from quadrennium.models.delay.settings import ROUNDED_Z95, DelaySettings
from quadrennium.models.vocabulary import ALL

MODELS = ("burr", "lognormal", "gb2")
FACTORS = (
    *("sex", "smoker", "age", "duration", "sum_assured_band", "year", "cause", "office"),
    *("product_type", "sales_channel", "policy_type", "benefit_type"),
)
WITHOUT_DEATHS = "without_deaths"
BOUNDED = ("alpha", "lambda", "gamma")
COLUMNS = [
    *("subset", "factor", "level", "level_order", "model", "in_use", "claims", "converged", "message"),
    *(f"{name}{suffix}" for name in BOUNDED for suffix in ("", "_error", "_lower", "_upper")),
    *(f"{name}{suffix}" for name in ("scale_days", "tau", "sigma") for suffix in ("", "_error")),
    *("median_days", "mean_days", "mean_days_error", "tail_share", "tail_share_error", "tail_identified"),
    *("log_likelihood", "aic", "p_value"),
]


@dataclass(frozen=True, eq=False)
class Subset:
    name: str
    fit: DelayFit
    p_value: float
    factor: str = ALL
    level: str = ALL
    level_order: int = 0
    # Whether this is a flexible curve that is to be used in place of the subset's other fit.
    takes_over: bool = False


def fit_subset(name: str, claims: pd.DataFrame, model: str, settings: DelaySettings, *place: Any) -> Subset:
    seen = Seen.of(claims)
    fit = fit_seen(seen, model, settings)
    return Subset(name, fit, p_value(seen, fit.delay, fit.freedom), *place)


def flexible_rival(usual: Subset, claims: pd.DataFrame, settings: DelaySettings) -> Subset:
    rival = fit_subset(usual.name, claims, FLEXIBLE, settings, usual.factor, usual.level, usual.level_order)
    seen = Seen.of(claims).under(settings.last_day)
    return replace(rival, takes_over=takes_over(rival.fit, usual.fit, seen, settings))


def fit_subsets(sample: pd.DataFrame, settings: DelaySettings) -> list[Subset]:
    """Every model for the whole sample, and the settings' family for each subset.

    A subset that results may use has the flexible curve too.
    """
    usable = sample[sample["usable"]]
    central = usable[usable["central"]]

    def fitted(name: str, claims: pd.DataFrame, *place: Any, may_be_used: bool = False) -> list[Subset]:
        usual = fit_subset(name, claims, settings.family, settings, *place)
        may_be_used &= settings.model in ("auto", FLEXIBLE)
        return [usual, flexible_rival(usual, claims, settings)] if may_be_used else [usual]

    subsets = [fit_subset(ALL, central, model, settings) for model in MODELS]
    subsets.append(flexible_rival(subsets[0], central, settings))
    if subsets[0].fit.claims < settings.min_claims:
        return subsets
    living = central[central["cause"] != "death"]
    subsets += fitted(WITHOUT_DEATHS, living, may_be_used=settings.stand_alone_without_deaths)
    subsets += fitted("causes_reweighted", _reweighted(central, sample[sample["central"]]))

    usable = usable.assign(
        age=band(age_on(usable["date_of_birth"], usable["diagnosis_date"], "nearest"), FIT_AGES),
        duration=band(completed_years(usable["commencement_date"], usable["diagnosis_date"]), FIT_DURATIONS),
    )
    needed = ["delay_days", "shortest_days", "longest_days", "weight", "diagnosis_date", "cause", *WINDOW_DAYS]
    for factor in progress.counting([factor for factor in FACTORS if factor in usable]):
        claims = usable if factor == "benefit_type" else usable[usable["central"]]
        found = levels(claims, factor)
        if len(found) == 1 and factor not in ("office", "year"):
            continue
        for order, (level, rows) in enumerate(found, start=1):
            part = claims[needed].iloc[rows]
            if factor == "year":
                part = within(part, int(level), int(level))
            # An office is numbered, so that its name appears only in `level`.
            name = f"{factor}={order if factor == 'office' else level}"
            is_own = factor == "office" and settings.by_office
            subsets += fitted(name, part, factor, level, order, may_be_used=is_own)
            if is_own and settings.stand_alone_without_deaths:
                part = part[part["cause"] != "death"]
                subsets += fitted(f"{name},{WITHOUT_DEATHS}", part, factor, level, order, may_be_used=True)
    return subsets


def _reweighted(sample: pd.DataFrame, claims: pd.DataFrame) -> pd.DataFrame:
    """The sample weighted to the mix of causes among all claims, dated or not (6.26)."""
    wanted = sample["cause"].map(claims["cause"].value_counts())
    weight = sample["weight"] * wanted / sample.groupby("cause")["weight"].transform("sum")
    return sample.assign(weight=weight / weight.mean())


def as_row(delay: Delay) -> dict[str, Any]:
    """The columns of `delay_fits` that need no data."""
    row: dict[str, Any] = {}
    if delay.model != FLEXIBLE:
        row |= zip(PARAMETERS[delay.model], delay.parameters, strict=True)
    if "gamma" in row:
        row["lambda"] = _exp(log_lambda(delay))
    tail = tail_share(delay) if delay.parameters else 0.0
    return row | {"median_days": delay.median_days, "mean_days": mean_days(delay), "tail_share": tail}


def fit_row(subset: Subset, in_use: bool) -> dict[str, Any]:
    fit = subset.fit
    row = {"subset": subset.name, "factor": subset.factor, "level": subset.level, "level_order": subset.level_order}
    row |= {"model": fit.model, "in_use": in_use, "claims": fit.claims, "converged": fit.converged}
    row["message"] = fit.message
    if fit.delay is None:
        return row
    row |= as_row(fit.delay)
    for name, (log, error) in log_estimates(fit).items():
        if error > 0:
            row[f"{name}_error"] = _exp(log) * error
            row |= {f"{name}_lower": _exp(log - ROUNDED_Z95 * error), f"{name}_upper": _exp(log + ROUNDED_Z95 * error)}
    row |= {"mean_days_error": fit.error(mean_days), "tail_share_error": fit.error(tail_share)}
    row |= {"tail_identified": fit.tail_identified, "log_likelihood": fit.log_likelihood}
    return row | {"aic": fit.aic, "p_value": subset.p_value}


def _exp(log: float) -> float:
    return math.exp(log) if log < 700 else np.nan
