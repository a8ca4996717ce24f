"""Find the table in an office's file, or one on each chosen sheet, and leave no sheet of records behind."""

import json
import re
from collections.abc import Collection
from pathlib import Path

from quadrennium.expectations.contract import fields_of, of_each_life
from quadrennium.expectations.findings import Level
from quadrennium.expectations.reading.codes import heading_key
from quadrennium.expectations.reading.formats import open_grids
from quadrennium.expectations.reading.framing import CLAIM_DATES, KEYS, looks_like_record
from quadrennium.expectations.reading.grid import Grid, Refusal, printable, quoted
from quadrennium.expectations.reading.life_headings import is_of_life, with_two_lives
from quadrennium.expectations.reading.office_records import OfficeRecords
from quadrennium.expectations.reading.positions import PositionGrid
from quadrennium.expectations.reading.records import Recogniser, Records, find_records, recogniser
from quadrennium.expectations.reading.vetting import vet_columns
from quadrennium.expectations.reading.workbook import sheet_key
from quadrennium.expectations.settings import UNPAID, Layout
from quadrennium.models.vocabulary import Kind

_AGE_HEADINGS = "age at entry, entry age, issue age, age at issue, age at commencement, commencement age, age at start"
# Columns of yes and no, which stand in for a status.
_UNPAID_HEADINGS = {
    "declined": "is declined, declined flag, declined ind, claim declined, rejected, repudiated, denied",
    "pending": "is pending, pending flag, pending ind, claim pending",
}
# The tables found, and the sheets that hold something and were not read, with how much that matters.
Tables = tuple[list[OfficeRecords], dict[str, Level]]


def find_tables(path: Path, kind: Kind, layout: Layout, own_factors: tuple[str, ...]) -> Tables:
    chosen = _as_list(layout.sheet.get(kind) if isinstance(layout.sheet, dict) else layout.sheet)
    grids = open_grids(
        path, encoding=layout.encoding, delimiter=layout.delimiter, sheet=chosen, positions=layout.positions.get(kind)
    )
    finder = _Finder(kind, layout, own_factors)
    if grids and grids[0].sheet is None:
        return [finder.table(grids)], {}
    if not chosen:
        return finder.only_table(grids)
    found: list[OfficeRecords] = []
    for grid in grids:
        try:
            found.append(finder.continuation(grid, found[-1]) if found else finder.table([grid]))
        except Refusal as refusal:
            raise refusal.on_sheet(grid.sheet) from None
    others = layout.sheet.values() if isinstance(layout.sheet, dict) else ()
    for_other_kinds = {sheet_key(name) for names in others for name in _as_list(names)}
    left_out = [name for name in grids[0].sheets_left_out if sheet_key(name) not in for_other_kinds]
    return found, dict.fromkeys(left_out, "warning")


