"""The sections of `investigation.toml`."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Self, get_args

from pydantic import AfterValidator, BaseModel, Field, field_validator, model_validator

from quadrennium.assets.workspace.report_settings import ReportSettings
from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.expectations.contract import check_mapping
from quadrennium.expectations.settings import Checks, DecimalMark, OfficeMapping, SelectRows
from quadrennium.models.bands import Bands
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.development.settings import DevelopmentSettings
from quadrennium.models.errors import QuadError
from quadrennium.models.glm.settings import GlmSettings
from quadrennium.models.graduation.settings import GraduationSettings
from quadrennium.models.results.settings import ResultsSettings, ValuationSettings
from quadrennium.models.section import SettingsSection
from quadrennium.models.vocabulary import CATEGORIES, GROUP, HIGHEST_OFF_RATE, SEGMENT, UNKNOWN, AgeBasis, TableAgeBasis

AC04 = "AC04"
Year = Annotated[int, Field(ge=1900, le=2200)]
Day = Annotated[date, Field(ge=date(1900, 1, 1), le=date(2200, 12, 31))]


class Investigation(SettingsSection):
    """What is being investigated."""

    name: str = Field(default="Critical illness investigation", min_length=1, description="The title of the reports.")
    first_year: Year | None = Field(
        default=None, description="The first year of results; by default, the first complete year."
    )
    last_year: Year | None = Field(
        default=None, description="The last year of results; by default, the last complete year."
    )
    observed_from: Day | None = Field(
        default=None, description="The first day observed, such as 2019-07-01, for offices that give none of their own."
    )
    observed_to: Day | None = Field(
        default=None, description="The last day observed, such as 2023-02-28, for offices that give none of their own."
    )
    age_basis: AgeBasis = Field(default="last", description='Age "last" birthday or "nearest" birthday.')
    factors: tuple[str, ...] = Field(
        default=(), description='Columns of your own to use as rating factors, such as ["occupation_class"].'
    )
    include_rated: bool = Field(
        default=False,
        description="Count rated lives that have a loading, with expected claims raised by it. `loading` is then a "
        "factor. The graduated table stays one of standard lives.",
    )

    @property
    def all_factors(self) -> tuple[str, ...]:
        """The factors that the marts have beyond the standard ones."""
        return (*self.factors, *["loading"] * self.include_rated)

    @field_validator("factors")
    @classmethod
    def _usable_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if names:
            from quadrennium.assets.workspace.reserved import reserved_names

            for name in names:
                if not re.fullmatch(r"[a-z][a-z0-9_]{0,62}", name):
                    raise ValueError(f"write {name!r} in lower-case letters, digits and underscores")
                if name in reserved_names() or names.count(name) > 1:
                    raise ValueError(f"{name!r} is already in use; pick another name, and map the column onto it")
        return names

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError("first_year must not be after last_year")
        return self

    @model_validator(mode="after")
    def _one_loading(self) -> Self:
        if self.include_rated and "loading" in self.factors:
            raise ValueError('include_rated makes loading a factor, so remove "loading" from factors')
        return self


class ExposureSettings(SettingsSection):
    """How exposure is counted from censuses."""

    new_business_lapses: bool = Field(
        default=True,
        description="Allow for policies that start and lapse between two censuses; false is the plain day count.",
    )


class TablePart(SettingsSection):
    """One file of a standard table, and the business that it is for."""

    source: str
    benefit_type: str | None = None
    sex: str | None = None
    smoker: str | None = None
    sheet: str | None = None

    @property
    def group(self) -> dict[str, str]:
        return self.model_dump(include=set(GROUP), exclude_none=True)

    @model_validator(mode="after")
    def _names_a_group(self) -> Self:
        for name, value in self.group.items():
            if value not in CATEGORIES[name]:
                raise ValueError(f"{name} is {value!r}; use one of {', '.join(CATEGORIES[name])}")
        return self


class TableSettings(SettingsSection):
    """The standard table that gives expected claims."""

    source: str = Field(default=AC04, description='"AC04", which is built in, or the path of a file in the workspace.')
    parts: tuple[TablePart, ...] = Field(
        default=(),
        description='In place of source, a file for each group: [{ source = "tables/t1076.xml", sex = "male", '
        'smoker = "non_smoker" }]. A part may also give benefit_type and sheet.',
    )
    per: float | None = Field(
        default=None, ge=1, description="How many lives the rates are for, such as 1000; by default, as the file says."
    )
    age_basis: TableAgeBasis | None = Field(
        default=None, description='What the ages of a file mean: "exact", "last" or "nearest". A file needs it.'
    )
    name: str | None = Field(
        default=None, min_length=1, description="What reports call it; by default, the name of its file."
    )
    select_rows: SelectRows | None = Field(
        default=None, description='Whether the select rows of an SOA file are by "entry" or "attained" age.'
    )
    sheet: str | None = Field(default=None, description="The sheet to read in a workbook.")
    encoding: str | None = Field(default=None, description="The file's text encoding, where it cannot be told.")
    decimal: DecimalMark | None = Field(default=None, description="The decimal mark, where it cannot be told.")

    @model_validator(mode="after")
    def _age_basis_known(self) -> Self:
        if self.parts and self.source != AC04:
            raise ValueError("give source or parts, not both")
        if self.is_built_in and self.per not in (None, 1):
            raise ValueError("the built-in AC04 is per life: remove per, or name a file in source")
        if self.is_built_in and self.age_basis not in (None, "exact"):
            raise ValueError("the built-in AC04 is by exact age: remove age_basis, or name a file in source")
        if not self.is_built_in and self.age_basis is None:
            raise ValueError('add age_basis = "exact", "last" or "nearest", to say what the ages in the file mean')
        return self

    @property
    def is_built_in(self) -> bool:
        return self.source == AC04 and not self.parts

    def files(self, heading: str) -> dict[str, TablePart]:
        """Its files, by the key that names each under `heading`."""
        if self.parts:
            return {f"{heading}.parts.{number}.source": part for number, part in enumerate(self.parts, 1)}
        return {} if self.is_built_in else {f"{heading}.source": TablePart(source=self.source)}

    @property
    def title(self) -> str:
        first, *others = dict.fromkeys(part.source for part in self.parts) or [self.source]
        return self.name or Path(first).name.split(".")[0] + (" and others" if others else "")


class OfficeSettings(OfficeMapping):
    """How one office's files are read and used."""

    exclude_years: tuple[Year, ...] = Field(default=(), description="Years to leave out of exposure and claims alike.")
    observed_from: Day | None = Field(
        default=None, description="The first day that its `policies` and claims files cover, if not 1 January."
    )
    observed_to: Day | None = Field(
        default=None, description="The last day that its `policies` and claims files cover, if not 31 December."
    )
    last_year: Year | None = Field(
        default=None, description="Its last year, if it has left the investigation: later years are then not missing."
    )
    causes_unknown: bool = Field(default=False, description="Treat all of this office's causes of claim as unknown.")
    lists_earlier_exits: bool = Field(
        default=False,
        description="Its `policies` file lists lives that left before its first year: add no synthetic exposure.",
    )

    def mapping(self) -> OfficeMapping:
        given = self.model_fields_set & set(OfficeMapping.model_fields)
        return OfficeMapping(**{name: getattr(self, name) for name in given})


