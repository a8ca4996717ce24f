"""`quad erase`."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import typer

from quadrennium.assets.erasure.purge import finish_erasure, policy_numbers_file
from quadrennium.assets.intake.reading import read_submission, readings, unread
from quadrennium.assets.reports.words import counted
from quadrennium.assets.resources.database import connect, files_query
from quadrennium.assets.workspace import releases
from quadrennium.assets.workspace.inbox import copies_of
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.ledger import Ledger, Submission
from quadrennium.assets.workspace.lock import exclusive
from quadrennium.assets.workspace.office_settings import owners
from quadrennium.assets.workspace.seal import sealed
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import write_json
from quadrennium.models.errors import QuadError
from quadrennium.orchestration.commands.run import run
from quadrennium.orchestration.terminal import plain, show, show_table, tell


def _chosen(ledger: Ledger, ids: Sequence[str], office: str | None) -> list[Submission]:
    chosen = set(map(ledger.find, ids))
    if office is not None:
        its = {s for s in ledger.submissions if ledger.present_name(s.office) == ledger.present_name(office)}
        if not its:
            raise QuadError(f"No office {office!r} has sent a file. `quad status --submissions` lists those that have.")
        chosen |= its
    return ledger.with_copies(chosen)


def _consequences(snapshot: Snapshot, going: list[Submission]) -> Iterator[str]:
    ledger, numbers = snapshot.ledger, {file.number for file in going}
    for release in releases.in_order(snapshot.workspace):
        if any(file.number in numbers for file in Ledger.load(Workspace(release)).held()):
            yield f"The release “{release.name}” keeps its totals, but loses these rows and can no longer be rebuilt."
    hashes = {file.sha256 for file in going if not _has_no_rows(snapshot, file)}
    if others := [
        s.id for s in ledger.submissions if s.sha256 in hashes and s.number not in numbers and not s.erased_at
    ]:
        yield f"The same bytes stay in the workspace as {', '.join(others)}, unless you erase those too."
    for old, heir in owners(snapshot.settings.offices).items():
        if any(ledger.present_name(file.office) == old for file in going):
            yield f"{heir} succeeds {old}, so its files hold the same lives. Those are not erased."


def _has_no_rows(snapshot: Snapshot, file: Submission) -> bool:
    verdict = snapshot.read_alone.verdicts.get(file.number)
    return bool(verdict and verdict.accepted and not verdict.rows)


def _policy_numbers(snapshot: Snapshot, going: list[Submission]) -> list[str]:
    verdicts = (snapshot.read_alone.verdicts.get(file.number) for file in going)
    paths = [
        snapshot.workspace.typed / f"{verdict.key}.parquet" for verdict in verdicts if verdict and verdict.accepted
    ]
    queries = (f"select distinct policy_id from ({files_query([path], {})})" for path in paths)
    with connect() as connection:
        return sorted({number for query in queries for (number,) in connection.execute(query).fetchall() if number})


def _record(snapshot: Snapshot, going: list[Submission]) -> None:
    """Once the ledger is saved there is no going back, and whichever command comes next can finish the work."""
    workspace, ledger, numbers = snapshot.workspace, snapshot.ledger, {file.number for file in going}
    for task in readings(
        snapshot, [s for s in unread(snapshot) if s.number in numbers], snapshot.settings.run.memory_gb
    ):
        # A file that is missing from the archive can still be erased from everywhere else.
        with suppress(QuadError):
            read_submission(task)
    snapshot = snapshot.again()
    write_json(policy_numbers_file(workspace), _policy_numbers(snapshot, going))
    for file, is_empty in [(file, _has_no_rows(snapshot, file)) for file in going]:
        ledger.erase(file, was_empty=is_empty)
    ledger.erasing = True
    ledger.save(workspace)


def erase(folder: Path, ids: Sequence[str], office: str | None, yes: bool) -> None:
    if not ids and office is None:
        raise typer.BadParameter("give the IDs of submissions, or --office")
    workspace = Workspace.at(folder)
    with exclusive(workspace, "`quad erase`"):
        said = finish_erasure(workspace) if yes else []
        snapshot = Snapshot.read(workspace).taken()
        chosen = _chosen(snapshot.ledger, ids, office)
        if going := [file for file in chosen if not file.erased_at]:
            show_table(
                ["submission_id", "received_at", "file_name"], [[s.id, s.received_at, s.file_name] for s in going]
            )
            for line in _consequences(snapshot, going):
                show(plain(line))
        if going and yes:
            with sealed(workspace, tell):
                _record(snapshot.again(), going)
            said += finish_erasure(workspace)
    if not going:
        show("That has already been erased.")
    elif yes:
        show(f"Erased {counted(len(going), 'submission')}.")
    else:
        show("Nothing was erased. Add --yes to erase these for good.")
    if copies := copies_of(workspace, snapshot.ledger, chosen):
        show("The inbox is yours, so these copies are left for you to delete. Once erased, they are not taken again.")
        for path in copies:
            show(plain(f"    {path}"))
    for line in said:
        tell(plain(f"Warning: {line}"))
    if yes:
        run(folder)
