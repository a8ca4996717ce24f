"""Removes every trace of what the ledger says is erased. Each step can be repeated, so a kill loses nothing."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from quadrennium.assets.workspace import releases
from quadrennium.assets.workspace.layout import WAREHOUSE_FILE, Workspace
from quadrennium.assets.workspace.ledger import Ledger
from quadrennium.assets.workspace.storage import read_cache, remove, sha256, sync

if TYPE_CHECKING:
    from quadrennium.assets.erasure.warehouses import Erased

# All else under .quad/ may hold rows, and is rebuilt.
_HOLDS_NO_ROWS = ("lock", "holder.json", "published_tables.json")


def policy_numbers_file(workspace: Workspace) -> Path:
    """Written before the ledger is, since the user's own tables are searched for these."""
    return workspace.private / "erased_policies.json"


def _scrub_folder(folder: Path, files: Iterable[Path], erased: "Erased", scratch: Path, said: list[str]) -> list[Path]:
    """A folder's warehouses, and the queries among any reports beside them. Gives the warehouses that had any rows."""
    from quadrennium.assets.erasure.warehouses import scrub

    scrubbed = {file: found for file in sorted(files) if (found := scrub(file, erased, scratch))}
    for file, (offices, unsure) in scrubbed.items():
        for path in list(folder.glob("reports/offices/*/*queries.*")) if file.parent == folder else ():
            # By the name that the folder stands for, since earlier versions escaped fewer names.
            if unquote(path.parent.name) in offices:
                remove(path)
        if unsure:
            said.append(
                f"{file} has tables of your own that name no office or submission: {', '.join(unsure)}. "
                "Rows with an erased policy number are gone. Check them for any other details."
            )
    return list(scrubbed)


def _scrub_release(folder: Path, erased: "Erased", scratch: Path, said: list[str]) -> None:
    """It may hold copies of earlier releases too. Only the hashes of the files that this changes are renewed."""
    manifest, ledger = releases.manifest_of(folder), Ledger.load(Workspace(folder))
    changed = _scrub_folder(folder, folder.rglob("*.duckdb"), erased, scratch, said)
    # Those that were erased before it was made were never in it.
    ours = {(s.id, s.sha256): s for s in erased.submissions if s.id not in manifest.get("erased_before", ())}
    if held := [ours[file.id, file.sha256] for file in ledger.submissions if (file.id, file.sha256) in ours]:
        ledger.submissions = [ours.get((file.id, file.sha256), file) for file in ledger.submissions]
        ledger.save(Workspace(folder))
        changed.append(folder / "archive" / "ledger.json")
        manifest["erased"] = {file.id: file.erased_at for file in held}
    if changed:
        files = manifest["files"] | {path.relative_to(folder).as_posix(): sha256(path) for path in changed}
        kept = {name: held for name, held in files.items() if "/queries." not in name or (folder / name).exists()}
        releases.rewrite_manifest(folder, manifest | {"files": kept})


def finish_erasure(workspace: Workspace) -> list[str]:
    """Call with the lock held. Gives what the user has still to look at."""
    ledger = Ledger.load(workspace)
    if not ledger.erasing:
        return []
    from quadrennium.assets.erasure.warehouses import Erased

    files = [file for file in ledger.submissions if file.erased_at]
    erased = Erased(files, ledger.erased_bytes(), read_cache(policy_numbers_file(workspace)) or ())
    scratch = workspace.private / "erasing"
    said: list[str] = []
    for content in (*erased.hashes, ".incoming"):
        remove(workspace.archived(content))
    for leftover in [workspace.releases / ".incoming", *workspace.root.glob(".query-*")]:
        remove(leftover)
    for folder in releases.in_order(workspace):
        _scrub_release(folder, erased, scratch, said)
    for folder in (workspace.root, *sorted(workspace.root.glob("kept/*"))):
        _scrub_folder(folder, folder.glob(WAREHOUSE_FILE), erased, scratch, said)
    # These may be of files that no warehouse lists, after `--queries-only`. The next run writes them again.
    for path in list(workspace.reports.glob("offices/*/*queries.*")):
        remove(path)
    for path in workspace.private.iterdir():
        if path.name not in _HOLDS_NO_ROWS:
            remove(path)
    for folder in (workspace.private, workspace.archived("any").parent):
        sync(folder)
    ledger.erasing = False
    ledger.save(workspace)
    return said
