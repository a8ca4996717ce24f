"""The few figures that a run prints. They are kept apart from the warehouse, which someone may have locked."""

from typing import Any

from quadrennium.assets.resources.database import Connection, as_dicts
from quadrennium.models.results.bases import BASES

# Without a delay there is no settled basis, and the released one counts the same claims.
_RATIOS = f"""
    select if(sex = 'all', '', concat_ws(' ', benefit_type, sex, smoker)) as business,
        coalesce(max(claims) filter (basis = 'settled'), max(claims) filter (basis = 'released'), 0) as claims,
        {", ".join(f"max(actual_over_expected) filter (basis = '{basis}') as {basis}" for basis in BASES)}
    from warehouse.marts.actual_expected
    where factor = 'all' and measure = 'lives'
        and ('all' not in (benefit_type, sex, smoker) or (benefit_type, sex, smoker) = ('all', 'all', 'all'))
    group by benefit_type, sex, smoker order by sex = 'all', benefit_type, sex desc, smoker
"""


def headline(connection: Connection, has_factors: bool) -> dict[str, Any]:
    def rows(query: str) -> list[dict[str, Any]]:
        return as_dicts(connection.execute(query))

    return {
        **rows("from warehouse.marts.investigation")[0],
        **rows("""
            select count(distinct office) as offices, coalesce(sum(life_years), 0) as life_years,
                (select count(*) from warehouse.marts.claims where in_investigation) as claims
            from warehouse.marts.exposure_by_age where in_investigation
        """)[0],
        "has_factors": has_factors,
        "ratios": rows(_RATIOS),
        "notes": rows("from warehouse.marts.notes"),
    }
