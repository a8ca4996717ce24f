"""One worker's task of reading and checking a submission into typed Parquet."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import asdict, astuple, dataclass, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from quadrennium.assets.workspace.coverage import Verdict
from quadrennium.assets.workspace.inbox import damaged_in_archive, hash_now
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.ledger import Exits, Submission
from quadrennium.assets.workspace.repeats import SAMPLED_LIVES
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import read_cache, sha256, write_json
from quadrennium.expectations.contract import FileInEffect
from quadrennium.expectations.findings import Finding
from quadrennium.expectations.own_suites import OwnSuite
from quadrennium.expectations.settings import Checks, OfficeMapping
from quadrennium.expectations.suites import Json
from quadrennium.models.errors import QuadError

if TYPE_CHECKING:
    import pyarrow as pa

    from quadrennium.expectations.examine import Examination

LIFE_DATES = ["date_of_birth", "commencement_date"]
_FAULTS_SHOWN = 5
_BYTES_A_ROW = 100


@dataclass(frozen=True)
class Reading:
    workspace: Workspace
    submission: Submission
    # In the archive, or still in the inbox.
    file: Path
    target: Path
    mapping: OfficeMapping
    checks: Checks
    own_factors: tuple[str, ...]
    own_suite: OwnSuite | None
    has_delay: bool
    observed: tuple[date, date]
    memory_gb: float
    # For claims that take what they lack from their lives.
    lives: tuple[FileInEffect, ...] = ()

    @property
    def size(self) -> int:
        return self.file.stat().st_size if self.file.exists() else 0


def fault_text(finding: Finding) -> str:
    place = [f"row {finding.source_row}"] if finding.source_row else []
    place += [finding.field] if finding.field else []
    value = f" = {finding.value!r}" if finding.value and finding.field else ""
    return f"{', '.join(place)}{value}: {finding.message}" if place else finding.message


def read_submission(task: Reading) -> None:
    """Leaves the verdict, the findings and any typed rows beside `target`. The verdict is last, and marks it done."""
    from quadrennium.expectations.examine import examine, where_settings_go
    from quadrennium.expectations.rows.exits import claims_from_exits

    submission, parquet = task.submission, task.target.with_suffix(".parquet")
    # A file in the inbox may still change, so it is checked once it has been read.
    is_archived = task.file.name == submission.sha256
    if not task.file.is_file() or (is_archived and sha256(task.file) != submission.sha256):
        raise damaged_in_archive(submission, task.file)
    result = examine(
        task.file,
        submission.slot,
        parquet,
        name=submission.file_name,
        office=submission.office,
        mapping=task.mapping,
        checks=task.checks,
        own_factors=task.own_factors,
        own_suite=task.own_suite,
        has_delay=task.has_delay,
        observed=task.observed,
        lives=task.lives,
        memory_gb=task.memory_gb,
        threads=1,
    )
    if not is_archived and hash_now(task.workspace, task.file) != submission.sha256:
        raise QuadError(f"{task.file} changed while it was being read. Run again when it is whole.")
    if result.accepted and submission.kind == "policies" and task.mapping.claims_from_exits:
        target, where = task.target.with_name(task.target.name + Exits.SUFFIX), where_settings_go(submission.office)
        claims = claims_from_exits(parquet, submission.slot, target.with_suffix(".parquet"), task.own_factors, where)
        record(Exits.of(submission), claims, target)
    record(submission, result, task.target)


def _hashes_of_lives(rows: "pa.Table") -> tuple[str, list[int]]:
    """A life is known by its two dates, whatever its policy number and codes."""
    import numpy as np
    from pandas.util import hash_array

    born, began = (column.cast("int32").to_numpy().astype(np.int64) for column in rows.select(LIFE_DATES).drop_null())
    hashes = hash_array((born << 32) + began)
    lowest = np.partition(hashes, 4 * SAMPLED_LIVES)[: 4 * SAMPLED_LIVES] if len(hashes) > 4 * SAMPLED_LIVES else hashes
    return f"{len(hashes)} {hashes.sum()}" if len(hashes) else "", np.unique(lowest)[:SAMPLED_LIVES].tolist()


def record(submission: Submission, result: "Examination", target: Path) -> None:
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    parquet = target.with_suffix(".parquet")
    content, rows_by_year, portfolios, lives = "", {}, [], ""
    sample: list[int] = []
    if result.accepted:
        with parquet.open("rb") as file:
            wanted = ["portfolio", "left_out_as", *LIFE_DATES, *["year"] * (submission.kind == "claims")]
            rows = pq.ParquetFile(file).read(wanted)
        lives, sample = _hashes_of_lives(rows)
        legal = result.rows - result.set_aside
        years = rows["year"].to_pylist() if submission.kind == "claims" else {submission.first_year: legal}
        rows_by_year = {str(year): count for year, count in Counter(years).items()}
        used = rows.filter(rows["left_out_as"].is_null()) if rows["left_out_as"].null_count < len(rows) else rows
        content, portfolios = sha256(parquet), pc.unique(used["portfolio"]).to_pylist()
    levels: Counter[str] = Counter()
    for finding in result.findings:
        levels[finding.level] += finding.count
    faults = [fault_text(finding) for finding in result.findings if finding.level == "illegal"][:_FAULTS_SHOWN]
    verdict = Verdict(
        target.name,
        result.accepted,
        result.rows,
        result.set_aside,
        content,
        rows_by_year,
        portfolios,
        dict(levels),
        faults,
        list(result.joinable),
        lives,
        sample,
        any(finding.rule == "assumed_dates" for finding in result.findings),
    )
    write_json(target.with_suffix(".findings"), [astuple(finding) for finding in result.findings])
    write_json(target.with_suffix(".results"), result.results)
    write_json(target.with_suffix(".json"), asdict(verdict))


def stored_results(snapshot: Snapshot) -> dict[str, dict[tuple[str, str], Json]]:
    """By suite, and then by office and submission, for each file that is in effect or stands rejected."""
    coverage = snapshot.coverage
    results: defaultdict[str, dict[tuple[str, str], Json]] = defaultdict(dict)
    for file in (*coverage.years_in_effect, *coverage.unanswered_rejections):
        if verdict := coverage.verdicts.get(file.number):
            for result in read_cache(snapshot.workspace.typed / f"{verdict.key}.results") or ():
                results[result["suite_name"]][file.office, file.id] = result
    return results


def unread(snapshot: Snapshot) -> list[Submission]:
    """The files that have not yet been read by themselves, with those that wait in the inbox."""
    files, verdicts = snapshot.read_alone.submissions, snapshot.read_alone.verdicts
    return [file for file in files if file.number not in verdicts and not isinstance(file, Exits)]


def rows_in(tasks: Iterable[Reading]) -> float:
    """Roughly."""
    return sum(task.size for task in tasks) / _BYTES_A_ROW


def readings(snapshot: Snapshot, submissions: Iterable[Submission], memory_gb: float) -> list[Reading]:
    """Largest first."""
    workspace, settings = snapshot.workspace, snapshot.settings
    in_inbox = {arrival.sha256: workspace.root / arrival.path for arrival in snapshot.inbox.arrivals}
    tasks = [
        Reading(
            workspace,
            submission,
            in_inbox.get(submission.sha256, workspace.archived(submission.sha256)),
            workspace.typed / snapshot.examination_key(submission),
            settings.office(submission.office).mapping(),
            settings.checks,
            settings.investigation.factors,
            snapshot.own_suites.get(submission.kind),
            snapshot.has_delay,
            settings.observed(submission.office),
            memory_gb,
        )
        for submission in submissions
    ]
    return sorted(tasks, key=lambda task: task.size, reverse=True)


def joinings(snapshot: Snapshot, memory_gb: float) -> list[Reading]:
    """The claims that are to be read again beside their lives, once those have been read."""
    tasks = []
    for claims, lives in snapshot.lives_of.items():
        verdicts = snapshot.joined.verdicts
        if claims.number not in verdicts and all(file.number in verdicts for file in lives):
            files = tuple(snapshot.files_in_effect(lives, whole=True))
            [task] = readings(snapshot, [claims], memory_gb)
            tasks.append(replace(task, target=snapshot.workspace.typed / snapshot.joining_key(claims), lives=files))
    return tasks


def read_here(snapshot: Snapshot, submissions: Iterable[Submission]) -> Snapshot:
    """Reads them in this process, and joins any claims that then can be."""
    memory_gb = snapshot.settings.run.memory_gb
    for task in readings(snapshot, submissions, memory_gb):
        read_submission(task)
    for task in joinings(snapshot.again(), memory_gb):
        read_submission(task)
    return snapshot.again()
