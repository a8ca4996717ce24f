"""The standard tables that the settings name, ready for use."""

from functools import lru_cache

from quadrennium.assets.resources.step import NamedFile, Step
from quadrennium.assets.resources.workspace.settings import AC04, TableSettings
from quadrennium.expectations.tables import read_ac04, read_standard_table
from quadrennium.models import tables
from quadrennium.models.errors import QuadError
from quadrennium.models.tables import ALL_BUT_DEATH, Rates
from quadrennium.models.vocabulary import ALL, AgeBasis

Table = dict[str, Rates]
# What a stage that calls `standard_tables` declares.
TABLE_SETTINGS = ["table", "other_tables", "investigation.age_basis"]


@lru_cache(maxsize=16)
def _load(settings: TableSettings, file: NamedFile | None, age_basis: AgeBasis) -> Table:
    path = file and file.path
    options = settings.model_dump(include={"select_rows", "sheet", "encoding", "decimal"})
    frame = read_standard_table(path, **options) if path else read_ac04()
    causes = tables.lay_out(frame, settings.age_basis or "exact", age_basis)
    if ALL not in causes:
        raise QuadError(f"{path} has no rates for all causes together. Add rows whose cause is `all`.")
    return causes


def _named(step: Step, key: str, settings: TableSettings) -> Table:
    age_basis = step.settings.investigation.age_basis
    return dict(_load(settings, step.named_file(key), age_basis))


def standard_tables(step: Step) -> dict[str, Table]:
    """Each table's rates by cause, the basis first, with the rates that can be derived from them."""
    found, imputed = {}, {}
    for name, settings in step.settings.tables().items():
        key = f"other_tables.{name}.source" if name in step.settings.other_tables else "table.source"
        causes = found[name] = _named(step, key, settings)
        if "death" in causes and tables.rates_benefit(tables.without_deaths(causes), "accelerated"):
            causes[ALL_BUT_DEATH] = tables.without_deaths(causes)
            if settings.source == AC04:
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
    return _named(step, "graduation.reference", TableSettings(source=source, age_basis="exact"))[ALL]
