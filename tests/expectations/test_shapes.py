"""Files of lives as administration systems keep them."""

from datetime import date

import pytest
from support.examining import examined, lives
from support.workspaces import quad

from quadrennium.expectations.contract import Slot, place, wrongly_dated
from quadrennium.expectations.settings import Checks

POLICIES = "policies_2022-2023.csv"
RATES = {"decreasing_rate": 0.06, "indexation_rate": 0.04}


def policies(folder, *changes, name=POLICIES, **options):
    return examined(folder, lives(*changes), name, **options)


def two_lives(first, second, *rows):
    headings = [form.format(name) for form in (first, second) for name in ("DOB", "Sex", "Smoker")]
    return "\n".join([",".join(["Policy,Start Date,Benefit", *headings]), *rows]) + "\n"


JOINT, SINGLE = "P1,2010-03-15,ACI,1975-06-20,M,Y,1977-01-30,F,N", "P2,2011-04-16,ACI,1980-02-13,F,N,,,"


@pytest.mark.parametrize("name", [POLICIES, "inforce_2022.csv"])
@pytest.mark.parametrize(
    "forms",
    [("L1 {}", "L2 {}"), ("{}", "{}2"), ("Life 1 {}", "Life 2 {}"), ("{}_1", "{} (Life 2)"), ("{}", "2nd life {}")],
)
def test_a_second_life_gets_a_row_of_its_own(tmp_path, name, forms):
    outcome = examined(tmp_path, two_lives(*forms, JOINT, SINGLE), name)
    assert (outcome.found, outcome.examination.rows) == ([], 2)
    assert outcome.rows("source_row", "life", "date_of_birth", "sex", "smoker", "policy_type") == [
        (2, "1", "1975-06-20", "male", "smoker", "joint"),
        (2, "2", "1977-01-30", "female", "non_smoker", "joint"),
        (3, "1", "1980-02-13", "female", "non_smoker", "single"),
    ]


def test_a_second_life_under_the_offices_own_headings(tmp_path):
    content = two_lives("{}", "{}_B", JOINT, SINGLE)
    assert "second_life" in examined(tmp_path, content, POLICIES).messages
    assert "none for its sex" in examined(tmp_path, content, POLICIES, second_life={"date_of_birth": "DOB_B"}).messages
    outcome = examined(tmp_path, content, POLICIES, second_life={"date_of_birth": "DOB_B", "sex": "SEX_B"})
    assert outcome.column("smoker") == ["smoker", "unknown", "non_smoker"]
    assert ("suspect", "second_life_lacks", None) in outcome.found


def test_a_fault_in_a_second_life_is_named_and_sets_the_whole_row_aside(tmp_path):
    content = two_lives("L1 {}", "L2 {}", JOINT.replace(",F,", ",,"), SINGLE)
    outcome = examined(tmp_path, content, POLICIES, checks=Checks(tolerated_share=0.5))
    assert (outcome.found, outcome.column("policy_id")) == ([("illegal", "missing_value", 2)], ["P2"])
    assert outcome.messages.startswith("Second life: sex is blank")


def test_a_file_with_a_row_for_each_life_is_not_doubled_by_its_partners_columns(tmp_path):
    outcome = policies(tmp_path, {"Life No": "1", "DOB2": "1971-03-04", "Sex2": "F"})
    assert (len(outcome.column("life")), ("suspect", "unused_column", 1) in outcome.found) == (1, True)


def test_a_second_lifes_column_is_never_offered_for_the_firsts(tmp_path):
    content = "Start Date,Benefit,Born A,Sex,Life 2 Date of Birth,L2 Smoker\n2010-03-15,ACI,1975-06-20,M,1977-01-30,Y\n"
    assert "Is it" not in examined(tmp_path, content, POLICIES).refusal("missing_column")
    assert "If it is smoker" not in examined(tmp_path, content, POLICIES, columns={"date_of_birth": "Born A"}).messages


