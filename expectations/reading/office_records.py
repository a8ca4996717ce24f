"""An office's records, among the rows of units, trailers and further tables that its exports carry."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from quadrennium.expectations.contract import OWN
from quadrennium.expectations.reading.codes import heading_key, read_code
from quadrennium.expectations.reading.framing import (
    FRAME_LABEL,
    SCALED,
    date_in,
    is_date_unit,
    keys_among,
    looks_like_record,
)
from quadrennium.expectations.reading.grid import Batch, Refusal, quoted
from quadrennium.expectations.reading.records import Recogniser, Records, Total
from quadrennium.models.arrays import Flags

# A trailer may have a figure where a date should be, so the last rows are always looked at.
_TRAILER_ROWS = 5
# Beyond so many undated rows in a batch, they are simply faulty records.
_MOST_LOOKED_AT = 500


@dataclass(kw_only=True)
class OfficeRecords(Records):
    recognise: Recogniser
    # Keys of the headings that the user has said to leave unread.
    ignored: Collection[str] = ()
    # For a sheet that carries on from another, whose `header` is -1.
    borrowed_headings: list[str] | None = None
    # The columns that have a field's heading but not its values, each with that field.
    misfits: dict[int, str] = field(default_factory=dict)

    @property
    def keys(self) -> list[str]:
        return keys_among(self.places)

    @property
    def headings(self) -> list[str]:
        return self.borrowed_headings or super().headings

    @property
    def unread(self) -> list[int]:
        """The columns that are neither read nor ignored, with a heading or without."""
        used = self.places.values()
        keys = enumerate(map(heading_key, self.headings))
        return [place for place, key in keys if place not in used and key not in self.ignored]

    def _wanted(self) -> set[int]:
        return super()._wanted() | set(filter(self.grid.can_be_looked_at, self.unread))

    def _keyless(self, batch: Batch, keys: Collection[str]) -> Flags:
        keyless = super()._keyless(batch, keys)
        for at in np.flatnonzero(~keyless)[-_TRAILER_ROWS:]:
            keyless[at] = self._is_frame(batch.filled(at))
        return keyless

    def _is_frame(self, cells: dict[int, str]) -> bool:
        texts = list(cells.values())
        if not FRAME_LABEL.match(" ".join(" ".join(texts).split())) or looks_like_record(texts):
            return False
        keys = [cells.get(self.places[name], "") for name in self.keys]
        # A full row may be a record whose dates are in a form that only a setting explains.
        could_be_record = any(map(date_in, keys)) or len(cells) >= len(self.places) - 1
        # A register's dates may be blank, as a pending claim's is.
        keys = keys[:1] if self.keys[0] == "policy_id" and any(map(date_in, keys)) else keys
        return not (could_be_record and all(any(map(str.isdigit, key)) for key in keys))

    def _are_records(self, batch: Batch, numbers: set[int], totals: list[Total], notes: list[tuple[int, str]]) -> Flags:
        are_records = super()._are_records(batch, numbers, totals, notes)
        for at in np.flatnonzero(are_records)[:_MOST_LOOKED_AT].tolist():
            row, cells = int(batch.rows[at]), batch.filled(at)
            if self._is_frame(cells):
                totals.append(self._total(batch, at, numbers, labelled=True))
            elif self._are_units(row, cells):
                self._take_units(row, cells, numbers)
            elif not self._repeats_headings(row, cells):
                continue
            are_records[at] = False
        return are_records

    def _are_units(self, row: int, cells: dict[int, str]) -> bool:
        """A row with a sex is a record, in which a template's "dd/mm/yyyy" was not filled in."""
        has_sex = read_code("sex", cells.get(self.places.get("sex", -1), "")) is not None
        is_near_headings = row <= self.header + 4
        has_policy = self.keys[0] == "policy_id" and any(map(str.isdigit, cells.get(self.places["policy_id"], "")))
        has_unit = any(is_date_unit(cells.get(self.places[key], "")) for key in self.keys)
        return is_near_headings and has_unit and not (has_sex or has_policy)

    def _take_units(self, row: int, cells: dict[int, str], numbers: set[int]) -> None:
        for place in numbers & cells.keys():
            if SCALED.search(cells[place]):
                problem = f"Row {row} gives {quoted(self.headings[place])} in {quoted(cells[place])}."
                raise Refusal("unknown_units", f"{problem} Send amounts in whole units of currency.", row=row)
        self.units = cells

    def _repeats_headings(self, row: int, cells: dict[int, str]) -> bool:
        """Other headings are refused, because the rows below them would be read under the wrong ones."""
        named = {place: found[0] for place, text in cells.items() if (found := self.recognise(text))}
        if len(set(named.values())) < 3:
            return False
        if any(named.get(place) != name.replace(OWN, "") for name, place in self.places.items()):
            problem = (
                f"Row {row} starts a second table, whose headings are not those of row {self.header + 1}: "
                f"{', '.join(map(quoted, list(cells.values())[:20]))}. Put all the rows under one set of headings."
            )
            raise Refusal("second_table", problem, row=row)
        return True
