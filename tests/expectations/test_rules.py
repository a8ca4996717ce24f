"""Each rule finds its fault, at its level, in its row, and passes the case just inside the line."""

import os
import pickle
import subprocess
import sys
from datetime import date, timedelta

import pandas as pd
import pytest
from support.examining import HEADER, LIFE, examined, lives

from quadrennium.expectations.contract import Slot
from quadrennium.expectations.examine import examine
from quadrennium.expectations.reading import text
from quadrennium.expectations.settings import Checks, OfficeMapping
from quadrennium.expectations.validation import failing_rows, gx
from quadrennium.models.simulation.market import simulate_market

# Changes to an ordinary row, and what each should raise.
CENSUS = [
    ({"sex": "X"}, "illegal unknown_code"),
    ({"sex": "unknown"}, "illegal unknown_code"),
    ({"rated": "maybe"}, "illegal unknown_code"),
    ({"sex": "NULL"}, "illegal missing_value"),
    ({"date_of_birth": ""}, "illegal missing_value"),
    ({"date_of_birth": "1961-02-30"}, "illegal impossible_date"),
    ({"date_of_birth": "0000-01-01"}, "illegal impossible_date"),
    ({"commencement_date": "9999-12-31"}, "illegal impossible_date"),
    ({"date_of_birth": "1999-10-05"}, "illegal birth_after_commencement"),
    ({"date_of_birth": "1999-10-04"}, "suspect extreme_age"),
    ({"commencement_date": "2005-01-02"}, "illegal commencement_after_census"),
    ({"commencement_date": "2005-01-01"}, None),
    ({"sum_assured": "-0.01"}, "illegal negative_amount"),
    ({"sum_assured": "1e308"}, "illegal not_a_number"),
    ({"sum_assured": "lots"}, "illegal not_a_number"),
    ({"sum_assured": ""}, "warning missing_sum_assured"),
    ({"sum_assured": "0"}, "suspect extreme_sum_assured"),
    ({"sum_assured": "5000001"}, "suspect extreme_sum_assured"),
    ({"sum_assured": "5000000"}, "warning extreme_sum_assured"),
    ({"sum_assured": "2000000"}, None),
    ({"date_of_birth": "1905-01-01"}, "suspect extreme_age"),
    ({"date_of_birth": "1905-01-02"}, "warning extreme_age"),
    ({"date_of_birth": "1919-01-02"}, None),
    ({"commencement_date": "1979-12-31"}, "suspect old_commencement"),
    ({"commencement_date": "1980-01-01"}, None),
    ({"commencement_date": "1972-05-17", "benefit_type": "life"}, None),
    ({"policy_id": "joint"}, None),
    ({"policy_id": "joint", "sex": "female"}, None),
    ({"policy_id": "joint", "sex": "M"}, "suspect duplicate"),
    ({"policy_id": ""}, None),
    ({"policy_id": ""}, "warning duplicate"),
]
POLICIES = [
    ({"exit_date": "1999-10-03"}, "illegal exit_before_entry"),
    ({"exit_date": "1999-10-04"}, None),
    ({"entry_date": "2003-01-01", "exit_date": "2002-12-31"}, "illegal exit_before_entry"),
    ({"entry_date": "1999-10-03"}, "illegal entry_before_commencement"),
    ({"entry_date": "1999-10-04", "exit_date": "31/12/9999"}, None),
    ({"exit_reason": "Lapse"}, "suspect exit_without_date"),
    ({"exit_reason": "In force"}, None),
    ({"commencement_date": "2006-01-02"}, "warning entry_after_years"),
    ({"date_of_birth": "1903-01-01"}, "suspect extreme_age"),
]
CLAIMS = [
    ({"diagnosis_date": "1999-10-03"}, "illegal diagnosis_before_commencement"),
    ({"diagnosis_date": "1999-10-04"}, None),
    ({"diagnosis_date": "2005-06-02", "settlement_date": "2005-06-01"}, "illegal settlement_before_diagnosis"),
    ({"diagnosis_date": "2005-06-01", "settlement_date": "2005-06-01"}, "warning same_day_settlement"),
    ({"commencement_date": "2005-06-02", "settlement_date": "2005-06-01"}, "illegal settlement_before_commencement"),
    ({"settlement_date": "2004-12-31"}, "illegal settlement_outside_years"),
    ({"settlement_date": "2006-01-01"}, "illegal settlement_outside_years"),
    ({"settlement_date": "2005-01-01"}, None),
    ({"settlement_date": "2005-12-31"}, None),
    ({"admission_date": "2006-01-01"}, "illegal settlement_outside_years"),
    ({"admission_date": "2005-12-31"}, None),
    ({"notification_date": "2005-03-01", "diagnosis_date": "2005-04-01"}, None),
    ({"notification_date": "2005-06-02", "settlement_date": "2005-06-01"}, "warning dates_out_of_order"),
    ({"cause": "death", "benefit_type": "SCI"}, "illegal death_on_stand_alone"),
    ({"cause": "death"}, None),
    ({"cause": "cancer", "benefit_type": "life"}, "suspect illness_on_life_cover"),
    ({"claim_amount": "(500)"}, "illegal negative_amount"),
    ({"child": "Y", "date_of_birth": "2003-02-03"}, None),
    ({"partial": "Y", "claim_amount": "50"}, None),
    ({"date_of_birth": "1989-04-02", "diagnosis_date": "2005-04-01"}, "suspect extreme_age"),
]
SEVERAL_YEARS = [({"settlement_date": ""}, "illegal missing_value"), ({"settlement_date": "2003-01-01"}, None)]


