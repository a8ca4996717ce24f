"""Reads the standard tables, and lays their rates out for SQL."""

import pandas as pd

from quadrennium.assets.graph.build import Build, Outcome
from quadrennium.assets.graph.inputs import Unit
from quadrennium.assets.resources.standard_tables import standard_tables
from quadrennium.models.analysis import Analysis


def run(build: Build, stale: set[Unit]) -> Outcome:
    tables = standard_tables(build.facts)
    # The same durations for every table, so that one join serves them all.
    durations = max(rates.ultimate for causes in tables.values() for rates in causes.values()) + 1
    frames = [
        rates.to_frame(durations).assign(table_name=name, cause=cause, is_basis=name == build.settings.table.title)
        for name, causes in tables.items()
        for cause, rates in causes.items()
    ]
    return build.store("tables", Analysis({"table_rates": pd.concat(frames, ignore_index=True)}))
