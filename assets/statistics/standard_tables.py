"""The standard tables that the settings name, ready for use."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from quadrennium.assets.workspace.storage import sha256
from quadrennium.assets.workspace.table_settings import TablePart, TableSettings, table_headings
from quadrennium.expectations.reading.factor_columns import IN_THE_SETTINGS
from quadrennium.expectations.reading.standard import StandardTable, standard_table
from quadrennium.expectations.tables import read_ac04
from quadrennium.models import tables
from quadrennium.models.analysis import Note
from quadrennium.models.bands import Bands
from quadrennium.models.basis_factors import BasisFactors
from quadrennium.models.errors import QuadError
from quadrennium.models.tables import Rates
from quadrennium.models.vocabulary import ALL, ALL_BUT_DEATH, CATEGORIES, GROUP, AgeBasis

Causes = dict[str, Rates]


def _words(group: dict[str, str]) -> str:
    return " ".join(group.values()).replace("_", "-")


def _notes_on(table: StandardTable, part: TablePart, name: str) -> Iterator[Note]:
    if table.said:
        yield Note("table", f'The rates of {name} are divided by {table.per:,g}, because it says "{table.said}".')
    for heading in table.constants:
        message = f'The column "{heading}" of {name} is not read, so its rates serve all business in every year.'
        yield Note("table", f"{message} {IN_THE_SETTINGS}", seriousness="medium")
    given = {key: part.group[key] for key in table.describes if key in part.group}
    if given != table.describes:
        use = (
            f"is used for {_words(given)} lives"
            if given.items() - table.describes.items()
            else "serves other lives too"
        )
        message = f"{name} says that it is for {_words(table.describes)} lives, but {use}."
        yield Note("table", f"{message} Give each group its own file with `parts` under [table].", seriousness="high")


def _rows_of(table: StandardTable, part: TablePart, name: str) -> pd.DataFrame:
    """The rates for the part's group."""
    rates = table.rates
    for key, value in part.group.items():
        rates = rates[rates[key] == value] if key in rates else rates.assign(**{key: value})
    if rates.empty:
        raise QuadError(f"{name} has no rates for {_words(part.group)} lives. Correct its entry in `parts`.")
    return rates


