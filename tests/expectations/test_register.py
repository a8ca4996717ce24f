"""Claims that take their lives' details by policy number."""

import pytest
from support.examining import examined, lives

from quadrennium.expectations.contract import FileInEffect, place, stored_name

WIFE = {"policy_id": "P1", "sex": "female", "date_of_birth": "1972-02-03"}
HEADINGS = "Policy No,Life No,Date of Diagnosis,Date Paid"


@pytest.fixture
def joined(tmp_path):
    """Takes the register's lines, and the rows of each file of lives by its stem."""

    def join(lines, options=None, **files):
        stored = []
        for stem, rows in files.items():
            (folder := tmp_path / f"it's [{stem}]").mkdir(exist_ok=True)
            slot, outcome = place(f"{stem}.csv"), examined(folder, lives(*rows), f"{stem}.csv", **options or {})
            stored.append(FileInEffect(stem, slot.kind, (slot.first_year,), outcome.target))
        return examined(tmp_path, "\n".join(lines) + "\n", "claims_2001-2005.csv", lives=stored, **options or {})

    return join


def test_a_claim_takes_every_field_that_it_lacks(joined):
    husband = {"life": "1", "channel": "IFA", "loading": "0", "region": "North"}
    wife = husband | WIFE | {"life": "2", "loading": "50"}
    lines = [HEADINGS, "P1,2,2005-01-20,2005-06-01", "P1,1,2005-02-20,2005-06-02"]
    outcome = joined(lines, {"own_factors": ("region",)}, policies_2005=[husband, wife])
    assert outcome.rows("sex", "date_of_birth", "sales_channel", "rated", "loading", "region", "claim_amount") == [
        ("female", "1972-02-03", "ifa", True, 50, "North", 50_000),
        ("male", "1969-05-13", "ifa", False, 0, "North", 50_000),
    ]
    assert outcome.found == []


def test_it_takes_them_as_at_diagnosis(joined):
    lines = [HEADINGS, *(f"P1,,{day},2005-12-01" for day in ("2002-06-01", "2004-06-01", "2005-06-01"))]
    censuses = {f"inforce_{year}": [{"sum_assured": f"{year}0"}] for year in (2003, 2004, 2005, 2006)}
    assert joined(lines, **censuses).column("sum_assured") == [20_030, 20_040, 20_050]
    altered = [{"exit_date": "2004-12-31"}, {"policy_id": "P1", "entry_date": "2005-01-01", "sum_assured": "90000"}]
    assert joined(lines, policies_2005=altered).column("sum_assured") == [50_000, 50_000, 90_000]
    indexed = [{"cover_basis": "indexed", "original_sum_assured": "10000", "sum_assured": ""}]
    outcome = joined(lines, {"indexation_rate": 0.1}, policies_2005=indexed)
    assert outcome.rows("sum_assured", "original_sum_assured") == [
        (12_100, 10_000),
        (14_641, 10_000),
        (16_105.1, 10_000),
    ]


def test_what_the_claim_says_stands_and_a_disagreement_is_queried(joined):
    outcome = joined([HEADINGS + ",Sex,Smoker", "P1,,2005-01-20,2005-06-01,F,Y"], policies_2005=[{"smoker": "N"}])
    assert (outcome.rows("sex", "smoker"), outcome.found) == (
        [("female", "smoker")],
        [("suspect", "claim_disagrees", 2)],
    )
    assert "its life has male" in outcome.messages


def test_a_claim_that_finds_no_life_or_two_is_listed_by_row(joined):
    keys = ["P1,,", "P1,,F", "P9,1,", "P3,2,", "P3,1,", ",,"]
    lines = ["Policy No,Life No,Sex,Date Paid", *(f"{key},2005-06-01" for key in keys), "P8,1,,2001-06-01"]
    outcome = joined(lines, policies_2005=[{}, WIFE, {}])
    assert outcome.column("left_out_as") == ["no_life", None, "no_life", "no_life", None, "no_life", "no_life"]
    # The last was settled before the lives begin.
    lost = [("suspect", "claim_without_life", row) for row in (4, 5, 7)]
    assert outcome.found == [("suspect", "claim_on_two_lives", 2), *lost]


def test_a_cause_or_a_childs_claim_needs_no_more_to_choose_its_cover(joined):
    covers = [
        {"benefit_type": "life"},
        {"policy_id": "P1", "benefit_type": "SCI"},
        WIFE | {"policy_id": "P2"},
        {"policy_id": "P2"},
    ]
    claims = ["P1,Full,Death", "P1,Full,Stroke", "P2,Child,Cancer"]
    outcome = joined(
        ["Policy,Claim Type,Cause,Date Paid", *(f"{claim},2005-06-01" for claim in claims)], policies_2005=covers
    )
    assert (outcome.column("benefit_type"), outcome.found) == (["life", "stand_alone", "accelerated"], [])


def test_the_rules_on_rows_see_the_joined_claim(joined):
    outcome = joined([HEADINGS, "P1,,1998-01-20,2005-06-01"], policies_2005=[{}])
    assert outcome.found == [("illegal", "diagnosis_before_commencement", 2)]


def test_a_claim_on_a_cancelled_policy_is_left_out_with_it(joined):
    outcome = joined([HEADINGS, "P1,,2005-01-20,2005-06-01"], policies_2005=[{"exit_reason": "CFI"}])
    assert (outcome.column("left_out_as"), outcome.found) == (
        ["cancelled"],
        [("suspect", "claim_on_cancelled_policy", 2)],
    )


def test_a_register_that_finds_no_life_at_all_is_rejected(joined):
    outcome = joined([HEADINGS, *(f"00{n},,2005-01-20,2005-06-01" for n in range(5))], policies_2005=[{}])
    assert (outcome.examination.accepted, outcome.found[0]) == (False, ("illegal", "no_lives_found", None))


def test_a_register_alone_is_checked_as_far_as_it_can_be(joined):
    assert joined([HEADINGS, "P1,1,2005-01-20,2005-06-01"]).found == [("warning", "awaits_lives", None)]
    assert ("illegal", "settlement_before_diagnosis", 2) in joined([HEADINGS, "P1,1,2005-07-20,2005-06-01"]).found
    assert "give policy_id" in joined(["Ref,Cause,Date Paid", "7,Cancer,2005-06-01"]).refusal("missing_column")


def test_a_registers_trailer_is_no_claim_but_a_claim_that_starts_like_one_is(joined):
    lines = [
        "Cause,Policy,Date Notified,Date Paid,Status",
        "Total permanent disability,P1,2005-01-20,,Pending",
        "Total,1,,,",
    ]
    assert joined(lines, policies_2005=[{}]).column("cause") == ["tpd"]


def test_a_users_factor_may_have_a_name_that_the_queries_use(joined):
    names = ("lives", "records", "reason", "links", "claim", "life", "final")
    levels = {name: f"my {name}" for name in names}
    rows = [levels | {"exit_date": "2004-12-31"}, levels | {"policy_id": "P1", "entry_date": "2005-01-01"}]
    outcome = joined(["Policy,Date Paid", "P1,2005-06-01"], {"own_factors": names}, policies_2005=rows)
    assert outcome.rows(*map(stored_name, names)) == [tuple(levels.values())]
