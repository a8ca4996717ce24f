"""Shows SQL which files are in effect, and which office-years they complete."""

import dagster as dg

from quadrennium.assets.planning.declarations import Results, reads
from quadrennium.assets.resources.intake_tables import TABLES, VIEWS
from quadrennium.assets.resources.open_workspace import WorkspaceResource

_SETTINGS = ["offices", "off_rates", "exposure", "delay.model"]
_SETTINGS += [f"investigation.{key}" for key in ("first_year", "last_year", "observed_from", "observed_to")]


@dg.multi_asset(
    specs=[
        dg.AssetSpec(name, deps=["inbox", "typed_files"], metadata=reads(settings=_SETTINGS), skippable=True)
        for name in (*VIEWS.values(), *TABLES)
    ],
    can_subset=True,
)
def coverage(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Listing the files in effect."""
    step = workspace.step(context)
    for name in step.to_build:
        # Opening the database lays these out afresh, so that no selection can be built on old ones.
        [(rows,)] = step.database.execute(f"select count(*) from intake.{name}").fetchall()
        step.made(name, rows=rows)
    yield from step.results()
