import pytest
from support.examining import examined, lives

from quadrennium.expectations.reading.conditions import read_condition

NAMES = {
    ("cancer", "breast"): ["Breast cancer", "CANCER - BREAST", "Carcinoma of the breast", "Ductal carcinoma in situ"],
    ("cancer", "colorectal"): ["Bowel Cancer", "Colon cancer"],
    ("cancer", "leukaemia"): ["Leukemia", "Acute myeloid leukaemia"],
    ("cancer", "lymphoma"): ["Non-Hodgkin's lymphoma", "Hodgkin’s disease"],
    ("cancer", "kidney"): ["Kidney cancer"],
    ("cancer", "brain"): ["Malignant brain tumour"],
    ("cancer", None): ["Cancer (life-threatening)", "Cancer - excluding less advanced cases", "Adrenal cancer"],
    ("heart_attack", None): ["Heart attack - of specified severity", "Acute myocardial infarction (STEMI)"],
    ("stroke", None): ["Stroke - resulting in permanent symptoms", "Stroke (cerebrovascular accident)"],
    ("cabg", None): ["Coronary artery by-pass grafts", "Coronary Artery Bypass Surgery"],
    ("multiple_sclerosis", None): ["Multiple sclerosis - with persisting symptoms"],
    ("kidney_failure", None): ["Kidney failure - requiring permanent dialysis"],
    ("major_organ_transplant", None): ["Heart transplant", "Major organ failure on waiting list"],
    ("tpd", None): ["Total & Permanent Disability (own occupation)", "Permanent and total disablement"],
    ("death", None): ["Terminal Illness", "Accidental death", "Terminal illness - cancer"],
    ("unknown", None): ["Critical Illness", "CI claim"],
    ("other", None): [
        *("Parkinson's Disease", "Benign brain tumour", "Benign Brain Tumor", "Alzheimer’s disease"),
        *("Motor neurone disease", "Aorta graft surgery", "Aortic surgery", "Heart valve replacement or repair"),
        *("Third degree burns", "Loss of independent existence", "Occupational HIV infection", "Coronary angioplasty"),
        *("Aplastic anemia", "Bacterial meningitis", "Cardiac arrest", "Traumatic head injury", "Coma", "Blindness"),
    ],
}


@pytest.mark.parametrize(("name", "meaning"), [(name, meaning) for meaning, names in NAMES.items() for name in names])
def test_a_usual_name_has_its_cause_and_site(name, meaning):
    assert read_condition(name)[:2] == meaning


@pytest.mark.parametrize("name", ["C50", "Heart", "Tumour", "See notes", "17"])
def test_other_words_are_not_guessed_at(name):
    assert read_condition(name) is None


def test_the_wording_is_kept_and_the_offices_own_site_and_codes_stand(tmp_path):
    causes = [
        {"cause": "Breast Cancer"},
        {"cause": "Lung cancer", "cancer_site": "Left lung"},
        {"cause": "Skin cancer"},
    ]
    content = lives(*causes, {"cause": ""})
    outcome = examined(tmp_path, content, "claims_2005.csv", codes={"cause": {"Skin cancer": "other"}})
    assert outcome.rows("cause", "cancer_site", "condition") == [
        ("cancer", "breast", "Breast Cancer"),
        ("cancer", "left lung", "Lung cancer"),
        ("other", None, "Skin cancer"),
        ("unknown", None, None),
    ]


def test_terminal_illness_is_no_death_on_stand_alone_cover(tmp_path):
    content = lives({"cause": "Terminal illness"}, {"cause": "Terminal illness", "benefit_type": "stand_alone"})
    assert examined(tmp_path, content, "claims_2005.csv").column("cause") == ["death", "other"]


def test_types_of_claim(tmp_path):
    types = ["Full", "", "Death", "Additional payment", "Children's CI"]
    content = lives(*({"Claim Type": kind} for kind in types), {"cause": "Child cancer"})
    assert examined(tmp_path, content, "claims_2005.csv").rows("claim_type", "partial", "child", "claim_amount") == [
        *[("full", False, False, 50_000)] * 3,
        ("partial", True, False, None),
        *[("child", False, True, None)] * 2,
    ]


def test_a_partial_claim_and_a_full_one_are_no_duplicates(tmp_path):
    claim = {"policy_id": "P1", "cause": "cancer", "diagnosis_date": "2005-01-04"}
    for second, found in (("Full", []), ("Partial", [("suspect", "duplicate", 3)])):
        content = lives(claim | {"claim_type": "Partial"}, claim | {"claim_type": second})
        assert examined(tmp_path, content, "claims_2005.csv").found == found


def test_a_condition_that_pays_in_part_is_queried_if_no_column_says_so(tmp_path):
    content = lives({"cause": "Carcinoma in situ"}, {"cause": "Cancer - excluding less advanced cases"})
    assert examined(tmp_path, content, "claims_2005.csv").found == [("suspect", "seems_partial", 2)]
