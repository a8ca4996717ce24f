"""The sections of `investigation.toml`."""

import re
from datetime import date
from typing import Annotated, Any, Self, get_args

from pydantic import AfterValidator, BaseModel, Field, field_validator, model_validator

from quadrennium.assets.workspace.office_settings import (
    Day,
    OfficeSettings,
    observed_as_their_successors,
    under_present_names,
)
from quadrennium.assets.workspace.report_settings import ReportSettings
from quadrennium.assets.workspace.table_settings import TableSettings, Year, table_headings
from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.expectations.contract import check_mapping
from quadrennium.expectations.settings import Checks
from quadrennium.models.bands import Bands
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.development.settings import DevelopmentSettings
from quadrennium.models.errors import QuadError
from quadrennium.models.glm.settings import GlmSettings
from quadrennium.models.graduation.settings import GraduationSettings
from quadrennium.models.levels import Choices, check_levels, factor_levels
from quadrennium.models.proposal.settings import ProposalSettings
from quadrennium.models.results.settings import ResultsSettings, ValuationSettings
from quadrennium.models.section import SettingsSection
from quadrennium.models.vocabulary import HIGHEST_OFF_RATE, AgeBasis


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
    proposal: ProposalSettings = Field(default_factory=ProposalSettings)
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

    @field_validator("offices")
    @classmethod
    def _renames_and_mergers(cls, offices: dict[str, OfficeSettings]) -> dict[str, OfficeSettings]:
        return observed_as_their_successors(under_present_names(offices))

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
    def _factors_and_levels_are_real(self) -> Self:
        known = factor_levels(self.bands, self.investigation.all_factors)

        def without(*factors: str) -> Choices:
            return {name: levels for name, levels in known.items() if name not in factors}

        never_graduated = ["age_band", "duration_band", *["loading"] * self.investigation.include_rated]
        for heading, table in table_headings(self.table, self.other_tables).items():
            check_levels(f"[{heading}] factors", table.factors, known)
        check_levels("[graduation] where", self.graduation.where, without(*never_graduated))
        check_levels("[proposal] factors", dict.fromkeys(self.proposal.factors, ()), without("year"))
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
