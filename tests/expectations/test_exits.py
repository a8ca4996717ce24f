"""Claims taken from the exits of a `policies` file."""

from datetime import date

import duckdb
from support.examining import Outcome, examined, lives

from quadrennium.expectations.contract import Slot, parquet_schema
from quadrennium.expectations.rows.exits import claims_from_exits


def claims(folder, *changes, **mapping):
    content = lives(*({"exit_date": "2005-03-04"} | change for change in changes))
    policies = examined(folder, content, "policies_2004-2005.csv", own_factors=("region",), **mapping).target
    target = folder / "claims.parquet"
    return Outcome(claims_from_exits(policies, Slot("policies", 2004, 2005), target, ("region",), ""), target)


def test_only_exits_by_a_cause_in_the_files_years_are_claims(tmp_path):
    reasons = ["Heart attack", "Deceased", "CI claim", "DTH", "Lapse", "Other"]
    outcome = claims(
        tmp_path,
        *({"exit_reason": reason, "region": "North"} for reason in reasons),
        {"exit_reason": "death", "exit_date": "2003-12-31"},
        {"exit_reason": "death", "exit_date": "2006-01-01"},
        {"exit_reason": "death", "benefit_type": "SCI"},
        {"exit_reason": "Code 7"},
        {"exit_reason": ""},
        {"exit_reason": "Terminal illness"},
        codes={"exit_reason": {"DTH": "death"}},
    )
    assert outcome.column("cause") == ["heart_attack", "death", "unknown", "death", "death"]
    first = {name: outcome.column(name)[0] for name in ("settlement_date", "diagnosis_date", "claim_amount", "region")}
    assert list(first.values()) == [date(2005, 3, 4), date(2005, 3, 4), 50_000, "North"]
    assert outcome.found == [
        ("suspect", "unknown_exit_reason", 11),
        ("suspect", "unknown_exit_reason", 12),
        ("warning", "death_on_stand_alone", 10),
    ]


def test_with_no_claims_the_columns_are_those_of_a_claims_file(tmp_path):
    outcome = claims(tmp_path, {"exit_date": ""})
    assert outcome.found == [("suspect", "no_rows", None)]
    stored = duckdb.read_parquet(str(outcome.target))
    assert dict(zip(stored.columns, map(str, stored.types), strict=True)) == parquet_schema("claims", ("region",))


def test_exits_with_no_reasons_give_no_result(tmp_path):
    assert "`exit_reason`" in claims(tmp_path, {}).refusal("missing_column")


def test_a_joint_policy_whose_reason_is_on_both_lives(tmp_path):
    joint = {"policy_id": "J", "exit_reason": "death"}
    assert claims(tmp_path, joint, joint | {"sex": "F"}).found == [("suspect", "joint_lives_both_claim", 3)]


def test_a_row_with_two_lives_is_one_claim_and_a_row_that_is_continued_is_none(tmp_path):
    joint = {"exit_reason": "death", "DOB2": "1971-03-04", "Sex2": "F"}
    altered = {"exit_reason": "altered"}, {"policy_id": "P2", "entry_date": "2005-03-05", "exit_date": ""}
    outcome = claims(tmp_path, joint, *altered)
    assert (outcome.column("sex"), outcome.found) == (["male"], [("suspect", "claimant_unknown", 2)])
