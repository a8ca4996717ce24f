"""Results by year on a constant set of offices, so that a change of contributors does not pass for a trend."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from quadrennium.models.arrays import Floats, divide
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.results.delay_doubt import DelayDoubt
from quadrennium.models.results.intervals import normal_quantile
from quadrennium.models.results.ratios import KIND, RESULT, pair, qualify, summarise, weight_with_error
from quadrennium.models.results.settings import ResultsSettings
from quadrennium.models.vocabulary import GROUP

_SERIES = [*GROUP, *KIND]
_FEWEST_CLAIMS = 10
_NO_DOUBT = DelayDoubt()


def trends(
    cells: pd.DataFrame, settings: ResultsSettings, doubt: DelayDoubt = _NO_DOUBT
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The yearly results, and the slopes fitted to them.

    A change in the speed of settlement passes for a trend. So a slope's limits allow for the error of the delay's
    trend, and reach as far as they would if undated claims were faster than dated ones, or slower.
    """
    rows = _by_year(cells, settings)
    slopes = _slopes(rows, settings.confidence)

    def move(moved: pd.DataFrame) -> pd.Series:
        other = slopes[_SERIES].merge(_slopes(_by_year(moved, settings), settings.confidence), how="left")
        return (other["yearly_change"] - slopes["yearly_change"]).fillna(0)

    drift = move(doubt.under(cells, "error_year")) if "error_year" in doubt.scenarios else 0.0
    reach, centre = normal_quantile(settings.confidence) * drift, slopes["yearly_change"]
    undated: list[Floats | pd.Series] = [np.zeros(len(slopes)), *map(move, doubt.undated(cells))]
    slopes["lower"] = centre - np.hypot(centre - slopes["lower"], reach) + np.min(undated, axis=0)
    slopes["upper"] = centre + np.hypot(slopes["upper"] - centre, reach) + np.max(undated, axis=0)
    return rows[[*GROUP, "year", *KIND, "offices", *RESULT]], slopes


def _by_year(cells: pd.DataFrame, settings: ResultsSettings) -> pd.DataFrame:
    """Presence is judged for each benefit type and measure."""
    years, parts = cells.loc[cells["life_years"] > 0, "year"].nunique(), []
    for measure, exposure in (("lives", "life_years"), ("amounts", "amount_years")):
        present = cells["year"].where(cells[exposure] > 0).groupby([cells["office"], cells["benefit_type"]])
        if years < 2 or (steady := cells[present.transform("nunique") == years]).empty:
            continue
        paired = pair(steady)
        sums = summarise(paired, [*GROUP, "year"], GROUP)
        offices = summarise(paired, [*GROUP, "year", "office"], GROUP).groupby([*_SERIES, "year"]).size()
        parts.append(sums[sums["measure"] == measure].join(offices.rename("offices"), on=[*_SERIES, "year"]))
    if not parts:
        raise NotEnoughData(
            "There are no trends: they need two or more years, and an office present in all of them. "
            "Change [investigation] first_year or last_year."
        )
    return qualify(pd.concat(parts, ignore_index=True), settings)


def _slopes(rows: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """Poisson regression on year, for every series at once. Claims are scaled to counts of equal precision."""
    rows = rows[rows["expected"] > 0]
    weight = weight_with_error(rows, _SERIES)
    grouped = rows.groupby(_SERIES, sort=False)
    result = grouped.agg(offices=("offices", "max"), claims=("claims", "sum")).reset_index()
    time = np.arange(rows["year"].max() - rows["year"].min() + 1 if len(rows) else 1, dtype=float)
    actual, expected = np.zeros((2, len(result), len(time)))
    place = grouped.ngroup().to_numpy(), (rows["year"] - rows["year"].min()).to_numpy(dtype=int)
    actual[place], expected[place] = divide(rows["actual"], weight), divide(rows["expected"], weight)

    fits = ((actual > 0).sum(axis=1) > 1) & (result["claims"] >= _FEWEST_CLAIMS).to_numpy()
    actual, expected = actual[fits], expected[fits]
    offset = np.log(expected, out=np.full_like(expected, -np.inf), where=expected > 0)
    claims, slope = actual.sum(axis=1), np.zeros(len(actual))
    for _ in range(100):
        shares = softmax(offset + np.outer(slope, time), axis=1)
        mean = shares @ time
        variance = shares @ time**2 - mean**2
        step = np.clip((actual @ time / claims - mean) / variance, -0.5, 0.5)
        slope += step
        if np.all(np.abs(step) < 1e-10):
            break
    reach = normal_quantile(confidence) / np.sqrt(claims * variance)
    limits = {"lower": np.expm1(slope - reach), "upper": np.expm1(slope + reach)}
    return result.loc[np.asarray(fits)].reset_index(drop=True).assign(yearly_change=np.expm1(slope), **limits)
