import csv
import io
import subprocess
import sys
from functools import partial

import openpyxl
import pandas as pd
import pytest
from support.workspaces import DATA, QUAD, WORKED_CASE, add_settings, copy, differences, edit, quad, query, value


def rows(result):
    assert result.exit_code == 0, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout)))


def test_help_and_status_load_no_heavy_library(worked_case):
    for arguments in (["--help"], ["status", "-w", worked_case], ["sql", "select 1", "-w", worked_case]):
        result = subprocess.run(
            [sys.executable, "-X", "importtime", *QUAD[1:], *arguments], capture_output=True, text=True
        )
        loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
        assert result.returncode == 0
        assert not loaded & {"pandas", "scipy", "dagster", "dbt", "great_expectations"}


def test_init_leaves_an_existing_workspace_alone(tmp_path):
    assert quad("init", tmp_path).exit_code == 0
    assert (tmp_path / "templates" / "claims_YEAR.csv").read_text().startswith("policy_id,")
    assert quad("init", tmp_path).exit_code == quad("demo", tmp_path).exit_code == 1


def test_wrong_usage_and_no_workspace(tmp_path):
    assert quad("run", "--nonsense").exit_code == 2
    (tmp_path / "data.csv").touch()
    assert quad("check", tmp_path / "data.csv").exit_code == 2
    result = quad("run", "-w", tmp_path)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "quad init" in result.stderr


@pytest.mark.long
def test_a_rejected_file_leaves_the_rest_to_carry_on_until_its_mapping_is_given(worked_case, tmp_path):
    root = copy(worked_case, tmp_path / "case")
    edit(root / "inbox/ASH/claims_2005.csv", "ASH0000009,male", "ASH0000009,\x1b[2JHerr")
    edit(root / "inbox/ELM/claims_2004.csv", "54000.0", "55000.0")

    assert quad("run", "--strict", "-w", root).exit_code == 1
    assert differences(worked_case, root) == {}

    result = quad("run", "-w", root)
    assert result.exit_code == 3
    assert all(
        part in result.stderr for part in ("claims_2005.csv", "row 3", "sex", "ASH-claims-2005-v1 stays in effect")
    )
    assert "\x1b" not in result.stderr
    assert value(root, "select sum(settled_amount) from experience where office = 'ELM'") == 55_000
    assert value(root, "select count(*) from claims where submission_id = 'ASH-claims-2005-v1'") == 3
    assert "Herr" in (root / "reports/offices/ASH/queries.html").read_text(encoding="utf-8")
    assert quad("run", "--strict", "-w", root).exit_code == 1

    add_settings(root, '[offices.ASH.codes.sex]\n"\\u001b[2JHerr" = "male"')
    assert quad("run", "--strict", "-w", root).exit_code == 0
    assert value(root, "select count(*) from claims where submission_id = 'ASH-claims-2005-v2'") == 3


def test_check_gives_an_office_its_report_and_stores_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert quad("check", *WORKED_CASE.glob("inbox/ELM/*")).exit_code == 0
    assert list(tmp_path.iterdir()) == []
    bad = tmp_path / "extract.csv"
    bad.write_text((WORKED_CASE / "inbox/ELM/claims_2004.csv").read_text().replace("2004-08-02", "2004-04-02"))
    result = quad("check", bad, "--kind", "claims", "--year", "2004", "--report", "out")
    assert result.exit_code == 3
    assert "settlement before diagnosis" in result.stdout
    assert "row 2" in result.stdout
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"queries.html", "queries.xlsx"}


def test_sql_reads_and_cannot_write(worked_case, tmp_path):
    assert rows(quad("sql", "select count(*) as n from marts.claims", "--csv", "-w", worked_case)) == [{"n": "10"}]
    for statement in ("delete from claims", f"copy claims to '{tmp_path}/out.csv'", "select nonsense", ""):
        result = quad("sql", statement, "-w", worked_case)
        assert result.exit_code == 1
        assert result.stderr.startswith("Error: ")
    assert list(tmp_path.iterdir()) == []
    assert "\x1b" not in quad("sql", "select chr(27)", "-w", worked_case).stdout


def test_results_by_factors_are_the_ratios_of_the_mart(demo):
    found = rows(quad("results", "--by", "sex,duration", "--basis", "settled", "--csv", "-w", demo))
    expected = query(demo, "select sex, duration, sum(settled) / sum(expected_settled) from experience group by all")
    ratios = {(sex, str(duration)): ratio for sex, duration, ratio in expected.to_numpy()}
    assert {(row["sex"], row["duration"]): float(row["actual_over_expected"]) for row in found} == pytest.approx(ratios)
    bands = rows(quad("results", "--by", "sum_assured_band", "--amounts", "--basis", "settled", "--csv", "-w", demo))
    assert [row["sum_assured_band"] for row in bands] == ["up to 25,000", "25,001-75,000", "75,001-125,000", "125,001+"]
    assert "`duration`" in quad("results", "--by", "durration", "-w", demo).stderr


@pytest.mark.parametrize(
    ("suffix", "read"),
    [(".csv", pd.read_csv), (".parquet", pd.read_parquet), (".xlsx", partial(pd.read_excel, engine="openpyxl"))],
)
def test_export_writes_the_mart(worked_case, tmp_path, suffix, read):
    assert quad("export", "ae_by_office", tmp_path / f"out{suffix}", "-w", worked_case).exit_code == 0
    found = read(tmp_path / f"out{suffix}").sort_values("office")
    assert found["settled_ae"].tolist() == pytest.approx(
        query(worked_case, "from ae_by_office order by 1")["settled_ae"].tolist()
    )


def test_exported_text_is_not_a_formula(worked_case, tmp_path):
    for name in ("out.csv", "out.xlsx"):
        quad("export", "select '=1+1' as office", tmp_path / name, "-w", worked_case)
    assert pd.read_csv(tmp_path / "out.csv")["office"][0] == "'=1+1"
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_chain_ladder_prints_the_irish_factors():
    found = rows(quad("chain-ladder", DATA / "irish_ibns.csv", "--csv"))
    assert list(found[0]) == ["origin", "latest", "to_ultimate", "ultimate", "reserve", "standard_error"]
    assert [round(float(row["to_ultimate"]), 4) for row in found[-4:-1]] == [1.0774, 1.1431, 2.0198]
    assert found[-1]["origin"] == "total"


def test_graduate_recovers_an_exact_gompertz(tmp_path):
    cells = pd.DataFrame({"age": range(30, 61), "exposure": 1e6})
    cells.assign(claims=1e6 * 1e-4 * 1.1 ** (cells["age"] + 0.5 - 20)).to_csv(tmp_path / "cells.csv", index=False)
    found = rows(quad("graduate", tmp_path / "cells.csv", "--csv"))
    assert list(found[0]) == ["age", "duration", "mu", "q", "lower", "upper", "q_lower", "q_upper"]
    assert float(next(row["mu"] for row in found if row["age"] == "40")) == pytest.approx(1e-4 * 1.1**20, rel=1e-3)
