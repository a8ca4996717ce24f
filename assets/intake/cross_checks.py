"""One worker's task of checking an office's files against each other."""

from dataclasses import astuple, dataclass
from datetime import date
from pathlib import Path
from typing import cast

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import digest, read_cache, write_json
from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.expectations.findings import Finding
from quadrennium.expectations.suites import Json
from quadrennium.models.vocabulary import Kind


@dataclass(frozen=True)
class Comparison:
    files: list[tuple[str, Kind, tuple[int, ...], Path]]
    settings: CrossChecks
    causes_unknown: bool
    observed: tuple[date, date]
    has_delay: bool
    target: Path
    memory_gb: float


def _findings_file(workspace: Workspace, office: str) -> Path:
    return workspace.build / "across_files" / f"{digest(office)}.json"


def stored_findings(workspace: Workspace, office: str) -> list[tuple[str, Finding]]:
    """With the submission that each is about."""
    return [(row[0], Finding(*row[1:])) for row in read_cache(_findings_file(workspace, office)) or ()]


def stored_result(workspace: Workspace, office: str) -> Json | None:
    return cast(Json | None, read_cache(_findings_file(workspace, office).with_suffix(".result")))


def compare_files(task: Comparison) -> None:
    from quadrennium.expectations.across_files.check import FileInEffect, check_office
    from quadrennium.expectations.scratch import database_for

    files = [FileInEffect(*file) for file in task.files]
    task.target.parent.mkdir(parents=True, exist_ok=True)
    spill, memory = task.target.with_suffix(".spill"), f"{task.memory_gb * 1000:.0f}MB"
    with database_for([file.parquet for file in files], spill, memory, threads=1) as connection:
        verdict = check_office(
            connection,
            files,
            task.settings,
            causes_unknown=task.causes_unknown,
            observed=task.observed,
            has_delay=task.has_delay,
        )
    write_json(task.target.with_suffix(".result"), verdict.result)
    write_json(task.target, [(file.submission_id, *astuple(finding)) for file, finding in verdict.findings])


def comparison(snapshot: Snapshot, office: str, memory_gb: float) -> Comparison:
    in_effect = snapshot.coverage.years_in_effect
    return Comparison(
        [(s.id, s.kind, tuple(years), snapshot.typed_file(s)) for s, years in in_effect.items() if s.office == office],
        snapshot.settings.cross_checks,
        snapshot.settings.office(office).causes_unknown,
        snapshot.settings.observed(office),
        snapshot.has_delay,
        _findings_file(snapshot.workspace, office),
        memory_gb,
    )
