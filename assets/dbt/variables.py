"""The few figures that the marts' SQL takes as variables. Most models need not rerun unless one of them moves."""

import dagster as dg

from quadrennium.assets.planning.declarations import Results
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.assets.workspace.storage import digest


@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            "dbt_variables",
            description="The investigation's years, whether there is a delay, and the tables' ultimate duration.",
            deps=["investigation_years", "delay_basis", "table_rates"],
        )
    ]
)
def variables(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Setting dbt's variables."""
    step = workspace.step(context)
    if step.to_build:
        step.database.execute("""
            create or replace table intermediate.dbt_variables as
            select *, exists (from warehouse.marts.delay_basis) as has_delay,
                (select max(duration) from warehouse.marts.table_rates) as ultimate_duration
            from intake.investigation_years
        """)
        row = step.database.execute("from intermediate.dbt_variables").fetchall()
        step.made("dbt_variables", content=digest(row), rows=len(row))
    yield from step.results()
