"""`quad release`, `quad verify` and `quad diff`."""

from collections.abc import Mapping
from pathlib import Path

from quadrennium.assets.resources.built import Built
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.resources.workspace import releases
from quadrennium.assets.resources.workspace.layout import Workspace
from quadrennium.assets.resources.workspace.lock import exclusive
from quadrennium.assets.resources.workspace.snapshot import Snapshot, code_version
from quadrennium.assets.resources.workspace.storage import remove
from quadrennium.models.errors import QuadError
from quadrennium.orchestration import comparison, runner
from quadrennium.orchestration.failures import DONE, interruptible
from quadrennium.orchestration.terminal import Format, narrating, show, show_table, whole


def release(folder: Path, name: str) -> int:
    workspace = Workspace.at(folder)
    with exclusive(workspace, "`quad release`"):
        snapshot = Snapshot.read(workspace)
        if not releases.folder_of(workspace, name).exists() and not Built(snapshot).is_up_to_date(snapshot):
            raise QuadError("The published results are out of date; `quad status` says why. Use `quad run` first.")
        show(f"Released {releases.freeze(snapshot, name)}")
    return DONE


def verify(folder: Path, name: str) -> int:
    workspace = Workspace.at(folder)
    frozen, scratch = releases.existing(workspace, name), workspace.private / "verifying"
    if altered := releases.altered_files(frozen):
        raise QuadError(f"These files of the release have been changed or removed: {', '.join(altered)}.")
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
        versions = f" It was made by {made_by}, and this is {code_version()}." * (made_by != code_version())
        raise QuadError(f"The rebuild differs from the release in: {', '.join(differing)}.{versions}")
    show(f"Verified {name}: its files match their hashes, and a rebuild from the archive gives the same marts.")
    return DONE


def _section(connection: Connection, title: str, query: str, formats: Mapping[str, Format] | None = None) -> None:
    result = connection.execute(query)
    header, rows = [column[0] for column in result.description], result.fetchall()
    show(title if rows else f"{title}: none")
    if rows:
        show_table(header, rows, formats)
    show()


def diff(folder: Path, old: str, new: str | None) -> int:
    workspace = Workspace.at(folder)
    later = releases.existing(workspace, new) if new else workspace.root
    bases = ("released", "settled", "diagnosed")
    with comparison.side_by_side(releases.existing(workspace, old), later) as connection:
        show(f"From {old} to {new or 'the published results'}")
        show()
        _section(connection, "Submissions in effect that changed", comparison.SUBMISSIONS)
        _section(connection, "Settings that changed", comparison.SETTINGS)
        before, after = (
            f"{days:.0f} days" if days is not None else "none"
            for days in connection.execute(comparison.MEDIAN_DELAY).fetchall()[0]
        )
        show(f"Median delay: {before} before, {after} after.")
        show("An unchanged office moves through the refitted delay and development, and any shared setting.")
        show()
        levels = {"life_years": whole, "claims": whole} | dict.fromkeys(bases, "{:.2%}".format)
        steps = comparison.steps(comparison.offices_that_changed(connection))
        _section(connection, "All offices: exposure, claims and A/E, step by step", steps, levels)
        moves = dict.fromkeys(("life_years", "claims"), "{:+z,.0f}".format) | dict.fromkeys(bases, "{:+z.2%}".format)
        _section(connection, "Movement by office, with A/E in percentage points", comparison.office_movements(), moves)
        rates = {"old": "{:.6f}".format, "new": "{:.6f}".format, "change": "{:+z.2%}".format}
        _section(connection, "Graduated ultimate rates", comparison.RATES, rates)
    return DONE
