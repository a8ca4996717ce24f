"""What insurers' exports carry besides their records: more sheets, trailers, statuses, and less than a date."""

from datetime import date

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pydantic import ValidationError
from support.examining import CASES, HEADER, LIFE, ROW, examined, lives
from support.workbooks import sheet, xlsx

from quadrennium.expectations.settings import OfficeMapping

BIRTHS = [date(1962, 11, 22), date(1949, 1, 15), date(1954, 2, 8), date(1970, 5, 6)]


def case(folder, name, **mapping):
    (path,) = (CASES / "files" / name).iterdir()
    return examined(folder, path, path.name, **mapping)


def messages(outcome):
    return " ".join(finding.message for finding in outcome.examination.findings)


@pytest.mark.parametrize("name", ["units_under_headings", "xls", "ods", "zip"])
def test_four_lives_with_no_setting(tmp_path, name):
    outcome = case(tmp_path, name)
    assert (outcome.found, outcome.column("date_of_birth")) == ([], BIRTHS)
    assert outcome.column("sum_assured") == [92_900, 228_000, 101_900, 50_000]


@pytest.mark.parametrize(
    ("name", "sheets", "mapping"),
    [
        ("has_no_headings", ["Sheet1", "Sheet2"], {}),
        ("other_heading", ["Main", "Acquired"], {"columns": {"date_of_birth": "Birthday"}}),
        ("lacks_a_column", ["Accelerated", "Stand-alone"], {"constants": {"benefit_type": "stand_alone"}}),
    ],
)
def test_a_second_sheet_is_read_or_the_file_is_rejected(tmp_path, name, sheets, mapping):
    name = f"second_sheet_{name}"
    assert '`sheet = ["{}", "{}"]`'.format(*sheets) in case(tmp_path, name).refusal("ambiguous_sheet")
    if mapping:
        assert f'Sheet "{sheets[1]}"' in case(tmp_path, name, sheet=sheets).refusal("missing_column")
    outcome = case(tmp_path, name, sheet=sheets, **mapping)
    assert (outcome.found, outcome.column("date_of_birth")) == ([], BIRTHS)
    assert outcome.column("benefit_type")[:3] == ["accelerated", "accelerated", "stand_alone"]
    assert len(set(outcome.column("source_row"))) == 4
    outcome = case(tmp_path, name, sheet=sheets[0])
    assert (outcome.found, sheets[1] in messages(outcome)) == ([("warning", "unread_sheet", None)], True)


def test_each_sheet_has_its_own_columns_total_and_rows(tmp_path):
    later = [row[::-1] for row in sheet({"policy_id": "Q", "sex": "X"}, {"policy_id": "R"})]
    content = xlsx(A=[*sheet({}), ["Total", None, None, None, None, 50_000]], B=[["Title"], *later], Claims=sheet({}))
    outcome = examined(tmp_path, content, sheet={"inforce": ["a", "b"], "claims": "Claims"})
    assert outcome.found == [("illegal", "unknown_code", 6)]
    assert 'row 3 of sheet "B"' in messages(outcome)


def test_other_sheets_are_named_unless_they_hold_only_words(tmp_path):
    summary = [["sex", "benefit_type", "sum_assured"], ["male", "ACI", 50_000]]
    cover = [["Return for 2005"], ["Period", date(2004, 1, 1), "to", date(2004, 12, 31)]]
    outcome = examined(tmp_path, xlsx(Cover=cover, Data=sheet({}), Summary=summary))
    assert [(each.level, each.value) for each in outcome.examination.findings] == [("warning", "Summary")]


def test_records_pasted_into_one_column_or_far_down_another_sheet(tmp_path):
    examined(tmp_path, xlsx(Data=sheet({}), Late=[[ROW]])).refusal("ambiguous_sheet")
    far_down = xlsx(Data=sheet({}), Late=[*[[]] * 150, ROW.split(",")])
    assert examined(tmp_path, far_down).found == [("warning", "unread_sheet", None)]


