"""Reads the standard tables, and lays their rates out for SQL."""

from pathlib import Path

import pandas as pd

from quadrennium.assets.statistics.standard_tables import StandardTables
from quadrennium.assets.workspace.table_settings import TableSettings
from quadrennium.models.analysis import Analysis
from quadrennium.models.bands import Bands
from quadrennium.models.vocabulary import AgeBasis


def lay_out_tables(
    table: TableSettings,
    other_tables: dict[str, TableSettings],
    age_basis: AgeBasis,
    named_files: dict[str, Path],
    bands: Bands,
) -> Analysis:
    """Laying out standard tables."""
    tables = StandardTables(table, other_tables, age_basis, named_files, bands)
    # The same durations for every table, so that one join serves them all.
    durations = max(rates.ultimate for applied in tables.by_name.values() for rates in applied.rates.values()) + 1
    frames, factors = [], []
    for name, applied in tables.by_name.items():
        is_basis = name == table.title
        for cause, rates in applied.rates.items():
            frame = rates.to_frame(durations).assign(table_name=name, cause=cause, is_basis=is_basis)
            frames.append(frame.assign(census_rate=applied.census_rates[cause](frame)))
        factors += [(name, is_basis, *row) for row in applied.factors.beside_the_rates()]
    marts = {
        "table_rates": pd.concat(frames, ignore_index=True),
        "table_factors": pd.DataFrame(factors, columns=["table_name", "is_basis", "factor", "level", "multiple"]),
    }
    return Analysis(marts, tables.notes)
