"""File names, templates and offices' mappings."""

import tomllib

import pytest
from pydantic import ValidationError
from support.examining import examined, lives

from quadrennium.expectations.contract import Slot, is_ignored, place, template_columns
from quadrennium.expectations.settings import Checks, OfficeMapping
from quadrennium.models.vocabulary import KINDS

MAPPING = tomllib.loads("""
columns = { date_of_birth = ["LIFE1_DT", "L1"], region = "Area" }
codes.sex = { 1 = "male", 2 = "female" }
codes.rated = { "A+" = false, "A-" = true }
codes.smoker = { "" = "non_smoker" }
constants = { benefit_type = "accelerated", portfolio = "Main" }

[from_year.2005]
codes.sex = { 2 = "male" }
constants = { benefit_type = "stand_alone" }
""")
MAPPED = """LIFE1_DT,dob,sex,smoker,commencement_date,rated,Area
1969-05-13,1900-01-01,1,,1999-10-04,a+,North
1970-05-13,1900-01-01,2,S,1999-10-04,A-,South
"""


@pytest.mark.parametrize(
    ("name", "slot"),
    [
        ("inforce_2004.csv", Slot("inforce", 2004, 2004)),
        ("Claims_1989-1993.CSV.GZ", Slot("claims", 1989, 1993)),
        ("policies_2004.parquet", Slot("policies", 2004, 2004)),
        *((name, None) for name in ("inforce_2003-2004.csv", "claims_2005-2004.csv", "claims_0004.csv")),
        *((name, None) for name in ("claims_2004 (1).csv", "claims_2004.pdf", "claims_2004.csv\n", "claims_٢٠٠٤.csv")),
    ],
)
def test_place(name, slot):
    assert place(name) == slot


def test_only_lock_and_system_files_are_ignored():
    names = ["~$claims_2004.xlsx", ".~lock.claims_2004.csv#", "._claims_2004.csv", ".DS_Store", "Thumbs.db"]
    assert all(map(is_ignored, names))
    assert not any(map(is_ignored, ["claims_2004.csv", "notes.txt", "claims_2004.xls"]))


@pytest.mark.parametrize("kind", KINDS)
def test_a_template_is_read_in_full(tmp_path, kind):
    outcome = examined(tmp_path, ",".join(template_columns(kind)), f"{kind}_2004.csv")
    assert outcome.column("sex") == []
    assert ("warning", "unused_column") not in outcome.counts


@pytest.mark.parametrize(
    ("year", "second", "benefit"), [(2004, "female", "accelerated"), (2005, "male", "stand_alone")]
)
def test_a_mapping_and_its_change(tmp_path, year, second, benefit):
    outcome = examined(tmp_path, MAPPED, f"inforce_{year}.csv", own_factors=("region",), **MAPPING)
    expected = {
        "sex": ["male", second],
        "benefit_type": [benefit] * 2,
        "portfolio": ["Main"] * 2,
        "smoker": ["non_smoker", "smoker"],
        "rated": [False, True],
        "region": ["North", "South"],
    }
    assert {name: outcome.column(name) for name in expected} == expected
    assert [day.year for day in outcome.column("date_of_birth")] == [1969, 1970]


def test_a_mapping_survives_json():
    mapping = OfficeMapping(**MAPPING, date_order="day_first")
    assert OfficeMapping.model_validate_json(mapping.model_dump_json()).in_year(2006) == mapping.in_year(2006)
    assert mapping.in_year(2006).date_order == "day_first"


def test_a_file_may_not_straddle_a_change(tmp_path):
    outcome = examined(tmp_path, MAPPED, "policies_2004-2005.csv", own_factors=("region",), **MAPPING)
    assert "changes in 2005" in outcome.refusal("bad_mapping")


@pytest.mark.parametrize(
    ("mapping", "words"),
    [
        ({"columns": {"smokre": "S"}}, "nearest is `smoker`"),
        ({"constants": {"date_of_birth": "1970-01-01"}}, "cannot set"),
        ({"from_year": {2020: {"codes": {"rated": {"R": "true"}}}}}, "true or false"),
    ],
)
def test_a_mapping_must_fit_the_fields(tmp_path, mapping, words):
    assert words in examined(tmp_path, lives({}), **mapping).refusal("bad_mapping")


@pytest.mark.parametrize(
    ("section", "values"),
    [
        (OfficeMapping, {"codes": {"sex": {"1": "man"}}}),
        (OfficeMapping, {"codes": {"sex": {"a": "male", "A": "female"}}}),
        (OfficeMapping, {"constants": {"benefit_type": "ACI"}}),
        (OfficeMapping, {"encoding": "rot13"}),
        (OfficeMapping, {"delimiter": '"'}),
        (Checks, {"suspect_ages": [99, 16]}),
        (Checks, {"tolerated_share": 1}),
    ],
)
def test_bad_settings(section, values):
    with pytest.raises(ValidationError):
        section(**values)
