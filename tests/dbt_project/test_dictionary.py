import re
import shutil
from pathlib import Path

import duckdb
import pytest
from support.workspaces import query

from quadrennium.assets import read_mart
from quadrennium.dbt_project.dictionary import marts
from quadrennium.orchestration.reference import data_dictionary, settings_reference

DOCS = Path(__file__).parents[2] / "docs"
QUERIES = re.findall(r"```sql\n(.*?)```", (DOCS / "how-to/sql.md").read_text(encoding="utf-8"), re.DOTALL)


def test_every_mart_and_column_has_a_comment(demo):
    relations = query(
        demo,
        "select schema_name, table_name, comment from duckdb_tables() "
        "union all select schema_name, view_name, comment from duckdb_views() where not internal",
    )
    assert set(relations.query("schema_name == 'marts'")["table_name"]) == set(marts())
    assert relations["comment"].str.len().min() > 20
    columns = query(demo, "from duckdb_columns() where database_name = 'warehouse'")
    assert columns["comment"].notna().all()


def test_the_generated_pages_are_current(worked_case):
    assert (DOCS / "reference/marts.md").read_text(encoding="utf-8") == data_dictionary(worked_case), "run `make docs`"
    assert (DOCS / "reference/settings.md").read_text(encoding="utf-8") == settings_reference(), "run `make docs`"


def test_there_are_a_dozen_worked_queries():
    assert len(QUERIES) >= 12


@pytest.mark.parametrize("sql", QUERIES, ids=range(1, len(QUERIES) + 1))
def test_a_worked_query_gives_whole_rows(demo, sql):
    rows = query(demo, sql)
    assert len(rows) > 0
    assert rows.notna().all().all()


def test_the_warehouse_works_under_another_name(worked_case, tmp_path):
    shutil.copyfile(worked_case / "warehouse.duckdb", tmp_path / "sent on.duckdb")
    with duckdb.connect(tmp_path / "sent on.duckdb", read_only=True) as connection:
        assert connection.sql("select sum(settled) from marts.ae_by_office").fetchall() == [(8,)]


def test_a_notebook_reads_a_mart(worked_case):
    assert len(read_mart("claims", worked_case)) == 10
