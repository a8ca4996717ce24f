"""Find a table's headings in a file, and its records among the title, blank and totals rows."""

import difflib
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadrennium.expectations.reading import grid as limits
from quadrennium.expectations.reading.codes import heading_key
from quadrennium.expectations.reading.grid import Batch, Grid, Refusal, check_size, quoted
from quadrennium.expectations.reading.numbers import number_readings
from quadrennium.models.arrays import Flags

# A heading's field and the strength of its claim to it (lowest wins), or None.
Recogniser = Callable[[str], tuple[str, int] | None]
LOOSE = 3

_SPACE = " \t\n\u00a0"
_TOTAL = (
    r"^(grand |sub-? ?|overall )?(totals?|sum|count)\b|^end of (file|report|data|extract)|^\(?\d+ (rows?|records?)\b"
)
_FRACTION = re.compile(r"\s*\d*[.,]\d*[1-9]\d*(e-?\d+)?\s*", re.IGNORECASE)
_RULED = r"^[-=_+ ]*$"
# A unit that changes nothing. "(£000)" is not one.
_UNIT = re.compile(r"\s*[(\[](?:[£€$]|gbp|eur|usd|years|yrs|y/n|m/f|[dmy]{2,4}(?:[-/. ]?[dmy]{2,4}){2})[)\]]\s*$", re.I)


def recogniser(
    synonyms: Mapping[str, str], own: Mapping[str, Sequence[str]] | None = None, loose: Mapping[str, str] | None = None
) -> Recogniser:
    """Knows each field by the user's `own` headings first, then by its name, its synonyms and its `loose` ones."""

    def ranked(headings: Mapping[str, str], rank: int) -> dict[str, tuple[str, int]]:
        return {heading_key(form): (name, rank) for name, text in headings.items() for form in text.split(",") if form}

    known = ranked(loose or {}, LOOSE) | ranked(synonyms, 2)
    known |= {heading_key(name): (name, 1) for name in synonyms if known.get(heading_key(name)) != (name, LOOSE)}
    given = {form.strip().casefold(): (name, 0) for name, headings in (own or {}).items() for form in headings}
    known |= {heading_key(form): (name, 0) for form, (name, _) in given.items() if heading_key(form)}

    def recognise(heading: str) -> tuple[str, int] | None:
        heading = heading[:200]
        exact = given.get(heading.strip().casefold())
        return exact or known.get(heading_key(heading)) or known.get(heading_key(without_unit(heading)))

    return recognise


def without_unit(heading: str) -> str:
    return _UNIT.sub("", heading)


@dataclass(frozen=True)
class Total:
    """A row that is labelled as a total, or holds nothing but amounts."""

    row: int
    labelled: bool
    amounts: dict[str, str]
    # The filled cells, by column.
    cells: dict[int, str]


