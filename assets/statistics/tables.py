"""Reads the standard tables, and lays their rates out for SQL."""

import dagster as dg
import pandas as pd

from quadrennium.assets.planning.declarations import Results, described_marts, reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.assets.statistics.standard_tables import TABLE_SETTINGS, standard_tables, table_notes
from quadrennium.models.analysis import Analysis


def _table_rates(step: Step) -> Analysis:
    tables = standard_tables(step)
    # The same durations for every table, so that one join serves them all.
    durations = max(rates.ultimate for causes in tables.values() for rates in causes.values()) + 1
    frames = [
        rates.to_frame(durations).assign(table_name=name, cause=cause, is_basis=name == step.settings.table.title)
        for name, causes in tables.items()
        for cause, rates in causes.items()
    ]
    return Analysis({"table_rates": pd.concat(frames, ignore_index=True)}, table_notes(step))


@dg.multi_asset(specs=described_marts("tables", deps=[], metadata=reads(settings=TABLE_SETTINGS)), can_subset=True)
def tables(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Laying out standard tables."""
    step = workspace.step(context)
    if step.to_build:
        step.store(_table_rates(step))
    yield from step.results()
