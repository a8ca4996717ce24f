"""The standard tables that the settings name, ready for use."""

from functools import lru_cache
from pathlib import Path

from quadrennium.assets.resources.workspace.facts import Facts
from quadrennium.assets.resources.workspace.settings import AC04, TableSettings
from quadrennium.expectations.tables import read_ac04, read_standard_table
from quadrennium.models import tables
from quadrennium.models.errors import QuadError
from quadrennium.models.tables import ALL_BUT_DEATH, Rates
from quadrennium.models.vocabulary import ALL, AgeBasis

Table = dict[str, Rates]


@lru_cache(maxsize=16)
def _load(settings: TableSettings, path: Path | None, content: str | None, age_basis: AgeBasis) -> Table:
    """`content` is the file's hash, which keeps the cache honest."""
    options = settings.model_dump(include={"select_rows", "sheet", "encoding", "decimal"})
    frame = read_standard_table(path, **options) if path else read_ac04()
    causes = tables.lay_out(frame, settings.age_basis or "exact", age_basis)
    if ALL not in causes:
        raise QuadError(f"{path} has no rates for all causes together. Add rows whose cause is `all`.")
    return causes


def _named(facts: Facts, key: str, settings: TableSettings) -> Table:
    age_basis = facts.settings.investigation.age_basis
    return dict(_load(settings, facts.user_files.get(key), facts.user_file_hashes.get(key), age_basis))


def standard_tables(facts: Facts) -> dict[str, Table]:
    """Each table's rates by cause, the basis first, with the rates that can be derived from them."""
    found, imputed = {}, {}
    for name, settings in facts.settings.tables().items():
        key = f"other_tables.{name}.source" if name in facts.settings.other_tables else "table.source"
        causes = found[name] = _named(facts, key, settings)
        if "death" in causes and tables.rates_benefit(tables.without_deaths(causes), "accelerated"):
            causes[ALL_BUT_DEATH] = tables.without_deaths(causes)
            if settings.source == AC04:
                causes[ALL] = tables.combined(causes[ALL], tables.imputed_stand_alone(causes))
            elif not tables.rates_benefit(causes[ALL], "stand_alone"):
                imputed[f"{name} (imputed)"] = {ALL: tables.imputed_stand_alone(causes)}
    return found | imputed


def basis_rates(facts: Facts) -> Rates:
    return standard_tables(facts)[facts.settings.table.title][ALL]


def reference_rates(facts: Facts) -> Rates | None:
    """The table that old-age rates head towards, read as by exact age."""
    source = facts.settings.graduation.reference
    if source is None:
        return None
    return _named(facts, "graduation.reference", TableSettings(source=source, age_basis="exact"))[ALL]
