"""Schema `analysis`: the natural query is the right one, even where an office has no amounts and another no causes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from support.workspaces import WORKED_CASE, add_settings, copy, quad, query, value

from quadrennium.dbt_project.dictionary import models_in

VIEWS = [name.removeprefix("analysis_") for name in models_in("analysis")]
OLD_CLIENT = Path(sys.prefix) / "duckdb-1.1"
CAUSES = "list_sum(list_value(*columns('^{}_')))"


@pytest.fixture(scope="module")
def gaps(once):
    """ELM gives no amounts, and ASH no causes."""

    def fill(root):
        copy(WORKED_CASE, root)
        for path in root.glob("inbox/ELM/*"):
            pd.read_csv(path).drop(columns="sum_assured").to_csv(path, index=False)
        add_settings(root, "[offices.ASH]\ncauses_unknown = true")

    return once("gaps", fill)


# For each view, its sums beside the totals that they must equal.
TOTALS = {
    "experience": (
        "sum(settled), sum(expected_settled), sum(diagnosed_with_ibns), sum(expected_census)",
        "sum(settled), sum(expected_settled), sum(diagnosed_with_ibns), sum(expected_census) from experience_by_band",
    ),
    "experience_amounts": (
        "sum(settled_amount), sum(expected_settled_amount), sum(settled)",
        "sum(settled_amount), sum(expected_settled_amount), sum(settled) filter (settled_amount is not null) "
        "from experience",
    ),
    "exposure": ("sum(life_years)", "sum(life_years) from exposure_by_age where in_investigation"),
    "exposure_amounts": (
        "sum(amount_years), sum(life_years)",
        "sum(amount_years), sum(life_years_with_amount) from exposure_by_age where in_investigation",
    ),
    "claims": (
        "sum(claims), sum(claim_amount), sum(claims_with_amount)",
        "count(*), sum(claim_amount), count(claim_amount) from claims where in_investigation",
    ),
    "causes": (
        f"sum({CAUSES.format('settled')}), sum({CAUSES.format('diagnosed_with_ibns')})",
        "sum(settled), sum(diagnosed_with_ibns) from claims_by_cause",
    ),
    "reserves": (
        "sum(reserve), sum(reserve_amount)",
        "sum(reserve) filter (measure = 'lives'), sum(reserve) filter (measure = 'amounts') "
        "from unsettled_totals where basis = 'ibns'",
    ),
    "liability": (
        "sum(reported_claims + unreported_claims) filter (year >= ("
        "select greatest(min(window_first_year), min(first_year)) from marts.windows, marts.investigation "
        "where windows.office = liability.office))",
        "sum(reserve) from unsettled_totals where basis = 'ibns' and measure = 'lives'",
    ),
    "delays": ("sum(share)", "max(share_settled) from delay_curves"),
    "persistency": (
        "sum(in_force), sum(offs)",
        "sum(in_force), sum(offs) from off_rates, investigation where year between first_year and last_year",
    ),
    "sensitivities": (
        "sum(settled), sum(expected_settled), sum(expected_long)",
        "sum(settled), sum(expected_settled), (select sum(expected_settled) from sensitivities where scenario = 'long')"
        " from experience",
    ),
    "data_quality": (
        "sum(rows_received), sum(rows_used + rows_left_out), sum(illegal_faults + suspect_faults + warning_faults)",
        "sum(rows), sum(rows), (select coalesce(sum(count), 0) from findings where is_open) from submissions",
    ),
    "rates": (
        "coalesce(sum(q) filter (is_ultimate and duration = age), 0)",
        "coalesce(sum(q), 0) from (select arg_max(q, duration) as q from rates where cause = 'all' "
        "group by benefit_type, sex, smoker, age)",
    ),
}


@pytest.mark.parametrize("workspace", ["gaps", "demo"])
@pytest.mark.parametrize("view", VIEWS)
def test_a_views_sums_are_the_marts_totals(view, workspace, request):
    root, (sums, totals) = request.getfixturevalue(workspace), TOTALS[view]
    found = query(root, f"select {sums} from analysis.{view}").iloc[0].tolist()
    assert found == pytest.approx(query(root, f"select {totals}").iloc[0].tolist(), nan_ok=True)


def test_an_average_sum_assured_leaves_out_the_office_without_amounts(gaps):
    average = "select sum(amount_years) / sum(life_years) from"
    right = value(gaps, f"{average} exposure_by_age where in_investigation and office = 'ASH'")
    assert value(gaps, f"{average} analysis.exposure_amounts") == pytest.approx(right)
    assert value(gaps, f"{average} analysis.experience_amounts") == pytest.approx(right)
    assert value(gaps, f"{average} exposure_by_age where in_investigation") < 0.95 * right
    for view in ("exposure", "experience"):
        assert "amount_years" not in query(gaps, f"from analysis.{view} limit 0")


def test_the_exposure_beside_the_causes_leaves_out_the_office_without_them(gaps):
    assert value(gaps, "select sum(life_years) from analysis.causes") == pytest.approx(
        value(gaps, "select sum(life_years) from analysis.exposure where office = 'ELM'")
    )


def test_each_claim_has_one_cause_and_the_views_miss_no_cause_or_scenario(demo):
    by_cause = query(demo, "select cause, sum(claims) as claims from analysis.claims group by all")
    assert by_cause["claims"].sum() == value(demo, "select sum(settled) from experience")
    causes = query(demo, "from analysis.causes")
    assert [causes[f"settled_{cause}"].sum() for cause in by_cause["cause"]] == pytest.approx(list(by_cause["claims"]))
    scenarios = query(demo, "select distinct 'expected_' || scenario from sensitivities where scenario != 'central'")
    assert set(scenarios.iloc[:, 0]) <= set(query(demo, "from analysis.sensitivities limit 0"))


def test_every_group_has_a_rate_at_every_duration(demo):
    stored = query(demo, "from rates where cause = 'all'").sort_values("duration")
    found = query(demo, "from analysis.rates where age in (45, 80) and duration in (0, 2, 5, 30)")
    assert found.groupby(["age", "duration"]).size().tolist() == [8] * 8
    for row in found.itertuples():
        own = stored[(stored[["benefit_type", "sex", "smoker", "age"]] == list(row[1:5])).all(axis=1)]
        assert row.q == own.set_index("duration")["q"].get(row.duration, own["q"].iloc[-1])


def test_the_unreported_are_part_of_the_reserve(demo):
    totals = query(demo, "from unsettled_totals where measure = 'lives'").set_index("basis")["reserve"]
    found = query(demo, "select sum(reserve), sum(of_which_not_reported) from analysis.reserves").iloc[0]
    assert found.tolist() == pytest.approx([totals["ibns"], totals["ibnr"]])


def test_sql_with_no_query_lists_the_views(gaps):
    listed = quad("sql", "--csv", "-w", gaps).stdout.splitlines()[1:]
    assert [line.split(",")[0] for line in listed] == sorted(f"analysis.{view}" for view in VIEWS)


READ_EVERYTHING = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=True)
connection.execute("set enable_progress_bar = false")
print(duckdb.__version__)
for (name,) in connection.sql("select table_schema || '.' || table_name from information_schema.tables").fetchall():
    print(name, connection.sql(f"select count(hash(whole)) from {name} as whole").fetchall()[0][0])
"""


def test_duckdb_1_1_reads_every_relation_of_a_renamed_copy(demo, tmp_path):
    if not OLD_CLIENT.is_dir():
        pytest.skip("`make test` installs the old client")
    file = shutil.copyfile(demo / "warehouse.duckdb", tmp_path / "sent on.duckdb")
    old = subprocess.run(
        [sys.executable, "-c", READ_EVERYTHING, file],
        env=os.environ | {"PYTHONPATH": str(OLD_CLIENT)},
        capture_output=True,
        text=True,
    )
    assert old.returncode == 0, old.stderr
    version, *lines = old.stdout.splitlines()
    assert version.startswith("1.1.")
    with duckdb.connect() as connection:
        connection.execute(f"attach '{file}' as other (read_only)")
        names = connection.sql("select table_schema || '.' || table_name from information_schema.tables").fetchall()
        counts = [
            f"{name} {connection.sql(f'select count(*) from other.{name}').fetchall()[0][0]}" for (name,) in names
        ]
    assert sorted(lines) == sorted(counts)