def test_loadings(tmp_path):
    outcome = policies(
        tmp_path, *({"Loading": text} for text in ("0", "", "Std", "50", "+75%", "12.5 %", "-10", "0.5"))
    )
    assert outcome.column("loading") == [0, None, 0, 50, 75, 12.5, -10, 0.5]
    assert outcome.column("rated") == [False, False, False, True, True, True, False, True]
    assert outcome.found == [("suspect", "odd_loading", 9)]
    assert policies(tmp_path, {"Loading": "100"}, {"Loading": "150"}).found == [("suspect", "odd_loadings", None)]


@pytest.mark.parametrize(
    ("status", "dated", "term", "stored", "found"),
    [
        ("In force", "2022-05-01", "30", (None, "in_force", None), []),
        ("Lapsed", "2022-05-01", "30", ("2022-05-01", "lapsed", None), []),
        ("Lapsed - non-payment", "2022-05-01", "30", ("2022-05-01", "lapsed - non-payment", None), []),
        ("In force (partial claim paid)", "2022-05-01", "30", (None, "in_force", None), []),
        ("INFORCE", "1999-10-04", "23", ("2022-10-03", "expired", None), []),
        ("Lapsed", "2023-01-01", "23 years", ("2022-10-03", "expired", None), []),
        ("Claim", "2023-01-01", "23", ("2022-10-03", "claim", None), []),
        ("Matured", "", "23", ("2022-10-03", "expired", None), []),
        ("NTU", "1999-09-01", "30", (None, "ntu", "cancelled"), []),
        ("Cooled off", "", "30", (None, "cooled off", "cancelled"), []),
        ("Cancelled", "1999-10-20", "WOL", (None, "cancelled", "cancelled"), []),
        ("Cancelled", "2022-05-01", "0", ("2022-05-01", "cancelled", None), [("warning", "late_cancellation", 2)]),
        ("Lapsed", "", "30", (None, "lapsed", None), [("suspect", "exit_without_date", 2)]),
    ],
)
def test_a_status_its_date_and_a_term_give_the_exit(tmp_path, status, dated, term, stored, found):
    outcome = policies(tmp_path, {"Status": status, "Status Date": dated, "Term": term})
    assert (outcome.rows("exit_date", "exit_reason", "left_out_as"), outcome.found) == ([stored], found)


def test_a_status_that_may_or_may_not_be_an_exit_is_not_guessed_at(tmp_path):
    rows = [{"Status": status, "Status Date": "2022-05-01"} for status in ("PU", "X")]
    assert "`codes.exit_reason`" in policies(tmp_path, *rows).messages
    assert policies(tmp_path, *rows).counts == {("illegal", "unknown_code"): 2}
    assert policies(tmp_path, *rows, {"exit_date": "2022-05-01"}).counts == {("suspect", "unclear_status"): 2}
    outcome = policies(tmp_path, *rows, codes={"exit_reason": {"PU": "in_force", "X": "struck off"}})
    assert outcome.rows("exit_date") == [(None,), ("2022-05-01",)]


def test_check_lists_each_unknown_code_once(tmp_path):
    (tmp_path / POLICIES).write_text(lives(*[{"smoker": "Q"}] * 30, *({"smoker": f"Z{n}"} for n in range(12))))
    said = quad("check", tmp_path / POLICIES).output
    assert [said.count(f'"{code}" is not a code') for code in ("Q", *(f"Z{n}" for n in range(12)))] == [1] * 13
    assert "It is in 30 rows" in said


def test_a_life_in_a_census_after_its_expiry_is_left_out(tmp_path):
    expiries = ({"Expiry Date": day} for day in ("2021-12-31", "2022-01-01", "9999-12-31", "1900-01-01"))
    outcome = policies(tmp_path, *expiries, name="inforce_2022.csv")
    assert outcome.column("left_out_as") == ["expired", None, None, None]
    assert outcome.found == [("suspect", "expired_before_census", 2), ("suspect", "odd_term", 5)]


@pytest.mark.parametrize("heading", ["Life", "Term", "Loading", "Cover Basis", "Expiry", "Initial Cover", "As At"])
def test_a_column_that_only_has_a_fields_heading_stays_unread(tmp_path, heading):
    outcome = policies(tmp_path, {heading: "Smith"}, {heading: "Jones"})
    assert (outcome.examination.accepted, [rule for _, rule, _ in outcome.found]) == (True, ["unused_column"])


