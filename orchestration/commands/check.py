"""`quad check`: the checks of a run, on one office's files, in a scratch workspace."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from quadrennium.assets.intake.cross_checks import compare_files, comparison, store_comparison
from quadrennium.assets.intake.reading import fault_text, read_here
from quadrennium.assets.intake.received import findings_of, submissions_of
from quadrennium.assets.reports.rendering.queries import write_query_report
from quadrennium.assets.reports.words import counted
from quadrennium.assets.workspace.inbox import Inbox, archive
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.ledger import Ledger, overlap
from quadrennium.assets.workspace.office_settings import office_name, renames
from quadrennium.assets.workspace.settings import Settings
from quadrennium.assets.workspace.settings_file import parse_settings, read_settings_text
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.expectations.findings import LEVELS, Finding
from quadrennium.expectations.own_suites import read_own_suites
from quadrennium.models.errors import QuadError
from quadrennium.orchestration.answers import Answer
from quadrennium.orchestration.commands.submissions import slot_of
from quadrennium.orchestration.terminal import show, tell

_ROWS_SHOWN, _CODES_SHOWN = 10, 100
_FINDING = list(Finding.__annotations__)


def _show(files: pd.DataFrame, findings: pd.DataFrame) -> None:
    for file in files.to_dict("records"):
        show(f"{file['file_name']}: {file['status']}, {counted(file['rows'], 'row')}")
        of_file = findings[findings["submission_id"] == file["submission_id"]]
        for level in LEVELS:
            for rule, rows in of_file[of_file["level"] == level].groupby("rule", sort=False):
                show(f"  {level}: {str(rule).replace('_', ' ')} ({rows['count'].sum():,})")
                # Each unknown code needs a setting, and its first row says how many others have it.
                codes = rows[rows["source_row"].notna()].drop_duplicates(["field", "value"])
                shown = codes.head(_CODES_SHOWN) if rule == "unknown_code" else rows.head(_ROWS_SHOWN)
                for row in shown[_FINDING].to_numpy():
                    show(f"      {fault_text(Finding(*row))}")
                if len(codes if rule == "unknown_code" else rows) > len(shown):
                    show("      and more, which --report lists")


def _listed(files: pd.DataFrame, findings: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {name: file[name] for name in ("file_name", "kind", "year", "last_year", "status", "rows")}
        | {"findings": findings.loc[findings["submission_id"] == file["submission_id"], _FINDING].to_dict("records")}
        for file in files.to_dict("records")
    ]


def _office(settings: Settings, office: str | None) -> str:
    if office is None and len(settings.offices) > 1:
        raise QuadError(f"The settings map several offices. Choose one with --office: {', '.join(settings.offices)}.")
    office = office and renames(settings.offices).get(office_name(office), office_name(office))
    return office or next(iter(settings.offices), "NAME")


def _take_suites(folder: Path | None, settings_file: Path | None, workspace: Workspace) -> None:
    if folder and not read_own_suites(folder, str(folder)):
        raise QuadError(f"{folder} is not a folder with inforce.json, claims.json or policies.json in it.")
    folder = folder or (settings_file and settings_file.parent / "expectations")
    if folder:
        (workspace.root / "expectations").mkdir()
        for kind, suite in read_own_suites(folder, str(folder)).items():
            shutil.copyfile(folder / f"{kind}.json", workspace.root / "expectations" / f"{kind}.json")
            tell(f"Using the suite {suite.file}.")


def check(
    paths: list[Path],
    kind: str | None,
    year: str | None,
    report: Path | None,
    settings_file: Path | None,
    office: str | None,
    suites: Path | None = None,
) -> Answer:
    slots = [slot_of(path, kind, year) for path in paths]
    settings = parse_settings(read_settings_text(settings_file), str(settings_file)) if settings_file else Settings()
    office = _office(settings, office)
    # Files that compete for a year cannot all be one office's, so each is then checked alone.
    together = not any(overlap(one, other) for i, one in enumerate(slots) for other in slots[:i])
    with tempfile.TemporaryDirectory(prefix="quad-check-") as scratch:
        workspace, ledger = Workspace(Path(scratch)), Ledger()
        _take_suites(suites, settings_file, workspace)
        names = [office if together else f"{office} {position}" for position in range(len(paths))]
        for name, path, slot in zip(names, paths, slots, strict=True):
            ledger.add(name, slot, archive(workspace, path), path.name if together else str(path))
        alone = settings.office(office).model_copy(update={"succeeds": {}})
        offices = dict.fromkeys(map(ledger.present_name, names), alone)
        cross_checks = settings.cross_checks.model_copy(update={"between_offices": False})
        settings = settings.model_copy(update={"offices": offices, "cross_checks": cross_checks})
        snapshot = read_here(Snapshot(workspace, settings, "", ledger, Inbox()), ledger.held())
        for name in snapshot.coverage.offices:
            task = comparison(snapshot, name, settings.run.memory_gb)
            store_comparison(task, compare_files(task))
        files, findings = submissions_of(snapshot.coverage), findings_of(snapshot)
    _show(files, findings)
    if report:
        write_query_report(findings.merge(files[["submission_id", "file_name"]]), files, "Data queries", report)
        tell(f"Wrote {report / 'queries.html'} and queries.xlsx.")
    if (files["status"] == "rejected").any() and not settings_file:
        tell("Settings such as [offices.NAME] go in a TOML file, given with --settings.")
    return Answer("rejected" if (files["status"] == "rejected").any() else "done", {"files": _listed(files, findings)})