def test_a_second_table_on_one_sheet(tmp_path):
    swapped = "policy_id,sex,commencement_date,date_of_birth,benefit_type,sum_assured"
    assert "Row 4" in examined(tmp_path, f"{lives({})}\n{swapped}\nQ{ROW}\n").refusal("second_table")
    assert examined(tmp_path, f"{lives({})}{HEADER.upper()}\nQ{ROW}\n").column("policy_id") == ["P1", "QP1"]
    above = examined(tmp_path, f"Ref,Sexe,Naissance,Effet,Type,Capital\nQ{ROW}\n\n{lives({})}")
    assert above.found == [("suspect", "unread_rows", 2)]
    beside = examined(tmp_path, lives({"DOB": "1970-01-20", "Gender": "F", "": "ask Ann"}))
    assert [each.level for each in beside.examination.findings] == ["suspect", "warning", "warning"]
    assert 'Column 9 has no heading, and was not read. It holds "ask Ann"' in messages(beside)


def test_a_trailer_that_disagrees(tmp_path):
    outcome = case(tmp_path, "trailer_disagrees")
    assert outcome.found == [("suspect", "total_disagrees", 6)]
    assert "9 records, but there are 4" in messages(outcome)


@pytest.mark.parametrize(
    "trailer",
    [
        "({} rows affected)",
        "Record count: {}",
        "{}\u00a0records",
        "Number of policies,,{},,,",
        "Count,,,,,{}",
        "TRAILER,20050101,{},100000",
        "TRL00000{}",
        "T,{}",
        "Total,{},,,,100000",
        "*** End of report: {} records written 01/01/2005 14:30 ***",
    ],
)
def test_a_trailers_count_is_checked(tmp_path, trailer):
    assert examined(tmp_path, lives({}, {}) + trailer.format(2)).found == []
    assert examined(tmp_path, lives({}, {}) + trailer.format(3)).found == [("suspect", "total_disagrees", 4)]


def test_a_count_in_a_title_and_a_total_below_subtotals(tmp_path):
    assert examined(tmp_path, f"Records: 2\n{lives({})}").found == [("suspect", "total_disagrees", 1)]
    assert examined(tmp_path, f"Records for 2005\n{lives({})}").found == []
    parts = f"{lives({})}Subtotal,,,,,50000\nQ{ROW}\nSubtotal,,,,,50000\nTotal,,,,,"
    assert ("suspect", "total_disagrees") not in examined(tmp_path, parts + "100000").counts
    assert ("suspect", "total_disagrees", 6) in examined(tmp_path, parts + "150000").found


def test_units_settle_the_order_of_dates_and_may_not_scale_amounts(tmp_path):
    content = f"{HEADER}\n,M/F,{{}},{{}},,{{}}\nP1,M,01/02/1969,03/04/1999,ACI,50000\n"
    outcome = examined(tmp_path, content.format("mm/dd/yyyy", "dd/mm/yyyy", "GBP"))
    assert outcome.column("date_of_birth") + outcome.column("commencement_date") == [date(1969, 1, 2), date(1999, 4, 3)]
    assert "£000" in examined(tmp_path, content.format("date", "date", "£000")).refusal("unknown_units")
    unfilled = lives({"date_of_birth": "dd/mm/yyyy", "commencement_date": "dd/mm/yyyy"}, {})
    assert examined(tmp_path, unfilled).counts == {("illegal", "impossible_date"): 2}


def test_one_column_month_first(tmp_path):
    setting = '`date_order = { date_of_birth = "day_first", commencement_date = "month_first" }`'
    assert setting in case(tmp_path, "one_column_month_first").refusal("ambiguous_dates")
    outcome = case(tmp_path, "one_column_month_first", date_order={"commencement_date": "month_first"})
    assert (outcome.found, {day.day for day in outcome.column("commencement_date")}) == ([], {1})
    assert outcome.column("date_of_birth")[1] == date(1956, 6, 8)
    told_otherwise = case(tmp_path, "one_column_month_first", date_order="day_first")
    assert told_otherwise.found == [("suspect", "swapped_dates", None)]
    both_proven = lives({"date_of_birth": "13/05/1969", "commencement_date": "10/24/1999"})
    assert setting in examined(tmp_path, both_proven).refusal("ambiguous_dates")


