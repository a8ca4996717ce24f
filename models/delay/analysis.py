"""Everything about the delay from diagnosis to settlement, from the settled claims."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.delay import subsets as fitting
from quadrennium.models.delay.choice import GIVEN, Choice, choose, given_delay
from quadrennium.models.delay.curves import DECILES, compare_curves
from quadrennium.models.delay.distribution import FLEXIBLE, Delay
from quadrennium.models.delay.fit import DelayFit, tail_share
from quadrennium.models.delay.goodness import goodness_by_curve, tail_misfit
from quadrennium.models.delay.intervals import describe_dates
from quadrennium.models.delay.likelihood import SAMPLE_DAYS, Seen
from quadrennium.models.delay.model_fit import FittedModel, fit_model
from quadrennium.models.delay.regression import regress
from quadrennium.models.delay.sample import FITTED, build_sample, checked, waterfall
from quadrennium.models.delay.scenarios import SIDES
from quadrennium.models.delay.settings import TOPIC, DelaySettings
from quadrennium.models.delay.subsets import Subset
from quadrennium.models.delay.undated import compare_undated, undated_notes
from quadrennium.models.delay.windows import find_periods
from quadrennium.models.errors import NotEnoughData, QuadError
from quadrennium.models.vocabulary import ALL, CENTRAL

POOR_FIT = 0.001
MANY_SAME_DAY = 0.05


def analyse_delays(claims: pd.DataFrame, settings: DelaySettings | None = None) -> Analysis:
    """Describe the claims' dates, build the delay sample, fit it, and choose the distributions to use.

    `claims` has the columns of the `claims` mart. `delay_fits` and `delay_basis` are always among the marts.

    >>> published = DelaySettings(alpha=0.8408, lambda_=15281, gamma=2.0967)
    >>> fits = analyse_delays(pd.DataFrame(), published).marts["delay_fits"]
    >>> fits.loc[fits["in_use"], ["subset", "model", "median_days"]].values.tolist()
    [['given', 'burr', 111.0]]
    """
    settings = settings or DelaySettings()
    if settings.fixed_from:
        raise QuadError("`fixed_from` names a release, which only a workspace's run reads. Remove it to fit the delay.")
    result, sample = describe_sample(claims, settings)
    if claims.empty:
        subsets = [Subset(ALL, DelayFit(model, 0, "There are no claims."), math.nan) for model in fitting.MODELS]
    else:
        subsets = fitting.fit_subsets(sample, settings)
    central = sample[sample["usable"] & sample["central"]]

    choice, model = choose_model(sample, subsets, settings)
    result.notes += choice.notes + model.result.notes
    result.marts |= {"delay_fits": _fits(subsets, choice, settings), "delay_basis": choice.basis()} | model.result.marts
    if given_delay(settings):
        # Nothing of a given delay may turn on one office's claims, or they would move every office's results.
        result.marts.pop("undated_delays", None)
    if settings.model == "none":
        return result

    if len(central) < settings.min_claims:
        central = central.iloc[:0]
    in_use = choice.used.get((None, ALL), (ALL, {}))[1]
    delays = {subset.fit.model: subset.fit.delay for subset in subsets if subset.name == ALL and subset.fit.delay}
    if given := given_delay(settings):
        delays[GIVEN] = given
    result.marts |= compare_curves(
        central, delays | {name: in_use[name] for name in SIDES if name in in_use}, settings.last_day
    )
    if deciles := _deciles(subsets):
        result.marts["delay_deciles"] = pd.concat(deciles, ignore_index=True)
    if central.empty:
        message = f"The delay is not studied further, as its sample has fewer than min_claims ({settings.min_claims})."
        result.notes.append(Note(TOPIC, message))
        return result

    if "ratio" not in set(result.marts["delay_curves"]["curve"]):
        result.notes.append(Note(TOPIC, "The ratio method is left out: it needs claims at every delay up to a year."))
    if delays:
        result.marts["delay_goodness"] = goodness_by_curve(central, delays)
    if in_use:
        result.notes += _fit_notes(subsets, central, in_use[CENTRAL], model, is_fitted=not given)
    try:
        result.marts["delay_regression"] = regress(central, subsets[0].fit.distribution())
    except NotEnoughData as reason:
        result.notes.append(Note(TOPIC, f"The delay regression is left out. {reason}"))
    return result


def choose_model(sample: pd.DataFrame, subsets: list[Subset], settings: DelaySettings) -> tuple[Choice, FittedModel]:
    """The pooled distributions, and the model that goes with them."""
    choice = choose(subsets, settings)
    if given_delay(settings) or not (choice.used and settings.varies_by):
        return choice, FittedModel()
    model = fit_model(sample, choice, settings)
    if model.is_parametric:
        # A mixture of Burrs is no Burr, but that is no reason to leave the papers' curve.
        usual = choose([replace(subset, takes_over=False) for subset in subsets], settings)
        choice = usual if usual.used.keys() == choice.used.keys() else choice
    return choice, model


def weighted_sample(claims: pd.DataFrame, settings: DelaySettings) -> tuple[Analysis, pd.DataFrame]:
    """The sample of claims that `checked` has passed, with the marts that say how it is weighted."""
    periods = find_periods(claims, settings)
    sample = build_sample(claims, periods, settings)
    undated, sample["undated_weight"] = compare_undated(sample)
    sample["weight"] *= sample["undated_weight"]
    shown = sample[["claim_id", "step", *SAMPLE_DAYS, "weight", "undated_weight"]]
    marts = {"observation_periods": periods, "delay_sample": shown.astype(dict.fromkeys(SAMPLE_DAYS, "Int64"))}
    return Analysis(marts | {"undated_delays": undated}, list(undated_notes(undated))), sample


def describe_sample(claims: pd.DataFrame, settings: DelaySettings) -> tuple[Analysis, pd.DataFrame]:
    """All that needs no fit, and the sample."""
    if claims.empty:
        return Analysis(), pd.DataFrame(columns=["usable", "central"], dtype=bool)
    claims = checked(claims).sort_values("claim_id", ignore_index=True)
    result, sample = weighted_sample(claims, settings)
    result.marts |= describe_dates(claims) | {"delay_waterfall": waterfall(sample)}
    result.notes += _sample_notes(sample, result.marts["observation_periods"], settings)
    return result, sample


def _fits(subsets: list[Subset], choice: Choice, settings: DelaySettings) -> pd.DataFrame:
    used = {(name, delays[CENTRAL].model) for name, delays in choice.used.values()}
    rows = [fitting.fit_row(subset, (subset.name, subset.fit.model) in used) for subset in subsets]
    if given := given_delay(settings):
        place = {"subset": GIVEN, "factor": ALL, "level": ALL, "level_order": 0, "model": given.model, "in_use": True}
        rows.append(place | fitting.as_row(given) | {"lambda": settings.lambda_, "message": "From the settings."})
    types = dict.fromkeys(fitting.COLUMNS[fitting.COLUMNS.index("alpha") :], "float64")
    types |= {"claims": "float64", "converged": "boolean", "tail_identified": "boolean", "message": "str"}
    return pd.DataFrame(rows, columns=fitting.COLUMNS).astype(types)


def _deciles(subsets: list[Subset]) -> list[pd.DataFrame]:
    return [
        pd.DataFrame(
            {"subset": subset.name, "factor": subset.factor, "level": subset.level, "model": subset.fit.model}
            | {"decile": DECILES, "delay_days": subset.fit.delay.quantile_days(DECILES / 10)}
        )
        for subset in subsets
        if subset.fit.delay
    ]


def _sample_notes(sample: pd.DataFrame, periods: pd.DataFrame, settings: DelaySettings) -> Iterator[Note]:
    for office, years in settings.fault_lines.items():
        known = set(periods.loc[periods["office"] == office, "year"])
        if not known or not known.issuperset(years):
            message = "[delay.fault_lines] names an office or a year that has no claims in use. Check the entry."
            yield Note(TOPIC, message, office, "medium")
    if settings.model == "none":
        if late := int((sample["delay_days"] > 0).sum()):
            message = f'The delay model is "none", but {late:,} of {len(sample):,} claims were settled after the day'
            yield Note(TOPIC, f"{message} of diagnosis. Remove the setting to fit their delay.", seriousness="high")
        return
    same_day = (sample["delay_days"] == 0).sum() / max(sample["delay_days"].notna().sum(), 1)
    if same_day > MANY_SAME_DAY:
        message = (
            f"{same_day:.0%} of dated claims were settled on the day of diagnosis, and the delay fit ignores them."
        )
        yield Note(
            TOPIC,
            f'{message} If those dates are true, a fit is too slow: consider model = "none" under [delay].',
            seriousness="high",
        )
    thin = int((sample["step"] == "thinly_dated").sum())
    if thin > (sample["step"] == FITTED).sum():
        message = f"Most dated claims ({thin:,}) are left out of the delay fit and the triangles, as their office-years"
        yield Note(TOPIC, f"{message} are thinly dated. A lower min_dated_share under [delay] would bring them in.")
    if sample["central"].all() and sample.loc[sample["usable"], "benefit_type"].nunique() > 1:
        yield Note(TOPIC, "Accelerated claims are too few to fit alone, so the delay sample has every benefit type.")


def _fit_notes(
    subsets: list[Subset], sample: pd.DataFrame, delay: Delay, model: FittedModel, *, is_fitted: bool
) -> Iterator[Note]:
    """What is to be said of the distribution that every office uses."""
    misfit = tail_misfit(Seen.of(sample), delay)
    if misfit and (misfit.from_day == delay.line_from_day or not model.shapes):
        yield Note(
            TOPIC,
            f"{misfit.claims:,.0f} claims took {misfit.from_day:,} days or more, where the delay in use expects "
            f"{misfit.expected:,.0f}. Compare the ratio method, and consider model, line_from_day and last_day under "
            "[delay].",
            seriousness="medium",
        )
    if not is_fitted:
        return
    whole = {subset.fit.model: subset for subset in subsets if subset.name == ALL and subset.fit.converged}
    pooled = whole[delay.model].fit
    if not (misfit or pooled.tail_identified):
        yield Note(
            TOPIC,
            f"The claims do not identify the tail of the delay: the fit leaves {tail_share(delay):.1%} unsettled "
            f"at day {delay.line_from_day:,}, with a standard error of {pooled.error(tail_share):.1%}, and the "
            f"longest delay fitted is {pooled.longest_days:,} days. Published values of alpha, lambda and "
            "gamma under [delay] may serve better.",
            seriousness="medium",
        )
    in_use = model.shapes.common.model if model.shapes else delay.model
    if in_use == FLEXIBLE:
        yield Note(TOPIC, "The delay in use is a flexible curve. The Burr's fit is shown beside it.")
    elif (model.shapes or whole[delay.model]).p_value < POOR_FIT:
        best = min(whole, key=lambda name: whole[name].fit.aic)
        advice = "no other model has a lower AIC" if best == in_use else f'model = "{best}" has a lower AIC'
        yield Note(
            TOPIC,
            f"The {in_use} curve does not fit the delays closely (p < {POOR_FIT}), which may bias A/E and "
            f"the reserve by more than their limits allow; {advice}.",
            seriousness="medium",
        )
