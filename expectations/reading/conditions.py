"""The usual names of conditions in UK, Irish and Canadian policies, as causes of claim."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from quadrennium.expectations.reading.codes import read_code
from quadrennium.models.vocabulary import UNKNOWN

# The first pattern that is found in a name decides it, so a narrower one stands before any that it would be taken for.
_CAUSES = {
    "death": r"terminal(ly)? ill|^ti$|\bdeath\b",
    "other": r"\bbenign|non ?malignant|non ?cancer|transient isch|spinal stroke|eye stroke|angioplast",
    "cancer": r"cancer|carcinoma|malignan|melanoma|leuka?emia|lymphoma|myeloma|sarcoma|hodgkin|mesothelioma|glioma|"
    r"blastoma|\b[dl]?cis\b|neuroendocrine tumou?r|stromal tumou?r|borderline malignan",
    "heart_attack": r"heart attack|myocardial infarct",
    "stroke": r"\bstroke|cerebro ?vascular acc|cerebral infarct|(brain|cerebral|subarachnoid) ha?emorrhage",
    "cabg": r"\bcabg\b|by ?pass|coronary artery (surgery|graft)",
    "multiple_sclerosis": r"multiple sclerosis",
    "kidney_failure": r"(kidney|renal) failure|end stage (kidney|renal)|dialysis",
    "major_organ_transplant": r"transplant|major organ failure",
    UNKNOWN: r"^(child(ren)?'?s? )?(critical illness|ci)( claim| benefit| cover)?$",
    "tpd": r"\b(tpd|ptd)\b|total(ly)? (and )?permanent(ly)? disab|permanent(ly)? (and )?total(ly)? disab",
}
_OTHER_CONDITIONS = re.compile(
    r"parkinson|alzheimer|dementia|motor neuron|\bmnd\b|\bals\b|amyotrophic|aort|heart valve|valve (replace|repair)|"
    r"heart surgery|structural heart|heart structur|cardiomyopathy|cardiac arrest|heart failure|blindness|deafness|"
    r"\bloss of\b|\bcoma\b|paralysis|plegia|\bburns?\b|(head|brain) (injury|trauma)|brain tumou?r|spinal cord|"
    r"\bhiv\b|\baids\b|aplastic an|meningitis|encephalitis|creutzfeldt|\bcjd\b|liver failure|lung disease|"
    r"respiratory failure|pulmonary|pneumonectomy|supranuclear|system atrophy|lupus|crohn|colitis|rheumatoid|"
    r"devic|neuromyelitis|intensive care|aneurysm|arteriovenous|carotid|pituitary|muscular dystrophy|diabetes|"
    r"cystic fibrosis|cerebral palsy|spina bifida|hydrocephalus|down'?s? syndrome|congenital|huntington|apallic|"
    r"peripheral vascular|syringomyelia|pancreatitis|sclerosing cholangitis|valvul|fasciitis|^other\b"
)
_SITES = {
    "breast": r"breast|ductal|\bdcis\b",
    "prostate": r"prostat",
    "colorectal": r"colo(n|rectal)|bowel|rect(um|al)",
    "lung": r"\blung|bronch",
    "melanoma": r"(?<!non )melanoma",
    "lymphoma": r"lymphoma|hodgkin",
    "leukaemia": r"leuka?emia",
    "myeloma": r"myeloma",
    "ovary": r"ovar",
    "cervix": r"cervi",
    "uterus": r"uter(us|ine)|womb|endometri",
    "testis": r"testi",
    "kidney": r"kidney|\brenal",
    "bladder": r"(?<!gall )\bbladder",
    "brain": r"brain|glio",
    "pancreas": r"pancrea",
    "stomach": r"stomach|gastric",
    "oesophagus": r"esophag",
    "liver": r"liver|hepat",
    "thyroid": r"thyroid",
    "head and neck": r"head and neck|throat|mouth|laryn|pharyn|\boral\b",
    "skin": r"\bskin\b",
}
_CHILD = re.compile(r"^child(ren)?'?s?\b")
_USUALLY_PARTIAL = re.compile(r"in situ|\b[dl]?cis\b|low grade|early stage|less advanced|angioplast")


class Condition(NamedTuple):
    cause: str
    cancer_site: str | None = None
    is_terminal_illness: bool = False
    is_childs: bool = False
    is_usually_partial: bool = False


@lru_cache(maxsize=4096)
def read_condition(text: str) -> Condition | None:
    """None for words that name no condition that we know."""
    if code := read_code("cause", text):
        return Condition(str(code))
    plain = unicodedata.normalize("NFKC", text[:300]).casefold().replace("’", "'").replace("&", " and ")
    words = " ".join(re.findall(r"[\w']+", plain.replace("_", " ")))
    # The ABI's headings go on to say what is left out, as in "Cancer - excluding less advanced cases".
    words = re.split(r"\b(?:excluding|except)\b", words)[0]
    is_childs = bool(_CHILD.match(words))
    cause = next((cause for cause, pattern in _CAUSES.items() if re.search(pattern, words)), None)
    if not (cause or is_childs or _OTHER_CONDITIONS.search(words)):
        return None
    sites = [site for site, pattern in _SITES.items() if cause == "cancer" and re.search(pattern, words)]
    return Condition(
        cause or "other",
        sites[0] if sites else None,
        is_terminal_illness=cause == "death" and "death" not in words,
        is_childs=is_childs,
        is_usually_partial=bool(_USUALLY_PARTIAL.search(words)),
    )