def _joined(parts: list[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    """The parts as one table, in which a column that only some have is spelt out for the others."""
    frames = []
    for number, (_, rates) in enumerate(parts):
        for key in (key for key in GROUP if key not in rates):
            rates = rates.merge(pd.DataFrame({key: CATEGORIES[key]}), how="cross")
        absent = {key: value for key, value in (("cause", ALL), ("duration", 0)) if key not in rates}
        frames.append(rates.assign(part=number, **absent))
    table = pd.concat(frames, ignore_index=True)
    for (*group, _), rows in table.groupby([*GROUP, "cause"]):
        if rows["part"].nunique() > 1:
            names = " and ".join(parts[number][0] for number in rows["part"].unique())
            whom = " ".join(map(str, group)).replace("_", "-")
            raise QuadError(f"{names} each give rates for {whom} lives. Give each of the `parts` its own group.")
    return table.drop(columns="part")


@lru_cache(maxsize=32)
def _read(file: Path, content: str, *options: Any) -> StandardTable:
    """Four stages of a run read the same tables. `content` is the file's hash, so that a changed one is read again."""
    return standard_table(file, *options)


@dataclass(frozen=True)
class AppliedTable:
    """A table's rates by cause, with those of its `factors` that go into the rates."""

    # For day-count exposure. Census exposure has half a year for each claim, so there a q stands as it is.
    rates: Causes
    census_rates: Causes
    factors: BasisFactors
    # False if nothing says whether the rates are q or μ.
    is_stated: bool


def _load(settings: TableSettings, files: list[tuple[TablePart, Path]]) -> tuple[pd.DataFrame, list[Note]]:
    """The rows of a table, with each one's `rate` as given, its `force`, and whether that `is_stated`."""

    def with_forces(rates: pd.DataFrame, kind: str | None) -> pd.DataFrame:
        return rates.assign(force=tables.forces(rates) if kind == "q" else rates["rate"], is_stated=bool(kind))

    if not files:
        # CMI Working Paper 58 applies AC04 as it stands.
        return with_forces(read_ac04(), settings.rates_are or "mu"), []
    parts = []
    notes: list[Note] = []
    for part, file in files:
        sheet, name = part.sheet or settings.sheet, file.name
        table = _read(
            file, sha256(file), settings.select_rows, sheet, settings.encoding, settings.decimal, settings.per
        )
        parts.append((name, with_forces(_rows_of(table, part, name), settings.rates_are or table.kind)))
        notes += _notes_on(table, part, name)
    rows = _joined(parts)
    if ALL not in set(rows["cause"]):
        raise QuadError(f"{files[0][1]} has no rates for all causes together. Add rows whose cause is `all`.")
    return rows, notes


def _with_derived(name: str, causes: Causes, settings: TableSettings) -> dict[str, Causes]:
    """The table with the rates that follow from its deaths, and any table that is imputed from it."""
    if "death" not in causes or not tables.rates_benefit(tables.without_deaths(causes), "accelerated"):
        return {name: causes}
    causes, imputed = causes | {ALL_BUT_DEATH: tables.without_deaths(causes)}, tables.imputed_stand_alone(causes)
    if settings.is_built_in:
        return {name: causes | {ALL: tables.combined(causes[ALL], imputed)}}
    if tables.rates_benefit(causes[ALL], "stand_alone"):
        return {name: causes}
    return {name: causes, f"{name} (imputed)": {ALL: imputed}}


def _applied(
    name: str, rows: pd.DataFrame, settings: TableSettings, age_basis: AgeBasis, bands: Bands | None
) -> dict[str, AppliedTable]:
    factors = settings.basis_factors

    def laid_out(column: str) -> dict[str, Causes]:
        causes = tables.lay_out(rows.assign(rate=rows[column]), settings.age_basis or "exact", age_basis)
        found = _with_derived(name, causes, settings)
        if not (bands and factors):
            return found
        return {
            key: {cause: tables.with_factors(rates, factors, bands.bandings()) for cause, rates in each.items()}
            for key, each in found.items()
        }

    day_count = laid_out("force")
    census = day_count if rows["force"].equals(rows["rate"]) else laid_out("rate")
    return {key: AppliedTable(day_count[key], census[key], factors, bool(rows["is_stated"].all())) for key in day_count}


class StandardTables:
    """`named_files` are the paths of the files that the settings name, by the key that names each.

    Without `bands`, no factor goes into the rates.
    """

    def __init__(
        self,
        table: TableSettings,
        others: dict[str, TableSettings],
        age_basis: AgeBasis,
        named_files: dict[str, Path],
        bands: Bands | None = None,
    ) -> None:
        # The basis first, and imputed tables last.
        self.by_name: dict[str, AppliedTable] = {}
        # What the tables' files say of themselves.
        self.notes: list[Note] = []
        imputed: dict[str, AppliedTable] = {}
        for heading, settings in table_headings(table, others).items():
            name = heading.partition(".")[2] or table.title
            files = [(part, named_files[key]) for key, part in settings.files(heading).items() if key in named_files]
            rows, notes = _load(settings, files)
            # Only the basis can make the headline results wrong.
            self.notes += [
                replace(note, seriousness="medium") if heading != "table" and note.seriousness == "high" else note
                for note in notes
            ]
            applied = _applied(name, rows, settings, age_basis, bands)
            self.by_name[name] = applied.pop(name)
            imputed |= applied
        self.by_name |= imputed
        self.basis = self.by_name[table.title].rates[ALL]


def reference_rates(source: str, file: Path | None, age_basis: AgeBasis) -> Rates:
    """The table that old-age rates head towards, read as by exact age."""
    files = [(TablePart(source=source), file)] if file else []
    rows, _ = _load(TableSettings(source=source, age_basis="exact"), files)
    return tables.lay_out(rows, "exact", age_basis)[ALL]
