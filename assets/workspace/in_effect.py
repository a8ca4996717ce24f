"""The tables of schema `intake`: which files are in effect, and what the ledger and the settings say of them.

These hold nothing that a snapshot does not, so their data versions are known before any work is done.
"""

from typing import Any

from quadrennium.assets.workspace.coverage import OfficeYear
from quadrennium.assets.workspace.snapshot import Snapshot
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


def rows_of(snapshot: Snapshot) -> dict[str, list[tuple[Any, ...]]]:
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
