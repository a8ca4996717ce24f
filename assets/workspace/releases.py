"""Frozen results, with all that is needed to rebuild them from the archive."""

import json
import os
import re
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from quadrennium.assets.workspace.inbox import damaged_in_archive
from quadrennium.assets.workspace.layout import SETTINGS_FILE, WAREHOUSE_FILE, Workspace
from quadrennium.assets.workspace.ledger import FORMAT, Ledger, now
from quadrennium.assets.workspace.own_work import copy_own_files
from quadrennium.assets.workspace.snapshot import Snapshot, code_version
from quadrennium.assets.workspace.storage import (
    fresh_folder,
    make_folder,
    rename_durably,
    safe_name,
    sha256,
    write_json,
)
from quadrennium.models.errors import QuadError, first_few

MANIFEST = "release.json"


def folder_of(workspace: Workspace, name: str) -> Path:
    if not re.fullmatch(r"\w([\w .+-]{0,78}\w)?", name):
        raise QuadError(f"{name!r} cannot name a release. Use letters, digits, spaces and . + - _ only.")
    return workspace.releases / name


def existing(workspace: Workspace, name: str) -> Path:
    folder = folder_of(workspace, name)
    if not (folder / MANIFEST).is_file():
        names = ", ".join(sorted(path.parent.name for path in workspace.releases.glob(f"[!.]*/{MANIFEST}")))
        raise QuadError(
            f"There is no release {name!r}. " + (f"There are: {names}." if names else "Make one with `quad release`.")
        )
    return folder


def in_order(workspace: Workspace) -> list[Path]:
    """The releases' folders, as they were made."""

    def made(manifest: Path) -> tuple[str, int]:
        # The manifest's time is only to the second, and the file's is lost in a copy.
        return manifest_of(manifest.parent)["released_at"], manifest.stat().st_mtime_ns

    return [manifest.parent for manifest in sorted(workspace.releases.glob(f"[!.]*/{MANIFEST}"), key=made)]


def latest(workspace: Workspace) -> Path | None:
    return next(reversed(in_order(workspace)), None)


def _hashes(folder: Path) -> dict[str, str]:
    files = sorted(path for path in folder.rglob("*") if path.is_file() and path != folder / MANIFEST)
    return {path.relative_to(folder).as_posix(): sha256(path) for path in files}


def check_archive(workspace: Workspace, ledger: Ledger) -> None:
    for content, submission in {file.sha256: file for file in ledger.held()}.items():
        if not (path := workspace.archived(content)).is_file() or sha256(path) != content:
            raise damaged_in_archive(submission, path)


def freeze(snapshot: Snapshot, name: str, write_warehouse: Callable[[Path], object]) -> Path:
    """Call with the lock held and the published results up to date."""
    workspace = snapshot.workspace
    folder = folder_of(workspace, name)
    if folder.exists():
        raise QuadError(
            f"The release {name!r} already exists, and a release is never overwritten. Choose another name."
        )
    check_archive(workspace, snapshot.ledger)
    make_folder(workspace.releases)
    scratch = fresh_folder(workspace.releases / ".incoming")
    write_warehouse(scratch / WAREHOUSE_FILE)
    shutil.copytree(workspace.reports, scratch / "reports")
    (scratch / SETTINGS_FILE).write_text(snapshot.settings_text, encoding="utf-8", newline="")
    snapshot.ledger.save(Workspace(scratch))
    copy_own_files(workspace, scratch)
    if workspace.simulated:
        shutil.copyfile(workspace.root / "truth.json", scratch / "truth.json")
    user_files = {key: f"tables/{safe_name(key)}/{path.name}" for key, path in snapshot.user_files.items()}
    for key, copy in user_files.items():
        (scratch / copy).parent.mkdir(parents=True)
        shutil.copyfile(snapshot.user_files[key], scratch / copy)
    manifest = {"format": FORMAT, "released_at": now(), "code_version": code_version(), "user_files": user_files}
    manifest["erased_before"] = [file.id for file in snapshot.ledger.submissions if file.erased_at]
    write_json(scratch / MANIFEST, manifest | {"files": _hashes(scratch)}, durable=True)
    rename_durably(scratch, folder)
    return folder


def manifest_of(folder: Path) -> Any:
    try:
        return json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
    except ValueError as error:
        raise QuadError(f"{folder / MANIFEST} is damaged ({error}). Restore it from a backup.") from None


def rewrite_manifest(folder: Path, manifest: Any) -> None:
    """The file keeps its time, by which `in_order` tells releases of the same second apart."""
    before = (folder / MANIFEST).stat()
    write_json(folder / MANIFEST, manifest, durable=True)
    os.utime(folder / MANIFEST, ns=(before.st_atime_ns, before.st_mtime_ns))


def altered_files(folder: Path) -> list[str]:
    present = _hashes(folder)
    return [name for name, content in manifest_of(folder)["files"].items() if present.get(name) != content]


def erased_from(folder: Path) -> str:
    """A sentence on the submissions that have been erased since the release was made, if any have."""
    erased = manifest_of(folder).get("erased", {})
    names = first_few(list(erased))
    return f"The rows of {names} were erased from “{folder.name}” at {max(erased.values())}." if erased else ""


def workspace_to_rebuild(workspace: Workspace, folder: Path, scratch: Path) -> Workspace:
    """The release's settings and ledger over this workspace's archive, and its copies of the files that they name."""
    frozen_files = {key: folder / copy for key, copy in manifest_of(folder)["user_files"].items()}
    rebuilt = Workspace(fresh_folder(scratch), frozen_files)
    for name in (SETTINGS_FILE, "truth.json"):
        if (folder / name).exists():
            shutil.copyfile(folder / name, scratch / name)
    copy_own_files(Workspace(folder), scratch)
    ledger = Ledger.load(Workspace(folder))
    check_archive(workspace, ledger)
    ledger.save(rebuilt)
    rebuilt.archived("any").parent.mkdir()
    for content in {submission.sha256 for submission in ledger.held()}:
        try:
            os.link(workspace.archived(content), rebuilt.archived(content))
        except OSError:
            shutil.copyfile(workspace.archived(content), rebuilt.archived(content))
    return rebuilt