@pytest.mark.parametrize(
    ("name", "cases"),
    [
        ("inforce_2005.csv", CENSUS),
        ("policies_2003-2005.csv", POLICIES),
        ("claims_2005.csv", CLAIMS),
        ("claims_2003-2005.csv", SEVERAL_YEARS),
    ],
)
def test_each_fault_is_found_in_its_row(tmp_path, name, cases):
    outcome = examined(tmp_path, lives(*(change for change, _ in cases)), name, Checks(heap_rows=100))
    expected = [(*found.split(), row) for row, (_, found) in enumerate(cases, 2) if found]
    assert sorted(outcome.found) == sorted(expected)
    assert (outcome.examination.accepted, outcome.examination.rows) == (False, len(cases))
    assert not any("{" in each.message or "None" in each.message for each in outcome.examination.findings)
    assert pickle.loads(pickle.dumps(outcome.examination)) == outcome.examination


def varied(count, **changes):
    """Lives with no two dates alike, and none on 1 January."""
    days = (date(1950, 1, 2) + timedelta(n) for n in range(2 * count))
    days = [day for day in days if (day.month, day.day) != (1, 1)][:count]
    return [{"date_of_birth": str(day), "commencement_date": str(day + timedelta(16_000))} | changes for day in days]


def test_defaults_for_what_is_not_given(tmp_path):
    given = {"settlement_date": "2005-03-01", "claim_amount": "7000", "region": "North", "cancer_site": "Lung"}
    outcome = examined(tmp_path, lives({}, given), "claims_2005.csv", own_factors=("region", "agent"))
    expected = {
        "year": [2005, 2005],
        "claim_amount": [50_000, 7000],
        "settlement_date": [None, date(2005, 3, 1)],
        "region": ["unknown", "North"],
        "cancer_site": [None, "lung"],
        **{name: ["unknown"] * 2 for name in ("agent", "smoker", "cause")},
        **{name: [False] * 2 for name in ("rated", "child", "partial")},
        "portfolio": [None] * 2,
    }
    assert {name: outcome.column(name) for name in expected} == expected
    outcome = examined(tmp_path, lives({}, {"entry_date": "2004-02-02"}), "policies_2003-2005.csv")
    assert outcome.column("entry_date") == [date(1999, 10, 4), date(2004, 2, 2)]


def test_a_tolerated_share_is_set_aside_and_counted(tmp_path):
    content = lives(*varied(9), {"sex": "X", "sum_assured": "-1"})
    assert not examined(tmp_path, content, checks=Checks(tolerated_share=0.09)).examination.accepted
    outcome = examined(tmp_path, content, checks=Checks(tolerated_share=0.1))
    assert (outcome.examination.rows, outcome.examination.set_aside) == (10, 1)
    assert outcome.column("source_row") == list(range(2, 11))


def test_long_lists_are_cut_but_counts_are_exact(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 60_000)
    outcome = examined(tmp_path, lives(*varied(2500, smoker="Q7"), {"smoker": "Z"}))
    assert outcome.counts == {("illegal", "unknown_code"): 2501}
    *listed, rest = outcome.examination.findings
    assert [each.source_row for each in listed] == [*range(2, 1001), 2502]
    assert (rest.source_row, rest.count) == (None, 1501)
    assert "2,500 rows" in listed[0].message
    assert "1 row." in listed[-1].message


