"""Takes new inbox files into the archive, and reads and checks each submission into typed Parquet."""

from dataclasses import replace

import dagster as dg

from quadrennium.assets.intake.reading import read_submission, readings, rows_in, stored_results
from quadrennium.assets.intake.suite_results import report_suite, suite_check
from quadrennium.assets.planning.declarations import Results, reads
from quadrennium.assets.planning.graph import Partition
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import Refused, WorkspaceResource
from quadrennium.assets.workspace.inbox import take
from quadrennium.assets.workspace.ledger import Exits
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import remove
from quadrennium.expectations.contract import Slot
from quadrennium.expectations.own_suites import own_suite_name
from quadrennium.expectations.rows.rules import file_suite
from quadrennium.models.vocabulary import KINDS

inbox = dg.AssetSpec("inbox", description="The files that offices have sent.", group_name="intake")


def _is_among(office: str, slot: Slot, partitions: list[Partition]) -> bool:
    return any(own == office and year in range(slot.first_year, slot.last_year + 1) for own, year in partitions)


def _take(step: Step) -> Snapshot:
    files, chosen = step.files, step.partitions("archive")
    taking = [a for a in files.inbox.arrivals if not step.is_selection or _is_among(a.office, a.slot, chosen)]
    if taking or step.to_build:
        take(files.workspace, files.ledger, replace(files.inbox, arrivals=taking))
    waiting = [arrival for arrival in files.inbox.arrivals if arrival not in taking]
    return replace(files, inbox=replace(files.inbox, arrivals=waiting))


def _read(step: Step) -> Snapshot:
    step.workers.finish_early()
    files, chosen = step.files.again(), step.partitions("typed_files")
    submissions = [
        submission
        for submission in files.ledger.submissions
        if _is_among(submission.office, submission.slot, chosen)
        and (step.is_selection or submission.number not in files.coverage.verdicts)
    ]
    tasks = readings(files, submissions, step.workers.memory_gb)
    for _ in step.workers.map(read_submission, tasks, rows_in(tasks)):
        pass
    keys = set(map(files.examination_key, files.ledger.submissions))
    for path in files.workspace.typed.glob("*"):
        if path.stem.removesuffix(Exits.SUFFIX) not in keys:
            remove(path)
    return files.again()


def _record(step: Step) -> None:
    coverage = step.files.taken().coverage
    for partition in step.partitions("archive"):
        step.made("archive", partition)
    for partition in step.partitions("typed_files"):
        in_effect = [s for (office, _, year), s in coverage.in_effect.items() if (office, year) == partition]
        verdicts = [coverage.verdicts[s.number] for s in in_effect if s.number in coverage.verdicts]
        step.made("typed_files", partition, rows=sum(v.rows_by_year.get(str(partition.year), 0) for v in verdicts))
    rejected, problems = [s.id for s in coverage.unanswered_rejections], step.files.inbox.problems
    step.check("archive", "every_inbox_file_is_placed", not problems, detail=" ".join(problems))
    step.check("typed_files", "every_row_is_legal", not rejected, rejected=", ".join(rejected) or "none")


def _report_suites(step: Step) -> None:
    files = step.files.taken()
    results = stored_results(files)
    for kind in KINDS:
        ours, theirs = file_suite(kind, step.settings.checks, has_delay=files.has_delay), files.own_suites.get(kind)
        for name, suite in ((kind, ours), (own_suite_name(kind), theirs)):
            report_suite(step, "typed_files", name, suite.as_json() if suite else None, results.get(name, {}))


@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            "archive",
            description="Every file taken, byte for byte, and the ledger.",
            deps=[inbox],
            metadata=reads(partitions="submitted_years"),
            skippable=True,
        ),
        dg.AssetSpec(
            "typed_files",
            description="The rows of each accepted file, checked and typed, as Parquet.",
            deps=[inbox, "archive"],
            metadata=reads(
                settings=["checks", "offices", "investigation.factors", "delay.model"],
                files=["expectations"],
                partitions="submitted_years",
            ),
            skippable=True,
        ),
    ],
    # A failure sets one file aside and the other offices carry on, so none blocks.
    check_specs=[
        dg.AssetCheckSpec("every_inbox_file_is_placed", asset="archive"),
        dg.AssetCheckSpec("every_row_is_legal", asset="typed_files"),
        *(suite_check(kind, "typed_files", f"The Great Expectations suite for {kind} files.") for kind in KINDS),
        *(suite_check(own_suite_name(kind), "typed_files", f"Your expectations/{kind}.json.") for kind in KINDS),
    ],
    can_subset=True,
    backfill_policy=dg.BackfillPolicy.single_run(),
)
def intake(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Reading and checking files."""
    step = workspace.step(context)
    workspace.see(_take(step))
    workspace.see(_read(step))
    _record(step)
    _report_suites(step)
    if workspace.strict and step.files.has_rejections:
        yield from step.stop(Refused())
    yield from step.results()
