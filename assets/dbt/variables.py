"""The few figures that the marts' SQL takes as variables. Most models need not rerun unless one of them moves."""

import dagster as dg

from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.assets.stage import stage
from quadrennium.assets.workspace.storage import digest

_DESCRIPTION = "The years, whether there is a delay or a one-sided factor, and the tables' ultimate duration."
_DEPS = ["investigation_years", "delay_basis", "table_rates", "int_one_sided"]


@stage([dg.AssetSpec("dbt_variables", description=_DESCRIPTION, deps=_DEPS)])
def variables(step: Step, workspace: OpenWorkspace) -> None:
    """Setting dbt's variables."""
    workspace.connection.execute("""
        create or replace table intermediate.dbt_variables as
        select *, exists (from warehouse.marts.delay_basis) as has_delay,
            exists (from intermediate.int_one_sided) as has_one_sided,
            (select max(duration) from warehouse.marts.table_rates) as ultimate_duration
        from intake.investigation_years
    """)
    row = workspace.connection.execute("from intermediate.dbt_variables").fetchall()
    step.made("dbt_variables", content=digest(row), rows=len(row))
