"""The last of the project's dbt stages: schema `analysis`, the views that an analyst starts from."""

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
        select="quadrennium.analysis",
        exclude="tag:audit",
        dagster_dbt_translator=Translator(settings=[*dbt.CELL_SETTINGS, "bands"], deps=["dbt_variables"]),
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def analysis(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
        """Making the analysts' views."""
        step = workspace.step(context)
        yield from build_models(step, lambda: dbt.all_variables(step.settings, step.database))

    return analysis
