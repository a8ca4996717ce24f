"""The Dagster definitions of one workspace, as the UI loads them."""

import os
from collections.abc import Iterator

import dagster as dg

from quadrennium.assets.graph.build import Build
from quadrennium.assets.graph.catalogue import catalogue
from quadrennium.assets.graph.dagster_assets import assets
from quadrennium.assets.resources.workspace.facts import Facts
from quadrennium.assets.resources.workspace.layout import Workspace
from quadrennium.assets.resources.workspace.lock import exclusive
from quadrennium.assets.resources.workspace.storage import digest
from quadrennium.models.errors import QuadError

WORKSPACE_VARIABLE = "QUAD_WORKSPACE"

# The warehouse brings all that it depends on up to date first.
refresh = dg.define_asset_job("refresh", dg.AssetSelection.assets("warehouse"), description="What `quad run` does.")


def definitions_for(workspace: Workspace) -> dg.Definitions:
    @dg.resource
    def locked_build(context: dg.InitResourceContext) -> Iterator[Build]:
        try:
            with exclusive(workspace, f"Dagster run {context.run and context.run.run_id}"):
                started = Build(Facts.read(workspace, wait=True))
                try:
                    yield started
                finally:
                    started.close()
        except QuadError as error:
            raise dg.Failure(str(error)) from None

    @dg.sensor(job=refresh, minimum_interval_seconds=10, default_status=dg.DefaultSensorStatus.RUNNING)
    def inbox_sensor() -> dg.RunRequest | dg.SkipReason:
        """Starts a run when the inbox holds files that have not been taken."""
        facts = Facts.read(workspace)
        if (workspace.private / "holder.json").exists() and _in_use(workspace):
            return dg.SkipReason("A run is in progress.")
        if not facts.inbox.arrivals:
            return dg.SkipReason(" ".join(facts.inbox.problems) or "Nothing new in the inbox.")
        return dg.RunRequest(run_key=digest(facts.inbox.arrivals, len(facts.ledger.submissions), facts.settings_text))

    return dg.Definitions(
        assets=assets(catalogue(workspace), by_partition=True),
        jobs=[refresh],
        sensors=[inbox_sensor],
        resources={"build": locked_build},
        executor=dg.in_process_executor,
    )


def _in_use(workspace: Workspace) -> bool:
    try:
        with exclusive(workspace, "the inbox sensor"):
            return False
    except QuadError:
        return True


@dg.definitions
def definitions() -> dg.Definitions:
    return definitions_for(Workspace.at(os.environ[WORKSPACE_VARIABLE]))
