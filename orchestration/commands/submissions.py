"""`quad submit` and `quad withdraw`."""

from pathlib import Path

import typer

from quadrennium.assets.intake.reading import read_here, unread
from quadrennium.assets.reports.words import counted
from quadrennium.assets.workspace.inbox import Inbox, archive, take
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.ledger import overlap
from quadrennium.assets.workspace.lock import exclusive
from quadrennium.assets.workspace.seal import sealed
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import sha256
from quadrennium.expectations.contract import Slot, place, wrongly_dated, years_text
from quadrennium.models.errors import QuadError
from quadrennium.orchestration.answers import Answer
from quadrennium.orchestration.commands.status import tell_rejection
from quadrennium.orchestration.terminal import show, tell


def slot_of(file: Path, kind: str | None, year: str | None) -> Slot:
    if not file.is_file():
        raise QuadError(f"There is no file {file}.")
    if named := place(file.name):
        kind, year = kind or named.kind, year or years_text(named.first_year, named.last_year)
    if not year and (advice := wrongly_dated(file.name)):
        raise typer.BadParameter(f"{file.name!r} cannot be placed. {advice}")
    if not (kind and year):
        raise typer.BadParameter(f"{file.name!r} is not named <kind>_<year>.<ext>, so give --kind and --year.")
    if not (slot := place(f"{kind}_{year}.csv")):
        advice = "give a year such as 2004, or for claims and policies a span such as 1989-1993."
        raise typer.BadParameter(wrongly_dated(f"{kind}_{year}.csv") or advice, param_hint="--year")
    return slot


def submit(folder: Path, file: Path, office: str, kind: str | None, year: str | None) -> Answer:
    workspace, slot = Workspace.at(folder), slot_of(file, kind, year)
    with exclusive(workspace, "`quad submit`"), sealed(workspace, tell):
        snapshot = Snapshot.read(workspace)
        ledger = snapshot.ledger
        ledger.check_office(office)
        if erased := ledger.barred_bytes().get(sha256(file)):
            raise QuadError(f"{file} was erased as {erased.id}, at {erased.erased_at}, so it is not taken again.")
        # An inbox file that is waiting came first, so it is taken first and cannot override this one.
        its = (a for a in snapshot.inbox.arrivals if ledger.present_name(a.office) == ledger.present_name(office))
        take(workspace, ledger, Inbox([arrival for arrival in its if overlap(arrival.slot, slot)]))
        known = len(ledger.submissions)
        submission = ledger.add(office, slot, archive(workspace, file), file.name)
        ledger.save(workspace)
        snapshot = Snapshot(workspace, snapshot.settings, snapshot.settings_text, ledger, Inbox())
        snapshot = read_here(snapshot, [submission] * (submission.number not in snapshot.read_alone.verdicts))
        # Claims that rest on lives have no verdict until those have been read too.
        lives = snapshot.lives_of.get(submission, ())
        snapshot = read_here(snapshot, [file for file in unread(snapshot) if file in lives])
    # A successor's file is divided by the next run.
    coverage = snapshot.coverage if submission.number in snapshot.coverage.verdicts else snapshot.joined
    if not coverage.is_acceptable(submission):
        tell_rejection(coverage, submission, tell)
        return Answer("rejected")
    if len(ledger.submissions) == known:
        show(f"These bytes are already in effect, as {submission.id}.")
    else:
        rows = counted(snapshot.joined.verdicts[submission.number].rows, "row")
        show(f"Accepted {submission.id}: {rows}. Use `quad run` to publish.")
    return Answer("done")


def withdraw(folder: Path, submission_id: str) -> None:
    workspace = Workspace.at(folder)
    with exclusive(workspace, "`quad withdraw`"):
        ledger = Snapshot.read(workspace).ledger
        ledger.withdraw(submission_id)
        ledger.save(workspace)
    show(f"Withdrew {submission_id}. Its file stays in the archive. Use `quad run` to publish.")
