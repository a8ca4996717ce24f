"""Takes new inbox files into the archive, and reads and checks each submission into typed Parquet."""

from collections import Counter
from dataclasses import asdict, astuple, dataclass
from pathlib import Path

from quadrennium.assets.graph.build import Build, Checked, Outcome
from quadrennium.assets.graph.inputs import Unit
from quadrennium.assets.resources.workspace.coverage import Verdict
from quadrennium.assets.resources.workspace.facts import Facts
from quadrennium.assets.resources.workspace.inbox import take
from quadrennium.assets.resources.workspace.ledger import Submission
from quadrennium.assets.resources.workspace.storage import remove, sha256, write_json
from quadrennium.expectations.findings import Finding
from quadrennium.expectations.settings import Checks, OfficeMapping
from quadrennium.models.errors import QuadError

_BYTES_A_ROW = 100
_FAULTS_SHOWN = 5


@dataclass(frozen=True)
class Reading:
    submission: Submission
    archived: Path
    target: Path
    mapping: OfficeMapping
    checks: Checks
    own_factors: tuple[str, ...]
    memory_gb: float


def fault_text(finding: Finding) -> str:
    place = [f"row {finding.source_row}"] if finding.source_row else []
    place += [finding.field] if finding.field else []
    value = f" = {finding.value!r}" if finding.value and finding.field else ""
    return f"{', '.join(place)}{value}: {finding.message}" if place else finding.message


def read_submission(task: Reading) -> None:
    """Leaves the verdict, the findings and any typed rows beside `target`. The verdict is last, and marks it done."""
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    from quadrennium.expectations.examine import examine

    submission, parquet = task.submission, task.target.with_suffix(".parquet")
    if not task.archived.is_file() or sha256(task.archived) != submission.sha256:
        raise QuadError(
            f"The archived copy of {submission.id}, {task.archived}, is missing or damaged. Restore it from a backup, "
            "or send the same file again with `quad submit`."
        )
    result = examine(
        task.archived,
        submission.slot,
        parquet,
        name=submission.file_name,
        office=submission.office,
        mapping=task.mapping,
        checks=task.checks,
        own_factors=task.own_factors,
        memory_limit=f"{task.memory_gb * 1000:.0f}MB",
        threads=1,
    )
    content, rows_by_year, portfolios = "", {}, []
    if result.accepted:
        with parquet.open("rb") as file:
            rows = pq.ParquetFile(file).read(["portfolio", "year"] if submission.kind == "claims" else ["portfolio"])
        years = rows["year"].to_pylist() if submission.kind == "claims" else {submission.first_year: len(rows)}
        rows_by_year = {str(year): count for year, count in Counter(years).items()}
        content, portfolios = sha256(parquet), pc.unique(rows["portfolio"]).to_pylist()
    levels: Counter[str] = Counter()
    for finding in result.findings:
        levels[finding.level] += finding.count
    faults = [fault_text(finding) for finding in result.findings if finding.level == "illegal"][:_FAULTS_SHOWN]
    verdict = Verdict(
        task.target.name,
        result.accepted,
        result.rows,
        result.set_aside,
        content,
        rows_by_year,
        portfolios,
        dict(levels),
        faults,
    )
    write_json(task.target.with_suffix(".findings"), [astuple(finding) for finding in result.findings])
    write_json(task.target.with_suffix(".json"), asdict(verdict))


def readings(facts: Facts, memory_gb: float) -> list[Reading]:
    """The submissions that have not been examined under the present settings, largest first."""
    workspace, settings = facts.workspace, facts.settings
    tasks = [
        Reading(
            submission,
            workspace.archived(submission.sha256),
            workspace.typed / facts.examination_key(submission),
            settings.office(submission.office).mapping(),
            settings.checks,
            settings.investigation.factors,
            memory_gb,
        )
        for submission in facts.ledger.submissions
        if submission.number not in facts.coverage.verdicts
    ]
    return sorted(tasks, key=_size, reverse=True)


def _size(task: Reading) -> int:
    return task.archived.stat().st_size if task.archived.exists() else 0


def run(build: Build, stale: set[Unit]) -> Outcome:
    take(build.workspace, build.facts.ledger, build.facts.inbox)
    build.reconsider()
    tasks = readings(build.facts, build.workers.memory_gb)
    for _ in build.share(read_submission, tasks, sum(map(_size, tasks)) / _BYTES_A_ROW):
        pass
    build.reconsider()

    coverage, outcome = build.facts.coverage, Outcome()
    keys = {verdict.key for verdict in coverage.verdicts.values()}
    for path in build.workspace.typed.glob("*"):
        if path.stem not in keys:
            remove(path)
    rows: Counter[tuple[str, str | None, int | None]] = Counter()
    for submission in coverage.submissions:
        verdict = coverage.verdicts[submission.number]
        rows["archive", submission.office, submission.first_year] += verdict.rows
        for year in coverage.years_in_effect.get(submission, ()):
            rows["typed_files", submission.office, year] += verdict.rows_by_year.get(str(year), 0)
    rejected, problems = [s.id for s in coverage.unanswered_rejections], build.facts.inbox.problems
    outcome.rows = dict(rows)
    outcome.checks = [
        Checked("every_inbox_file_is_placed", not problems, " ".join(problems)),
        Checked("every_row_is_legal", not rejected, f"Rejected: {', '.join(rejected) or 'none'}"),
    ]
    return outcome
