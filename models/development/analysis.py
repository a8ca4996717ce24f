"""From claims settled to claims diagnosed: missing dates, development factors and what is still to come."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.delay.basis import delays_in_use
from quadrennium.models.delay.sample import checked
from quadrennium.models.delay.windows import BASES
from quadrennium.models.development import grossing_up, reserves
from quadrennium.models.development.diagnosis import central_delays, delays_by_duration, estimate_dates
from quadrennium.models.development.pattern import (
    Pattern,
    claims_growth,
    delay_pattern,
    fit_pattern,
    for_amounts,
    notification_pattern,
)
from quadrennium.models.development.settings import DevelopmentSettings
from quadrennium.models.development.spread import Rate, cells_on, spread
from quadrennium.models.development.triangles import build_triangle, dated_claims, up_to
from quadrennium.models.errors import QuadError
from quadrennium.models.vocabulary import ALL, AgeBasis

TOPIC = "unsettled claims"
DATES = {"claim_id": "int64", "diagnosis_date": "datetime64[s]", "diagnosis_date_source": "str"}
DIAGNOSES = dict.fromkeys(["claim_id", "year", "age", "duration"], "int64") | dict.fromkeys(
    ["share", "to_ultimate", "to_ultimate_amount", "to_ultimate_error"], "float64"
)
HIGHEST_OFF_RATE = 0.9
UNCERTAIN = 0.1
NEEDS_DELAY = "Give alpha, lambda and gamma under [delay]"

# By basis and measure.
Key = tuple[str, str]


def develop_claims(
    claims: pd.DataFrame,
    delay: Mapping[str, pd.DataFrame],
    settings: DevelopmentSettings | None = None,
    *,
    age_basis: AgeBasis = "last",
    first_year: int,
    last_year: int,
    rate: Rate | None = None,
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

    result = Analysis()
    dates = result.marts["claim_dates"] = estimate_dates(claims, delay["delay_basis"], settings)
    if settings.missing_diagnosis == "by_duration":
        result.marts["delays_by_duration"] = delays_by_duration(claims)
    placed = dates["diagnosis_date"].notna()
    points = cells_on(claims[placed], dates["diagnosis_date"][placed], age_basis)
    diagnoses = points
    if settings.undated == "spread":
        diagnoses = _spread(claims, points, delay["delay_basis"], rate, age_basis, result)

    dated, patterns = _patterns(claims, delay, settings, last_year, result)
    lag = claims["window_last_year"].to_numpy()[diagnoses["row"]] - diagnoses["year"].to_numpy()
    lives, amounts = patterns["ibns", "lives"], patterns.get(("ibns", "amounts"))
    diagnoses = diagnoses.assign(
        claim_id=claims["claim_id"].to_numpy()[diagnoses["row"]],
        lag=lag,
        to_ultimate=lives.to_ultimate(lag),
        to_ultimate_amount=amounts.to_ultimate(lag) if amounts else np.nan,
        to_ultimate_error=lives.to_ultimate_error(lag),
    )
    result.marts["claim_diagnoses"] = diagnoses[list(DIAGNOSES)]

    if not placed.all():
        remedy = 'Set missing_diagnosis = "fixed" under [development].'
        if settings.missing_diagnosis == "median":
            remedy = f'{NEEDS_DELAY}, or set missing_diagnosis = "fixed" under [development].'
        message = (
            f"{(~placed).sum():,} claims have no diagnosis date, and the {settings.missing_diagnosis} rule has no "
            f"delay to estimate one from, so there are no reserves or adjustments. {remedy}"
        )
        result.notes.append(Note(TOPIC, message))
        return result
    start = np.maximum(claims["window_first_year"].to_numpy()[diagnoses["row"]], first_year)
    diagnoses = diagnoses[(diagnoses["year"] >= start) & (diagnoses["year"] <= last_year) & (lag >= 0)]
    claims = claims.assign(age=points["age"], duration=points["duration"])
    claims["investigated"] = claims["year"].between(first_year, last_year)
    _reserves(claims, diagnoses, patterns, result)
    _adjustments(claims, diagnoses, dated, factors, result)
    return result


def _spread(
    claims: pd.DataFrame,
    points: pd.DataFrame,
    delay_basis: pd.DataFrame,
    rate: Rate | None,
    age_basis: AgeBasis,
    result: Analysis,
) -> pd.DataFrame:
    undated = claims[claims["diagnosis_date"].isna()]
    if unknown := int(undated["off_rate"].isna().sum()):
        message = f"{unknown:,} undated claims are spread as if no policy went off, as their office has no off rate."
        result.notes.append(Note(TOPIC, f"{message} `default` under [off_rates] would supply one."))
    off_rates = undated["off_rate"].fillna(0).clip(-HIGHEST_OFF_RATE, HIGHEST_OFF_RATE)
    shared = [
        spread(undated.loc[same], delay, off_rate, rate, age_basis)
        for delay, rows in central_delays(undated, delay_basis)
        for off_rate, same in off_rates[rows].groupby(off_rates[rows]).groups.items()
    ]
    whole = points[~points["row"].isin(np.concatenate([[], *(each["row"].unique() for each in shared)]))]
    if stuck := int(whole["row"].isin(undated.index).sum()):
        reason = "the delay allows them no date" if shared else f"there is no delay distribution. {NEEDS_DELAY}"
        result.notes.append(Note(TOPIC, f"{stuck:,} undated claims are not spread but kept at one date, as {reason}."))
    return pd.concat([whole, *shared]).sort_values("row", kind="stable", ignore_index=True)


def _patterns(
    claims: pd.DataFrame,
    delay: Mapping[str, pd.DataFrame],
    settings: DevelopmentSettings,
    last_year: int,
    result: Analysis,
) -> tuple[dict[Key, pd.DataFrame], dict[Key, Pattern]]:
    """The dated claims and the pattern of each basis and measure. Adds the marts that show them."""
    longest_window = int((claims["window_last_year"] - claims["window_first_year"]).max()) + 1
    from_delay = delay_pattern(delays_in_use(delay["delay_basis"], None, ALL), claims_growth(claims), longest_window)
    measures = ["lives", "amounts"] if claims["claim_amount"].notna().any() else ["lives"]
    valuation_year = settings.run_off_year or min(last_year, int(claims["window_last_year"].max())) - 1
    dated: dict[Key, pd.DataFrame] = {}
    patterns: dict[Key, Pattern] = {}
    shown: dict[str, dict[Key, pd.DataFrame]] = {"development_factors": {}, "triangles": {}, "run_off": {}}

    for key in ((basis, measure) for basis in BASES for measure in measures):
        basis, measure = key
        found = dated_claims(claims, delay["observation_periods"], basis, measure)
        if key == ("ibnr", "lives") and found.empty:
            result.notes.append(
                Note(TOPIC, "There is no IBNR: too few claims have dates of diagnosis and notification.")
            )
            break
        tail = from_delay if basis == "ibns" else notification_pattern(from_delay, found, claims["year"])
        otherwise = tail if measure == "lives" else for_amounts(patterns[basis, "lives"])
        triangles = [build_triangle(found, period) for period in dict.fromkeys(["year", settings.period])]
        dated[key], patterns[key] = found, fit_pattern(triangles[0], otherwise)
        earlier = fit_pattern(build_triangle(up_to(found, found["period_last_year"] - 1)), patterns[key])
        shown["development_factors"][key] = _factors(patterns[key], earlier, counts=measure == "lives")
        shown["triangles"][key] = pd.concat([triangle.to_frame() for triangle in triangles])
        if basis == "ibns":
            shown["run_off"][key] = reserves.run_off(found, tail, valuation_year)
    for name, frames in shown.items():
        _add(result, name, frames)

    lives = patterns["ibns", "lives"]
    messages = []
    if np.isnan(lives.to_ultimate(0)):
        messages.append(f"Claims are not developed to ultimate, as there is no delay for the tail. {NEEDS_DELAY}.")
    elif lives.to_ultimate_error(0) > UNCERTAIN * lives.to_ultimate(0):
        messages.append(
            f"The latest year's claims are multiplied by {lives.to_ultimate(0):.2f}, with a standard error of "
            f"{lives.to_ultimate_error(0):.2f}, so the diagnosed basis is uncertain for that year."
        )
    if from_delay.sources[-1] is None and lives.factors[-1] == 1:
        messages.append(f"With no delay distribution, no tail is added to this triangle of {longest_window} years.")
    if lives.sources[0] == "delay" and lives.factors[0] > 1:
        messages.append("No dated claims are observed over two years, so all development comes from the delay.")
    if "run_off" not in result.marts:
        messages.append(
            f"There is no run-off, as no dated claims are observed both in {valuation_year} and after it. "
            "run_off_year under [development] chooses the year."
        )
    result.notes += [Note(TOPIC, message) for message in messages]
    return dated, patterns


def _factors(pattern: Pattern, earlier: Pattern, counts: bool) -> pd.DataFrame:
    lags = np.arange(len(pattern.factors))
    return pd.DataFrame(
        {
            "development_year": lags + 1,
            "factor": pattern.factors,
            "to_ultimate": pattern.to_ultimate(lags),
            "to_ultimate_error": pattern.to_ultimate_error(lags) if counts else np.nan,
            "to_ultimate_earlier": earlier.to_ultimate(lags),
            "factor_source": pd.array(pattern.sources, dtype="str"),
        }
    )


def _reserves(claims: pd.DataFrame, diagnoses: pd.DataFrame, patterns: dict[Key, Pattern], result: Analysis) -> None:
    sizes = {"lives": 1.0, "amounts": claims["claim_amount"].to_numpy()[diagnoses["row"]]}
    cohorts = {
        measure: (diagnoses["share"] * size).groupby([diagnoses["year"], diagnoses["lag"]]).sum(min_count=1).dropna()
        for measure, size in sizes.items()
    }
    frames = {
        (basis, measure): reserves.reserves(
            cohorts[measure].reset_index(name="settled"), patterns["ibns", measure], pattern, measure == "lives"
        )
        for (basis, measure), pattern in patterns.items()
        if len(cohorts[measure])
    }
    _add(result, "unsettled_claims", {key: frame.iloc[:-1] for key, frame in frames.items()})
    _add(result, "unsettled_totals", {key: frame.iloc[-1:].drop(columns="year") for key, frame in frames.items()})


def _adjustments(
    claims: pd.DataFrame,
    diagnoses: pd.DataFrame,
    dated: dict[Key, pd.DataFrame],
    factors: Sequence[str],
    result: Analysis,
) -> None:
    cuts = list(grossing_up.cuts(claims, diagnoses, factors))
    measures = [measure for basis, measure in dated if basis == "ibns"]
    adjustments = [grossing_up.adjustments(cut, claims, diagnoses, measure) for measure in measures for cut in cuts]
    result.marts["adjustment_factors"] = pd.concat(adjustments, ignore_index=True)

    lives = dated["ibns", "lives"]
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


def _add(result: Analysis, name: str, frames: dict[Key, pd.DataFrame]) -> None:
    """Add a mart with `basis` and `measure` in front, unless it has no rows."""
    if frames := {key: frame for key, frame in frames.items() if len(frame)}:
        stacked = pd.concat(frames, names=["basis", "measure"])
        result.marts[name] = stacked.reset_index(["basis", "measure"]).reset_index(drop=True)
