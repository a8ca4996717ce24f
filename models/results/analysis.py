"""Every results mart, and a note for each that the data cannot give."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd

from quadrennium.models import progress
from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.multiple_policies import NOTICEABLE_RATIO, office_variance_ratios, variance_ratio
from quadrennium.models.results import causes, comparisons, cuts, offices, patterns, profiles, review, trends
from quadrennium.models.results.credibility import office_estimates
from quadrennium.models.results.data import ResultsData
from quadrennium.models.results.delay_doubt import with_delay_errors
from quadrennium.models.results.persistency import persistency
from quadrennium.models.results.ratios import pair
from quadrennium.models.results.settings import ResultsSettings, ValuationSettings
from quadrennium.models.results.valuation import valuation_basis, valuation_rates, valuation_reserves


def analyse_results(data: ResultsData, settings: ResultsSettings, valuation: ValuationSettings) -> Analysis:
    """The marts that `dbt_project/models/sources/results.yml` describes."""
    analysis = Analysis()
    data, pooled_ratio = _allow_for_multiple_policies(analysis, data), variance_ratio(data.claims)
    data = _allow_for_unknown_delays(analysis, data)
    data = replace(data, by_table=causes.allowing_for_sharing(data.by_table, causes.sharing_ratios(data.claims)))
    if not data.by_table.empty:
        analysis.marts["table_results"] = cuts.table_results(pair(data.by_table), settings)
    progress.count(1, 4)
    with _skipping(analysis, "results"):
        _need(
            data.cells,
            "There is no actual over expected, nor anything built on it (offices compared, trends, comparisons, "
            "valuation basis): no exposure has a rate in the table. Name a table that covers it in [table] source.",
        )
        _against_the_basis(analysis, data, settings, pooled_ratio)
        progress.count(2, 4)
        with _skipping(analysis, "valuation"):
            analysis.marts["valuation_basis"] = basis = valuation_basis(data, valuation, analysis.notes)
            if not (basis.empty or data.basis_rates.empty):
                analysis.marts["valuation_rates"] = valuation_rates(basis, data.mean_rates)
    with _skipping(analysis, "valuation"):
        _need(data.unsettled, "There is no reserve for unsettled claims: the chain ladder gave no estimate.")
        analysis.marts["valuation_reserves"] = valuation_reserves(data, valuation)
    progress.count(3, 4)
    _without_a_table(analysis, data, settings.confidence, pooled_ratio)
    analysis.marts = {name: frame for name, frame in analysis.marts.items() if not frame.empty}
    return analysis


def _allow_for_multiple_policies(analysis: Analysis, data: ResultsData) -> ResultsData:
    """Measure each office's variance ratios, and set them beside its measures."""
    if data.claims.empty:
        return data
    offices = sorted({*data.claims["office"], *data.cells.get("office", ())})
    analysis.marts["variance_ratios"] = ratios = office_variance_ratios(data.claims, offices)
    if ratios["variance_ratio"].max() >= NOTICEABLE_RATIO:
        message = (
            "Some lives claimed on several policies, so claims vary more than a count of separate lives would. "
            "Limits, credibility and tests allow for that."
        )
        analysis.notes.append(Note("results", message))

    def beside(frame: pd.DataFrame) -> pd.DataFrame:
        return frame if frame.empty else frame.merge(ratios.drop(columns="claims"), on="office", how="left")

    return replace(data, cells=beside(data.cells), cuts=beside(data.cuts), by_table=beside(data.by_table))


def _allow_for_unknown_delays(analysis: Analysis, data: ResultsData) -> ResultsData:
    analysis.marts["delay_errors"] = errors = data.delay_doubt.errors(data.cells)
    cells, by_factor, by_table = (with_delay_errors(frame, errors) for frame in (data.cells, data.cuts, data.by_table))
    return replace(data, cells=cells, cuts=by_factor, by_table=by_table)


@contextmanager
def _skipping(analysis: Analysis, topic: str) -> Iterator[None]:
    try:
        yield
    except NotEnoughData as reason:
        analysis.notes.append(Note(topic, str(reason)))


def _need(frame: pd.DataFrame, message: str) -> None:
    if frame.empty:
        raise NotEnoughData(message)


