"""Fits the delay from diagnosis to settlement."""

import dagster as dg
import pandas as pd

from quadrennium.assets.planning.declarations import Results, described_marts, reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.models.delay.analysis import analyse_delays


def settled_claims(step: Step) -> pd.DataFrame:
    return step.database.read("from intermediate.int_settled_claims order by office, year, source_row")


@dg.multi_asset(
    specs=described_marts("delay", deps=["int_settled_claims"], metadata=reads(settings=["delay"])), can_subset=True
)
def delay(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Fitting claim delays."""
    step = workspace.step(context)
    if step.to_build:
        step.store(analyse_delays(settled_claims(step), step.settings.delay))
    yield from step.results()
