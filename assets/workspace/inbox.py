"""Finds the new files in the inbox, and copies files into the archive."""

import hashlib
import os
import time
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.ledger import Ledger, Submission, overlap
from quadrennium.assets.workspace.storage import (
    hash_each,
    in_name_order,
    make_folder,
    read_checked,
    rename_durably,
    sha256,
    write_checked,
)
from quadrennium.assets.workspace.writers import is_being_written
from quadrennium.expectations.contract import Slot, is_ignored, place, wrongly_dated
from quadrennium.models import progress
from quadrennium.models.errors import QuadError

_SECONDS_IF_UNSEEN = 30


@dataclass(frozen=True)
class Arrival:
    path: str
    office: str
    slot: Slot
    sha256: str

    @property
    def file_name(self) -> str:
        return self.path.rpartition("/")[2]


@dataclass
class Inbox:
    arrivals: list[Arrival] = field(default_factory=list)
    # Files that cannot be taken until someone acts.
    problems: list[str] = field(default_factory=list)
    still_copying: list[str] = field(default_factory=list)
    # Copies of what has been erased, which are never taken again.
    erased: list[str] = field(default_factory=list)


def file_signature(path: Path) -> list[int]:
    # The change time and inode move with any write, even one that restores the modification time.
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


def _quiet_seconds(path: Path) -> float:
    return abs(time.time() - path.stat().st_ctime if os.name == "posix" else time.time() - path.stat().st_mtime)


def _files(folder: Path) -> list[Path]:
    found = []
    for path in in_name_order(folder.iterdir()) if folder.is_dir() else ():
        if not is_ignored(path.name):
            found += _files(path) if path.is_dir() else [path]
    return found


def _wait_to_settle(workspace: Workspace, paths: list[Path], settle_seconds: float) -> None:
    """Where a writer could not be seen, only time tells a finished copy from one that has paused."""
    longer = max(settle_seconds, _SECONDS_IF_UNSEEN) if settle_seconds else 0
    recent = [path for path in paths if _quiet_seconds(path) < longer]
    unseen = {path for path in recent if is_being_written(path, workspace.settings_file) is None}
    seconds = max([0, *((longer if path in unseen else settle_seconds) - _quiet_seconds(path) for path in recent)])
    if seconds > 5:
        progress.announce(f"Waiting {seconds:.0f} seconds, in case a new file is still being copied")
    time.sleep(seconds)


def _cache_file(workspace: Workspace) -> Path:
    """The hash of each inbox file, by its signature."""
    return workspace.private / "inbox.json"


def hash_now(workspace: Workspace, path: Path) -> str:
    """Of a file in the inbox. It is read only if it has been touched since the last scan."""
    return (read_checked(_cache_file(workspace)) or {}).get(str(file_signature(path))) or sha256(path)


def _hashes(workspace: Workspace, paths: list[Path], settle_seconds: float, wait: bool) -> dict[Path, str | None]:
    """Each file's hash, or None while it is still being written. A file that has not been touched is not read."""
    cache = read_checked(_cache_file(workspace)) or {}
    signatures = {path: file_signature(path) for path in paths}
    hashes = {path: cache.get(str(signatures[path])) for path in paths}
    unread = [path for path in paths if not hashes[path]]
    if unread and wait:
        _wait_to_settle(workspace, unread, settle_seconds)
    finished = [path for path in unread if not is_being_written(path, workspace.settings_file)]
    for path, content in hash_each(finished).items():
        hashes[path] = content if file_signature(path) == signatures[path] else None
    if unread and wait:
        # A write within the same tick of the clock would leave the signature as it is.
        settled = [path for path in paths if hashes[path] and _quiet_seconds(path) > 0.05]
        write_checked(_cache_file(workspace), {str(signatures[path]): hashes[path] for path in settled})
    return hashes


def _compete(one: Arrival, other: Arrival, ledger: Ledger) -> bool:
    """An office may have the same file in the folders of two of its names."""
    if one is other or (one.office != other.office and (one.slot, one.sha256) == (other.slot, other.sha256)):
        return False
    return overlap(one.slot, other.slot) and ledger.present_name(one.office) == ledger.present_name(other.office)


