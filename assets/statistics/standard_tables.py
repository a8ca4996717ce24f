"""The standard tables that the settings name, ready for use."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import pandas as pd

from quadrennium.assets.planning.step import NamedFile, Step
from quadrennium.assets.workspace.settings import TablePart, TableSettings
from quadrennium.expectations.reading.standard import StandardTable
from quadrennium.expectations.tables import described_table, read_ac04
from quadrennium.models import tables
from quadrennium.models.analysis import Note
from quadrennium.models.errors import QuadError
from quadrennium.models.tables import Rates
from quadrennium.models.vocabulary import ALL, ALL_BUT_DEATH, CATEGORIES, GROUP, AgeBasis

Table = dict[str, Rates]
# What a stage that calls `standard_tables` declares.
TABLE_SETTINGS = ["table", "other_tables", "investigation.age_basis"]


@dataclass(frozen=True)
class _Loaded:
    causes: Table
    notes: tuple[Note, ...] = ()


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
    """The rates for the part's own group."""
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


@lru_cache(maxsize=16)
def _load(settings: TableSettings, files: tuple[tuple[TablePart, NamedFile], ...], age_basis: AgeBasis) -> _Loaded:
    if not files:
        return _Loaded(tables.lay_out(read_ac04(), "exact", age_basis))
    parts = []
    notes: list[Note] = []
    for part, file in files:
        sheet, name = part.sheet or settings.sheet, file.path.name
        table = described_table(
            file.path, settings.select_rows, sheet, settings.encoding, settings.decimal, settings.per
        )
        parts.append((name, _rows_of(table, part, name)))
        notes += _notes_on(table, part, name)
    causes = tables.lay_out(_joined(parts), settings.age_basis or "exact", age_basis)
    if ALL not in causes:
        raise QuadError(f"{files[0][1].path} has no rates for all causes together. Add rows whose cause is `all`.")
    return _Loaded(causes, tuple(notes))


def _under(step: Step, heading: str, settings: TableSettings) -> _Loaded:
    files = tuple((part, file) for key, part in settings.files(heading).items() if (file := step.named_file(key)))
    return _load(settings, files, step.settings.investigation.age_basis)


def table_notes(step: Step) -> list[Note]:
    """What the tables' files say of themselves. Only the basis can make the headline results wrong."""
    return [
        replace(note, seriousness="medium") if heading != "table" and note.seriousness == "high" else note
        for heading, settings in step.settings.table_headings().items()
        for note in _under(step, heading, settings).notes
    ]


def standard_tables(step: Step) -> dict[str, Table]:
    """Each table's rates by cause, the basis first, with the rates that can be derived from them."""
    found, imputed = {}, {}
    for heading, (name, settings) in zip(step.settings.table_headings(), step.settings.tables().items(), strict=True):
        causes = found[name] = dict(_under(step, heading, settings).causes)
        if "death" in causes and tables.rates_benefit(tables.without_deaths(causes), "accelerated"):
            causes[ALL_BUT_DEATH] = tables.without_deaths(causes)
            if settings.is_built_in:
                causes[ALL] = tables.combined(causes[ALL], tables.imputed_stand_alone(causes))
            elif not tables.rates_benefit(causes[ALL], "stand_alone"):
                imputed[f"{name} (imputed)"] = {ALL: tables.imputed_stand_alone(causes)}
    return found | imputed


def basis_rates(step: Step) -> Rates:
    return standard_tables(step)[step.settings.table.title][ALL]


def reference_rates(step: Step) -> Rates | None:
    """The table that old-age rates head towards, read as by exact age."""
    source = step.settings.graduation.reference
    if source is None:
        return None
    file = step.named_file("graduation.reference")
    files = ((TablePart(source=source), file),) if file else ()
    settings = TableSettings(source=source, age_basis="exact")
    return _load(settings, files, step.settings.investigation.age_basis).causes[ALL]