def test_a_factor_of_the_users_own_may_have_a_fields_name(tmp_path):
    row = {"term": "23", "loading": "50", "cover_basis": "A", "condition": "good"}
    outcome = policies(tmp_path, row, own_factors=tuple(row), codes={"cover_basis": {"A": "family"}})
    assert outcome.rows(*(f"own:{name}" for name in row)) == [("23", "50", "family", "good")]
    assert (outcome.rows("exit_date", "rated"), outcome.found) == ([("2022-10-03", False)], [])


@pytest.mark.parametrize("basis", ["Decreasing", "Indexed"])
def test_cover_is_the_same_from_the_original_amount_and_back_from_the_current_one(tmp_path, basis):
    def share(years):
        return (1 - 1.06 ** (years - 30)) / (1 - 1.06**-30) if basis == "Decreasing" else 1.04 ** int(years)

    life, years = {"Cover Basis": basis, "Term": "30"}, (date(2023, 6, 30) - date(1999, 10, 4)).days / 365.25
    leaver, options = life | {"exit_date": "2023-06-30"}, RATES | {"observed": (date.min, date(2023, 6, 30))}
    original = policies(tmp_path, life | {"Original SA": "80000", "sum_assured": ""}, **options)
    [(current, by_year)] = original.rows("sum_assured", "yearly_sums_assured")
    assert (current, len(by_year)) == (pytest.approx(80_000 * share(years), rel=2e-4), 25)
    for row, settings in ((life, options), (leaver, RATES), (life | {"Extract Date": "2023-06-30"}, RATES)):
        back = policies(tmp_path, row | {"sum_assured": f"{current:.2f}"}, **settings)
        assert back.column("yearly_sums_assured")[0][:24] == pytest.approx(by_year[:24])
    census = policies(tmp_path, life | {"Original SA": "80000", "sum_assured": ""}, name="inforce_2022.csv", **RATES)
    assert census.column("sum_assured") == pytest.approx([80_000 * share(22.245)], rel=2e-4)


def test_cover_that_has_run_out_cannot_be_worked_back(tmp_path):
    outcome = policies(tmp_path, {"product_type": "DTA", "Term": "23", "sum_assured": "300"}, **RATES)
    assert outcome.found == [("warning", "cover_run_down", 2)]


def stretches(*spans, **same):
    return [{"policy_id": "P1", "entry_date": a, "exit_date": b, "exit_reason": why} | same for a, b, why in spans]


@pytest.mark.parametrize("number", ["P1", ""])
@pytest.mark.parametrize("first_ends", ["2022-10-03", "2022-10-04"])
def test_policy_years_are_one_life_in_any_order(tmp_path, number, first_ends):
    rows = stretches(("2022-10-04", "2023-03-31", "lapse"), ("2021-10-04", first_ends, ""), policy_id=number)
    outcome = policies(tmp_path, *rows)
    assert outcome.rows("exit_date", "is_continued", "final_exit_date", "exit_reason") == [
        ("2023-03-31", False, None, "lapse"),
        ("2022-10-03", True, "2023-03-31", "lapse"),
    ]
    assert outcome.found == []


def test_a_reinstatement_and_an_alteration_continue_the_life_but_a_claim_stays_a_claim(tmp_path):
    rows = stretches(("", "2022-03-31", "lapse"), ("2022-08-01", "2022-12-31", "altered"))
    rows += stretches(("", "", ""), commencement_date="2023-01-01", sum_assured="70000")
    rows += stretches(("", "2022-03-31", "claim"), ("2022-04-01", "", ""), policy_id="P2")
    outcome = policies(tmp_path, *rows)
    assert outcome.rows("is_continued", "exit_reason") == [
        (True, None),
        (True, None),
        (False, None),
        (False, "claim"),
        (False, None),
    ]
    assert outcome.found == [("suspect", "commences_again", 4)]


def test_overlaps_are_queried_but_increments_are_not(tmp_path):
    rows = stretches(("", "2022-06-30", ""), ("2022-06-01", "", ""))
    rows += stretches(("", "", ""), policy_id="P2") + stretches(
        ("", "", ""), policy_id="P2", commencement_date="2015-01-01"
    )
    outcome = policies(tmp_path, *rows)
    assert (outcome.found, "Row 3 covers" in outcome.messages) == ([("suspect", "overlap", 2)], True)
    assert not any(outcome.column("is_continued"))


