"""Reads the other investigations that the settings name: releases, and files of published results."""

import json
from pathlib import Path

import pandas as pd

from quadrennium.assets.resources.warehouse import open_warehouse
from quadrennium.assets.workspace.table_settings import TableSettings
from quadrennium.expectations.tables import read_published_results

_RELEASED_RESULTS = """
    select (select table_name from marts.investigation) as table_name, 'settled' as basis,
        benefit_type, sex, smoker, age_band, duration_band, sum(settled) as actual, sum(expected_settled) as expected
    from marts.experience_by_band group by all having expected is not null order by all
"""
_FACTORS = """
    select setting[7:], value from marts.settings
    where regexp_matches(setting, '^table[.](multiple|trend|base_year|factors[.].*)$')
        and (setting, value) not in (('table.multiple', '1.0'), ('table.trend', '0.0'), ('table.base_year', 'null'))
"""


def _factors_of(table: TableSettings) -> dict[str, object]:
    """As `marts.settings` lists them."""
    levels = {f"factors.{factor}.{level}": by for factor, each in table.factors.items() for level, by in each.items()}
    return levels | table.model_dump(include={"multiple", "trend", "base_year"}, exclude_defaults=True)


def read_comparison(path: Path, table: TableSettings) -> pd.DataFrame:
    """The same table with other factors is another basis, so it takes another name."""
    if path.suffix == ".duckdb":
        with open_warehouse(path) as connection:
            results = connection.execute(_RELEASED_RESULTS).df()
            theirs = {key: json.loads(value) for key, value in connection.execute(_FACTORS).fetchall()}
    else:
        results, theirs = read_published_results(path), {}
    if "table_name" in results and theirs != _factors_of(table):
        differs = results["table_name"].notna() & (bool(theirs) | (results["table_name"] == table.title))
        results.loc[differs, "table_name"] += " with other factors" if theirs else " with no factors"
    return results
