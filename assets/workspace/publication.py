"""Puts a finished warehouse and its reports in place together.

No file system renames two things at once. So both are made whole in a staging folder, which is then marked ready.
The renames follow back to back, and whoever next takes the lock finishes them if the process was killed in between.
"""

import os
import threading
from contextlib import suppress
from pathlib import Path

from quadrennium.assets.workspace.layout import WAREHOUSE_FILE, Workspace
from quadrennium.assets.workspace.storage import remove, replacing, sync, sync_all
from quadrennium.models.errors import QuadError

# Ctrl-C waits for this before it ends the process.
SWAPPING = threading.Lock()


def staging(workspace: Workspace) -> Path:
    return workspace.private / "publishing"


def signature(workspace: Workspace) -> list[tuple[int, int]] | None:
    """Changes if the published results are removed or replaced by hand, or their query reports are renewed alone."""
    if not all(
        map(Path.is_file, (workspace.warehouse, workspace.reports / "all_offices/index.html", workspace.headline))
    ):
        return None
    files = [workspace.warehouse, *sorted(workspace.reports.glob("offices/*/queries.html"))]
    return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, files)]


def copy_queries(workspace: Workspace, reports: Path) -> None:
    """Adds the query reports that have been built to a folder of reports. An office's are copied if either differs."""
    for office in sorted(workspace.built_queries.glob("*")):
        files = {reports / "offices" / office.name / file.name: file.read_bytes() for file in office.iterdir()}
        if all(target.is_file() and target.read_bytes() == content for target, content in files.items()):
            continue
        for target, content in files.items():
            try:
                with replacing(target) as scratch:
                    scratch.write_bytes(content)
            except PermissionError:
                raise QuadError(f"{target} cannot be replaced. Close whatever has it open, then run again.") from None


def _swap(workspace: Workspace) -> None:
    folder = staging(workspace)
    new, old = folder / "reports", folder / "old_reports"
    # Freeing a large file takes time. A second link puts that off until both renames are done.
    with suppress(OSError):
        os.link(workspace.warehouse, folder / "old_warehouse")
    moves = [(workspace.reports, old)] if new.exists() and workspace.reports.exists() else []
    moves += [(new, workspace.reports), (folder / WAREHOUSE_FILE, workspace.warehouse)]
    moves = [move for move in moves if move[0].exists()]
    done: list[tuple[Path, Path]] = []
    with SWAPPING:
        try:
            for source, target in moves:
                source.replace(target)
                done.append((source, target))
        except OSError as error:
            for source, target in reversed(done):
                target.replace(source)
            (folder / "ready").unlink()
            raise QuadError(
                f"The results are built but could not be published: {error}. The earlier ones are as they were. "
                f"Close whatever has {WAREHOUSE_FILE} or a report open, then run `quad run` again."
            ) from None
        # Left by someone who wrote to the old warehouse; it must not be replayed into the new one.
        workspace.warehouse.with_name(WAREHOUSE_FILE + ".wal").unlink(missing_ok=True)
        sync(workspace.root)
        (folder / "ready").unlink()
    remove(folder)


def publish(workspace: Workspace) -> None:
    """The staging folder must hold the whole warehouse and reports."""
    folder = staging(workspace)
    sync_all(folder)
    (folder / "ready").touch()
    sync(folder)
    sync(folder.parent)
    _swap(workspace)


def finish_interrupted(workspace: Workspace) -> None:
    if (staging(workspace) / "ready").exists():
        _swap(workspace)
    remove(staging(workspace))
