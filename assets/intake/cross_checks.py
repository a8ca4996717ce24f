"""One worker's task of checking an office's files against each other."""

import os
from dataclasses import astuple, dataclass
from datetime import date
from pathlib import Path
from typing import Any, cast

from quadrennium.assets.resources.workers import Workers
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import digest, read_cache, write_json
from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.expectations.contract import FileInEffect
from quadrennium.expectations.findings import Finding
from quadrennium.expectations.suites import Json


@dataclass(frozen=True)
class Comparison:
    files: list[FileInEffect]
    settings: CrossChecks
    causes_unknown: bool
    observed: tuple[date, date]
    has_delay: bool
    own_factors: tuple[str, ...]
    # Those that matter only under some settings.
    fields_in_use: list[str]
    target: Path
    memory_gb: float


@dataclass(frozen=True)
class Compared:
    result: Json
    # Each is a submission, and then the fields of a `Finding`.
    findings: list[tuple[Any, ...]]


def _findings_file(workspace: Workspace, office: str) -> Path:
    return workspace.build / "across_files" / f"{digest(office)}.json"


def stored_findings(workspace: Workspace, office: str) -> list[tuple[str, Finding]]:
    """With the submission that each is about."""
    return [(row[0], Finding(*row[1:])) for row in read_cache(_findings_file(workspace, office)) or ()]


def stored_result(workspace: Workspace, office: str) -> Json | None:
    return cast(Json | None, read_cache(_findings_file(workspace, office).with_suffix(".result")))


def compare_files(task: Comparison) -> Compared:
    from quadrennium.expectations.across_files.check import check_office
    from quadrennium.expectations.scratch import database_for

    task.target.parent.mkdir(parents=True, exist_ok=True)
    spill = task.target.with_suffix(f".{os.getpid()}.spill")
    with database_for([file.parquet for file in task.files], spill, task.memory_gb, threads=1) as connection:
        verdict = check_office(
            connection,
            task.files,
            task.settings,
            causes_unknown=task.causes_unknown,
            observed=task.observed,
            has_delay=task.has_delay,
            own_factors=task.own_factors,
            fields_in_use=task.fields_in_use,
        )
    return Compared(verdict.result, [(file.submission_id, *astuple(finding)) for file, finding in verdict.findings])


def store_comparison(task: Comparison, compared: Compared) -> None:
    write_json(task.target.with_suffix(".result"), compared.result)
    write_json(task.target, compared.findings)


def comparison(snapshot: Snapshot, office: str, memory_gb: float) -> Comparison:
    in_effect = {s: years for s, years in snapshot.coverage.years_in_effect.items() if s.office == office}
    uses = {
        "loading": snapshot.settings.investigation.include_rated,
        "original_sum_assured": snapshot.settings.bands.sum_assured_at == "commencement",
    }
    return Comparison(
        snapshot.files_in_effect(in_effect),
        snapshot.settings.cross_checks,
        snapshot.settings.office(office).causes_unknown,
        snapshot.settings.observed(office),
        snapshot.has_delay,
        snapshot.settings.investigation.factors,
        [name for name, is_used in uses.items() if is_used],
        _findings_file(snapshot.workspace, office),
        memory_gb,
    )


def compare_ahead(before: Snapshot, now: Snapshot, workers: Workers) -> None:
    """Once every file has been read, has the workers begin on the offices that have new files in effect."""
    if workers.are_running and all(file.number in now.coverage.verdicts for file in now.coverage.submissions):
        offices = {file.office for file in now.coverage.years_in_effect if file.number not in before.coverage.verdicts}
        largest_first = sorted(offices, key=lambda office: now.coverage.rows_in_effect([office]), reverse=True)
        workers.foresee(compare_files, [comparison(now, office, workers.memory_gb) for office in largest_first])
