"""Leave unread a column that has a field's heading, but holds something else."""

import re
from collections.abc import Callable

from quadrennium.expectations.contract import LONGEST_TERM, OWN, SHARED_NAMES, Field, fields_of
from quadrennium.expectations.reading.codes import read_code, trimmed
from quadrennium.expectations.reading.grid import Refusal
from quadrennium.expectations.reading.lookalikes import FirstValues
from quadrennium.expectations.reading.numbers import term_or_loading
from quadrennium.expectations.reading.office_records import OfficeRecords
from quadrennium.expectations.reading.positions import PositionGrid
from quadrennium.expectations.reading.records import LOOSE
from quadrennium.expectations.settings import SECOND, Layout
from quadrennium.models.vocabulary import UNKNOWN, Kind


def vet_columns(records: OfficeRecords, kind: Kind, layout: Layout, own_factors: tuple[str, ...]) -> None:
    places = records.places
    if "status" in places and not _is_claim_status(records, layout):
        del places["status"]
    fields = {field.name: field for field in fields_of(kind)}
    _place_own_factors(places, own_factors, fields)
    _vet_second_life(records, layout)
    if "exit_reason" not in places.keys() | layout.constants.keys():
        places.pop("status_date", None)

    named = {*layout.columns, *layout.codes, *layout.positions.get(kind, ()), *(SECOND + n for n in layout.second_life)}
    doubted = {
        name: field
        for name in places
        if (field := fields.get(name.removeprefix(SECOND))) and field.tentative
        # What the settings say of a name that a factor shares, they say of the factor.
        if named.isdisjoint({name, field.name}) or field.name in own_factors
    }
    if doubted and (batch := next(records.grid.batches(records.header, {places[name] for name in doubted}, ()), None)):
        for name, field in doubted.items():
            sample = FirstValues()
            sample.see(batch.columns[places[name]])
            if sample.values and not _fits(field, sample):
                records.misfits[places.pop(name)] = field.name


def _is_claim_status(records: OfficeRecords, layout: Layout) -> bool:
    """A column headed only "status" may be the policy's. It is the claim's if it is empty, or any value says so."""
    place = records.places["status"]
    is_loose = records.recognise(records.headings[place]) == ("status", LOOSE)
    if not is_loose or "status" in layout.codes or isinstance(records.grid, PositionGrid):
        return True
    batches = records.grid.batches(records.header, {place}, ())
    values = {text for batch in batches for text in batch.columns[place].unique().drop_null()[:1000].to_pylist()}
    return not values or any(read_code("status", trimmed(text)) for text in values)


def _place_own_factors(places: dict[str, int], own_factors: tuple[str, ...], fields: dict[str, Field]) -> None:
    """A factor with a field's name shares its column. Lives that a user studies by `loading` are not left out by it."""
    for name in SHARED_NAMES.intersection(own_factors):
        for life in (life for life in ("", SECOND) if life + name in places):
            places[life + OWN + name] = places[life + name]
            if name not in fields or name == "loading":
                del places[life + name]


def _vet_second_life(records: OfficeRecords, layout: Layout) -> None:
    """A file that numbers its lives has a row for each, whatever it says of their partners."""
    places = records.places
    lacking = [
        name for name in ("date_of_birth", "sex") if SECOND + name not in places and name not in layout.constants
    ]
    if lacking and any(SECOND + name in places for name in layout.second_life):
        problem = f"There are columns for a second life, but none for its {lacking[0]}."
        raise Refusal("missing_column", problem, "its heading in `second_life`", records.header + 1, lacking[0])
    if lacking or ("life" in places and not layout.second_life):
        for name in [name for name in places if name.startswith(SECOND)]:
            del places[name]


def _fits(field: Field, sample: FirstValues) -> bool:
    def is_code(text: str) -> bool:
        return read_code(field.name, text) not in (None, UNKNOWN)

    def is_term(text: str) -> bool:
        years = term_or_loading("term", text)
        return years is not None and years <= LONGEST_TERM

    def is_date(text: str) -> bool:
        return len(re.findall(r"\d", text)) >= 4

    if field.name in ("cover_basis", "claim_type"):
        return any(map(is_code, sample.values))
    if field.name == "extract_date":
        return sum(map(is_date, sample.values)) == 1
    if field.type == "amount":
        return sample.is_amounts or sample.values == ["0"]
    holds: dict[str, Callable[[str], bool]] = {
        "life": is_code,
        "term": is_term,
        "loading": lambda text: term_or_loading("loading", text) is not None,
    }
    # Of a few distinct values, one may be a trailer's word or a row of units.
    return sum(map(holds.get(field.name, is_date), sample.values)) >= len(sample.values) / 2