class RunSettings(SettingsSection):
    """What a run may use. None of these changes a result."""

    memory_gb: float = Field(
        default=3, ge=0.25, description="Memory for DuckDB, shared among threads; it spills to disk beyond."
    )
    threads: int | None = Field(
        default=None, ge=1, le=256, description="Cores to use; by default, all of them up to 8."
    )
    settle_seconds: float = Field(
        default=2, ge=0, le=3600, description="An inbox file must have stayed unchanged this long to be taken."
    )


def table_headings(table: TableSettings, others: dict[str, TableSettings]) -> dict[str, TableSettings]:
    """Every standard table by its heading in the settings, the basis first."""
    return {"table": table, **{f"other_tables.{name}": other for name, other in others.items()}}


def _off_rate_key(key: str) -> str:
    if key != "default" and not re.fullmatch(r"(19|20|21)\d\d", key):
        raise ValueError("use `default`, or a year such as 2000")
    return key


class Settings(SettingsSection):
    investigation: Investigation = Field(default_factory=Investigation)
    table: TableSettings = Field(default_factory=TableSettings)
    other_tables: dict[str, TableSettings] = Field(
        default={},
        description="More standard tables to compare against, each under its own name, with the keys of [table].",
    )
    comparisons: dict[str, str] = Field(
        default={},
        description="Other investigations to compare with: by name, the path of a release or of a file of results.",
    )
    bands: Bands = Field(default_factory=Bands)
    exposure: ExposureSettings = Field(default_factory=ExposureSettings)
    delay: DelaySettings = Field(default_factory=DelaySettings)
    off_rates: dict[
        Annotated[str, AfterValidator(_off_rate_key)], Annotated[float, Field(ge=0, le=HIGHEST_OFF_RATE)]
    ] = Field(
        default={}, description="Off rates before a window: `default`, and any year. Those left out are measured."
    )
    development: DevelopmentSettings = Field(default_factory=DevelopmentSettings)
    results: ResultsSettings = Field(default_factory=ResultsSettings)
    glm: GlmSettings = Field(default_factory=GlmSettings)
    graduation: GraduationSettings = Field(default_factory=GraduationSettings)
    valuation: ValuationSettings = Field(default_factory=ValuationSettings)
    reports: ReportSettings = Field(default_factory=ReportSettings)
    checks: Checks = Field(default_factory=Checks)
    cross_checks: CrossChecks = Field(default_factory=CrossChecks)
    offices: dict[str, OfficeSettings] = Field(
        default={}, description="How an office's files are read and used, by its name."
    )
    run: RunSettings = Field(default_factory=RunSettings)

    @model_validator(mode="after")
    def _tables_have_different_names(self) -> Self:
        if self.table.title in self.other_tables:
            raise ValueError(f"[other_tables.{self.table.title}] has the same name as [table]; rename one")
        return self

    @model_validator(mode="after")
    def _mappings_name_real_fields(self) -> Self:
        for name, office in self.offices.items():
            try:
                check_mapping(office, self.investigation.factors)
            except QuadError as error:
                raise ValueError(f"[offices.{name}]: {str(error).removesuffix('.')}") from None
        return self

    @model_validator(mode="after")
    def _graduation_picks_real_business(self) -> Self:
        bandings = self.bands.bandings()
        bands = {name: (*bandings[name].labels, UNKNOWN) for name in SEGMENT if name in bandings}
        free_text = dict.fromkeys(["office", "portfolio", *self.investigation.factors])
        self.graduation.check_where({**CATEGORIES, **bands, **free_text})
        return self

    @model_validator(mode="after")
    def _observed_in_order(self) -> Self:
        for name in (None, *self.offices):
            first, last = self.observed(name)
            if first > last:
                heading = "investigation" if name is None else f"offices.{name}"
                raise ValueError(f"[{heading}]: observed_from, {first}, must not be after observed_to, {last}")
        return self

    def observed(self, office: str | None) -> tuple[date, date]:
        """The first and last day on which an office is observed. With no limit they are `date.min` and `date.max`."""
        its, every = self.office(office or ""), self.investigation
        return its.observed_from or every.observed_from or date.min, its.observed_to or every.observed_to or date.max

    def office(self, name: str) -> OfficeSettings:
        return self.offices.get(name) or OfficeSettings()

    def plain(self) -> dict[str, Any]:
        """Every setting that can change a result, defaults included."""
        return self.model_dump(mode="json", by_alias=True, exclude={"run"})


def section_in(annotation: Any) -> type[BaseModel] | None:
    """The section that a field holds, alone or in a table or list of them."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)
