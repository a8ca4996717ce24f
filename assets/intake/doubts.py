"""Notes on suspect files that are in the results, so that whoever reads a number hears that it is in doubt."""

from collections import defaultdict

import pandas as pd

from quadrennium.assets.workspace.coverage import Coverage
from quadrennium.expectations.rows.rules import file_suite
from quadrennium.expectations.settings import Checks
from quadrennium.models.analysis import Note, Seriousness
from quadrennium.models.vocabulary import KINDS

TOPIC = "doubts"
# A fault in fewer of a file's rows than this cannot move a result by much.
MATERIAL_SHARE = 0.01

_OF_ROWS = {rule.name for kind in KINDS for rule in file_suite(kind, Checks()).rules} | {"claim_in_two_years"}
_ROWS_THAT_MISCOUNT = {
    *("duplicate", "claim_in_two_years", "default_date_heap", "overlap", "seems_partial"),
    *("exit_without_date", "exit_while_in_force", "unclear_status", "expired_before_census"),
    *("claim_without_life", "claim_on_two_lives"),
}


def _seriousness(rule: str, share: float) -> Seriousness:
    """Of a suspect finding. One about the whole file bears on the headline, unless it is only of causes."""
    if rule in _OF_ROWS or rule.startswith("expect_"):
        return "low" if share < MATERIAL_SHARE else "high" if rule in _ROWS_THAT_MISCOUNT else "medium"
    return "medium" if rule == "cause_mix" else "high"


def doubts(coverage: Coverage, findings: pd.DataFrame) -> list[Note]:
    """A note for each office with such files, and one that names no office, for everyone who reads the pool."""
    first, last = coverage.investigation_years
    years = [key for key in coverage.portfolios if first <= key.year <= last]
    used = {file.id: file for key in years for file in (*key.lives, key.claims) if file}
    suspect = findings[(findings["level"] == "suspect") & findings["accepted_because"].isna()]
    suspect = suspect[suspect["submission_id"].isin(used)]
    reasons: defaultdict[tuple[str, Seriousness], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for (name, rule), rows in suspect.groupby(["submission_id", "rule"]):
        file = used[str(name)]
        of_whole_file = rows["source_row"].isna().all()
        share = 1 if of_whole_file else rows["count"].sum() / max(coverage.verdicts[file.number].rows, 1)
        if (seriousness := _seriousness(str(rule), share)) != "low":
            reasons[file.office, seriousness][file.file_name].append(str(rule).replace("_", " "))
    for file in used.values():
        verdict = coverage.verdicts[file.number]
        if verdict.set_aside and verdict.set_aside >= MATERIAL_SHARE * verdict.rows:
            reasons[file.office, "high"][file.file_name].append(f"{verdict.set_aside / verdict.rows:.0%} set aside")

    notes = []
    for (office, seriousness), files in sorted(reasons.items()):
        listed = "; ".join(f"{name} ({', '.join(rules)})" for name, rules in sorted(files.items()))
        affected = "The results" if seriousness == "high" else "Some results"
        message = f"{affected} may be wrong, because they use suspect data: {listed}. See the office's query report."
        notes.append(Note(TOPIC, message, office, seriousness))
    if any(note.seriousness == "high" for note in notes):
        message = (
            "The results for all offices together use data that is suspect and has been queried, and may be wrong."
        )
        # The run prints each office's note, which says more.
        notes.append(Note(TOPIC, message, seriousness="medium"))
    return notes
