"""`quad release` and `quad verify`."""

from functools import partial
from pathlib import Path

from quadrennium.assets.planning.built import Built
from quadrennium.assets.reports.disclosure.editions import since_latest_release
from quadrennium.assets.resources.build_database import write_afresh
from quadrennium.assets.resources.warehouse import open_warehouse
from quadrennium.assets.workspace import releases
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.ledger import CUT_SHORT, Ledger
from quadrennium.assets.workspace.lock import exclusive
from quadrennium.assets.workspace.snapshot import Snapshot, code_version
from quadrennium.assets.workspace.storage import remove
from quadrennium.models.errors import QuadError
from quadrennium.orchestration import comparison, runner
from quadrennium.orchestration.commands.status import tell_missing
from quadrennium.orchestration.failures import interruptible
from quadrennium.orchestration.terminal import narrating, show, show_table, tell


def _differences(snapshot: Snapshot) -> list[str]:
    """What the published reports and the latest release's tell between them."""
    with open_warehouse(snapshot.workspace.root) as marts:
        return since_latest_release(snapshot.workspace, marts, snapshot.settings)


def _write_warehouse(snapshot: Snapshot, target: Path) -> None:
    """A release is kept for good, so it is written without the space that reruns have wasted."""
    place, memory_gb = snapshot.workspace, snapshot.settings.run.memory_gb
    with open_warehouse(place.root, memory_gb=memory_gb, spill=place.private / "spill") as connection:
        write_afresh(connection, target)


def release(folder: Path, name: str) -> None:
    workspace = Workspace.at(folder)
    with exclusive(workspace, "`quad release`"):
        snapshot = Snapshot.read(workspace)
        if not releases.folder_of(workspace, name).exists() and not Built.of(snapshot).is_up_to_date(snapshot):
            raise QuadError("The published results are out of date; `quad status` says why. Use `quad run` first.")
        differences = _differences(snapshot) if not releases.folder_of(workspace, name).exists() else []
        show(f"Released {releases.freeze(snapshot, name, partial(_write_warehouse, snapshot))}")
    for difference in differences:
        tell(f"Warning: {difference}")
    tell_missing(snapshot.coverage, lambda line: tell(f"Warning: {line}"))


def list_releases(folder: Path) -> None:
    rows = []
    for release in releases.in_order(Workspace.at(folder)):
        manifest, held = releases.manifest_of(release), [(None,) * 3]
        try:
            with open_warehouse(release) as marts:
                held = marts.execute("select first_year, last_year, table_name from investigation").fetchall()
        except QuadError as error:
            tell(f"Warning: the release {release.name} cannot be read. {error}")
        rows.append([release.name, manifest["released_at"], *held[0], manifest["code_version"]])
    if rows:
        show_table(["release", "made", "first_year", "last_year", "table", "version"], rows)
    else:
        show("There are no releases. Make one with `quad release NAME`.")


def verify(folder: Path, name: str) -> None:
    workspace = Workspace.at(folder)
    frozen, scratch = releases.existing(workspace, name), workspace.private / "verifying"
    if Ledger.load(workspace).erasing:
        raise QuadError(CUT_SHORT)
    if altered := releases.altered_files(frozen):
        raise QuadError(f"These files of the release have been changed or removed: {', '.join(altered)}.")
    if erased := releases.erased_from(frozen):
        raise QuadError(f"{erased} It can no longer be rebuilt. Its totals stand, and its files match their hashes.")
    with exclusive(workspace, "`quad verify`"):
        try:
            rebuilt = releases.workspace_to_rebuild(workspace, frozen, scratch)
            with narrating():
                interruptible(lambda: runner.run(rebuilt))
            with comparison.side_by_side(frozen, rebuilt.root, scratch / "spill") as connection:
                # A later version may add settings, or word a note better.
                differing = comparison.differing_marts(connection, ignoring=("settings", "notes", "message"))
        finally:
            remove(scratch)
    if differing:
        made_by = releases.manifest_of(frozen)["code_version"]
        versions = f" It was made by {made_by}, and this is {code_version()}." if made_by != code_version() else ""
        raise QuadError(f"The rebuild differs from the release in: {', '.join(differing)}.{versions}")
    show(f"Verified {name}: its files match their hashes, and a rebuild from the archive gives the same marts.")
