"""A claim takes each field that it lacks from its life, as at diagnosis. What it says itself stands."""

from collections.abc import Sequence
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadrennium.expectations.contract import (
    ASSUMED_WITHIN_DAYS,
    IDENTITY,
    NO_LIFE,
    Field,
    FileInEffect,
    fields_from_life,
)
from quadrennium.expectations.rows.typed import Rows, claim_years, first_given, stored_schema
from quadrennium.expectations.shapes.matching import best_matches
from quadrennium.models.arrays import Flags, Floats, Ints
from quadrennium.models.cover import MovingCover
from quadrennium.models.dates import Dates, as_dates, new_year
from quadrennium.models.vocabulary import UNKNOWN

_TO_MATCH = ("policy_id", "life", "portfolio", *IDENTITY, "sum_assured")


def lacking(rows: Rows, name: str) -> Flags:
    """The claims that do not say it."""
    if name == "rated" and name in rows.columns:
        return np.asarray(rows.columns[name].cells.is_null().to_numpy(zero_copy_only=False)) & rows.blank("loading")
    if name == "rated":
        return rows.blank("loading")
    is_text = name in rows.columns and pa.types.is_dictionary(rows.columns[name].values.type)
    return rows.blank(name) | rows.has(name, UNKNOWN) if is_text else rows.blank(name)


def without_lives(rows: Rows) -> Rows:
    """With no file of lives to look in, a register's claims have no life."""
    is_register = not rows.columns.keys() >= set(IDENTITY)
    return rows.with_values({"left_out_as": pa.repeat(NO_LIFE, len(rows))}) if is_register else rows


class Register:
    """Joins the batches of one file of claims to the office's `lives`."""

    def __init__(
        self, database: duckdb.DuckDBPyConnection, lives: Sequence[FileInEffect], own_factors: tuple[str, ...]
    ):
        self._database, self._lives, self._fields = database, lives, fields_from_life(own_factors)
        self._schema = stored_schema("claims", own_factors)
        # Of the claims in years for which there are lives, those that needed one, and those that found it.
        self.sought = self.found = 0

    def with_lives(self, rows: Rows) -> Rows:
        day = first_given(rows, "diagnosis_date", "notification_date", "admission_date", "settlement_date")
        day = np.where(np.isnat(day), new_year(claim_years(rows)) + 181, day)
        said = {name: pc.if_else(lacking(rows, name), None, self._values(rows, name)) for name in _TO_MATCH}
        facts = {name: self._values(rows, name) for name in ("cause", "claim_amount", "child")}
        claims = pa.table({"_claim": np.arange(len(rows)), "_day": day, **said, **facts})
        matches = _Matches(best_matches(self._database, claims, self._lives), day)

        values: dict[str, Any] = {}
        is_unsure = np.zeros(len(rows), dtype=bool)
        for field in self._fields:
            wanted = lacking(rows, field.name)
            if field.name == "loading":
                wanted &= lacking(rows, "rated") | rows.has("rated", True)
            is_unsure |= wanted & matches.differ(field.name) & (field.name != "life")
            taken = pc.if_else(wanted, matches.agreed(field.name), self._values(rows, field.name))
            values[field.name] = _with_default(field, taken)
        values |= {name: matches.agreed(name) for name in ("cover_basis", "original_sum_assured")}
        says_nothing = rows.columns.keys().isdisjoint({"rated", "loading"})
        values["rating_unknown"] = pc.and_(matches.agreed("rating_unknown").fill_null(True), says_nothing)

        joined = rows.with_values(values)
        has_no_life = np.any([joined.blank(name) for name in IDENTITY], axis=0)
        is_cancelled = pc.equal(matches.agreed("left_out_as"), "cancelled")
        left_out = pc.if_else(has_no_life, NO_LIFE, pc.if_else(is_cancelled, "cancelled", pa.scalar(None, pa.string())))
        is_sought = self._is_due(rows) & (has_no_life | (matches.counts > 0))
        self._count(rows, is_sought, matches.counts)
        lives_found = np.where(is_sought, np.where(is_unsure, matches.counts, np.minimum(matches.counts, 1)), np.nan)
        measures = {"_lives_found": lives_found, "_is_cancelled": is_cancelled.fill_null(False)}
        disagreements = _disagreements(rows, said, matches, any(file.assumes_dates for file in self._lives))
        return joined.with_values({"left_out_as": left_out} | measures | disagreements)

    def _values(self, rows: Rows, name: str) -> pa.Array:
        kind = self._schema.field(name).type
        kind = pa.string() if pa.types.is_dictionary(kind) else kind
        return rows.columns[name].values.cast(kind) if name in rows.columns else pa.nulls(len(rows), kind)

    def _is_due(self, rows: Rows) -> Flags:
        """A register may go back before the lives, and a claim may have been declined for having no cover."""
        years = [year for file in self._lives for year in file.years]
        return np.isin(claim_years(rows), years) & ~rows.has("status", "declined")

    def _count(self, rows: Rows, is_sought: Flags, matches: Ints) -> None:
        needs_life = is_sought & np.any([rows.blank(name) for name in IDENTITY], axis=0)
        self.sought += int(needs_life.sum())
        self.found += int((needs_life & (matches > 0)).sum())


