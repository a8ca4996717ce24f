"""The marts of what was received: submissions, findings and the office × year grid."""

from quadrennium.assets.analysis_stage import described_marts, store
from quadrennium.assets.intake.coverage import PERIOD_SETTINGS
from quadrennium.assets.intake.doubts import doubts
from quadrennium.assets.intake.received import (
    findings_of,
    notes_on_answers,
    notes_on_mergers,
    notes_on_reading,
    office_years_of,
    submissions_of,
)
from quadrennium.assets.planning.declarations import reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.assets.stage import stage
from quadrennium.assets.workspace.coverage import Coverage, OfficeYear
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.models.analysis import Analysis, Note

_DEPS = ["inbox", "typed_files", "file_years", "investigation_years", "across_file_findings"]
_SETTINGS = ["offices", "delay.model", "cross_checks.between_offices", *PERIOD_SETTINGS]


def _left_out(key: OfficeYear, coverage: Coverage) -> Note:
    first, last = coverage.investigation_years
    if coverage.is_absent(key):
        message = f"Nothing has been sent for {key.year}. If the office has left, set `last_year` in its settings."
    else:
        message = f"{key.year} is left out, because it lacks {' and '.join(key.needs)}."
    return Note("data", message, key.office, "high" if first <= key.year <= last else "medium")


def _list(files: Snapshot) -> Analysis:
    coverage = files.coverage
    frames = {
        "submissions": submissions_of(coverage),
        "findings": findings_of(files),
        "office_years": office_years_of(coverage),
    }
    notes = [_left_out(key, coverage) for key in coverage.missing] + doubts(coverage, frames["findings"])
    notes += notes_on_reading(coverage, frames["findings"], files.has_delay)
    notes += [*notes_on_answers(coverage, frames["findings"]), *notes_on_mergers(coverage)]
    if not coverage.portfolios:
        message = "No office has a complete year: its claims, and either both censuses or a policies file."
        notes.append(Note("data", message, seriousness="high"))
    return Analysis(frames, notes)


@stage(described_marts("ledger", _DEPS, reads(settings=_SETTINGS)))
def ledger(step: Step, workspace: OpenWorkspace) -> None:
    """Listing submissions and findings."""
    store(_list(workspace.examined), step, workspace)
