"""The named suites and their stored results, held against Great Expectations alone; and the user's own suites."""

import json
import socket
import subprocess
import sys
from datetime import date
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest
from support.examining import CASES, examined, lives

from quadrennium.expectations.across_files.rules import across_files_suite
from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.expectations.contract import place
from quadrennium.expectations.judging import Judge
from quadrennium.expectations.own_suites import OwnSuite, read_own_suites
from quadrennium.expectations.rows.fields import OfficeFile
from quadrennium.expectations.rows.measures import measures
from quadrennium.expectations.rows.rules import file_suite
from quadrennium.expectations.settings import Checks, OfficeMapping
from quadrennium.expectations.store import Validation, write_suite
from quadrennium.expectations.suites import Expect, Rule
from quadrennium.expectations.validation import expectation, gx, validate
from quadrennium.models.errors import QuadError
from quadrennium.models.vocabulary import KINDS

SAME_DAY = {"diagnosis_date": "2005-06-01", "settlement_date": "2005-06-01"}
CLAIMS = lives(
    {"diagnosis_date": "2005-06-02", "settlement_date": "2005-06-01"},
    SAME_DAY,
    {"smoker": "Q7", "date_of_birth": "1961-02-30"},
    {"smoker": "Q7", "sex": ""},
    {"cause": "death", "benefit_type": "SCI"},
    {"cause": "death", "sum_assured": "3000000"},
)


def test_the_stored_counts_are_what_the_library_finds_in_the_whole_file(tmp_path):
    (result,) = examined(tmp_path, CLAIMS, "claims_2005.csv").examination.results
    (rows,) = OfficeFile(tmp_path / "0a1b2c", place("claims_2005.csv"), OfficeMapping(), ())
    frame = pd.DataFrame({n: v.to_pylist() if isinstance(v, pa.Array) else v for n, v in measures(rows).items()})
    ours = [each for each in result["results"] if each["expectation_config"]["kwargs"].get("column") in frame]
    theirs = validate(frame, [expectation(each["expectation_config"]) for each in ours], {})
    assert [each["result"]["unexpected_count"] for each in ours] == [each.result["unexpected_count"] for each in theirs]
    assert sum(not each["success"] for each in ours) == 7


def test_great_expectations_opens_the_suites_and_results(tmp_path):
    suites = [*(file_suite(kind, Checks()) for kind in KINDS), across_files_suite(CrossChecks())]
    (result,) = examined(tmp_path, CLAIMS, "claims_2005.csv").examination.results
    for suite in suites:
        for batch in ("superseded", "claims_2005"):
            validations = [Validation("A. Life", batch, result)] * (suite.name == "claims")
            write_suite(tmp_path / "gx", suite.name, suite.as_json(), validations)

    context = gx.get_context(mode="file", project_root_dir=tmp_path)
    assert context.config.analytics_enabled is False
    for suite in suites:
        opened = context.suites.get(suite.name).expectations
        assert [each.description for each in opened] == [rule.description for rule in suite.rules]
        assert len({each.id for each in opened}) == len(opened)
    (key,) = context.validation_results_store.list_keys()
    assert (key.run_id.run_name, key.batch_identifier) == ("A. Life", "claims_2005")
    failed = [each for each in context.validation_results_store.get(key).results if not each.success]
    found = {(each.expectation.column, each.expectation.severity.value): each.result for each in failed}
    assert found["days_to_settlement", "critical"]["partial_unexpected_list"] == [-1]
    assert found["days_to_settlement", "info"]["unexpected_count"] == 2
    assert found["smoker", "critical"]["partial_unexpected_list"] == ["Q7", "Q7"]


def store_claims(folder, result):
    write_suite(folder / "gx", "claims", file_suite("claims", Checks()).as_json(), [Validation("A", "2005", result)])


