"""Schema `intake`: the typed files in effect, and what the ledger and the settings say of them.

These hold nothing that a snapshot does not, so their data versions are known before any work is done.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from quadrennium.assets.planning.graph import Partition
from quadrennium.assets.resources.database import Connection, create_table, files_query
from quadrennium.assets.workspace.coverage import OfficeYear
from quadrennium.assets.workspace.ledger import Submission, years_text
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import digest
from quadrennium.expectations.contract import parquet_schema
from quadrennium.models.vocabulary import KINDS

_YEARS = {
    "office": "varchar",
    "year": "integer",
    "opening_file": "integer",
    "closing_file": "integer",
    "policies_file": "integer",
    "by_portfolio": "boolean",
    "portfolios": "varchar[]",
    "lists_earlier_exits": "boolean",
    "observed_from": "date",
    "observed_to": "date",
    "share_of_year": "double",
}
_FILE = {"submission_id": "varchar", "office": "varchar", "kind": "varchar", "year": "integer", "file": "integer"}
TABLES = {
    "complete_years": _YEARS | {"new_business_lapses": "boolean"},
    "opening_years": _YEARS,
    "offices": {
        "office": "varchar",
        "by_portfolio": "boolean",
        "causes_unknown": "boolean",
        "settles_at_once": "boolean",
        "observed_from": "date",
        "observed_to": "date",
    },
    "file_years": _FILE | {"submission_number": "integer", "excluded": "boolean"},
    "life_files": _FILE | {"excluded": "boolean"},
    "off_rate_settings": {"year": "integer", "off_rate": "double"},
    "investigation_years": {"first_year": "integer", "last_year": "integer"},
}
VIEWS = {kind: f"typed_{kind}" for kind in KINDS}


class Observation(NamedTuple):
    partition: Partition
    label: str
    version: str


def _rows(snapshot: Snapshot) -> dict[str, list[tuple[Any, ...]]]:
    """A file is given as its submission: SQL sees its position in the view of its kind, and a version its content."""
    coverage, office_settings = snapshot.coverage, snapshot.settings.office
    left_out = {(key.office, key.year) for key in coverage.office_years if key.excluded}
    with_lapses = snapshot.settings.exposure.new_business_lapses

    def year_row(key: OfficeYear, portfolios: list[str]) -> tuple[Any, ...]:
        files = (None, None, key.policies) if key.policies else (key.opening, key.closing, None)
        lists_exits = bool(key.policies) and office_settings(key.office).lists_earlier_exits
        observed = key.observed_from, key.observed_to, key.share_of_year
        return key.office, key.year, *files, coverage.by_portfolio[key.office], portfolios, lists_exits, *observed

    def office_row(name: str) -> tuple[Any, ...]:
        causes_unknown, settles_at_once = office_settings(name).causes_unknown, snapshot.settings.delay.model == "none"
        return name, coverage.by_portfolio[name], causes_unknown, settles_at_once, *snapshot.settings.observed(name)

    def excluded(office: str, *years: int) -> bool:
        return any(year in office_settings(office).exclude_years or (office, year) in left_out for year in years)

    return {
        "complete_years": [
            (*year_row(key, names), with_lapses and not key.policies) for key, names in coverage.portfolios.items()
        ],
        "opening_years": [year_row(*item) for item in coverage.openings.items()],
        "offices": [office_row(name) for name in coverage.offices],
        "file_years": [
            (s.id, *slot, s, s.number, excluded(s.office, slot[2])) for slot, s in coverage.in_effect.items()
        ],
        "life_files": [
            (s.id, s.office, s.kind, s.first_year, s, excluded(s.office, *years, years[0] - (s.kind == "inforce")))
            for s, years in coverage.years_in_effect.items()
            if s.kind != "claims"
        ],
        "off_rate_settings": [
            (None if key == "default" else int(key), rate) for key, rate in snapshot.settings.off_rates.items()
        ],
        "investigation_years": [coverage.investigation_years],
    }


def create_intake_tables(connection: Connection, snapshot: Snapshot) -> None:
    position: dict[Submission, int] = {}
    connection.begin()
    for kind, view in VIEWS.items():
        files = [submission for submission in snapshot.coverage.years_in_effect if submission.kind == kind]
        position |= {submission: index for index, submission in enumerate(files)}
        schema = parquet_schema(kind, snapshot.settings.investigation.factors)
        query = files_query([snapshot.typed_file(submission) for submission in files], schema)
        connection.execute(f"create or replace view intake.{view} as {query}")
    for name, rows in _rows(snapshot).items():
        values = [[position[value] if isinstance(value, Submission) else value for value in row] for row in rows]
        create_table(connection, f"intake.{name}", TABLES[name], values)
    connection.commit()


def observe(snapshot: Snapshot) -> dict[str, list[Observation]]:
    """The data versions of the submissions, and of each table and view of the schema."""
    coverage = snapshot.coverage

    def of_file(partition: Partition, file: Submission) -> Observation:
        return Observation(
            partition, f"{file.kind}_{years_text(file.first_year, file.last_year)}", coverage.content(file)
        )

    def of_row(table: str, row: dict[str, Any]) -> Iterator[Observation]:
        partition = Partition(row["office"], row.get("year")) if "office" in row else Partition()
        yield from (of_file(partition, value) for value in row.values() if isinstance(value, Submission))
        yield Observation(partition, table, digest([isinstance(value, Submission) or value for value in row.values()]))

    def of_submission(s: Submission) -> str:
        is_read = s.number in coverage.verdicts
        return digest(snapshot.examination_key(s), s.number, s.received_at, s.withdrawn_at) if is_read else "unread"

    observed = {
        table: [found for row in rows for found in of_row(table, dict(zip(TABLES[table], row, strict=True)))]
        for table, rows in _rows(snapshot).items()
    }
    for kind, view in VIEWS.items():
        files = coverage.in_effect.items()
        observed[view] = [of_file(Partition(office, year), s) for (office, _, year), s in files if s.kind == kind]
    observed["inbox"] = [
        Observation(Partition(s.office, year), s.id, of_submission(s)) for s in coverage.submissions for year in s.years
    ]
    return observed