def test_policies_that_all_commence_on_the_first_take_the_order_of_the_births(tmp_path):
    rows = ({"date_of_birth": f"2{n % 9}/05/196{n % 7}", "commencement_date": f"01/{n}/1999"} for n in range(1, 13))
    outcome = examined(tmp_path, lives(*rows))
    assert (outcome.found, outcome.column("commencement_date")[1]) == ([], date(1999, 2, 1))


def test_declined_and_pending_claims_are_kept_apart(tmp_path):
    outcome = case(tmp_path, "declined_and_pending")
    assert outcome.column("status") == ["paid", "declined", "pending"]
    assert (outcome.found, "1 declined and 1 pending" in messages(outcome)) == (
        [("warning", "unpaid_claims", None)],
        True,
    )


def test_an_unpaid_claim_need_not_be_a_valid_one(tmp_path):
    declined = {"Claim Status": "Declined - pre-existing", "cause": "back pain", "diagnosis_date": "1998-01-01"}
    paid = {"Claim Status": "Paid in full", "settlement_date": "2005-03-01"}
    outcome = examined(tmp_path, lives(declined, paid, {"Pending": "Y"}), "claims_2004-2005.csv")
    assert (outcome.column("status"), outcome.column("year")) == (["declined", "paid", "pending"], [2004, 2005, 2004])
    closed = examined(tmp_path, lives({"status": "Paid"}, {"status": "Closed"}), "claims_2005.csv")
    assert closed.found == [("illegal", "unknown_code", 3)]
    of_the_policy = examined(tmp_path, lives({"status": "Terminated"}), "claims_2005.csv")
    assert (of_the_policy.found, of_the_policy.column("status")) == ([("warning", "unused_column", 1)], ["paid"])


@pytest.mark.parametrize(
    ("kind", "heading", "value", "level", "words"),
    [
        ("policies", "CessationDt", "2005-03-04", "suspect", "If it is exit_date"),
        ("policies", "Lapse date", "04/03/2005", "suspect", "If it is exit_date"),
        ("policies", "Premium term", "25", "warning", "If it is a field"),
        ("policies", "Term", "300", "suspect", "give it in years"),
        ("policies", "Expires on", "2030-01-31", "suspect", "If it is expiry_date"),
        ("claims", "Claim Type", "X1", "suspect", "meanings in `codes`"),
        ("policies", "How", "Lapsed", "warning", "If it is exit_reason"),
        ("inforce", "STATUS", "Lapsed", "suspect", "counts as in force"),
        ("inforce", "UW class", "Non-smoker", "suspect", "If it is smoker"),
        ("inforce", "Life2_DOB", "1971-03-04", "suspect", "second life"),
        ("inforce", "Premium", "12.50", "warning", "If it is a field"),
        ("claims", "DATE_OF_LOSS", "2005-01-20", "suspect", "If it is diagnosis_date"),
        ("claims", "Result", "Repudiated", "suspect", "If it is status"),
        ("claims", "Decline reason", "Non-disclosure", "suspect", "If it is status"),
        ("claims", "Type", "Stroke", "suspect", "If it is cause"),
    ],
)
def test_an_unread_column_that_looks_needed_is_suspect(tmp_path, kind, heading, value, level, words):
    outcome = examined(tmp_path, lives({}, {heading: value}), f"{kind}_2005.csv")
    assert (outcome.found, words in messages(outcome)) == ([(level, "unused_column", 1)], True)


