"""The few figures that a run prints. They are kept apart from the warehouse, which someone may have locked."""

from pathlib import Path
from typing import Any

from quadrennium.assets.resources.database import Connection
from quadrennium.assets.workspace.layout import Workspace


def headline_file(workspace: Workspace) -> Path:
    return workspace.build / "headline.json"


def headline(connection: Connection) -> dict[str, Any]:
    def rows(query: str) -> list[dict[str, Any]]:
        return [row for (row,) in connection.execute(f"select found from ({query}) as found").fetchall()]

    return {
        **rows("from warehouse.marts.investigation")[0],
        **rows("""
            select count(distinct office) as offices, coalesce(sum(life_years), 0) as life_years,
                (select count(*) from warehouse.marts.claims where in_investigation) as claims
            from warehouse.marts.exposure_by_age where in_investigation
        """)[0],
        "ratios": rows("""
            select concat_ws(' ', benefit_type, sex, smoker) as business, sum(settled) as claims,
                sum(settled_by_diagnosis) / nullif(sum(expected_census), 0) as released,
                sum(settled) / nullif(sum(expected_settled), 0) as settled,
                sum(diagnosed_with_ibns) / nullif(sum(expected_diagnosed), 0) as diagnosed
            from warehouse.marts.experience_by_band group by grouping sets ((benefit_type, sex, smoker), ())
            having count(*) > 0 order by benefit_type nulls last, sex desc, smoker
        """),
        "notes": rows("from warehouse.marts.notes"),
    }
