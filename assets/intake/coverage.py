"""Shows SQL which files are in effect, and which office-years they complete."""

import dagster as dg

from quadrennium.assets.planning.declarations import reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.assets.stage import stage
from quadrennium.assets.workspace.in_effect import TABLES, VIEWS
from quadrennium.assets.workspace.storage import digest

_ASSETS = (*VIEWS.values(), *TABLES)
OBSERVED_SETTINGS = ["investigation.observed_from", "investigation.observed_to"]
PERIOD_SETTINGS = ["investigation.first_year", "investigation.last_year", *OBSERVED_SETTINGS]
_SETTINGS = ["offices", "off_rates", "exposure", "delay.model", *PERIOD_SETTINGS]


@stage([dg.AssetSpec(name, deps=["inbox", "typed_files"], metadata=reads(settings=_SETTINGS)) for name in _ASSETS])
def coverage(step: Step, workspace: OpenWorkspace) -> None:
    """Listing the files in effect."""
    for name in step.to_build:
        # Opening the database lays these out afresh, so that no selection can be built on old ones.
        [(rows,)] = workspace.connection.execute(f"select count(*) from intake.{name}").fetchall()
        step.made(name, content=digest(step.staleness.given.observed[name]), rows=rows)
