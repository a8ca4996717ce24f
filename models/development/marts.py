"""Lays out the marts of development."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.development import grossing_up
from quadrennium.models.development.pooled import PatternKey, Pooled
from quadrennium.models.development.reserves import reserves
from quadrennium.models.development.run_off import RunOff
from quadrennium.models.development.scenarios import Developer, Part
from quadrennium.models.development.triangles import whole_years
from quadrennium.models.pending.analysis import TOPIC

DATES = {"claim_id": "int64", "diagnosis_date": "datetime64[s]", "diagnosis_date_source": "str"}
DIAGNOSES = (
    dict.fromkeys(["claim_id", "year", "age", "duration"], "int64")
    | dict.fromkeys(["share", "to_ultimate", "to_ultimate_amount", "to_ultimate_error"], "float64")
    | {"in_window": "bool"}
)


def empty() -> Analysis:
    """The marts that there always are."""
    types = {"claim_dates": DATES, "claim_diagnoses": DIAGNOSES, "open_claim_diagnoses": DIAGNOSES}
    return Analysis({name: pd.DataFrame(columns=list(columns)).astype(columns) for name, columns in types.items()})


def show_patterns(pooled: Pooled, period: str, result: Analysis) -> None:
    _add(result, "development_factors", {key: pooled.factors(key) for key in pooled.patterns})
    _add(result, "triangles", {key: pooled.triangles(key, period) for key in pooled.patterns})
    result.notes += [Note(TOPIC, message) for message in pooled.remarks()]


def show_diagnoses(parts: list[Part], scenarios: list[str], result: Analysis) -> pd.DataFrame:
    """Gives every diagnosis with its factors. In the mart, those of an open claim take in its chance of being paid."""
    diagnoses = pd.concat([part.factors() for part in parts]).sort_index()
    result.marts["claim_diagnoses"] = diagnoses.loc[~diagnoses["is_open"], list(DIAGNOSES)]
    of_open = diagnoses[diagnoses["is_open"]].reset_index(drop=True)
    of_open["to_ultimate_error"] = np.hypot(
        of_open["to_ultimate_error"], of_open["to_ultimate"] * of_open["chance_error"]
    )
    factors = {name: of_open[name] * of_open["chance_paid"] for name in DIAGNOSES if name.startswith("to_ultimate")}
    result.marts["open_claim_diagnoses"] = of_open.assign(**factors)[list(DIAGNOSES)]
    totals = pd.concat([part.totals(scenarios) for part in parts]).groupby(["office", "year"]).sum(min_count=1)
    by_scenario = totals.melt(var_name="scenario", value_name="diagnosed_with_ibns", ignore_index=False)
    result.marts["diagnosed_by_scenario"] = by_scenario.reset_index()
    return diagnoses


def show_run_off(developer: Developer, year: int, result: Analysis) -> None:
    pooled = developer.pooled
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


def show_reserves(settled: Part, reported: Part | None, result: Analysis) -> None:
    frames = {key: reserves(settled, reported, *key) for key in settled.pooled.patterns}
    frames = {key: frame for key, frame in frames.items() if len(frame)}
    _add(result, "unsettled_claims", {key: frame.iloc[:-1] for key, frame in frames.items()})
    _add(result, "unsettled_totals", {key: frame.iloc[-1:].drop(columns="year") for key, frame in frames.items()})


def show_adjustments(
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
    settled = diagnoses.assign(share=diagnoses["share"] * ~diagnoses["is_open"])
    found = [frame for cut in cuts if len(frame := grossing_up.grossing_up(cut, claims, settled, lives))]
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
