"""The second dbt stage: the claims, exposure and experience marts, and the tests that reconcile them."""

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
        select="quadrennium.intermediate quadrennium.marts",
        exclude="tag:exposure tag:audit",
        dagster_dbt_translator=Translator(settings=[*dbt.CELL_SETTINGS, "bands"], deps=["dbt_variables"]),
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def experience(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
        """Building and reconciling the marts."""
        step = workspace.step(context)
        yield from build_models(step, lambda: dbt.all_variables(step.settings, step.database))

    return experience
