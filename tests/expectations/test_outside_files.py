"""Files from other programs that are easily read as something plausible and wrong."""

import io
import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from support.examining import CASES, examined, lives
from support.workbooks import sheet
from support.workspaces import quad

from quadrennium.expectations.tables import read_standard_table
from quadrennium.models.errors import QuadError

FILES, TABLES = CASES / "files", CASES / "tables"


def case(folder, name, content=None, **changes):
    settings = FILES / name / "settings.toml"
    mapping = tomllib.loads(settings.read_text())["offices"]["A"] if settings.exists() else {}
    (path,) = set((FILES / name).iterdir()) - {settings}
    return examined(folder, content or path, path.name, **mapping | changes)


def suspect(outcome):
    return [rule for level, rule, _ in outcome.found if level == "suspect"]


JOINED = (FILES / "no_line_ends" / "inforce_2003.dat").read_text()
RECORDS = [JOINED[start : start + 39] for start in range(0, len(JOINED), 39)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (JOINED, "50 records of 39"),
        ("".join(record.ljust(80) for record in ["HDR", *RECORDS, "TRL 50"]), "52 records of 80"),
        ("\n".join([*RECORDS[:10], RECORDS[10] + RECORDS[11]]), "Line 11 seems to hold 2 records"),
    ],
    ids=["no line ends", "filler and frame", "one lost line end"],
)
def test_records_that_share_a_line(tmp_path, content, words):
    assert words in case(tmp_path, "no_line_ends", content).refusal("unreadable_file")


def test_a_long_record_is_still_one(tmp_path):
    more = "20000120" * 4 + " SOME NAME" * 11 + "0001234500000000"
    for length in range(13, len(more), 13):
        outcome = case(tmp_path, "no_line_ends", RECORDS[0] + more[:length])
        assert (outcome.examination.rows, outcome.found) == (1, [])


@pytest.mark.parametrize(("span", "queried"), [([31, 39], False), ([31, 38], True), ([36, 39], True)])
def test_a_position_that_cuts_off_a_digit(tmp_path, span, queried):
    spans = {"sex": [11, 11], "date_of_birth": [12, 19], "commencement_date": [20, 27], "benefit_type": [28, 30]}
    outcome = case(tmp_path, "no_line_ends", "\n".join(RECORDS), positions={"inforce": spans | {"sum_assured": span}})
    assert (outcome.examination.rows, "cut_number" in suspect(outcome)) == (50, queried)


def test_formulas_that_were_never_calculated(tmp_path):
    outcome = case(tmp_path, "uncalculated_formulas")
    assert outcome.found == [("illegal", "not_a_number", row) for row in (2, 3, 4)]
    assert "recalculate" in outcome.examination.findings[0].message


@pytest.mark.parametrize("field", ["sum_assured", "date_of_birth", "sex", "policy_id"])
def test_a_formula_is_read_only_if_its_result_was_saved(tmp_path, field):
    headings, row = sheet({})
    place = headings.index(field)
    for result in (0, row[place]):
        with xlsxwriter.Workbook(content := io.BytesIO()) as book:
            page = book.add_worksheet()
            page.write_row(0, 0, headings)
            page.write_row(1, 0, row)
            page.write_formula(1, place, "=Other!A1", value=result)
        assert examined(tmp_path, content.getvalue(), "inforce_2005.xlsx").examination.accepted == bool(result)


def test_sparks_timestamps(tmp_path):
    outcome = case(tmp_path, "int96_dates")
    assert outcome.examination.accepted
    assert outcome.column("exit_date").count(None) == 1


def test_a_column_of_counts_is_suspect(tmp_path):
    assert suspect(case(tmp_path, "policy_count")) == ["unused_column"]
    as_parquet = pd.read_csv(FILES / "policy_count" / "inforce_2020.csv").to_parquet()
    assert suspect(case(tmp_path, "policy_count", as_parquet)) == ["unused_column"]


@pytest.mark.parametrize(
    ("heading", "values", "queried"),
    [
        *((heading, (1, 3, 2), True) for heading in ("No. of Policies", "POLS_IF", "Lives", "count", "NumPolicies")),
        ("policy_count", ("#DIV/0!", 3, 2), True),
        ("policy_count", (1, 1, 1), False),
        ("Number of children", (1, 3, 2), False),
        ("Frequency", (1, 12, 4), False),
        ("Weight", (71, 80, 64), False),
    ],
)
def test_which_columns_are_counts(tmp_path, heading, values, queried):
    assert bool(suspect(examined(tmp_path, lives(*({heading: str(value)} for value in values))))) == queried


def test_the_dates_that_we_assumed_are_not_queried(tmp_path):
    assert suspect(case(tmp_path, "assumed_births")) == []
    years = [{"date_of_birth": str(1960 + n % 5)} for n in range(100)]
    assert suspect(examined(tmp_path, lives(*years), assumed_day=15)) == []
    with_defaults = examined(tmp_path, lives(*years, *[{"date_of_birth": "1970-01-01"}] * 12), assumed_day=15)
    assert suspect(with_defaults) == ["default_date_heap"] * 12


def test_a_row_of_rates_is_not_taken_for_headings():
    with pytest.raises(QuadError, match=r'Row 1 was taken for the headings: "sex", "year", "agegroup", "haz"'):
        read_standard_table(TABLES / "unknown_headings.csv")


def test_a_remark_is_not_taken_for_headings():
    assert read_standard_table(TABLES / "mort_rate.csv").to_numpy().tolist() == [[118, 0.9], [119, 0.95], [120, 1]]


@pytest.mark.parametrize("claims_lack", [(), ("sex",), ("policy_id",)])
@pytest.mark.parametrize("birth", ["issue age", "date_of_birth"])
def test_a_claims_true_date_of_birth_finds_a_life_whose_date_was_assumed(tmp_path, birth, claims_lack):
    random = np.random.default_rng(1)

    def days_from(start, most):
        return pd.Timestamp(start) + pd.to_timedelta(random.integers(most, size=600), "D")

    born, began, diagnosed = days_from("1960", 9000), days_from("2010", 3600), days_from("2020", 250)
    book = pd.DataFrame({"policy_id": range(600), "sex": "F", "benefit_type": "life", "commencement_date": began})
    claims = book.assign(
        date_of_birth=born, diagnosis_date=diagnosed, settlement_date=diagnosed + pd.Timedelta(60, "D")
    )
    book[birth] = born.strftime("%Y-%m")
    if birth == "issue age":
        book[birth] = began.year - born.year - (began.strftime("%m%d") < born.strftime("%m%d"))
    book.assign(exit_date=claims["settlement_date"][:40], exit_reason=pd.Series(["claim"] * 40)).to_csv(
        tmp_path / "policies_2020.csv", index=False
    )
    (tmp_path / "s.toml").write_text('[offices.A]\nage_at_entry = "last"\nassumed_day = 15')

    def queries(sent):
        sent.drop(columns=list(claims_lack)).to_csv(tmp_path / "claims_2020.csv", index=False)
        answer = quad("check", *tmp_path.glob("*.csv"), "--settings", tmp_path / "s.toml", "--json")
        found = {finding["rule"] for file in json.loads(answer.stdout)["files"] for finding in file["findings"]}
        return found & {"claim_not_in_force", "claim_disagrees", "claimants_stay", "exits_without_claims"}

    assert queries(claims[:40]) == set()
    assert "claim_not_in_force" in queries(claims[:40].assign(date_of_birth=born[:40] - pd.DateOffset(years=2)))
