"""Reads the standard tables, and lays their rates out for SQL."""

from pathlib import Path

import pandas as pd

from quadrennium.assets.statistics.standard_tables import StandardTables
from quadrennium.assets.workspace.settings import TableSettings
from quadrennium.models.analysis import Analysis
from quadrennium.models.vocabulary import AgeBasis


def lay_out_tables(
    table: TableSettings, other_tables: dict[str, TableSettings], age_basis: AgeBasis, named_files: dict[str, Path]
) -> Analysis:
    """Laying out standard tables."""
    tables = StandardTables(table, other_tables, age_basis, named_files)
    # The same durations for every table, so that one join serves them all.
    durations = max(rates.ultimate for causes in tables.by_name.values() for rates in causes.values()) + 1
    frames = [
        rates.to_frame(durations).assign(table_name=name, cause=cause, is_basis=name == table.title)
        for name, causes in tables.by_name.items()
        for cause, rates in causes.items()
    ]
    return Analysis({"table_rates": pd.concat(frames, ignore_index=True)}, tables.notes)
