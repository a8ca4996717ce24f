"""The run's notes on what it skipped or assumed, for a reader who may not see everything."""

import re

from quadrennium.assets.intake.doubts import TOPIC as DOUBTS
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Block, Section, Text
from quadrennium.assets.reports.marts import Row
from quadrennium.assets.reports.words import capital, factor_label, label, lower
from quadrennium.assets.workspace.office_settings import renames
from quadrennium.expectations.contract import FIELDS
from quadrennium.models.delay.windows import BACKLOG
from quadrennium.models.development.other_claims import HEADLINE
from quadrennium.models.development.run_off import TOPIC as RUN_OFF
from quadrennium.models.graduation.data import describe
from quadrennium.models.pending.analysis import TOPIC as UNSETTLED
from quadrennium.models.proposal.analysis import BY_AMOUNT
from quadrennium.models.proposal.analysis import TOPIC as PROPOSAL
from quadrennium.models.results.odd_years import STANDS_OUT
from quadrennium.models.vocabulary import CATEGORIES, CAUSES, SEGMENT

# Notes on any other topic go with the data.
TOPICS = {
    "summary": (DOUBTS,),
    "backlog": (HEADLINE, BACKLOG),
    "run_off": (RUN_OFF,),
    "exposure": ("exposure", "off_rates"),
    "delay": ("delay",),
    "development": ("development", UNSETTLED),
    "results": ("results", "experience", "table", "tables", "comparisons", "trends"),
    "causes": ("causes",),
    "glm": ("glm",),
    "graduation": ("graduation",),
    "valuation": ("valuation",),
    "proposal": (PROPOSAL,),
    "offices": ("offices",),
    "review": ("review",),
}
_SECTION = {topic: section for section, topics in TOPICS.items() for topic in topics}
# A count in a sentence has not been through the rules. One that follows `=` is a setting.
_VOLUME = re.compile(r"(?<![\d,.])(?<!= )\d[\d,.]*( of \d[\d,.]*)? (?=(\w+ )?(claims?|life-years|lives|rows)\b)")
_SHARE = re.compile(r"[\d.]+%(?= of the (exposure|expected claims))")
_FACTORS = (*SEGMENT, "age_band", "duration_band")
_CODES = {
    **{code: lower(label(code)) for codes in (*CATEGORIES.values(), CAUSES) for code in codes if "_" in code},
    **{field.name: field.name.replace("_", " ") for field in FIELDS if "_" in field.name},
    **{factor: lower(factor_label(factor)) for factor in _FACTORS if "_" in factor},
    "main_effects": "main-effects",
}
_CODE = re.compile(rf"`({'|'.join(_CODES)})`|(?<![`.\w])(?<!\] )({'|'.join(_CODES)})\b")


def in_words(message: str) -> str:
    """Settings keep their names, since the reader may have to type them."""
    message = re.sub(r"(?<=[a-z]):(?=[a-z])", " × ", message)
    return re.sub("`([^`]*)`", r"“\1”", _CODE.sub(lambda found: _CODES[found[1] or found[2]], message))


def _message(note: Row, *, named: bool) -> str:
    return (f"{note['office']}: " if named and note["office"] is not None else "") + in_words(note["message"])


def remarks(view: View, section: str) -> list[Text]:
    notes = view.marts.rows("select distinct * from marts.notes", "office nulls first, topic, message")
    notes = [note for note in notes if _SECTION.get(note["topic"], "data") == section]
    if view.private:
        # An office's view is private too, so it takes no other office's notes.
        is_whole = len(view.offices) == len(view.cube.offices)
        notes = [note for note in notes if is_whole or note["office"] in (None, *view.offices)]
        messages = [_message(note, named=len(view.marts.offices) > 1) for note in notes]
    else:
        general = [note["message"] for note in notes if note["office"] is None]
        messages = [message for message in general if _may_share(view, message)]
        if len(messages) < len(general):
            messages.append("Further notes are for the secretariat only, as they tell of what is withheld.")
        if view.hidden_lines.any():
            messages = [_SHARE.sub("some", text) for text in messages]
        subtractable = section != "graduation" or view.settings.graduation.where
        if view.round_to > 1 or (subtractable and view.rules.withholds):
            messages = [_VOLUME.sub(lambda found: "some " if found.start() else "Some ", text) for text in messages]
        messages = [capital(in_words(message)) for message in messages]
    return [Text(message, "remark") for message in messages]


def doubts(view: View) -> list[str]:
    """Why the headline may be wrong. An office's view is private too, so it takes no other office's notes."""
    if not view.private:
        return [remark.text for remark in remarks(view, "summary")]
    notes = view.marts.rows("select distinct * from marts.notes", "office nulls last, message", topic=DOUBTS)
    return [
        _message(note, named=len(view.offices) > 1)
        for note in notes
        if note["office"] in view.offices or (note["office"] is None and len(view.marts.offices) > 1)
    ]


def _may_share(view: View, message: str) -> bool:
    cube = view.cube
    secrets = [*view.marts.offices, *renames(view.settings.offices)]
    if view.hidden_years() or (view.rules.withholds and view.settings.graduation.where):
        secrets.append(STANDS_OUT)
    if view.withheld("amounts")[0, 0, 0]:
        secrets.append(BY_AMOUNT)
    for line in cube.groups:
        if view.hidden_lines[line]:
            benefit_type, sex, smoker = group = cube.lines[line]
            secrets += [describe((benefit_type, sex, smoker)), " ".join(group)]
    for factor in view.settings.investigation.all_factors:
        secrets += [cube.levels[cut] for cut in cube.factors[factor] if not view.may_name(cut)]
        secrets += cube.pooled_levels.get(factor, ())
    found = (secret for secret in secrets if secret in message)
    return not any(re.search(rf"(?<!\w){re.escape(secret)}(?!\w)", message) for secret in found)


def section(view: View, title: str, topic: str, blocks: list[Block | None], otherwise: str) -> Section:
    """A section that ends with its notes. If it has nothing to show, they say why, or else `otherwise` does."""
    notes = remarks(view, topic)
    if not any(block and not isinstance(block, Text) for block in blocks):
        return Section(title, notes or [Text(otherwise, "remark")])
    return Section(title, [*blocks, *notes])
