import pytest

from quadrennium.assets.dbt.named_tables import tables_named

CLAIMS = [("intake", "typed_claims")]


@pytest.mark.parametrize(
    ("sql", "tables"),
    [
        ("with staging as (select 1 as office) select staging.office from staging", []),
        ("select intermediate.a, 'from staging.x' from (select 1 as a) as intermediate -- from intake.offices", []),
        ("select warehouse.place.town from (select {'town': 1} as place) as warehouse", []),
        ("from range(3), unnest([1]), information_schema.tables, read_csv('a.b.csv'), regions.csv", []),
        ("from intake.typed_claims", CLAIMS),
        ('select * from "build" . /* here */ "INTAKE"."Typed_Claims";', CLAIMS),
        ("select (select count(*) from intake.typed_claims) as n", CLAIMS),
        ("with typed_claims as (from intake.typed_claims) from typed_claims", CLAIMS),
        ("pivot intake.typed_claims on sex using count(*)", CLAIMS),
        ("from (summarize intake.typed_claims)", CLAIMS),
        ("from query_table('intake.typed_claims')", CLAIMS),
        ("from query('select * from intake.typed_claims')", CLAIMS),
        ("from (values (1)) as v (n) semi join carried.scenarios on true", [("carried", "scenarios")]),
    ],
)
def test_the_tables_that_a_query_reads(sql, tables):
    assert tables_named(sql, "sql") == tables


def test_a_python_models_queries():
    code = 'def model(dbt, session):\n    """It\'s mine (mostly."""\n    return session.sql("from intake.typed_claims")'
    assert tables_named(code, "python") == CLAIMS
