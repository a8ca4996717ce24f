"""Fitting the delay model's terms: by how much an office, cause, duration and year each stretch the delay."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats
from quadrennium.models.dates import completed_years
from quadrennium.models.delay.bands import FIT_DURATIONS, band
from quadrennium.models.delay.cause_mix import CELL, cause_mix, mix_cells
from quadrennium.models.delay.chances import burr
from quadrennium.models.delay.design import Factor, factors, side_by_side
from quadrennium.models.delay.distribution import Delay
from quadrennium.models.delay.growth import claims_growth
from quadrennium.models.delay.likelihood import Peak, Prior, Regression, Seen
from quadrennium.models.delay.model import UNKNOWN_OFFICE_ERROR
from quadrennium.models.delay.selection import NearPeak
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.vocabulary import CAUSES, UNKNOWN

TERMS_OF = {
    "office": ("office",),
    "cause": ("cause",),
    "duration": ("duration",),
    "year": ("trend", "steps"),
    "office_year": ("office_steps",),
}
# The spreads that leave each term free, within what the papers have seen. The trend is by the year.
FREE = {"office": UNKNOWN_OFFICE_ERROR, "cause": 0.7, "duration": 0.3, "trend": 0.15, "steps": 0.1, "office_steps": 0.1}
# Recent claims show only short delays, so a Burr that fitted those badly would see a change of speed where there is
# none. Its bends take up such misfit.
BENDS = 4
# Of the log scale, log α, log γ and the bends, about those of the pooled curve.
SHAPE_DEVIATIONS = np.array([2.0, 0.5, 1.0, *[0.2] * BENDS])
# With fewer claims the tests for a term are too often wrong, and one curve serves.
FEWEST_CLAIMS = 300


@dataclass(frozen=True, eq=False)
class Terms:
    """`effects` is the `delay_terms` mart."""

    effects: pd.DataFrame

    @property
    def chosen(self) -> list[str]:
        return list(self.effects.loc[self.effects["in_use"], "factor"].unique())

    def with_time_from(self, other: "Terms") -> "Terms":
        """These offices and causes, with the other's durations and years."""
        ours, theirs = (terms.effects["factor"].isin(["office", "cause"]) for terms in (self, other))
        return Terms(pd.concat([self.effects[ours], other.effects[~theirs]], ignore_index=True))

    def ratios(self, factor: str) -> dict[str, float]:
        rows = self.effects[self.effects["factor"] == factor]
        levels = rows["level"] + rows["year"].astype("str") if factor == "office_year" else rows["level"]
        return dict(zip(levels, rows["delay_ratio"], strict=True))

    def stretch(self, claims: pd.DataFrame) -> pd.Series:
        """What the terms multiply each dated claim's delay by: NaN if that turns on a cause that is not known."""
        years = [int(year) for year in self.ratios("year")] or [0]
        year = claims["diagnosis_date"].dt.year.clip(min(years), max(years)).astype("str")
        duration = band(completed_years(claims["commencement_date"], claims["diagnosis_date"]), FIT_DURATIONS)
        levels = claims[["office", "cause"]].assign(duration=duration, year=year, office_year=claims["office"] + year)
        ratios = {factor: levels[factor].astype("str").map(self.ratios(factor)) for factor in self.chosen}
        return pd.DataFrame(ratios, claims.index).fillna({"office_year": 1}).prod(axis=1, skipna=False)


