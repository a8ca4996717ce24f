"""From claims settled to claims diagnosed: missing dates, development factors and what is still to come."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.delay.model import DelayModel
from quadrennium.models.delay.sample import checked
from quadrennium.models.development import grossing_up
from quadrennium.models.development.diagnosis import delays_by_duration, estimate_dates
from quadrennium.models.development.pooled import NEEDS_DELAY, PatternKey, Pooled
from quadrennium.models.development.reserves import reserves
from quadrennium.models.development.run_off import RunOff
from quadrennium.models.development.scenarios import Developed, Developer, diagnosed_by_scenario, to_ultimate_errors
from quadrennium.models.development.settings import DevelopmentSettings
from quadrennium.models.development.spread import Diagnoses, Spread, cells_on
from quadrennium.models.development.triangles import whole_years
from quadrennium.models.errors import QuadError
from quadrennium.models.tables import RateLookup
from quadrennium.models.vocabulary import CENTRAL, HIGHEST_OFF_RATE, AgeBasis

TOPIC = "unsettled claims"
DATES = {"claim_id": "int64", "diagnosis_date": "datetime64[s]", "diagnosis_date_source": "str"}
DIAGNOSES = (
    dict.fromkeys(["claim_id", "year", "age", "duration"], "int64")
    | dict.fromkeys(["share", "to_ultimate", "to_ultimate_amount", "to_ultimate_error"], "float64")
    | {"in_window": "bool"}
)


def develop_claims(
    claims: pd.DataFrame,
    delay: Mapping[str, pd.DataFrame],
    settings: DevelopmentSettings | None = None,
    *,
    age_basis: AgeBasis = "last",
    first_year: int,
    last_year: int,
    rate: RateLookup | None = None,
    off_rates: Any = 0.0,
    factors: Sequence[str] = (),
) -> Analysis:
    """Place each settled claim at diagnosis, and develop it to allow for the claims not yet settled.

    `delay` is the marts of `analyse_delays` for the same claims. `rate` and `off_rates` (yearly, for each claim or for
    all) weight the days over which an undated claim is spread. `factors` are further columns to show adjustments by.

    >>> from quadrennium.models.delay.analysis import analyse_delays
    >>> from quadrennium.models.delay.settings import DelaySettings
    >>> claim = dict(claim_id=1, office="A", portfolio="all", year=2006, window_first_year=2005, window_last_year=2006)
    >>> claim |= dict(benefit_type="accelerated", sex="male", smoker="smoker", cause="cancer")
    >>> claim |= dict(date_of_birth="1960-01-01", commencement_date="2005-01-01", settlement_date="2006-04-22")
    >>> claim |= dict(diagnosis_date=None, notification_date=None, admission_date=None, settlement_date_source="actual")
    >>> claims = pd.DataFrame([claim])
    >>> delay = analyse_delays(claims, DelaySettings(alpha=0.8408, lambda_=15281, gamma=2.0967))
    >>> result = develop_claims(claims, delay.marts, first_year=2005, last_year=2006)
    >>> result.marts["claim_diagnoses"][["year", "age", "duration", "share"]].round(2)
       year  age  duration  share
    0  2005   45         0   0.47
    1  2006   46         1   0.53
    """
    settings = settings or DevelopmentSettings()
    if claims.empty:
        marts = {"claim_dates": DATES, "claim_diagnoses": DIAGNOSES}
        empty = {name: pd.DataFrame(columns=list(types)).astype(types) for name, types in marts.items()}
        return Analysis(empty, [Note(TOPIC, "There are no claims, so there are no development factors.")])
    if np.shape(off_rates) not in ((), (len(claims),)):
        raise QuadError(f"There are {np.size(off_rates)} off rates for {len(claims)} claims. Give one for each claim.")
    claims = checked(claims).assign(off_rate=np.asarray(off_rates, dtype=float))
    claims = claims.sort_values("claim_id", ignore_index=True)
    claims["claim_amount"] = claims["claim_amount"].astype(float) if "claim_amount" in claims else np.nan

    result, model = Analysis(), DelayModel(delay)
    dates = result.marts["claim_dates"] = estimate_dates(claims, model, settings)
    if settings.missing_diagnosis == "by_duration":
        result.marts["delays_by_duration"] = delays_by_duration(claims)
    placed = dates["diagnosis_date"].notna()
    points = cells_on(claims, np.flatnonzero(placed), dates["diagnosis_date"][placed], age_basis)
    if settings.undated == "spread":
        cells = _spread(claims, points, model, rate, age_basis, result)
    else:
        cells = Diagnoses(points, None, model)

    pooled = Pooled(claims, delay)
    _show_patterns(pooled, settings.period, result)
    developer = Developer(cells, model, pooled)
    developed = developer.by_scenario()
    diagnoses = _show_diagnoses(claims, cells.cells, developed, pooled, result)
    valuation_year = settings.run_off_year or min(last_year, int(whole_years(claims)[1].max())) - 1
    _run_off(pooled, developer, valuation_year, result)

    if not placed.all():
        remedy = 'Set missing_diagnosis = "fixed" under [development].'
        if settings.missing_diagnosis == "median":
            remedy = f'{NEEDS_DELAY}, or set missing_diagnosis = "fixed" under [development].'
        message = (
            f"{(~placed).sum():,} claims have no diagnosis date, and the {settings.missing_diagnosis} rule has no "
            f"delay to estimate one from, so there are no reserves or adjustments. {remedy}"
        )
        result.notes.append(Note(TOPIC, message, seriousness="high"))
        return result
    diagnoses = diagnoses[diagnoses["in_window"] & diagnoses["year"].between(first_year, last_year)]
    claims = claims.assign(age=points["age"], duration=points["duration"])
    claims["investigated"] = claims["year"].between(first_year, last_year)
    _reserves(claims, diagnoses, developed, pooled, result)
    _adjustments(claims, diagnoses, pooled.dated, factors, result)
    return result


def _spread(
    claims: pd.DataFrame,
    points: pd.DataFrame,
    model: DelayModel,
    rate: RateLookup | None,
    age_basis: AgeBasis,
    result: Analysis,
) -> Diagnoses:
    undated = claims[claims["diagnosis_date"].isna()]
    if unknown := int(undated["off_rate"].isna().sum()):
        message = f"{unknown:,} undated claims are spread as if no policy went off, as their office has no off rate."
        result.notes.append(Note(TOPIC, f"{message} That dates them a little late."))
    undated = undated.assign(off_rate=undated["off_rate"].fillna(0).clip(-HIGHEST_OFF_RATE, HIGHEST_OFF_RATE))
    diagnoses = Diagnoses(points, Spread(undated, model, rate, age_basis) if model and len(undated) else None, model)
    if stuck := diagnoses.unspread:
        reason = "the delay allows them no date" if model else f"there is no delay distribution. {NEEDS_DELAY}"
        result.notes.append(Note(TOPIC, f"{stuck:,} undated claims are not spread but kept at one date, as {reason}."))
    return diagnoses


def _show_patterns(pooled: Pooled, period: str, result: Analysis) -> None:
    _add(result, "development_factors", {key: pooled.factors(key) for key in pooled.patterns})
    _add(result, "triangles", {key: pooled.triangles(key, period) for key in pooled.patterns})
    result.notes += [Note(TOPIC, message, seriousness="medium") for message in pooled.doubts()]
    result.notes += [Note(TOPIC, message) for message in pooled.remarks()]


def _show_diagnoses(
    claims: pd.DataFrame, cells: pd.DataFrame, developed: dict[str, Developed], pooled: Pooled, result: Analysis
) -> pd.DataFrame:
    central, totals = developed[CENTRAL], diagnosed_by_scenario(cells, developed)
    diagnoses = cells.assign(
        claim_id=claims["claim_id"].to_numpy()[cells["row"]],
        share=central.share,
        to_ultimate=central.to_ultimate["lives"],
        to_ultimate_amount=central.to_ultimate.get("amounts", np.nan),
        to_ultimate_error=to_ultimate_errors(cells, central, totals, pooled),
    )
    result.marts["claim_diagnoses"] = diagnoses[list(DIAGNOSES)]
    by_scenario = totals.melt(var_name="scenario", value_name="diagnosed_with_ibns", ignore_index=False)
    result.marts["diagnosed_by_scenario"] = by_scenario.reset_index()
    return diagnoses


def _run_off(pooled: Pooled, developer: Developer, year: int, result: Analysis) -> None:
    tests = {
        key: RunOff(developer.with_cells(dated), pooled.tails[key], developer.central, pooled.tail_gains, year)
        for key, dated in pooled.dated.items()
        if key[0] == "ibns"
    }
    _add(result, "run_off", {key: test.to_frame() for key, test in tests.items()})
    result.notes += tests["ibns", "lives"].notes()
    if "run_off" not in result.marts:
        message = f"There is no run-off, as no dated claims are observed both in {year} and after it."
        result.notes.append(Note(TOPIC, f"{message} run_off_year under [development] chooses the year."))


def _reserves(
    claims: pd.DataFrame, diagnoses: pd.DataFrame, developed: dict[str, Developed], pooled: Pooled, result: Analysis
) -> None:
    sizes = {"lives": np.ones(len(diagnoses)), "amounts": claims["claim_amount"].to_numpy()[diagnoses["row"]]}
    sized = {measure: diagnoses[["year", "lag"]].assign(size=size).dropna() for measure, size in sizes.items()}
    frames = {key: reserves(sized[key[1]], developed, pooled, *key) for key in pooled.patterns if len(sized[key[1]])}
    _add(result, "unsettled_claims", {key: frame.iloc[:-1] for key, frame in frames.items()})
    _add(result, "unsettled_totals", {key: frame.iloc[-1:].drop(columns="year") for key, frame in frames.items()})


def _adjustments(
    claims: pd.DataFrame,
    diagnoses: pd.DataFrame,
    dated: dict[PatternKey, pd.DataFrame],
    factors: Sequence[str],
    result: Analysis,
) -> None:
    cuts = list(grossing_up.cuts(claims, diagnoses, factors))
    measures = [measure for basis, measure in dated if basis == "ibns"]
    adjustments = [grossing_up.adjustments(cut, claims, diagnoses, measure) for measure in measures for cut in cuts]
    result.marts["adjustment_factors"] = pd.concat(adjustments, ignore_index=True)

    lives = dated["ibns", "lives"]
    if (whole_years(claims)[1] < claims["window_last_year"]).any():
        message = "Grossing-up by incremental ratios is left out: it needs every window to end with a whole year."
        result.notes.append(Note(TOPIC, message))
        return
    found = [frame for cut in cuts if len(frame := grossing_up.grossing_up(cut, claims, diagnoses, lives))]
    if not found:
        message = "Grossing-up by incremental ratios is left out: it needs dated claims that settle over several years."
        result.notes.append(Note(TOPIC, message))
        return
    ratios = grossing_up.incremental_ratios(lives)
    result.marts["grossing_up_factors"] = pd.concat(found, ignore_index=True)
    result.marts["incremental_ratios"] = pd.DataFrame(
        {"development_year": np.arange(len(ratios)) + 1, "incremental_ratio": ratios}
    )


def _add(result: Analysis, name: str, frames: dict[PatternKey, pd.DataFrame]) -> None:
    """Add a mart with `basis` and `measure` in front, unless it has no rows."""
    if frames := {key: frame for key, frame in frames.items() if len(frame)}:
        stacked = pd.concat(frames, names=["basis", "measure"])
        result.marts[name] = stacked.reset_index(["basis", "measure"]).reset_index(drop=True)
