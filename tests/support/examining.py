"""Examine a few rows written out in a test."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from quadrennium.expectations.contract import FileInEffect, place
from quadrennium.expectations.examine import Examination, examine
from quadrennium.expectations.own_suites import OwnSuite
from quadrennium.expectations.rows.fields import OfficeFile
from quadrennium.expectations.settings import Checks, OfficeMapping

WORKED_CASE = Path(__file__).parents[1] / "data" / "worked_case"
CASES = WORKED_CASE.with_name("cases")
LIFE = {
    "policy_id": "P1",
    "sex": "male",
    "date_of_birth": "1969-05-13",
    "commencement_date": "1999-10-04",
    "benefit_type": "accelerated",
    "sum_assured": "50000",
}
HEADER = ",".join(LIFE)
ROW = ",".join(LIFE.values())


def lives(*changes: dict[str, str], delimiter: str = ",") -> str:
    """A file with one ordinary life for each set of changes, from row 2."""
    rows = [LIFE | {"policy_id": f"P{number}"} | change for number, change in enumerate(changes, 1)]
    names = list(dict.fromkeys(name for row in rows for name in row))
    return "".join(delimiter.join(row.get(name, "") for name in names) + "\n" for row in [{n: n for n in names}, *rows])


@dataclass
class Outcome:
    examination: Examination
    target: Path

    @property
    def found(self) -> list[tuple[str, str, int | None]]:
        return [(each.level, each.rule, each.source_row) for each in self.examination.findings]

    @property
    def counts(self) -> Counter[tuple[str, str]]:
        counts: Counter[tuple[str, str]] = Counter()
        for each in self.examination.findings:
            counts[each.level, each.rule] += each.count
        return counts

    def column(self, name: str) -> list[Any]:
        assert self.examination.accepted, self.examination.findings
        with self.target.open("rb") as file:
            return pq.read_table(file)[name].to_pylist()

    def rows(self, *names: str) -> list[tuple[Any, ...]]:
        """With dates as text."""
        columns = ([str(value) if isinstance(value, date) else value for value in self.column(name)] for name in names)
        return list(zip(*columns, strict=True))

    @property
    def messages(self) -> str:
        return " ".join(each.message for each in self.examination.findings)

    def refusal(self, rule: str) -> str:
        (finding,) = self.examination.findings
        assert (self.examination.accepted, finding.level, finding.rule) == (False, "illegal", rule), finding
        assert not self.target.exists()
        return finding.message


def examined(
    folder: Path,
    content: str | bytes | Path,
    name: str = "inforce_2005.csv",
    checks: Checks | None = None,
    own_factors: tuple[str, ...] = (),
    own_suite: OwnSuite | None = None,
    has_delay: bool = True,
    observed: tuple[date, date] = (date.min, date.max),
    lives: Sequence[FileInEffect] = (),
    **mapping: Any,
) -> Outcome:
    """The file is given a meaningless name, as it has in the archive."""
    source, target = folder / "0a1b2c", folder / "out" / "rows.parquet"
    content = content.read_bytes() if isinstance(content, Path) else content
    source.write_bytes(content.encode() if isinstance(content, str) else content)
    target.unlink(missing_ok=True)
    settings = {"mapping": OfficeMapping(**mapping), "checks": checks or Checks(), "own_factors": own_factors}
    settings |= {"own_suite": own_suite, "has_delay": has_delay, "observed": observed, "lives": lives}
    return Outcome(examine(source, place(name), target, name=name, office="ASH", **settings), target)


def typed(path: Path) -> list[dict[str, Any]]:
    """What would be stored of a file, without the cost of checking it."""
    file = OfficeFile(path, place(path.name), OfficeMapping(), ())
    tables = []
    for rows in file:
        assert not any(column.unreadable.any() for column in rows.columns.values())
        assert not rows.batch.broken.any()
        assert not rows.batch.uneven.any()
        tables.append(file.table(rows))
    return pa.concat_tables(tables).to_pylist() if tables else []
