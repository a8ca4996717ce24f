"""The usual ways to write a heading, a code or nothing at all."""

import re
import unicodedata
from functools import lru_cache

from quadrennium.models.vocabulary import UNKNOWN

# Blank in any column. Text columns take no others, since "NA" or "None" may be a name.
_NULLS = frozenset(("", "null", "n/a", "#n/a", "\\n", "(null)", "<null>", "<na>", "(blank)"))
_ALSO_NULL = frozenset(("na", "n.a.", "nan", "nat", "none", "-", "--", "–", "—", ".", "?"))
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"

_YES, _NO = "y, yes, true, t, 1", "n, no, false, f, 0"
_USUAL: dict[str, dict[str | bool, str]] = {
    "sex": {"male": "m, man, men, males", "female": "f, woman, women, females"},
    "smoker": {
        "non_smoker": f"{_NO}, ns, non, nsm, non smokers, non smoking, non tobacco",
        "smoker": f"{_YES}, s, sm, smk, smokers, smoking, tobacco",
        UNKNOWN: "aggregate, undifferentiated",
    },
    "benefit_type": {
        "accelerated": "aci, acc, accel, accelerated ci, accelerated critical illness, full acceleration, acceleration",
        "stand_alone": "sci, saci, sa, stand alone ci, stand alone critical illness",
        "life": "life only, death, death only, mortality",
    },
    "sales_channel": {
        "bancassurer": "bancassurance, banc, bank",
        "direct": "direct sales, direct sales force, dsf",
        "ifa": "independent financial adviser, independent financial advisor, broker",
        "other": "",
    },
    "product_type": {
        "level_term": "lta, level, level term assurance",
        "decreasing_term": "dta, decreasing, decreasing term assurance, mortgage protection",
        "other_term": "",
        "endowment": "endowment assurance",
        "whole_of_life": "wol, wl, whole life",
    },
    "policy_type": {"single": "s, sl, single life", "joint": "j, jl, joint life", "dual": "d, dl, dual life"},
    "cause": {
        "cancer": "malignant neoplasm, malignant tumour",
        "heart_attack": "mi, ami, myocardial infarction, acute myocardial infarction",
        "stroke": "cva, cerebrovascular accident",
        "cabg": "coronary artery bypass graft, coronary artery bypass grafts, coronary artery bypass surgery, "
        "coronary artery bypass, bypass surgery",
        "multiple_sclerosis": "ms",
        "kidney_failure": "kf, renal failure",
        "major_organ_transplant": "mot, organ transplant",
        "tpd": "ptd, total permanent disability, total and permanent disability, permanent total disability",
        "death": "deaths, died, dead, deceased, death claim",
        "other": "others",
    },
    "status": {
        "paid": "settled, admitted, accepted, approved, valid, paid in full, closed paid, claim paid",
        "declined": "decline, rejected, denied, refused, repudiated, withdrawn, void, voided, not paid, not admitted, "
        "closed declined, claim declined, not proceeded with",
        "pending": "pended, open, outstanding, notified, reported, in progress, under review, in review, under "
        "assessment, in assessment, under investigation, awaiting evidence, awaiting decision",
    },
    "life": {
        "1": "01, l1, life 1, first, first life, 1st, 1st life, la1",
        "2": "02, l2, life 2, second, second life, 2nd, 2nd life, la2",
    },
    "cover_basis": {
        "level": "lev, lvl, lta, level term, level cover, fixed",
        "decreasing": "dec, decr, dta, decreasing term, decreasing cover, reducing, mortgage protection, repayment",
        "indexed": "idx, index, indexation, index linked, increasing, incr, increasing cover, escalating, rpi, cpi",
    },
    "claim_type": {
        "full": "full claim, full payment, main, main benefit, core, adult, standard, ci, ci claim, critical illness",
        "partial": "part, additional, additional payment, additional condition, additional cover, severity based",
        "child": "",
    },
    "flag": {True: f"{_YES}, -1", False: _NO},
}


def trimmed(text: str) -> str:
    """Without surrounding space, or the `="..."` that protects leading zeros from a spreadsheet."""
    text = text.strip().strip(_INVISIBLE).strip()
    return text[2:-1].strip() if len(text) > 2 and text.startswith('="') and text.endswith('"') else text


def is_blank(text: str, *, is_name: bool = False) -> bool:
    key = trimmed(text).casefold()
    return key in _NULLS or (not is_name and key in _ALSO_NULL)


@lru_cache(maxsize=2048)
def heading_key(text: str) -> str:
    """A heading without its case, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text[:1000]).casefold()))


def _code_key(text: str) -> str:
    text = trimmed(text).casefold()
    # Signs and points matter in a number: 1.0 is 1, not 10.
    return re.sub(r"[\s_./–-]", "", text.replace("&", "and")) if re.search("[a-z]", text) else text.removesuffix(".0")


_MEANINGS = {
    field: {
        _code_key(form): value for value, forms in values.items() for form in (str(value), *forms.split(",")) if form
    }
    for field, values in _USUAL.items()
}
_UNKNOWNS = frozenset(map(_code_key, (UNKNOWN, "u", "unk", "not known", "unspecified", "not stated")))


def read_code(field: str, text: str) -> str | bool | None:
    """The value that `text` usually stands for in a coded field or a `flag`, or None."""
    key = _code_key(text)
    if field == "status" and key not in _MEANINGS[field]:
        return _status_in_words(text)
    if field == "claim_type" and key not in _MEANINGS[field]:
        return _claim_type_in_words(text)
    return UNKNOWN if key in _UNKNOWNS else _MEANINGS[field].get(key)


def _claim_type_in_words(text: str) -> str | None:
    """Such as "Child CI". An office that gives the cause or the benefit as the type means a full claim."""
    words = text[:200].casefold()
    if re.search(r"\bchild", words):
        return "child"
    if "partial" in words:
        return "partial"
    names_cause = read_code("cause", text) not in (None, UNKNOWN, "other") or re.match(
        r"terminal ill|ti$|full\b", words
    )
    return "full" if names_cause or read_code("benefit_type", text) not in (None, UNKNOWN) else None


def _status_in_words(text: str) -> str | bool | None:
    """Such as "Declined - non-disclosure", if its words point one way."""
    words = re.findall(r"[a-z]+", text[:200].casefold())
    meanings = {_MEANINGS["status"][word] for word in words if word in _MEANINGS["status"]}
    starts_with_it = bool(words) and words[0] in _MEANINGS["status"]
    return meanings.pop() if starts_with_it and len(meanings) == 1 else None
