"""Queries and exports stay within their memory, and within the workspace."""

import io
import shutil
import tracemalloc

import duckdb
import pandas as pd
import pytest
from scipy.stats import gamma
from support.workspaces import quad

from quadrennium.orchestration.export import export_rows


@pytest.fixture
def empty(tmp_path):
    (tmp_path / ".quad").mkdir()
    (tmp_path / "investigation.toml").write_text("[run]\nmemory_gb = 0.25\n")
    with duckdb.connect(tmp_path / "warehouse.duckdb") as connection:
        connection.execute("create schema marts")
    return tmp_path


def test_a_query_larger_than_its_memory_spills_in_the_workspace_and_clears_up(empty):
    query = """
        create temp table big as select repeat('x', 1000) || range as text from range(400_000);
        select current_setting('memory_limit'), min(path) from duckdb_temporary_files()
    """
    memory, path = quad("sql", query, "--csv", "-w", empty).stdout.splitlines()[1].split(",")
    assert memory == "238.4 MiB"
    assert path.startswith(str(empty / ".quad"))
    assert list((empty / ".quad").iterdir()) == []


def test_a_workbook_takes_no_more_memory_for_more_rows(tmp_path):
    peaks = []
    for rows in (10, 4000, 12_000):
        tracemalloc.start()
        query = f"select range as n, 'life ' || range as life, date '2020-01-01' as day from range({rows})"
        assert export_rows(duckdb.sql(query), tmp_path / "out.xlsx", "query") == rows
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]
    assert [path.name for path in tmp_path.iterdir()] == ["out.xlsx"]
    written = pd.read_excel(tmp_path / "out.xlsx", engine="calamine")
    assert written["n"].tolist() == list(range(12_000))
    assert written.iloc[-1].tolist() == [11_999, "life 11999", pd.Timestamp("2020-01-01")]


def test_a_workbook_of_no_rows_has_its_headings_and_one_of_too_many_is_refused(empty):
    assert quad("export", "select 1 as n where false", empty / "out.xlsx", "-w", empty).exit_code == 0
    assert "more rows than" in quad("export", "from range(2_000_000)", empty / "out.xlsx", "-w", empty).stderr
    assert list(pd.read_excel(empty / "out.xlsx", engine="calamine")) == ["n"]


def test_results_allow_for_several_policies_and_for_an_unknown_delay(worked_case, tmp_path):
    shutil.copyfile(worked_case / "warehouse.duckdb", tmp_path / "warehouse.duckdb")

    def ash_after(change):
        with duckdb.connect(tmp_path / "warehouse.duckdb") as connection:
            connection.execute(change)
        said = quad("results", "--by", "office", "--basis", "settled", "--csv", "-w", tmp_path).stdout
        return pd.read_csv(io.StringIO(said), index_col="office").loc["ASH"]

    doubled = ash_after("update marts.variance_ratios set variance_ratio = 2")
    # The exact Poisson limit of half as many lives, each with two claims.
    assert doubled["lower"] == pytest.approx(2 * gamma.ppf(0.025, doubled["claims"] / 2) / doubled["expected"])
    doubtful = ash_after("""
        insert into marts.delay_errors by name
        select distinct office, year, 'all' as duration_band, 0.5 as delay_error from marts.experience
    """)
    assert doubtful["lower"] < doubled["lower"] < doubled["upper"] < doubtful["upper"]