@dataclass
class Records:
    """A grid, its row of headings, and the column of each field."""

    grid: Grid
    header: int
    places: dict[str, int]
    # What `batches` passed over, known once they have been read: totals, and lines of text by row.
    totals: list[Total] = field(default_factory=list)
    notes: list[tuple[int, str]] = field(default_factory=list)
    # And a row of units below the headings, such as "dd/mm/yyyy" and "£", by column.
    units: dict[int, str] = field(default_factory=dict)

    @property
    def headings(self) -> list[str]:
        return self.grid.head[self.header]

    @property
    def unused(self) -> dict[int, str]:
        used = self.places.values()
        return {place: text for place, text in enumerate(self.headings) if text.strip() and place not in used}

    def may_hold_numbers(self, place: int) -> bool:
        """Whether a column starts with figures. Of Parquet, only the headings are known."""
        cells = (row[place] for row in self.grid.head[self.header + 1 :] if place < len(row))
        return len(self.grid.head) == 1 or any(any(number_readings(cell, percentages=True)) for cell in cells)

    def batches(self, keys: Collection[str], numeric: Collection[str]) -> Iterator[Batch]:
        """The records. Only a row with no digit in any of the `keys` fields can be anything else."""
        totals: list[Total] = []
        notes: list[tuple[int, str]] = []
        numbers = {self.places[name] for name in numeric if name in self.places}
        surplus = 0
        for batch in self.grid.batches(self.header, self._wanted(), numbers):
            check_size("The file", int(batch.rows[-1]), limits.MAX_ROWS, "rows")
            keyless = self._keyless(batch, keys)
            if keyless.any():
                keep = ~keyless
                keep[keyless] = self._are_records(batch.only(keyless), numbers, totals, notes)
                batch = batch.only(keep)
            # A blank row after every record is only a doubled line end.
            surplus += len(keyless) - 2 * len(batch.rows)
            check_size("The blank part of the file", surplus, limits.MAX_BLANK_ROWS, "rows")
            if len(batch.rows):
                yield batch
        self.totals, self.notes = totals, notes

    def _wanted(self) -> set[int]:
        return set(self.places.values())

    def _keyless(self, batch: Batch, keys: Collection[str]) -> Flags:
        keyless = np.ones(len(batch.rows), dtype=bool)
        for name in keys:
            keyless &= _no_digit(batch.columns[self.places[name]]) if keyless.any() else False
        return keyless

    def _are_records(self, batch: Batch, numbers: set[int], totals: list[Total], notes: list[tuple[int, str]]) -> Flags:
        cells = {
            place: pc.utf8_trim(texts.cast("string").fill_null(""), _SPACE) for place, texts in batch.columns.items()
        }
        line = pc.utf8_trim(pc.binary_join_element_wise(*cells.values(), " "), " ")
        filled = {place: _mask(pc.not_equal(texts, "")) for place, texts in cells.items()}
        count = np.sum(list(filled.values()), axis=0)
        blank = _mask(pc.match_substring_regex(line, _RULED)) & ~(batch.broken & (count == 0))
        repeated = np.all([_mask(pc.equal(cells[p], self.headings[p].strip(_SPACE))) for p in self.places.values()], 0)
        labelled = _mask(pc.match_substring_regex(line, _TOTAL, ignore_case=True))
        only_numbers = count == np.sum([filled[place] for place in numbers], axis=0)
        # Words alone in a row, unless they are a whole record split at the wrong delimiter.
        note = (count == 1) & _mask(pc.match_substring_regex(line, r"^#|\pL[:.,]? +\S"))
        note &= ~_mask(pc.match_substring_regex(line, r"([,;|\t].*){3}"))
        total = ~blank & ~repeated & (labelled | (only_numbers & ~batch.broken))
        note &= ~total & ~blank & ~repeated
        passed_over = len(totals) + len(notes) + int(total.sum() + note.sum())
        check_size("The number of totals and notes among the records", passed_over, 10_000, "rows")
        for at in np.flatnonzero(total):
            totals.append(self._total(batch, int(at), numbers, bool(labelled[at])))
        notes += [(int(batch.rows[at]), line[at].as_py()) for at in np.flatnonzero(note)]
        return np.asarray(~(blank | repeated | total | note))

    def _total(self, batch: Batch, at: int, numbers: set[int], labelled: bool) -> Total:
        cells = batch.filled(at)
        amounts = {name: cells[place] for name, place in self.places.items() if place in numbers and place in cells}
        return Total(int(batch.rows[at]), labelled, amounts, cells)


def _mask(flags: pa.Array) -> Flags:
    return np.asarray(flags.fill_null(False).to_numpy(zero_copy_only=False))


def _no_digit(cells: pa.Array) -> Flags:
    if cells.type != pa.string():
        return _mask(cells.is_null())
    # Nearly every cell starts with a digit, which is quicker to see than to search for one.
    doubtful = ~_mask(pc.and_(pc.greater_equal(cells, "0"), pc.less(cells, ":")))
    if doubtful.any():
        doubtful[doubtful] = ~_mask(pc.match_substring_regex(cells.filter(doubtful), r"\d"))
    return doubtful


