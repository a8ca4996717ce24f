"""Takes new inbox files into the archive, and reads and checks each submission into typed Parquet."""

from dataclasses import replace

import dagster as dg

from quadrennium.assets.intake.coverage import OBSERVED_SETTINGS
from quadrennium.assets.intake.cross_checks import compare_ahead
from quadrennium.assets.intake.dividing import divide, dividings
from quadrennium.assets.intake.reading import joinings, read_submission, readings, rows_in, stored_results
from quadrennium.assets.intake.suite_results import report_suite, suite_check
from quadrennium.assets.planning.declarations import reads
from quadrennium.assets.planning.graph import Partition
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import OpenWorkspace, Refused
from quadrennium.assets.resources.workers import Workers
from quadrennium.assets.stage import stage
from quadrennium.assets.workspace.coverage import Coverage
from quadrennium.assets.workspace.inbox import take
from quadrennium.assets.workspace.ledger import Exits, Submission
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import remove
from quadrennium.expectations.contract import Slot
from quadrennium.expectations.own_suites import own_suite_name
from quadrennium.expectations.rows.rules import file_suite
from quadrennium.models.vocabulary import KINDS

inbox = dg.AssetSpec("inbox", description="The files that offices have sent.", group_name="intake")


def _is_among(office: str, slot: Slot, partitions: list[Partition]) -> bool:
    return any(Partition(office, year) in partitions for year in range(slot.first_year, slot.last_year + 1))


def _take(files: Snapshot, step: Step) -> Snapshot:
    chosen = step.partitions("archive")
    taking = [a for a in files.inbox.arrivals if not step.is_selection or _is_among(a.office, a.slot, chosen)]
    if taking or step.to_build:
        take(files.workspace, files.ledger, replace(files.inbox, arrivals=taking))
    waiting = [arrival for arrival in files.inbox.arrivals if arrival not in taking]
    return replace(files, inbox=replace(files.inbox, arrivals=waiting))


def _read(files: Snapshot, step: Step, workers: Workers) -> Snapshot:
    counted_already = workers.finish_early()
    files, chosen = files.again(), step.partitions("typed_files")
    submissions = [
        submission
        for submission in files.ledger.held()
        if _is_among(submission.office, submission.slot, chosen)
        and (step.is_selection or submission.number not in files.read_alone.verdicts)
    ]
    tasks = readings(files, submissions, workers.memory_gb)
    for _ in workers.map(read_submission, tasks, rows_in(tasks), counted=not counted_already):
        pass
    files = files.again()
    tasks = joinings(files, workers.memory_gb)
    for _ in workers.map(read_submission, tasks, rows_in(tasks), counted=False):
        pass
    files = files.again()
    to_divide = dividings(files, workers.memory_gb)
    for _ in workers.map(divide, to_divide, sum(task.verdict.rows for task in to_divide), counted=False):
        pass
    keys = {*map(files.examination_key, files.ledger.held()), *map(files.joining_key, files.lives_of)}
    keys |= {key for division in files.divisions for key in division.keys}
    for path in files.workspace.typed.glob("*"):
        if path.stem.removesuffix(Exits.SUFFIX) not in keys:
            remove(path)
    return files.again()


def _rejection(coverage: Coverage, rejected: Submission) -> str:
    standing = " and ".join(coverage.standing_for(rejected)) or "no version"
    return f"{rejected.id} is rejected, and {standing} stays in effect"


def _not_in_effect(coverage: Coverage, partition: Partition) -> dict[str, str]:
    """The partition's other files by their status, and any rejection as the reason why it was built."""
    files = [s for s in coverage.submissions if _is_among(s.office, s.slot, [partition])]
    statuses = {coverage.status(file) for file in files} - {"accepted"}
    details: dict[str, str] = {
        status: ", ".join(file.id for file in files if coverage.status(file) == status) for status in sorted(statuses)
    }
    rejections = [_rejection(coverage, file) for file in files if file in coverage.unanswered_rejections]
    return details | {"why": "; ".join(rejections)} if rejections else details


def _record(files: Snapshot, step: Step) -> None:
    coverage = files.coverage
    for partition in step.partitions("archive"):
        step.made("archive", partition, details=_not_in_effect(coverage, partition))
    for partition in step.partitions("typed_files"):
        in_effect = [s for (office, _, year), s in coverage.in_effect.items() if (office, year) == partition]
        verdicts = [coverage.verdicts[s.number] for s in in_effect if s.number in coverage.verdicts]
        rows = sum(verdict.rows_by_year.get(str(partition.year), 0) for verdict in verdicts)
        step.made("typed_files", partition, rows=rows, details=_not_in_effect(coverage, partition))
    for file in coverage.unanswered_rejections:
        # Only in the run's log, since `quad run` gives the terminal the faults as well.
        dg.get_dagster_logger().warning(f"{_rejection(coverage, file)}. `quad status` lists its faults.")
    rejected, problems = [s.id for s in coverage.unanswered_rejections], files.inbox.problems
    step.check("archive", "every_inbox_file_is_placed", not problems, detail=" ".join(problems))
    step.check("typed_files", "every_row_is_legal", not rejected, rejected=", ".join(rejected) or "none")


def _report_suites(step: Step, workspace: OpenWorkspace) -> None:
    files = workspace.snapshot.taken()
    results = stored_results(files)
    for kind in KINDS:
        ours, theirs = file_suite(kind, files.settings.checks, has_delay=files.has_delay), files.own_suites.get(kind)
        for name, suite in ((kind, ours), (own_suite_name(kind), theirs)):
            report_suite(
                step, workspace, "typed_files", name, suite.as_json() if suite else None, results.get(name, {})
            )


@stage(
    specs=[
        dg.AssetSpec(
            "archive",
            description="Every file taken, byte for byte, and the ledger.",
            deps=[inbox],
            metadata=reads(partitions="submitted_years"),
        ),
        dg.AssetSpec(
            "typed_files",
            description="The rows of each accepted file, checked and typed, as Parquet.",
            deps=[inbox, "archive"],
            metadata=reads(
                settings=["checks", "offices", "investigation.factors", "delay.model", *OBSERVED_SETTINGS],
                files=["expectations"],
                partitions="submitted_years",
            ),
        ),
    ],
    # A failure sets one file aside and the other offices carry on, so none blocks.
    checks=[
        dg.AssetCheckSpec("every_inbox_file_is_placed", asset="archive"),
        dg.AssetCheckSpec("every_row_is_legal", asset="typed_files"),
        *(suite_check(kind, "typed_files", f"The Great Expectations suite for {kind} files.") for kind in KINDS),
        *(suite_check(own_suite_name(kind), "typed_files", f"Your expectations/{kind}.json.") for kind in KINDS),
    ],
    always=True,
)
def intake(step: Step, workspace: OpenWorkspace) -> None:
    """Reading and checking files."""
    before = workspace.snapshot
    workspace.see(_read(_take(before, step), step, workspace.workers))
    step.reconsider(workspace.with_every_file)
    _record(workspace.snapshot.taken(), step)
    _report_suites(step, workspace)
    if workspace.strict and workspace.snapshot.has_rejections:
        raise Refused
    if not step.is_selection:
        compare_ahead(before, workspace.examined, workspace.workers)