class _Matches:
    """The rows of lives that fit each claim equally well, with their sums assured on its `day`."""

    def __init__(self, lives: pa.Table, day: Dates) -> None:
        self._claim = lives["_claim"].to_numpy()
        self._columns = {name: lives[name].combine_chunks() for name in lives.column_names}
        self._columns["sum_assured"] = pa.array(self._sums_assured(day[self._claim]), from_pandas=True)
        self.counts: Ints = np.bincount(self._claim, minlength=len(day))
        self._first = np.cumsum(self.counts) - self.counts

    def _sums_assured(self, day: Dates) -> Floats:
        given = {name: column.to_numpy(zero_copy_only=False) for name, column in self._columns.items()}
        dates = as_dates(given["commencement_date"]), as_dates(given["expiry_date"])
        cover = MovingCover(given["cover_basis"] == "decreasing", given["cover_rate"], *dates)
        amounts, moves = given["sum_assured"].copy(), ~np.isnan(cover.rate)
        amounts[moves] = given["original_sum_assured"][moves] * cover.take(moves).share_on(day[moves])
        return np.asarray(amounts.round(2))

    def differ(self, name: str) -> Flags:
        """By claim."""
        values = self._columns[name].dictionary_encode(null_encoding="encode").indices.to_numpy()
        is_odd = values != values[self._first[self._claim]]
        return np.bincount(self._claim[is_odd], minlength=len(self.counts)) > 0

    def agreed(self, name: str) -> pa.Array:
        """By claim, and null where it has no life or they differ."""
        return self._columns[name].take(pa.array(self._first, mask=(self.counts == 0) | self.differ(name)))


def _with_default(field: Field, values: pa.Array) -> pa.Array:
    if field.type == "flag":
        return values.fill_null(False)
    return values.fill_null(UNKNOWN) if field.type in ("code", "factor") and not field.required else values


def _disagreements(rows: Rows, said: dict[str, pa.Array], matches: _Matches, lives_assumed: bool) -> dict[str, Any]:
    """The life's own details, where the claim gives others. A child's claim may give the child's."""
    found = {}
    for name in IDENTITY:
        differs = pc.and_(pc.not_equal(said[name], matches.agreed(name)), ~rows.has("child", True))
        if name in ASSUMED_WITHIN_DAYS and name in rows.columns:
            of_claims = rows.columns[name].assumed
            is_near = pc.less_equal(
                pc.abs(pc.days_between(said[name], matches.agreed(name))), ASSUMED_WITHIN_DAYS[name]
            )
            is_assumed = lives_assumed or (False if of_claims is None else of_claims)
            differs = pc.and_not(differs, pc.and_(is_near, is_assumed))
        found[f"_other_{name}"] = pc.if_else(differs, matches.agreed(name).cast(pa.string()), None)
    moves = pc.and_(matches.agreed("cover_rate").is_valid(), rows.has("claim_type", "full"))
    at_diagnosis = pc.if_else(moves, pc.max_element_wise(matches.agreed("sum_assured"), 1.0), None)
    return found | {"_sum_assured_over_lifes": pc.round(pc.divide(said["sum_assured"], at_diagnosis), 2)}