class _Regression:
    """The claims that can be fitted, with a row for each cause that a claim of unknown cause could have."""

    def __init__(self, claims: pd.DataFrame, mix: pd.DataFrame | None, pooled: Delay, settings: DelaySettings) -> None:
        sample = claims[claims["usable"] & (claims["delay_days"] < settings.line_from_day)]
        self.seen = Seen.of(sample).under(settings.line_from_day)
        rows = sample[["office", "cause", "diagnosis_date", "period_first_year", "period_last_year"]].assign(
            owner=np.arange(len(sample)),
            duration=completed_years(sample["commencement_date"], sample["diagnosis_date"]),
            share=1.0,
        )
        causes = [] if mix is None else list(mix["cause"].unique())
        if mix is not None and (unknown := ~rows["cause"].isin(causes)).any():
            cells = mix_cells(sample[unknown], sample.loc[unknown, "diagnosis_date"])
            guesses = rows[unknown].drop(columns=["office", "cause", "share"]).join(cells).merge(mix, on=CELL)
            rows = pd.concat([rows[~unknown], guesses[list(rows)]], ignore_index=True)
        self.rows = rows
        self.design = side_by_side(list(factors(rows, sorted(set(claims["office"])), causes, settings.varies_by)))
        self.terms = np.array(self.design.terms)
        alpha, gamma = np.clip(pooled.parameters[1:], 0.2, 10) if pooled.model == "burr" else (1.0, 2.0)
        scale = max(pooled.median_days, 1) / (2 ** (1 / alpha) - 1) ** (1 / gamma)
        self.shape = np.array([*np.log([scale, alpha, gamma]), *np.zeros(BENDS)])

    def fit(self, spreads: Mapping[str, float], start: Floats | None = None) -> tuple[Peak, Floats]:
        """The peak with only the terms that have a spread, and all the coefficients there."""
        kept = np.flatnonzero(np.isin(self.terms, list(spreads)))
        owner, shares = self.rows["owner"].to_numpy(), self.rows["share"].to_numpy()
        means = np.append(self.shape, np.zeros(len(kept)))
        deviations = np.append(SHAPE_DEVIATIONS, [spreads[term] for term in self.terms[kept]])
        size = len(self.shape)
        start = means if start is None else np.append(start[:size], start[size:][kept])
        likelihood = Regression(burr, self.seen, self.design.columns[:, kept], owner, shares)
        peak = likelihood.maximise(start, Prior(means, np.diag(deviations**-2.0)))
        coefficients = np.zeros(len(self.terms))
        coefficients[kept] = peak.values[size:]
        return peak, coefficients


def fit_terms(claims: pd.DataFrame, pooled: Delay, settings: DelaySettings) -> Terms:
    """Fit every term of `varies_by` freely, choose and shrink them, and fit again. `claims` is from `build_sample`."""
    causes = [cause for cause in CAUSES if cause != UNKNOWN and cause in set(claims["cause"].unique())]
    growth = claims_growth(claims)[0]
    by_cause = "cause" in settings.varies_by and len(causes) > 1
    mix = cause_mix(claims, dict.fromkeys(causes, pooled), growth) if by_cause else None
    if mix is None and set(settings.varies_by) <= {"cause"}:
        return Terms(pd.DataFrame(columns=["factor", "level", "delay_ratio"]).assign(in_use=False))
    regression = _Regression(claims, mix, pooled, settings)
    peak, free = regression.fit(FREE)
    evidence = NearPeak.at(peak, regression.terms, regression.shape, SHAPE_DEVIATIONS**-2.0)
    spreads = evidence.choose() if len(regression.seen.days) >= FEWEST_CLAIMS else {}

    if "cause" in spreads:
        of_causes = np.exp(regression.design.contrasts @ free)[regression.design.levels["factor"] == "cause"]
        mix = cause_mix(claims, dict(zip(causes, map(pooled.stretched, of_causes), strict=True)), growth)
        regression = _Regression(claims, mix, pooled, settings)
    coefficients = regression.fit(spreads, peak.values)[1] if spreads else np.zeros(len(free))
    return Terms(_effects(regression.design, coefficients, evidence, spreads))


def _effects(design: Factor, coefficients: Floats, evidence: NearPeak, spreads: dict[str, float]) -> pd.DataFrame:
    """Each level's ratio, with the root mean square of its error had its factor been left free.

    So a level that is shrunk or left out keeps the doubt that its claims leave, and the gap from what they say.
    """
    effects = design.levels.assign(in_use=False, delay_ratio=np.exp(design.contrasts @ coefficients), log_error=0.0)
    used = evidence.posterior(spreads)[0]

    def squares(rows: Any, supposed: Mapping[str, float]) -> Floats:
        (mean, covariance), contrasts = evidence.posterior(supposed), design.contrasts[rows]
        variances = np.sum((contrasts @ covariance) * contrasts, axis=1)
        return np.asarray((contrasts @ (mean - used)) ** 2 + np.maximum(variances, 0))

    effects["likely_error"] = np.nan
    for factor, rows in effects.groupby("factor").indices.items():
        terms = TERMS_OF[str(factor)]
        free = spreads | {term: max(FREE[term], spreads.get(term, 0)) for term in terms}
        effects.loc[rows, "log_error"] = np.sqrt(squares(rows, free))
        effects.loc[rows, "in_use"] = in_use = any(term in spreads for term in terms)
        if factor == "year" and not in_use:
            likely = sum(chance * squares(rows, each) for chance, each in evidence.alternatives(terms, spreads))
            effects.loc[rows, "likely_error"] = np.sqrt(likely)
    return effects[effects["in_use"] | (effects["factor"] != "office_year")].reset_index(drop=True)