def _against_the_basis(analysis: Analysis, data: ResultsData, settings: ResultsSettings, pooled_ratio: float) -> None:
    marts, notes, cells, confidence = analysis.marts, analysis.notes, data.cells, settings.confidence
    by_factor = cuts.by_factor(cells, data.cuts)
    marts["actual_expected"] = cuts.factor_results(by_factor, settings)
    marts["age_duration_results"] = cuts.age_duration_results(cells, settings)
    marts["adjusted_results"] = cuts.adjusted_results(cells)
    for basis, measure in (("settled", "expected_settled"), ("diagnosed", "diagnosed_with_ibns")):
        if cells[measure].isna().all():
            message = f"There are no results on the {basis} basis: it needs a delay distribution. Give one in [delay]."
            notes.append(Note("results", message))
    with _skipping(analysis, "results"):
        marts["amounts_over_lives"] = patterns.amounts_over_lives(by_factor, confidence)
        if lacking := cells.loc[cells["amount_years"].isna(), "life_years"].sum():
            message = (
                f"Results on amounts leave out {lacking:,.0f} life-years that have no `sum_assured`, and their claims."
            )
            notes.append(Note("results", message))
    with _skipping(analysis, "results"):
        marts["smoker_differentials"] = patterns.smoker_differentials(
            cells, data.exposure, data.basis_rates, confidence
        )
    with _skipping(analysis, "results"):
        marts["select_patterns"] = patterns.select_patterns(cells, confidence)
    if cells["office"].nunique() > 1:
        marts["office_results"] = offices.office_results(cells, data.by_table, settings, data.delay_doubt)
        with _skipping(analysis, "offices"):
            marts["office_estimates"] = office_estimates(cells, confidence)
    else:
        notes.append(Note("offices", "Offices are not compared: only one has results."))
    with _skipping(analysis, "trends"):
        marts["trends"], marts["trend_slopes"] = trends.trends(cells, settings, data.delay_doubt)
        _need(marts["trend_slopes"], "No yearly change is fitted: it needs ten claims, over two or more years.")
    if data.comparisons:
        marts["comparisons"] = comparisons.compare(data, settings, notes)
    with _skipping(analysis, "review"):
        _need(data.notified, "There is no review of notified claims: no claim has been settled.")
        marts["annual_review"] = review.annual_review(data.notified, cells, confidence, pooled_ratio, data.listing)
        if marts["annual_review"]["is_provisional"].any():
            message = (
                "Unless an office's open claims are counted, its notified claims are too few in its latest two years. "
                "Those rows are marked provisional: a fall in them is no sign of lighter experience."
            )
            notes.append(Note("review", message))


def _without_a_table(analysis: Analysis, data: ResultsData, confidence: float, pooled_ratio: float) -> None:
    marts, banded, unknown = analysis.marts, data.exposure, data.unknown_cause_offices
    with _skipping(analysis, "exposure"):
        _need(data.exposure, "There is no profile of exposure: no office has a complete year with lives in force.")
        banded = profiles.band_exposure(data.exposure)
        marts["exposure_methods"] = profiles.exposure_methods(banded)
        marts["exposure_profile"] = profiles.exposure_profile(banded, data.cuts)
    with _skipping(analysis, "results"):
        _need(data.observed, "There are no crude rates: they need exposure, and a delay distribution from [delay].")
        marts["crude_rates"] = profiles.crude_rates(
            data.observed, data.exposure, data.mean_rates, confidence, pooled_ratio
        )
    with _skipping(analysis, "causes"):
        _need(data.causes, "There are no results by cause: no office's claims give a `cause`.")
        sharing = causes.sharing_ratios(data.claims)
        marts["cause_results"] = causes.cause_results(
            data.causes, banded, data.cells, unknown, confidence, pooled_ratio, sharing
        )
        if (sharing > 1).any():
            message = (
                "In rates and A/E by cause, an office's claims of unknown cause are shared out as its known ones are. "
                "A cause that is more often left unrecorded will still be too low."
            )
            analysis.notes.append(Note("causes", message))
        if unknown:
            message = (
                f"Results by cause leave out the claims and exposure of offices with unknown causes: {len(unknown)}."
            )
            analysis.notes.append(Note("causes", message))
        marts["cancer_sites"] = causes.cancer_sites(data.causes, unknown)
    if not data.exits.empty:
        marts["persistency"] = persistency(data.exits, confidence, pooled_ratio)
    if not (data.notified.empty and data.off_rates.empty):
        marts["annual_indicators"] = review.annual_indicators(
            data.notified, data.off_rates, data.first_year, data.last_year
        )
