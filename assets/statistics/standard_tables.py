"""The standard tables that the settings name, ready for use."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from quadrennium.assets.workspace.settings import TablePart, TableSettings, table_headings
from quadrennium.assets.workspace.storage import sha256
from quadrennium.expectations.reading.standard import StandardTable, standard_table
from quadrennium.expectations.tables import read_ac04
from quadrennium.models import tables
from quadrennium.models.analysis import Note
from quadrennium.models.errors import QuadError
from quadrennium.models.tables import Rates
from quadrennium.models.vocabulary import ALL, ALL_BUT_DEATH, CATEGORIES, GROUP, AgeBasis

Causes = dict[str, Rates]


def _words(group: dict[str, str]) -> str:
    return " ".join(group.values()).replace("_", "-")


def _notes_on(table: StandardTable, part: TablePart, name: str) -> Iterator[Note]:
    if table.said:
        yield Note("table", f'The rates of {name} are divided by {table.per:,g}, because it says "{table.said}".')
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


def _load(
    settings: TableSettings, files: list[tuple[TablePart, Path]], age_basis: AgeBasis
) -> tuple[Causes, list[Note]]:
    if not files:
        return tables.lay_out(read_ac04(), "exact", age_basis), []
    parts = []
    notes: list[Note] = []
    for part, file in files:
        sheet, name = part.sheet or settings.sheet, file.name
        table = _read(
            file, sha256(file), settings.select_rows, sheet, settings.encoding, settings.decimal, settings.per
        )
        parts.append((name, _rows_of(table, part, name)))
        notes += _notes_on(table, part, name)
    causes = tables.lay_out(_joined(parts), settings.age_basis or "exact", age_basis)
    if ALL not in causes:
        raise QuadError(f"{files[0][1]} has no rates for all causes together. Add rows whose cause is `all`.")
    return causes, notes


class StandardTables:
    """`named_files` are the paths of the files that the settings name, by the key that names each."""

    def __init__(
        self, table: TableSettings, others: dict[str, TableSettings], age_basis: AgeBasis, named_files: dict[str, Path]
    ) -> None:
        # Each table's rates by cause, the basis first, with the rates that can be derived from them.
        self.by_name: dict[str, Causes] = {}
        # What the tables' files say of themselves.
        self.notes: list[Note] = []
        imputed = {}
        for heading, settings in table_headings(table, others).items():
            name = heading.partition(".")[2] or table.title
            files = [(part, named_files[key]) for key, part in settings.files(heading).items() if key in named_files]
            causes, notes = _load(settings, files, age_basis)
            # Only the basis can make the headline results wrong.
            self.notes += [
                replace(note, seriousness="medium") if heading != "table" and note.seriousness == "high" else note
                for note in notes
            ]
            if "death" in causes and tables.rates_benefit(tables.without_deaths(causes), "accelerated"):
                causes[ALL_BUT_DEATH] = tables.without_deaths(causes)
                if settings.is_built_in:
                    causes[ALL] = tables.combined(causes[ALL], tables.imputed_stand_alone(causes))
                elif not tables.rates_benefit(causes[ALL], "stand_alone"):
                    imputed[f"{name} (imputed)"] = {ALL: tables.imputed_stand_alone(causes)}
            self.by_name[name] = causes
        self.by_name |= imputed
        self.basis = self.by_name[table.title][ALL]


def reference_rates(source: str, file: Path | None, age_basis: AgeBasis) -> Rates:
    """The table that old-age rates head towards, read as by exact age."""
    files = [(TablePart(source=source), file)] if file else []
    causes, _ = _load(TableSettings(source=source, age_basis="exact"), files, age_basis)
    return causes[ALL]
