"""Actual over expected by every factor, by age and duration, and against every table."""

import pandas as pd

from quadrennium.models.arrays import divide
from quadrennium.models.results.bases import BASES
from quadrennium.models.results.ratios import KIND, RESULT, pair, part_columns, qualify, summarise
from quadrennium.models.results.settings import ResultsSettings
from quadrennium.models.results.totals import AGE_BAND, DURATION_BAND, LEVEL, in_order, total, total_by_factor
from quadrennium.models.vocabulary import ALL, GROUP

SHAPE_FACTORS = (ALL, "year", "age_band", "duration_band")
CELL_FACTORS = (*SHAPE_FACTORS, "office")
_BANDED = (*GROUP, "age_band", "duration_band")


def by_factor(cells: pd.DataFrame, cuts: pd.DataFrame) -> pd.DataFrame:
    """The measures by office, year and group, once for each factor. Office stays, as amounts are known by office."""
    keys = ["office", "year", *GROUP]
    paired = pair(cells)
    parts = [total_by_factor(paired, keys, CELL_FACTORS, part_columns(paired))]
    return pd.concat(parts if cuts.empty else [*parts, pair(cuts)], ignore_index=True)


def factor_results(paired_by_factor: pd.DataFrame, settings: ResultsSettings) -> pd.DataFrame:
    keys = [*GROUP, *LEVEL]
    return qualify(summarise(paired_by_factor, keys, GROUP), settings)[[*keys, *KIND, *RESULT]]


def age_duration_results(cells: pd.DataFrame, settings: ResultsSettings) -> pd.DataFrame:
    keys = [*GROUP, *AGE_BAND, *DURATION_BAND]
    return qualify(summarise(pair(cells), keys, _BANDED), settings)[[*keys, *KIND, *RESULT]]


def adjusted_results(cells: pd.DataFrame) -> pd.DataFrame:
    """The eight columns of CMI Working Paper 33, Appendix C."""
    keys = [*GROUP, *DURATION_BAND, *AGE_BAND]
    released, settled = ([BASES[basis].actual, BASES[basis].expected] for basis in ("released", "settled"))
    sums = total(cells, keys, [*released, "expected_diagnosed", *settled], _BANDED)
    # A column that is known for only part of a row would not match its neighbours.
    gaps = total(cells[keys].join(cells[[*released, *settled]].isna()), keys, [*released, *settled], _BANDED)
    sums[[*released, *settled]] = sums[[*released, *settled]].mask(gaps[[*released, *settled]] > 0)
    for name, (actual, expected) in {"released_ratio": released, "settled_ratio": settled}.items():
        sums.insert(list(sums).index(expected) + 1, name, divide(sums[actual], sums[expected]))
    sums["settled_over_released"] = divide(sums["settled_ratio"], sums["released_ratio"])
    # The `_ae` names are the ones that the views use. The `_ratio` names stay for queries written against them.
    return in_order(sums.assign(released_ae=sums["released_ratio"], settled_ae=sums["settled_ratio"]), keys)


def table_results(paired_by_table: pd.DataFrame, settings: ResultsSettings) -> pd.DataFrame:
    keys, parts = ["table_name", "is_basis", "cause", *GROUP], part_columns(paired_by_table)
    pooled = total(paired_by_table, [*keys, "year", *AGE_BAND, *DURATION_BAND], parts)
    sums = summarise(total_by_factor(pooled, keys, SHAPE_FACTORS, parts), [*keys, *LEVEL], GROUP)
    return qualify(sums, settings)[[*keys, *LEVEL, *KIND, *RESULT]]
