"""The first dbt stage: staging, windows, exposure, off rates and the claims in use."""

from typing import Any

import dagster as dg
from dagster_dbt import dbt_assets

from quadrennium.assets.dbt import project as dbt
from quadrennium.assets.dbt.declaration import Translator, build_models
from quadrennium.assets.planning.declarations import Results
from quadrennium.assets.resources.open_workspace import WorkspaceResource


def define(manifest: dict[str, Any]) -> dg.AssetsDefinition:
    @dbt_assets(
        manifest=manifest,
        select="tag:exposure",
        exclude="tag:audit",
        dagster_dbt_translator=Translator(settings=dbt.CELL_SETTINGS),
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def exposure(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
        """Building exposure and off rates."""
        step = workspace.step(context)
        yield from build_models(step, lambda: dbt.cell_variables(step.settings))

    return exposure