def stored_in(folder):
    context = gx.get_context(mode="file", project_root_dir=folder)
    assert context.config.analytics_enabled is False
    store = context.validation_results_store
    return [suite.name for suite in context.suites.all()], [store.get(key).success for key in store.list_keys()]


def test_a_store_under_an_odd_path_opens_no_socket_and_prints_nothing(tmp_path, monkeypatch, capfd):
    (result,) = examined(tmp_path, CLAIMS, "claims_2005.csv").examination.results
    folder, path, sockets = tmp_path / "it's [é] 100% ${HOME} $x {0} #?", list(sys.path), []
    monkeypatch.setattr(socket, "socket", lambda *arguments, **_: sockets.append(arguments))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *arguments, **_: sockets.append(arguments))
    store_claims(folder, result)
    assert validate(pd.DataFrame({"a": [1]}), [expectation(expect("column_to_exist", column="a"))], {})[0].success
    assert (sockets, sys.path, capfd.readouterr()) == ([], path, ("", ""))
    assert stored_in(folder) == (["claims"], [False])
    assert gx.get_context(mode="file", project_root_dir=folder).build_data_docs()
    assert list(folder.glob("gx/uncommitted/data_docs/local_site/validations/claims/A/*/2005.html"))


def test_a_store_that_a_killed_run_left_half_written_is_mended(tmp_path):
    (result,) = examined(tmp_path, CLAIMS, "claims_2005.csv").examination.results
    store_claims(tmp_path, result)
    for share in (0.5, 0):
        for file in filter(Path.is_file, (tmp_path / "gx").rglob("*")):
            file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
        store_claims(tmp_path, result)
        assert stored_in(tmp_path) == (["claims"], [False])
    write_suite(tmp_path / "gx", "claims", None, [])
    assert stored_in(tmp_path) == ([], [])


def test_only_the_results_that_changed_are_written_again(tmp_path):
    (result,) = examined(tmp_path, CLAIMS, "claims_2005.csv").examination.results

    def stored(*validations):
        write_suite(tmp_path / "gx", "claims", file_suite("claims", Checks()).as_json(), validations)
        return {file.stem: file for file in tmp_path.glob("gx/uncommitted/validations/claims/*/*/*.json")}

    same = Validation("A", "same", result)
    before = stored(same, Validation("A", "changed", result), Validation("Gone", "gone", result))
    after = stored(same, Validation("A", "changed", result | {"success": True}))
    assert {name: file == before[name] for name, file in after.items()} == {"same": True, "changed": False}
    assert sorted(stored_in(tmp_path)[1]) == [False, True]
    assert not list(tmp_path.rglob("Gone"))


def test_the_library_is_not_loaded_until_there_is_a_suite_to_store():
    script = "import sys, quadrennium.expectations.store; sys.exit('great_expectations' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    "type_", ["values_to_be_unique", "value_lengths_to_be_between", "distinct_values_to_be_in_set"]
)
def test_a_type_that_cannot_be_judged_by_value_is_not_passed(type_):
    rule = Rule("illegal", "new", Expect(f"expect_column_{type_}", {"column": "sex"}), "A new rule.")
    with pytest.raises(NotImplementedError, match=type_):
        Judge().broken([rule], {"sex": pa.array(["male", "male"])})


def test_a_file_that_cannot_be_read_fails_its_suite(tmp_path):
    (result,) = examined(tmp_path, "no,headings\n1,2\n").examination.results
    (failed,) = (each for each in result["results"] if not each["success"])
    assert (result["success"], failed["expectation_config"]["kwargs"]) == (False, {"column": "reading_fault"})


def test_settlement_on_the_day_is_usual_where_there_is_no_delay(tmp_path):
    assert examined(tmp_path, lives(SAME_DAY), "claims_2005.csv", has_delay=False).found == []


def expect(type_, severity=None, **kwargs):
    return {"type": f"expect_{type_}", "kwargs": kwargs} | ({"severity": severity} if severity else {})