def scan(workspace: Workspace, ledger: Ledger, settle_seconds: float = 0, *, wait: bool = False) -> Inbox:
    """The files whose bytes differ from those last taken from their path. Only a run may `wait`."""
    inbox, placed = Inbox(), {}
    for path in _files(workspace.inbox):
        parts = path.relative_to(workspace.inbox).parts
        name, slot = "/".join(("inbox", *parts)), place(path.name)
        if advice := wrongly_dated(path.name):
            inbox.problems.append(f"{name} cannot be placed. {advice}")
        elif len(parts) != 2 or slot is None:
            inbox.problems.append(
                f"{name} cannot be placed. Name it inbox/<office>/<kind>_<year>.<ext>, where kind is inforce, claims "
                "or policies, or take it with `quad submit`."
            )
        elif not (path.is_file() and os.access(path, os.R_OK)):
            inbox.problems.append(f"{name} cannot be read. Check that it is a file, and its permissions.")
        else:
            placed[path] = (name, parts[0], slot)

    new, erased = [], ledger.barred_bytes()
    for path, content in _hashes(workspace, list(placed), settle_seconds, wait).items():
        name, office, slot = placed[path]
        if content is None:
            inbox.still_copying.append(name)
        elif content in erased:
            inbox.erased.append(name)
        elif ledger.last_taken(office, path.name) != content:
            new.append(Arrival(name, office, slot, content))

    trial = ledger.copy()
    for arrival in new:
        rivals = [other.path for other in new if _compete(arrival, other, ledger)]
        try:
            trial.check_office(arrival.office)
        except QuadError as error:
            inbox.problems.append(f"{arrival.path}: {error}")
            continue
        if not rivals:
            trial.add(arrival.office, arrival.slot, arrival.sha256, arrival.file_name)
            inbox.arrivals.append(arrival)
        elif arrival.path < max(rivals):
            inbox.problems.append(
                f"{arrival.path} and {' and '.join(rivals)} are new files for the same office, kind and year. "
                "None was taken. Remove all but one."
            )
    return inbox


def copies_of(workspace: Workspace, ledger: Ledger, going: Collection[Submission]) -> list[Path]:
    """In the inbox, under any name. Bytes that others may rightly have are sought only in the office's folders."""
    numbers = {file.number for file in going}
    elsewhere = {s.sha256 for s in ledger.submissions if s.was_empty or not (s.erased_at or s.number in numbers)}

    def is_copy(path: Path) -> bool:
        content, office = sha256(path), ledger.present_name(path.parent.name)
        alike = [file for file in going if file.sha256 == content]
        return any(content not in elsewhere or ledger.present_name(file.office) == office for file in alike)

    readable = (path for path in workspace.inbox.rglob("*") if path.is_file() and os.access(path, os.R_OK))
    return sorted(filter(is_copy, readable))


def archive(workspace: Workspace, path: Path) -> str:
    """Copy a file into the archive, and give the hash of the bytes that were copied."""
    scratch = workspace.archived(".incoming")
    make_folder(scratch.parent)
    content = hashlib.sha256()
    try:
        with path.open("rb") as source, scratch.open("wb") as target:
            while block := source.read(1 << 20):
                content.update(block)
                target.write(block)
        rename_durably(scratch, workspace.archived(content.hexdigest()))
    finally:
        scratch.unlink(missing_ok=True)
    return content.hexdigest()


def damaged_in_archive(submission: Submission, file: Path) -> QuadError:
    return QuadError(
        f"The archived copy of {submission.id}, {file}, is missing or damaged. Restore it from a backup, or send the "
        f"same file again with `quad submit`. If it is meant to be gone, use `quad erase {submission.id}`."
    )


def take(workspace: Workspace, ledger: Ledger, inbox: Inbox) -> None:
    """Archive and record the arrivals. One that changes while it is copied waits for the next run."""
    ledger.save(workspace)
    for arrival in inbox.arrivals:
        if archive(workspace, workspace.root / arrival.path) == arrival.sha256:
            ledger.add(arrival.office, arrival.slot, arrival.sha256, arrival.file_name)
            ledger.inbox[arrival.path] = arrival.sha256
        else:
            inbox.still_copying.append(arrival.path)
    ledger.save(workspace)
    inbox.arrivals = []
