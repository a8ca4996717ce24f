"""Columns of a standard table that give a factor or a year, which belong in the settings."""

from quadrennium.expectations.contract import FIELDS
from quadrennium.expectations.reading.codes import heading_key
from quadrennium.expectations.reading.grid import Refusal, quoted
from quadrennium.expectations.reading.records import Records, recogniser
from quadrennium.expectations.reading.small import SmallTable

IN_THE_SETTINGS = (
    "Rates that vary by another factor or by year are one table, with `factors`, or `trend` and `base_year`, "
    "under `[table]`."
)
_FIELDS = ("sales_channel", "product_type", "policy_type", "portfolio", "sum_assured", "cover_basis", "loading")
_NAMED = recogniser(
    {field.name: field.synonyms for field in FIELDS if field.name in _FIELDS}
    | {
        "year": "calendar year, year of diagnosis, diagnosis year, base year, period, year of birth, cohort",
        "band": "sum assured band, sa band, amount band, commencement band, commencement year, year of commencement",
        "factor": "office, occupation, occupation class, class, region, adjustment, multiple, multiplier",
        "trend": "improvement, deterioration",
    }
)
_PREFIX = "factor in column "


def factor_places(records: Records) -> dict[str, int]:
    """To be read beside the table's own fields."""
    return {f"{_PREFIX}{place}": place for place, heading in records.unused.items() if _NAMED(heading)}


def constant_factors(table: SmallTable) -> list[str]:
    """The headings of those that hold one value throughout. Any other would be lost, so it is refused."""
    headings = []
    for name, place in table.records.places.items():
        if name.startswith(_PREFIX):
            heading = table.records.headings[place]
            values = set(map(heading_key, table.frame[name].unique())) - {""}
            if len(values) > 1:
                problem = f"Column {quoted(heading)} has several values, and a table is not read by it."
                raise Refusal("bad_table", f"{problem} {IN_THE_SETTINGS}")
            headings += [heading] * len(values)
    return headings