def with_own(folder, content, *expectations, name="inforce.json", **options):
    (folder / "expectations").mkdir(exist_ok=True)
    text = expectations[0] if isinstance(expectations[0], str) else json.dumps({"expectations": expectations})
    (folder / "expectations" / name).write_text(text)
    return examined(folder, content, own_suite=read_own_suites(folder / "expectations")["inforce"], **options)


BOOK = lives({}, {"sum_assured": "900000", "region": "Mars"}, {"commencement_date": "1991-02-03"}, {})


def test_an_own_suite_raises_findings_at_its_severities(tmp_path):
    outcome = with_own(
        tmp_path,
        BOOK,
        expect("column_values_to_be_between", column="sum_assured", max_value=500_000),
        expect("column_values_to_be_between", "warning", column="commencement_date", min_value="1995-01-01"),
        expect("column_values_to_not_be_in_set", "info", column="commencement_date", value_set=["1991-02-03"]),
        expect("column_mean_to_be_between", "warning", column="sum_assured", max_value=1000),
        expect("column_values_to_be_in_set", column="region", value_set=["unknown"], mostly=0.7),
        checks=Checks(tolerated_share=0.25),
        own_factors=("region",),
    )
    assert [(f.level, f.source_row, f.field, f.value) for f in outcome.examination.findings] == [
        ("illegal", 3, "sum_assured", "900000"),
        ("suspect", None, "sum_assured", "262500"),
        ("suspect", 4, "commencement_date", "1991-02-03"),
        ("warning", 4, "commencement_date", "1991-02-03"),
    ]
    assert (outcome.examination.set_aside, outcome.column("source_row")) == (1, [2, 4, 5])
    assert outcome.column("commencement_date")[1] == date(1991, 2, 3)
    assert json.loads(json.dumps(outcome.examination.results))[1]["statistics"]["successful_expectations"] == 1


def compared(name, operator, parameter):
    return {"type": "comparison", "column": {"name": name}, "operator": operator, "parameter": parameter}


MIXED = lives(
    {"sex": "F", "commencement_date": "1991-02-03"},
    {"sex": "F", "commencement_date": "2001-02-03", "sum_assured": "70000"},
    {"sex": "M", "commencement_date": "1991-02-03", "sum_assured": "70000"},
)


@pytest.mark.parametrize(
    ("condition", "parser", "rows"),
    [
        (compared("commencement_date", "==", "1991-02-03"), None, [2, 4]),
        (compared("commencement_date", ">=", {"$PARAMETER": "since"}), None, [3]),
        (compared("commencement_date", "NOT_IN", ["1991-02-03"]), None, [3]),
        (compared("sum_assured", "==", "70000"), None, [3, 4]),
        ('col("commencement_date") == date("1991-02-03")', "great_expectations", [2, 4]),
        ('col("sex")=="female" and col("sum_assured") > 60000', "great_expectations", [3]),
        ('col("sex")=="male" or col("sex").notnull() AND col("commencement_date")>"2000-01-01"', None, [3, 4]),
        ('commencement_date == "1991-02-03" & `sex` == "male"', "pandas", [4]),
        ('commencement_date.isin(["2001-02-03"]) and commencement_date > date_of_birth', "pandas", [3]),
    ],
)
def test_a_row_condition_chooses_the_rows_that_it_says(tmp_path, condition, parser, rows):
    chosen = {"row_condition": condition} | ({"condition_parser": parser} if parser else {})
    rules = [expect("column_values_to_be_between", column="sum_assured", max_value=1, **chosen)]
    suite = json.dumps({"expectations": rules, "suite_parameters": {"since": "2000-01-01"}})
    assert [row for level, _, row in with_own(tmp_path, MIXED, suite).found if level == "illegal"] == rows