def test_rows_that_the_extract_closes_are_no_exits(tmp_path):
    closed, lapsed = {"exit_date": "2023-12-31"}, {"exit_date": "2023-12-31", "exit_reason": "lapse"}
    assert policies(tmp_path, closed, closed, lapsed).rows("exit_date") == [(None,), (None,), ("2023-12-31",)]
    censored = closed | {"exit_reason": "censored"}
    assert policies(tmp_path, censored, censored, lapsed).rows("exit_date") == [(None,), (None,), ("2023-12-31",)]
    assert policies(tmp_path, closed, {}, {}).rows("exit_date")[0] == ("2023-12-31",)


def test_dates_that_contradict_a_status_are_queried(tmp_path):
    in_force = {"Status": "In force", "exit_date": "2022-06-30"}
    lapsed = {"Status": "Lapsed", "Status Date": "2022-03-01", "exit_date": "2022-12-31"}
    assert policies(tmp_path, in_force, lapsed).found == [
        ("suspect", "exit_dates_disagree", 3),
        ("suspect", "exit_while_in_force", 2),
    ]


@pytest.mark.parametrize("name", ["inforce_2023-12-31.csv", "INFORCE_20231231.xlsx", "inforce_2024-01-01.csv.gz"])
def test_a_census_may_be_named_by_its_date(name):
    assert (place(name), wrongly_dated(name)) == (Slot("inforce", 2024, 2024), None)


@pytest.mark.parametrize(
    ("name", "advice"), [("inforce_2023-06-30.csv", "31 December or 1 January"), ("policies_2023-12-31.csv", "years")]
)
def test_any_other_date_in_a_name_gets_advice(tmp_path, name, advice):
    assert (place(name), advice in wrongly_dated(name)) == (None, True)
    (tmp_path / name).write_text(lives({}))
    assert "observed_to" in quad("check", tmp_path / name).output


@pytest.mark.parametrize(
    ("name", "dated", "advice"),
    [
        ("inforce_2023-12-31.csv", "2023-12-31", None),
        ("inforce_2023.csv", "2023-12-31", "name it inforce_2023-12-31"),
        (POLICIES, "2024-02-15", None),
        (POLICIES, "2023-09-30", "observed_to = 2023-09-30"),
    ],
)
def test_an_extract_date_is_held_against_the_name(tmp_path, name, dated, advice):
    outcome = policies(tmp_path, {"Extract Date": dated}, name=name)
    assert outcome.found == [("suspect", "extract_date_disagrees", None)] * bool(advice)
    assert (advice or "") in outcome.messages


def test_a_blank_status_or_term_that_is_needed_is_queried(tmp_path):
    outcome = policies(
        tmp_path, {"Status": "", "Status Date": "2022-03-01"}, {"Cover Basis": "DECR", "Term": ""}, **RATES
    )
    assert outcome.found == [("suspect", "term_missing", 3), ("suspect", "unclear_status", 2)]


def test_a_spreadsheets_exponents_and_totals(tmp_path):
    content = lives({"Term": "2.5E+01", "Loading": '"12,5"'}, {"Term": "30"}) + "Total,,,,,100000,55,\n"
    outcome = examined(tmp_path, content, POLICIES)
    assert (outcome.rows("term", "loading"), outcome.found) == ([(25, 12.5), (30, None)], [])


def test_a_second_life_has_the_policys_columns_whatever_they_are_called_and_the_constants(tmp_path):
    content = "Policy,DATE1,Benefit,L1 DOB,L1 Sex,L2 DOB,Term\nP1,2010-03-15,ACI,1975-06-20,M,1977-01-30,1e12\n"
    mapping = {"columns": {"commencement_date": "DATE1", "term": "Term"}, "constants": {"sex": "female"}}
    outcome = examined(tmp_path, content, POLICIES, **mapping)
    assert outcome.rows("sex", "commencement_date") == [("male", "2010-03-15"), ("female", "2010-03-15")]
    assert outcome.found == [("suspect", "odd_term", 2)]