def _as_list(names: str | list[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else names or []


def _width(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _level_if_unread(sheet: Grid) -> Level | None:
    """None for a sheet with no more than a few lines of words, such as a cover."""
    widths = [_width(row) for row in sheet.head]
    if sum(width > 3 for width in widths) > 10:
        return "suspect"
    is_table = sum(width > 1 for width in widths) > 1 or max(widths, default=0) > 4
    return "warning" if is_table or len(widths) > 20 else None


class _Finder:
    def __init__(self, kind: Kind, layout: Layout, own_factors: tuple[str, ...]) -> None:
        self.kind, self.layout, self.own_factors = kind, layout, own_factors
        self.ignored = {heading_key(heading) for heading in layout.ignore_columns}
        self.recognise = _recogniser(kind, layout, own_factors, self.ignored)
        self.required = [
            field.name for field in fields_of(kind) if field.required and field.name not in layout.constants
        ]

    def table(self, grids: list[Grid]) -> OfficeRecords:
        try:
            plain = self._records(grids, self.required)
        except Refusal as refusal:
            plain = self._register(grids, refusal)
        records = OfficeRecords(plain.grid, plain.header, plain.places, recognise=self.recognise, ignored=self.ignored)
        vet_columns(records, self.kind, self.layout, self.own_factors)
        return records

    def _records(self, grids: list[Grid], required: Collection[str]) -> Records:
        setting = "`columns` or `constants`"
        return find_records(grids, self.recognise, required, setting, lambda heading: not is_of_life(2, heading))

    def _register(self, grids: list[Grid], refusal: Refusal) -> Records:
        """Claims that lack their lives' details will do if they name their policies. Otherwise the refusal stands."""
        if self.kind == "claims" and refusal.rule == "missing_column":
            try:
                if self._is_register((records := self._records(grids, ["policy_id"])).places):
                    return records
            except Refusal as other:
                if other.rule != "missing_column":
                    raise
                refusal.problem += " Or give policy_id, and each claim takes what it lacks from its life."
        raise self._explained(refusal, grids) from None

    def _is_register(self, names: Collection[str]) -> bool:
        facts = (*CLAIM_DATES, "cause", "claim_amount")
        return self.kind == "claims" and "policy_id" in names and any(name in names for name in facts)

    def only_table(self, sheets: list[Grid]) -> Tables:
        """With no sheet chosen, just one may hold records."""
        rivals = [grid for grid in sheets if self._holds_records(grid)]
        if len(rivals) > 1:
            names = [str(grid.sheet) for grid in rivals]
            problem = f"Sheets {', '.join(map(quoted, names))} each hold records, so none was read."
            listed = json.dumps([printable(name) for name in names], ensure_ascii=False)
            setting = f"`sheet` to the one that you want, or `sheet = {listed}` to read them all,"
            raise Refusal("ambiguous_sheet", problem, setting)
        records = self.table(rivals or sheets)
        levels = {str(grid.sheet): _level_if_unread(grid) for grid in sheets if grid is not records.grid}
        return [records], {name: level for name, level in levels.items() if level}

    def continuation(self, grid: Grid, before: OfficeRecords) -> OfficeRecords:
        """A later sheet has headings, or starts with a record and has the same columns."""
        first = next((row for row in grid.head if any(row)), [])
        has_headings = any(len(self._fields_in(row)) > 1 for row in grid.head)
        if has_headings or _width(first) < min(len(self.required), len(before.places)):
            return self.table([grid])
        if grid.margin != before.grid.margin or not max(before.places.values()) < len(first) <= len(before.headings):
            problem = f"It has no headings, and not the columns of {quoted(str(before.grid.sheet))}. Add its headings."
            raise Refusal("missing_column", problem)
        headings = before.headings[: len(first)]
        return OfficeRecords(
            grid, -1, before.places, recognise=self.recognise, ignored=self.ignored, borrowed_headings=headings
        )

    def _fields_in(self, row: list[str]) -> set[str]:
        return {found[0] for cell in row[:1000] if cell and (found := self.recognise(cell))}

    def _holds_records(self, grid: Grid) -> bool:
        for place, row in enumerate(grid.head):
            names = self._fields_in(row)
            are_headings = len(names) > 2 and (not names.isdisjoint(KEYS) or self._is_register(names))
            # Lines of a text file may have been pasted into one column.
            cells = re.split(r"[,;|\t]", "".join(row)[:2000]) if _width(row) == 1 else row
            if looks_like_record(cells) or (are_headings and any(map(any, grid.head[place + 1 :]))):
                return True
        return False

    def _explained(self, refusal: Refusal, grids: list[Grid]) -> Refusal:
        """Where a column is missing for a reason that can be seen, that reason."""
        if refusal.rule != "missing_column":
            return refusal
        rows = [grid.head[refusal.row - 1] for grid in grids if refusal.row and refusal.row <= len(grid.head)]
        is_age = recogniser({"age": _AGE_HEADINGS})
        ages = [cell for row in rows for cell in row if is_age(cell)]
        if refusal.field == "date_of_birth" and ages:
            problem = f"There is no column for date_of_birth, but there is an age, {quoted(ages[0])}."
            setting = '`age_at_entry` to "last", "nearest" or "next" birthday'
            if heading_key(ages[0]) == "age":
                problem += " That will do only if it is the age at commencement."
                setting += f", and `columns = {{ date_of_birth = {quoted(ages[0])} }}`,"
            return Refusal("missing_column", problem, setting, refusal.row, refusal.field)
        if isinstance(grids[0], PositionGrid):
            return Refusal("missing_column", f"{refusal.field} has no position.", "it in `positions` or `constants`")
        if any(map(looks_like_record, rows)):
            problem = (
                f"Row {refusal.row} was taken for the headings, but it looks like a record. Add a row of headings."
            )
            return Refusal("missing_column", problem, "`positions`, if the text is of fixed width,", refusal.row)
        return refusal


def _recogniser(kind: Kind, layout: Layout, own_factors: tuple[str, ...], ignored: Collection[str]) -> Recogniser:
    fields = fields_of(kind, own_factors)
    synonyms = {field.setting_name: field.synonyms for field in reversed(fields)}
    loose = {field.setting_name: field.loose_synonyms for field in reversed(fields)}
    if layout.age_at_entry:
        loose["date_of_birth"] = _AGE_HEADINGS
    if kind == "claims":
        synonyms = {name: _UNPAID_HEADINGS[name] for name in UNPAID} | synonyms
    own = {name: _as_list(headings) for name, headings in layout.columns.items() if name in synonyms}
    second = of_each_life(kind, own_factors)
    own |= {second[name]: _as_list(headings) for name, headings in layout.second_life.items() if name in second}
    known = with_two_lives(recogniser(synonyms, own, loose), second)
    return lambda heading: None if ignored and heading_key(heading) in ignored else known(heading)