def test_dates_may_come_from_a_parameter(tmp_path):
    rule = expect("column_values_to_not_be_in_set", column="commencement_date", value_set={"$PARAMETER": "defaults"})
    suite = json.dumps({"expectations": [rule], "suite_parameters": {"defaults": ["2001-02-03"]}})
    assert [row for level, _, row in with_own(tmp_path, MIXED, suite).found if level == "illegal"] == [3]


def test_both_clauses_of_a_condition_count(tmp_path):
    folder = CASES / "own_work" / "condition_with_and"
    suite = read_own_suites(folder)["claims"]
    assert examined(tmp_path, folder / "claims_2005.csv", "claims_2005.csv", own_suite=suite).found == []
    assert len(suite.as_json()["expectations"][0]["kwargs"]["row_condition"]["conditions"]) == 2


def where(condition):
    return expect("column_values_to_not_be_null", column="sex", row_condition=condition)


def test_an_own_suite_may_use_any_type_that_the_library_has(tmp_path):
    outcome = with_own(tmp_path, BOOK, expect("column_values_to_be_unique", "warning", column="sum_assured"))
    assert [found.source_row for found in outcome.examination.findings if found.level == "suspect"] == [2, 4, 5]


def test_a_faulty_own_suite_that_has_checked_no_file_does_not_stop_the_store(tmp_path):
    expectations = [expect("miracles", column="sex"), expect("column_to_exist", column="sex") | {"id": "theirs"}]
    suite = OwnSuite("policies", "expectations/policies.json", expectations, {"most": 3})
    write_suite(tmp_path / "gx", suite.name, suite.as_json(), [])
    opened = gx.get_context(mode="file", project_root_dir=tmp_path).suites.get("own_policies")
    assert [each.expectation_type for each in opened.expectations] == ["expect_column_to_exist"]
    assert opened.suite_parameters == {"most": 3}


def test_a_critical_expectation_of_the_whole_file_rejects_it_whatever_is_tolerated(tmp_path):
    too_few = expect("table_row_count_to_be_between", min_value=5)
    outcome = with_own(tmp_path, lives({}, {}), too_few, checks=Checks(tolerated_share=0.9))
    assert "expectations/inforce.json" in outcome.refusal("expect_table_row_count_to_be_between")


@pytest.mark.parametrize(
    ("faulty", "words"),
    [
        ('{"expectations": [', "line 1: this is not JSON"),
        ("[]", "is not a Great Expectations suite"),
        ({"expectation_type": "expect_column_to_exist"}, 'expectation 1: give it a "type"'),
        (expect("column_to_exist", "fatal", column="sex"), "expectation 1: the severity"),
        (expect("miracles", column="sex"), "expectation 1: .*expect_miracles"),
        (where('(col("sex")=="male" or col("sum_assured")>5) and col("sex").notnull()'), "cannot be read from"),
        (where('col("sex")=="male" and'), "cannot be read from character 23"),
        (where(compared("sex", "==", "F")), "stored as male, female"),
        (where(compared("commencement_date", "<", "01/02/2003")), "not a date in the form"),
        (where("commencement_date > 2003"), "can never hold"),
        (expect("column_values_to_not_be_null", column="sum_asured"), "expectation 1: .*nearest is `sum_assured`"),
        (expect("column_values_to_be_between", column="sum_assured", most=3), "expectation 1: .*most"),
        (expect("column_values_to_be_between", column="sex", min_value=3), "expectation 1: it could not be evaluated"),
        (expect("column_values_to_be_between", column="sum_assured", min_value={"$PARAMETER": "x"}), "evaluated"),
    ],
)
def test_a_fault_in_an_own_suite_names_the_file(tmp_path, faulty, words):
    with pytest.raises(QuadError, match=f"^expectations/inforce.json.*{words}"):
        with_own(tmp_path, BOOK, faulty)


def test_a_suite_that_would_never_run_is_refused(tmp_path):
    with pytest.raises(QuadError, match=r"expectations/census\.json would never be run"):
        with_own(tmp_path, BOOK, "{}", name="census.json")