def test_duplicates_are_found_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 100_000)
    once = lives(*varied(1200))
    outcome = examined(tmp_path, once + once.removeprefix(HEADER + "\n"))
    assert outcome.counts == {("suspect", "duplicate"): 1200}
    assert "repeats row 2 " in outcome.examination.findings[0].message


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ([{"date_of_birth": "1961-06-30"}] * 10, {("suspect", "default_date_heap"): 10}),
        ([{"date_of_birth": "1961-06-30"}] * 9, {}),
        ([{"date_of_birth": f"19{year}-01-01"} for year in range(60, 72)], {("suspect", "default_date_heap"): 12}),
        ([{"commencement_date": "2001-06-01"}] * 26, {("warning", "default_date_heap"): 26}),
        ([{"commencement_date": "2001-06-01"}] * 25, {}),
    ],
)
def test_heaps(tmp_path, changes, expected):
    rows = varied(100 + len(changes))
    rows[: len(changes)] = [row | change for row, change in zip(rows, changes, strict=False)]
    assert examined(tmp_path, lives(*rows)).counts == expected


def test_no_rows_means_no_claims_but_is_odd_in_a_census(tmp_path):
    assert examined(tmp_path, HEADER, "claims_2005.csv").found == []
    census = examined(tmp_path, HEADER)
    assert (census.found, census.column("sex")) == ([("suspect", "no_rows", None)], [])


ILLEGAL = ["unknown_code", "impossible_date", "birth_after_commencement", "diagnosis_before_commencement"]
ILLEGAL += ["settlement_before_diagnosis", "settlement_outside_years", "negative_amount", "death_on_stand_alone"]
SUSPECT = ["extreme_age", "extreme_sum_assured", "old_commencement", "duplicate", "default_date_heap"]


@pytest.mark.parametrize(("kind", "own"), [("inforce", "commencement_after_census"), ("policies", "exit_before_entry")])
def test_the_simulators_faults_are_found_and_nothing_else_is_illegal(tmp_path, kind, own):
    levels = dict.fromkeys([*ILLEGAL, own], "illegal") | dict.fromkeys(SUSPECT, "suspect")
    levels["same_day_settlement"] = "warning"
    office = next(simulate_market("small", seed=1, kind=kind, faults=list(levels)).offices())
    assert {each.fault for each in office.planted} == set(levels)
    for file in office.files:
        if planted := [each for each in office.planted if each.stem == file.stem]:
            content = file.rows.to_csv(index=False).replace(" 00:00:00", "")
            outcome = examined(tmp_path, content, f"{file.stem}.csv")
            for each in planted:
                assert outcome.counts[levels[each.fault], each.fault], each
                assert each.source_row is None or (levels[each.fault], each.fault, each.source_row) in outcome.found
            illegal = {row for level, _, row in outcome.found if level == "illegal"}
            assert illegal == {each.source_row for each in planted if levels[each.fault] == "illegal"}


@pytest.mark.slow
def test_a_clean_simulated_market_raises_nothing_illegal_or_suspect(tmp_path):
    for office in simulate_market("small", seed=1).offices():
        for file in office.files:
            outcome = examined(tmp_path, file.rows.to_csv(index=False), f"{file.stem}.csv")
            assert [each for each in outcome.found if each[0] != "warning"] == [], (office.name, file.stem)


def test_a_fault_of_the_machine_is_raised(tmp_path):
    options = {"name": "x.csv", "office": None, "mapping": OfficeMapping(), "checks": Checks()}
    with pytest.raises(FileNotFoundError):
        examine(tmp_path / "gone", Slot("inforce", 2005, 2005), tmp_path / "rows.parquet", **options)


def test_failing_rows_are_positions_in_the_order_asked():
    frame = pd.DataFrame({"a": [1, None, 9, 7], "b": list("xyxz")}, index=[5, 5, 3, 1])
    between = gx.expectations.ExpectColumnValuesToBeBetween
    in_set = gx.expectations.ExpectColumnValuesToBeInSet(column="b", value_set=["x"])
    asked = [
        between(column="a", max_value=7),
        in_set,
        between(column="a", min_value=0),
        between(column="a", max_value=7),
    ]
    assert [each.tolist() for each in failing_rows(frame, asked)] == [[2], [1, 3], [], [2]]


def test_an_internal_error_is_not_taken_for_a_failed_expectation():
    with pytest.raises(RuntimeError, match="could not evaluate"):
        failing_rows(
            pd.DataFrame([LIFE]), [gx.expectations.ExpectColumnValuesToBeBetween(column="absent", min_value=0)]
        )


def test_usage_data_is_off_and_the_contract_is_light():
    assert os.environ["GX_ANALYTICS_ENABLED"] == "false"
    code = "import sys, quadrennium.expectations.contract, quadrennium.expectations.findings; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"pandas", "numpy", "duckdb", "pyarrow", "great_expectations"} & set(loaded)
