"""The marts of what was received: submissions, findings and the office × year grid."""

import dagster as dg

from quadrennium.assets.intake.doubts import doubts
from quadrennium.assets.intake.received import findings_of, notes_on_reading, office_years_of, submissions_of
from quadrennium.assets.planning.declarations import Results, described_marts, reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.assets.workspace.coverage import Coverage, OfficeYear
from quadrennium.models.analysis import Analysis, Note

_DATES = ("first_year", "last_year", "observed_from", "observed_to")


def _left_out(key: OfficeYear, coverage: Coverage) -> Note:
    first, last = coverage.investigation_years
    if coverage.is_absent(key):
        message = f"Nothing has been sent for {key.year}. If the office has left, set `last_year` in its settings."
    else:
        message = f"{key.year} is left out, because it lacks {' and '.join(key.needs)}."
    return Note("data", message, key.office, "high" if first <= key.year <= last else "medium")


def _list(step: Step) -> Analysis:
    coverage = step.files.coverage
    frames = {
        "submissions": submissions_of(coverage),
        "findings": findings_of(step.files),
        "office_years": office_years_of(coverage),
    }
    notes = [_left_out(key, coverage) for key in coverage.missing] + doubts(coverage, frames["findings"])
    notes += notes_on_reading(coverage, frames["findings"], step.files.has_delay)
    if not coverage.portfolios:
        message = "No office has a complete year: its claims, and either both censuses or a policies file."
        notes.append(Note("data", message, seriousness="high"))
    return Analysis(frames, notes)


@dg.multi_asset(
    specs=described_marts(
        "ledger",
        deps=["inbox", "typed_files", "file_years", "investigation_years", "across_file_findings"],
        metadata=reads(
            settings=["offices", "delay.model", *(f"investigation.{key}" for key in _DATES)],
        ),
    ),
    can_subset=True,
)
def ledger(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Listing submissions and findings."""
    step = workspace.step(context)
    if step.to_build:
        step.store(_list(step))
    yield from step.results()
