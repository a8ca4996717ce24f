"""The whole GLM analysis: main effects, a stepwise model, and what to be wary of."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc, gammaln, xlogy

from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.glm.cells import GlmCells, Term, read_cells, term_name
from quadrennium.models.glm.choices import TOPIC, choose_bases, choose_factors, choose_interactions
from quadrennium.models.glm.coefficients import coefficients, slope_row
from quadrennium.models.glm.design import Space
from quadrennium.models.glm.diagnostics import block_factors, confounding, residuals
from quadrennium.models.glm.fit import Estimates, GlmFit, estimate, maximise
from quadrennium.models.glm.search import Move, Search, droppable
from quadrennium.models.glm.settings import GlmSettings
from quadrennium.models.glm.slope import AGE_SLOPE, ages_of, deviance_rises, fit_slope

ModelMarts = dict[str, pd.DataFrame]
DEFAULTS = GlmSettings()
_MOST_OUTLIERS = 20
_STATUS_NOTES = {
    "aliased": "cannot be told apart from other factors, whose levels marked `combined` include the effect",
    "no_claims": "no claims",
    "empty": "no expected claims",
    "undetermined": "too few claims to fix a value",
    "left_out": "left out by [glm] minimum_level_claims or outlier_threshold",
}


@dataclass(frozen=True)
class _Study:
    """What the models of one analysis share."""

    whole: GlmCells
    search: Search
    blocks: tuple[str, ...]
    settings: GlmSettings


class _Model(NamedTuple):
    name: str
    space: Space
    fit: GlmFit
    estimates: Estimates
    # What dropping each term does.
    drops: list[Move]
    parameters: int


def analyse_glm(cells: pd.DataFrame, factors: Sequence[str], settings: GlmSettings = DEFAULTS) -> Analysis:
    """Fit actual claims as Poisson with mean `expected` × a relativity for each of the `factors`.

    The model is that of CMI Working Paper 58, Appendix G.
    `cells` has a column for each factor, with `actual` and `expected`. The result's marts are `glm_coefficients`,
    `glm_deviance`, `glm_steps`, `glm_models`, `glm_residuals` and `glm_confounding`. For age as a slope, `age` or
    `age_band` is among the factors, and the column `age` holds numbers.

    >>> cells = pd.DataFrame({"sex": ["female", "male"], "actual": [300, 400], "expected": [250.0, 500.0]})
    >>> table = analyse_glm(cells, ["sex"]).marts["glm_coefficients"]
    >>> table.query("model == 'main_effects'")[["factor", "level", "status", "relativity"]].round(3)
          factor   level     status  relativity
    0  intercept     all  estimated         0.8
    1        sex  female  estimated         1.5
    2        sex    male       base         1.0
    """
    whole = read_cells(cells, choose_factors(factors, settings))
    analysis = Analysis()
    notes = analysis.notes
    if stray := whole.actual[whole.expected == 0].sum():
        claims = "1 claim" if round(stray, 1) == 1 else f"{round(stray, 1):g} claims"
        notes.append(Note(TOPIC, f"The GLM cannot fit {claims} in cells where none were expected."))
    used = _without_thin_levels(whole.where(whole.expected > 0), settings, notes)
    if _too_few(used, settings, notes):
        return analysis
    blocks = block_factors(used)
    used, outliers = _without_outliers(used, blocks, settings, notes)
    if _too_few(used, settings, notes):
        return analysis

    bases = choose_bases(used, settings, notes)
    mains, pairs = _main_terms(bases), choose_interactions(used, list(bases), settings, notes)
    space = Space(used, bases, [*mains, *pairs])
    fits = {"main_effects": (main := maximise(space, mains, space.design(mains)))}
    search = Search(space, main)
    if settings.stepwise:
        steps, chosen = _stepwise(search, main, settings, notes)
        fits["stepwise"] = maximise(space, chosen.terms, space.design(chosen.terms), chosen.beta)
        analysis.marts["glm_steps"] = _steps_mart(steps, settings.penalty)
    elif pairs:
        fits["specified"] = maximise(space, space.terms, space.everything)

    study = _Study(whole, search, blocks, settings)
    described = {model: _searched(study, model, fit, notes) for model, fit in fits.items()}
    if settings.age == "slope":
        described |= _with_age_slope(study, cells, notes)
    first = described["main_effects"]
    first["glm_residuals"] = pd.concat([*outliers, first["glm_residuals"]])
    for mart in first:
        frames = {model: marts[mart] for model, marts in described.items()}
        analysis.marts[mart] = pd.concat(frames, names=["model"]).reset_index("model").reset_index(drop=True)

    analysis.marts["glm_confounding"] = overlaps = confounding(main.design, space, settings.confounding_threshold)
    notes += _confounding_notes(overlaps)
    return analysis


def _confounding_notes(overlaps: pd.DataFrame) -> Iterator[Note]:
    for pair in overlaps.itertuples():
        if pair.is_confounded:
            yield Note(
                TOPIC,
                f"{pair.factor} and {pair.other_factor} are nearly confounded (overlap {pair.overlap:.0%}). The GLM "
                "tells them apart on little business and may credit one with the other's effect. Compare the one-way "
                "results, or take one out of [glm] factors.",
            )


def _main_terms(bases: Mapping[str, int]) -> list[Term]:
    return [(), *((factor,) for factor in bases)]


def _too_few(cells: GlmCells, settings: GlmSettings, notes: list[Note]) -> bool:
    if few := (claims := cells.actual.sum()) < settings.minimum_claims - 1e-6:
        message = (
            f"There is no GLM: it has {claims:,.1f} claims with expected claims to fit, "
            f"and [glm] minimum_claims is {settings.minimum_claims:,g}."
        )
        notes.append(Note(TOPIC, message))
    return bool(few)


def _without_thin_levels(cells: GlmCells, settings: GlmSettings, notes: list[Note]) -> GlmCells:
    if not settings.minimum_level_claims:
        return cells
    keep = np.ones(len(cells.actual), bool)
    for factor, code in cells.codes.items():
        keep &= (cells.table((factor,), cells.actual) >= settings.minimum_level_claims - 1e-6)[code]
    if not keep.all():
        message = f"The GLM leaves out {cells.actual[~keep].sum():,.0f} claims under [glm] minimum_level_claims."
        notes.append(Note(TOPIC, message))
    return cells.where(keep)


def _without_outliers(
    cells: GlmCells, blocks: tuple[str, ...], settings: GlmSettings, notes: list[Note]
) -> tuple[GlmCells, list[pd.DataFrame]]:
    """Blocks go one at a time, because a gross outlier drags the fit and makes its neighbours look wrong too."""
    outliers: list[pd.DataFrame] = []
    while settings.outlier_threshold and cells.actual.any():
        bases = choose_bases(cells, settings, [])
        space = Space(cells, bases, _main_terms(bases))
        fit = maximise(space, space.terms, space.everything)
        found = residuals(space, fit, estimate(space, fit), blocks)
        size = found.frame["residual"].abs().fillna(0).round(6)
        if size.max() <= settings.outlier_threshold:
            break
        if len(outliers) == _MOST_OUTLIERS:
            message = (
                f"The GLM stopped leaving out outliers after {_MOST_OUTLIERS} blocks. So many mean that the main "
                "effects do not describe the data: look at the interactions, or raise [glm] outlier_threshold."
            )
            notes.append(Note(TOPIC, message))
            break
        outliers.append(found.frame.loc[[size.idxmax()]].assign(is_outlier=True))
        cells = cells.where(found.block != size.idxmax())
    if outliers:
        claims = pd.concat(outliers)["actual"].sum()
        message = f"Blocks left out by [glm] outlier_threshold: {len(outliers)}, with {claims:,.0f} claims."
        notes.append(Note(TOPIC, message))
    return cells, outliers


def _stepwise(search: Search, fit: GlmFit, settings: GlmSettings, notes: list[Note]) -> tuple[list[Move], GlmFit]:
    steps: list[Move] = []
    for move, better in search.stepwise(fit, settings.penalty):
        if len(steps) == settings.max_steps:
            message = (
                f"The stepwise search stopped at [glm] max_steps ({settings.max_steps}) with AIC still falling. "
                "If dispersion is well above 1 it is fitting noise: set [glm] penalty to twice the dispersion."
            )
            notes.append(Note(TOPIC, message))
            break
        steps.append(move)
        fit = better
    return steps, fit


def _moves(moves: Sequence[Move], penalty: float) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "factor": pd.array([term_name(move.term) for move in moves], dtype="str"),
            "degrees_of_freedom": np.array([abs(move.parameter_change) for move in moves], int),
            "deviance_change": np.array([move.deviance_change for move in moves], float),
            "aic_change": np.array([move.aic_change(penalty) for move in moves], float),
        }
    )


def _steps_mart(steps: Sequence[Move], penalty: float) -> pd.DataFrame:
    path = _moves(steps, penalty)
    path.insert(0, "action", pd.Series(["add" if move.parameter_change > 0 else "drop" for move in steps], dtype="str"))
    path.insert(0, "step", np.arange(1, len(steps) + 1))
    return path


def _searched(study: _Study, model: str, fit: GlmFit, notes: list[Note]) -> ModelMarts:
    search = study.search
    drops = [search.toggle(fit, term)[0] for term in droppable(fit.terms)]
    found = _Model(model, search.space, fit, estimate(search.space, fit), drops, search.parameters(fit.terms))
    return _describe(study, found, notes)


def _with_age_slope(study: _Study, frame: pd.DataFrame, notes: list[Note]) -> dict[str, ModelMarts]:
    cells, bases = study.search.space.cells, study.search.space.base
    of_age = [factor for factor in ("age", "age_band") if factor in bases]
    terms = [term for term in _main_terms(bases) if not set(term) & set(of_age)]
    ages = ages_of(cells, frame, of_age[0]) if of_age else np.zeros(len(cells.actual))
    found = fit_slope(cells, bases, terms, ages)
    if np.isinf(found.error):
        notes.append(
            Note(TOPIC, "The GLM has no slope by age: it needs `age_band` as a factor, with two bands or more.")
        )
        return {}
    drops = [Move(term, -lost, rise) for term, lost, rise in deviance_rises(cells, bases, found, ages)]
    parameters = len(found.estimates.columns) + 1
    marts = _describe(
        study, _Model(AGE_SLOPE, Space(cells, bases, terms), found.fit, found.estimates, drops, parameters), notes
    )
    marts["glm_models"]["terms"] += " + age"
    if found.fit.converged:
        slope = slope_row(found.slope, found.error, study.settings.confidence)
        marts["glm_coefficients"] = pd.concat([marts["glm_coefficients"], slope])
    return {AGE_SLOPE: marts}


def _describe(study: _Study, fitted: _Model, notes: list[Note]) -> ModelMarts:
    """One model's rows of each mart."""
    settings, whole, cells = study.settings, study.whole, fitted.space.cells
    model, space, fit, estimates, drops, parameters = fitted
    table = coefficients(space, fit, estimates, whole, settings.confidence)
    found = residuals(space, fit, estimates, study.blocks)

    deviance = _moves(drops, settings.penalty)
    degrees = deviance["degrees_of_freedom"].to_numpy()
    deviance["p_value"] = chdtrc(np.where(degrees > 0, degrees, np.nan), deviance["deviance_change"].clip(lower=0))

    claims = cells.actual[cells.actual > 0]
    saturated = np.sum(xlogy(claims, claims) - claims - gammaln(claims + 1))
    fittable = whole.expected > 0
    summary = {
        "terms": " + ".join(map(term_name, fit.terms)),
        "cells": len(cells.actual),
        "claims": claims.sum(),
        "claims_without_expected": whole.actual[~fittable].sum(),
        "claims_left_out": whole.actual[fittable].sum() - cells.actual.sum(),
        "parameters": parameters,
        "deviance": fit.deviance,
        "aic": fit.deviance - 2 * saturated + 2 * parameters,
        "dispersion": found.dispersion,
        "dispersion_degrees_of_freedom": found.degrees_of_freedom,
        "converged": fit.converged,
    }

    warnings = list(_unnumbered(table))
    if not fit.converged:
        warnings.append("did not converge, so its coefficients are left out. Name fewer [glm] factors.")
        table = table.iloc[:0]
    if claims.sum() < 10 * parameters:
        warnings.append("has under ten claims for each parameter, so its limits are rough. Name fewer [glm] factors.")
    if found.is_overdispersed:
        warnings.append(
            f"has dispersion {found.dispersion:.2f}, as missing effects or several policies on one life would cause. "
            f"Its limits assume 1: widen them by about {np.sqrt(found.dispersion) - 1:.0%}."
        )
    notes += [Note(TOPIC, f"The {model.replace('_', ' ')} model {warning}") for warning in warnings]
    return {
        "glm_coefficients": table,
        "glm_deviance": deviance,
        "glm_models": pd.DataFrame([summary]),
        "glm_residuals": found.frame,
    }


def _unnumbered(table: pd.DataFrame) -> Iterator[str]:
    for status, reason in _STATUS_NOTES.items():
        counts = table.loc[table["status"] == status, "factor"].value_counts(sort=False)
        if len(counts):
            listed = ", ".join(f"{count} of {factor}" for factor, count in counts.items())
            yield f"has no estimate for some levels ({listed}): {reason}."
