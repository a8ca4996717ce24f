"""One worker's task of dividing a successor's file among the offices whose business it holds."""

import glob
from dataclasses import dataclass
from pathlib import Path

from quadrennium.assets.intake.reading import record
from quadrennium.assets.resources.database import Connection, connect, files_query
from quadrennium.assets.workspace.coverage import Verdict
from quadrennium.assets.workspace.ledger import Submission
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import read_cache
from quadrennium.expectations.findings import Finding

_DATES = "date_of_birth, commencement_date, sex"
# A life is of the office that first sent it. It is sought by policy number and dates, and then by dates alone, since
# policies may have been renumbered. Where several offices have such lives, a lot drawn from the dates decides.
_PART_OF_EACH_ROW = f"""
    with known as (
        select {_DATES}, policy_id, arg_min(part, (year, part)) as part from earlier group by all
    ),
    alike as (select {_DATES}, list(part order by part) as parts from known group by all)
    select coalesce(known.part, parts[1 + (hash({_DATES}) % len(parts))::integer], 0) as part
    from (select {_DATES}, policy_id, file_row_number from read_parquet($path, file_row_number = true))
    left join known using ({_DATES}, policy_id)
    left join alike using ({_DATES})
    order by file_row_number
"""


@dataclass(frozen=True)
class Dividing:
    """`targets` are by part, the sender's first. `earlier` has each file of known lives, with its part and year."""

    whole: Path
    verdict: Verdict
    targets: dict[Submission, Path]
    earlier: list[tuple[Path, int, int]]
    memory_gb: float


def dividings(snapshot: Snapshot, memory_gb: float) -> list[Dividing]:
    """The files that have still to be divided, once all that show whose their lives are have been read."""
    tasks, read, typed = [], snapshot.joined.verdicts, snapshot.workspace.typed
    for division in snapshot.divisions:
        file, offices = division.parts[0], [part.office for part in division.parts]
        is_done = all(map(snapshot.verdict, division.keys))
        if not is_done and all(other.number in read for other in division.earlier):
            targets = {part: typed / key for part, key in zip(division.parts, division.keys, strict=True)}
            earlier = [
                (snapshot.typed_file(other, whole=True), offices.index(other.office), year)
                for other, year in division.earlier.items()
            ]
            tasks.append(
                Dividing(snapshot.typed_file(file, whole=True), read[file.number], targets, earlier, memory_gb)
            )
    return tasks


def _view_earlier(connection: Connection, task: Dividing) -> None:
    lives = [
        f"select {_DATES}, policy_id, {part} as part, {year} as year from ({files_query([path], {})})"
        for path, part, year in task.earlier or [(task.whole, 0, 0)]
    ]
    connection.execute(f"create view earlier as {' union all '.join(lives)}")


def divide(task: Dividing) -> None:
    """The sender keeps the file's findings, and whatever records the others do not take."""
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    from quadrennium.expectations.examine import Examination

    spill = next(iter(task.targets.values())).with_suffix(".spill")
    with connect(spill=spill, memory_gb=task.memory_gb, threads=1) as connection:
        _view_earlier(connection, task)
        parts = connection.execute(_PART_OF_EACH_ROW, {"path": glob.escape(str(task.whole))}).fetchnumpy()["part"]
    with task.whole.open("rb") as file:
        rows = pq.ParquetFile(file).read()
    left, verdict = task.verdict.rows, task.verdict
    for position, (part, target) in reversed(list(enumerate(task.targets.items()))):
        its = rows.filter(parts == position)
        with target.with_suffix(".parquet").open("wb") as file:
            pq.write_table(its, file, store_schema=False)
        if position:
            records = len(its) - (pc.sum(its["shares_row"], min_count=0).as_py() if part.kind != "claims" else 0)
            left -= records
            record(part, Examination(True, records, 0, (), ()), target)
        else:
            findings = tuple(Finding(*row) for row in read_cache(task.whole.with_suffix(".findings")))
            results = tuple(read_cache(task.whole.with_suffix(".results")))
            record(part, Examination(True, left, verdict.set_aside, findings, results), target)
