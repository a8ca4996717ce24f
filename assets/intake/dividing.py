"""One worker's task of dividing a successor's file among the offices whose business it holds."""

import glob
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from quadrennium.assets.intake.reading import record
from quadrennium.assets.resources.database import Connection, connect, files_query
from quadrennium.assets.workspace.coverage import Verdict
from quadrennium.assets.workspace.ledger import Submission
from quadrennium.assets.workspace.mergers import SalesShare
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import read_cache
from quadrennium.expectations.findings import Finding

_DATES = "date_of_birth, commencement_date, sex"
# A life is of the office that first sent it. It is sought by its dates and policy number, or by its dates alone if none
# of that office's numbers is in the file. Where several such offices have those dates, a lot drawn from them decides.
_PART_OF_EACH_ROW = f"""
    with known as (
        select {_DATES}, policy_id, arg_min(part, (year, part)) as part from earlier group by all
    ),
    by_number as (
        select {_DATES}, policy_id, file_row_number, part
        from read_parquet($path, file_row_number = true) left join known using ({_DATES}, policy_id)
    ),
    renumbered as (
        select {_DATES}, list(part order by part) as parts from known anti join by_number using (part) group by all
    )
    select coalesce(part, parts[1 + (hash({_DATES}) % len(parts))::integer], 0) as part,
        part is null and parts is not null
            and count(distinct coalesce(policy_id, file_row_number::varchar)) over (partition by {_DATES}) > len(parts)
            as is_unsure,
        -- A policy's lives and claims all draw the same lot.
        coalesce(year(commencement_date), 0) as commenced, hash(commencement_date) / 2 ^ 64 as lot
    from by_number left join renumbered using ({_DATES})
    order by file_row_number
"""
_MOST_UNSURE = 0.01
_UNSURE = Finding.of_file(
    "suspect",
    "lives_not_told_apart",
    "Many of these lives have the same dates as those of an office that this one succeeds, so their years before the "
    "merger may be lost. Keep that office's policy numbers, or send the years from the merger in a file of their own.",
)


@dataclass(frozen=True)
class Dividing:
    """`targets` are by part, the sender's first. `earlier` has each file of known lives, with its part and year."""

    whole: Path
    verdict: Verdict
    findings: list[Finding]
    targets: dict[Submission, Path]
    earlier: list[tuple[Path, int, int]]
    sales: list[SalesShare]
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
            whole = snapshot.typed_file(file, whole=True)
            verdict = read[file.number]
            tasks.append(
                Dividing(whole, verdict, snapshot.findings(verdict), targets, earlier, division.sales, memory_gb)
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
        found: Any = connection.execute(_PART_OF_EACH_ROW, {"path": glob.escape(str(task.whole))}).fetchnumpy()
    sender, *inherited = task.targets
    parts = found["part"]
    # A census with none of an office's earlier lives does not hold its sales either.
    for share in [share for share in task.sales if sender.kind == "claims" or share.part in parts]:
        drawn = (found["commenced"] == share.year) & (share.low <= found["lot"]) & (found["lot"] < share.high)
        parts[drawn & (parts == 0)] = share.part
    # Within the years since the merger, a life in the wrong part still counts for the market.
    reaches_back = any(part.first_year > sender.first_year for part in inherited)
    doubts = [_UNSURE] if reaches_back and found["is_unsure"].sum() > _MOST_UNSURE * len(parts) else []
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
            findings = (*task.findings, *doubts)
            results = tuple(read_cache(task.whole.with_suffix(".results")))
            record(part, Examination(True, left, verdict.set_aside, findings, results), target)
