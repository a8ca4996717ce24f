"""Hands dbt the typed files in effect, and what the ledger and the settings say of them."""

from quadrennium.assets.graph.build import Build
from quadrennium.assets.graph.inputs import Unit
from quadrennium.assets.resources.database import create_table, files_query
from quadrennium.assets.resources.workspace.coverage import OfficeYear
from quadrennium.assets.resources.workspace.ledger import Submission
from quadrennium.assets.resources.workspace.storage import digest
from quadrennium.expectations.contract import parquet_schema
from quadrennium.models.vocabulary import KINDS

_YEARS = {
    "build_key": "varchar",
    "office": "varchar",
    "year": "integer",
    "opening_file": "integer",
    "closing_file": "integer",
    "policies_file": "integer",
    "by_portfolio": "boolean",
    "portfolios": "varchar[]",
    "lists_earlier_exits": "boolean",
}
_FILE = {"submission_id": "varchar", "office": "varchar", "kind": "varchar", "year": "integer", "file": "integer"}


def register(build: Build) -> None:
    """Paths are absolute, so this is redone in each run and the workspace can move."""
    facts, connection = build.facts, build.connection
    coverage, office_settings = facts.coverage, build.settings.office
    position: dict[Submission, int] = {}
    connection.begin()
    for kind in KINDS:
        files = [submission for submission in coverage.years_in_effect if submission.kind == kind]
        position |= {submission: index for index, submission in enumerate(files)}
        schema = parquet_schema(kind, build.settings.investigation.factors)
        query = files_query([facts.typed_file(submission) for submission in files], schema)
        connection.execute(f"create or replace view intake.{kind} as {query}")

    def year_row(target: str, key: OfficeYear, portfolios: list[str]) -> tuple[object, ...]:
        files = (None, None, key.policies) if key.policies else (key.opening, key.closing, None)
        return (
            build.key("exposure", Unit(target, key.office, key.year)),
            key.office,
            key.year,
            *(file and position[file] for file in files),
            coverage.by_portfolio[key.office],
            portfolios,
            bool(key.policies) and office_settings(key.office).lists_earlier_exits,
        )

    def excluded(office: str, *years: int) -> bool:
        return any(year in office_settings(office).exclude_years for year in years)

    tables = {
        "complete_years": (_YEARS, [year_row("exposure", *item) for item in coverage.portfolios.items()]),
        "opening_years": (_YEARS, [year_row("prior_exposure", *item) for item in coverage.openings.items()]),
        "offices": (
            {"office": "varchar", "by_portfolio": "boolean", "causes_unknown": "boolean"},
            [(name, coverage.by_portfolio[name], office_settings(name).causes_unknown) for name in coverage.offices],
        ),
        "file_years": (
            _FILE | {"submission_number": "integer", "excluded": "boolean"},
            [
                (s.id, *slot, position[s], s.number, excluded(s.office, slot[2]))
                for slot, s in coverage.in_effect.items()
            ],
        ),
        "life_files": (
            _FILE | {"build_key": "varchar", "excluded": "boolean"},
            [
                (
                    *(s.id, s.office, s.kind, s.first_year, position[s], digest(s.id, coverage.content(s))),
                    excluded(s.office, *years, years[0] - (s.kind == "inforce")),
                )
                for s, years in coverage.years_in_effect.items()
                if s.kind != "claims"
            ],
        ),
        "off_rate_settings": (
            {"year": "integer", "off_rate": "double"},
            [(None if key == "default" else int(key), rate) for key, rate in build.settings.off_rates.items()],
        ),
    }
    for name, (columns, rows) in tables.items():
        create_table(connection, f"intake.{name}", columns, rows)
    connection.commit()