def test_exit_dates_that_are_kept_in_another_column(tmp_path):
    both = {"exit_date": "2005-03-04", "Date of death": "2005-03-04"}
    assert examined(tmp_path, lives(both, {}), "policies_2005.csv").found == [("warning", "unused_column", 1)]
    apart = examined(tmp_path, lives(both, {"Date of death": "2005-03-04"}), "policies_2005.csv")
    assert (apart.found, "where exit_date is blank" in messages(apart)) == ([("suspect", "unused_column", 1)], True)


def test_unread_parquet_columns_are_looked_at_too(tmp_path):
    columns = {name: [value] for name, value in LIFE.items()} | {"ceased": [date(2005, 3, 4)], "notes": [[1]]}
    pq.write_table(pa.table(columns), tmp_path / "lives.parquet")
    outcome = examined(tmp_path, tmp_path / "lives.parquet", "policies_2005.parquet")
    assert outcome.found == [("suspect", "unused_column", 1), ("warning", "unused_column", 1)]


def test_a_loose_heading_gives_way_to_a_firm_one(tmp_path):
    content = lives({"term_date": "2020-01-01", "Termination date": "2005-03-04"})
    assert examined(tmp_path, content, "policies_2005.csv").column("exit_date") == [date(2005, 3, 4)]


def test_a_month_of_birth(tmp_path):
    assert "`assumed_day = 15`" in case(tmp_path, "month_of_birth").refusal("incomplete_dates")
    outcome = case(tmp_path, "month_of_birth", assumed_day=15)
    assert outcome.column("date_of_birth") == [day.replace(day=15) for day in BIRTHS]
    assert (outcome.found, "no day in 4 of" in messages(outcome)) == ([("warning", "assumed_dates", None)], True)
    forms = ["1968-02", "196802", "Feb-68", "February 1968", "2/1968", "19680200", "1968", "1968-02-03"]
    outcome = examined(tmp_path, lives(*({"date_of_birth": x} for x in forms)), assumed_day={"date_of_birth": 31})
    assert outcome.column("date_of_birth") == [*[date(1968, 2, 29)] * 6, date(1968, 7, 1), date(1968, 2, 3)]


@pytest.mark.parametrize(
    ("basis", "born"), [("last", date(1969, 2, 28)), ("nearest", date(1969, 8, 31)), ("next", date(1970, 2, 28))]
)
def test_an_age_at_entry(tmp_path, basis, born):
    content = "sex,Issue Age,commencement_date,benefit_type\nM,30,1999-08-31,ACI\n"
    assert "`age_at_entry`" in examined(tmp_path, content).refusal("missing_column")
    outcome = examined(tmp_path, content, age_at_entry=basis)
    assert (outcome.found, outcome.column("date_of_birth")) == ([("warning", "assumed_dates", None)], [born])


def test_serial_and_six_digit_dates_in_text(tmp_path):
    assert '`serial_dates = "excel"`' in case(tmp_path, "serial_dates_in_text").refusal("ambiguous_dates")
    outcome = case(tmp_path, "serial_dates_in_text", serial_dates="excel")
    assert (outcome.found, outcome.column("date_of_birth")) == ([], BIRTHS)
    sas = examined(tmp_path, lives({"date_of_birth": "-365", "commencement_date": "14610"}), serial_dates="sas")
    assert sas.column("date_of_birth") + sas.column("commencement_date") == [date(1959, 1, 1), date(2000, 1, 1)]
    six = lives({"date_of_birth": "690513", "commencement_date": "991004"})
    assert "six digits" in examined(tmp_path, six).refusal("ambiguous_dates")
    assert examined(tmp_path, six, date_order="year_first").column("date_of_birth") == [date(1969, 5, 13)]


def test_settings_for_reading_are_checked(tmp_path):
    message = examined(tmp_path, lives({}), date_order={"commencement": "day_first"}).refusal("bad_mapping")
    assert "nearest is `commencement_date`" in message
    for wrong in ({"assumed_day": 32}, {"sheet": []}, {"positions": {"inforce": {"sex": [3, 3], "policy_id": [1, 3]}}}):
        with pytest.raises(ValidationError, match="give "):
            OfficeMapping(**wrong)
