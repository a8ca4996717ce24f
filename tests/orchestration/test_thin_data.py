"""Too little data publishes what it can, says what it skipped, and makes nothing up."""

import re

import pandas as pd
import pytest
from support.workspaces import WORKED_CASE, copy, edit_settings, quad, query, run, value

GIVEN_DELAY = "[delay]\nalpha = 0.8408\nlambda = 15281.0\ngamma = 2.0967"


def assert_no_made_up_numbers(root):
    columns = query(root, "from duckdb_columns() where database_name = 'warehouse' and data_type = 'DOUBLE'")
    checks = [
        f"select '{c.table_name}.{c.column_name}' from {c.schema_name}.{c.table_name} "
        f'where not isfinite("{c.column_name}")'
        for c in columns.itertuples()
    ]
    assert query(root, " union ".join(checks)).empty
    text = re.sub(
        r"(?s)<(script|style).*?</\1>", "", (root / "reports/all_offices/index.html").read_text(encoding="utf-8")
    )
    assert not re.search(r"\b(nan|NaN|inf|None)\b", text)


@pytest.mark.long
def test_an_empty_workspace_runs(tmp_path):
    assert quad("init", tmp_path).exit_code == 0
    result = quad("run", "-w", tmp_path)
    assert result.exit_code == 0
    assert "No office has a complete year" in result.stderr
    assert_no_made_up_numbers(tmp_path)


def test_too_few_claims_to_fit_gives_the_released_basis_alone(tmp_path):
    root = copy(WORKED_CASE, tmp_path / "few")
    edit_settings(root, GIVEN_DELAY, "")
    run(root)
    assert value(root, "select count(expected_settled) + count(diagnosed_with_ibns) from experience") == 0
    assert value(root, "select sum(settled_by_diagnosis) from experience") == 8
    assert set(query(root, "from actual_expected")["basis"]) == {"released"}
    assert set(query(root, "from claims")["diagnosis_date_source"]) == {"actual", "fixed"}
    assert value(root, "select count(*) from notes where message like '%under [delay]%'") > 0
    assert_no_made_up_numbers(root)


@pytest.mark.parametrize("delay", [GIVEN_DELAY, pytest.param("", marks=pytest.mark.slow)], ids=["given", "none"])
@pytest.mark.long
def test_no_claims_at_all(tmp_path, delay):
    root = copy(WORKED_CASE, tmp_path / "none")
    edit_settings(root, GIVEN_DELAY, delay)
    for path in root.glob("inbox/*/claims_*"):
        path.write_text(path.read_text().splitlines()[0])
    run(root)
    assert value(root, "select sum(settled) from experience") == 0
    assert value(root, "select sum(expected_census) from experience") > 0
    assert value(root, "select count(*) from rates") == 0
    assert_no_made_up_numbers(root)


@pytest.mark.long
def test_smoker_status_on_claims_but_not_on_lives_is_published_with_a_warning(tmp_path):
    root = copy(WORKED_CASE, tmp_path / "lopsided")
    for path in root.glob("inbox/ASH/inforce_*"):
        pd.read_csv(path).drop(columns="smoker").to_csv(path, index=False)
    run(root)
    assert query(root, "select office from notes where message like 'Smoker status is known for 0%'").size == 1
    assert query(root, "select distinct sum(settled) from sensitivities group by scenario").size == 1
    assert_no_made_up_numbers(root)