def find_records(
    grids: Sequence[Grid],
    recognise: Recogniser,
    required: Collection[str],
    setting: str | None,
    may_offer: Callable[[str], bool] = bool,
) -> Records:
    """The table whose headings name the most fields.

    `setting` is the one that maps headings, if there is one. A heading is offered for a missing one if it `may_offer`.
    """

    def score(row: list[str]) -> tuple[bool, int]:
        names = {found[0] for cell in row[: limits.MAX_COLUMNS + 1] if cell and (found := recognise(cell))}
        is_complete = names.issuperset(required)
        # A whole number can head a column of rates, but a row with a fraction in it is data.
        return is_complete, len(names) if is_complete or not any(map(_FRACTION.fullmatch, row)) else 0

    best: list[tuple[tuple[bool, int], Grid, int]] = []
    for grid in grids:
        scores = []
        for row in grid.head:
            scores.append(score(row))
            if required and scores[-1][0] and scores[-1][1] > 1:
                break
        if scores:
            best.append((max(scores), grid, scores.index(max(scores))))
    if not best:
        raise Refusal("unreadable_file", "The file is empty. Even with no rows, it needs its headings.")
    # Split at its spaces, a remark in a delimited file can look like headings.
    if any(complete and known and _is_delimited(grid, header) for (complete, known), grid, header in best):
        best = [found for found in best if found[1].delimiter != " "]
    sheets = [grid.sheet for (complete, known), grid, _ in best if complete and known and grid.sheet is not None]
    if len(sheets) > 1:
        problem = f"Sheets {', '.join(map(quoted, sheets))} each hold a table. Send one sheet, or choose one."
        raise Refusal("ambiguous_sheet", problem, "`sheet`")
    (_, known), grid, header = max(best, key=lambda found: found[0])
    if not known:
        header = next((place for place, row in enumerate(grid.head) if any(row)), 0)
    check_size("The row of headings", len(grid.head[header]), limits.MAX_COLUMNS, "columns")
    records = Records(grid, header, _places(grid.head[header], recognise, header + 1, setting))
    if missing := [name for name in required if name not in records.places]:
        raise _missing(records, missing, setting, may_offer)
    return records


def _is_delimited(grid: Grid, header: int) -> bool:
    """Whether some mark other than a space gives most rows as many cells as there are headings."""
    width, below = len(grid.head[header]), [len(row) for row in grid.head[header + 1 :] if row]
    return grid.delimiter != " " and width > 1 and below.count(width) > len(below) / 2


def _places(headings: list[str], recognise: Recogniser, row: int, setting: str | None) -> dict[str, int]:
    claims: dict[str, list[tuple[int, int]]] = {}
    for place, heading in enumerate(headings):
        if found := recognise(heading):
            claims.setdefault(found[0], []).append((found[1], place))
    for name, rivals in claims.items():
        rivals.sort()
        if len(rivals) > 1 and rivals[0][0] == rivals[1][0] != LOOSE:
            first, second = (quoted(headings[place]) for _, place in rivals[:2])
            problem = f"Columns {first} and {second} could both be {name}. Rename or remove one."
            raise Refusal("ambiguous_column", problem, setting if first != second else None, row, name)
    return {name: rivals[0][1] for name, rivals in claims.items() if len(rivals) == 1 or rivals[0][0] != LOOSE}


def _missing(records: Records, missing: list[str], setting: str | None, may_offer: Callable[[str], bool]) -> Refusal:
    problem = f"There is no column for {', '.join(missing)}."
    unused = [text.lower()[:200] for text in records.unused.values() if may_offer(text)]
    if near := difflib.get_close_matches(missing[0], unused, 1):
        problem += f" Is it {quoted(near[0])}?"
    found = [quoted(text) for text in records.headings if text.strip()]
    if len(found) == 1 and len(records.grid.head) > 1 and records.grid.sheet is None and setting and not records.places:
        problem += " Nothing divides the lines into cells, so this may be fixed-width text."
        return Refusal("missing_column", problem, "`positions` or `delimiter`", records.header + 1, missing[0])
    if found:
        problem += f" Row {records.header + 1} was taken for the headings: {', '.join(found[:20])}."
    return Refusal("missing_column", problem + " Add or rename the column.", setting, records.header + 1, missing[0])
