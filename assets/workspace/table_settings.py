"""The `[table]` section of the settings, whose keys each of `[other_tables]` has too."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from quadrennium.expectations.settings import DecimalMark, SelectRows
from quadrennium.models.basis_factors import HIGHEST_MULTIPLE, STEEPEST_TREND, BasisFactors
from quadrennium.models.section import SettingsSection
from quadrennium.models.vocabulary import CATEGORIES, EARLIEST_YEAR, GROUP, LATEST_YEAR, RateKind, TableAgeBasis

AC04 = "AC04"
Year = Annotated[int, Field(ge=EARLIEST_YEAR, le=LATEST_YEAR)]
Multiple = Annotated[float, Field(gt=0, le=HIGHEST_MULTIPLE)]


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
    rates_are: RateKind | None = Field(
        default=None,
        description='"q", the chance of a claim within the year, or "mu", the force. By default, as the heading or the '
        "SOA format says; failing that, the rates are applied as they stand.",
    )
    multiple: Multiple = Field(default=1.0, description="All the rates are multiplied by this: 1.1 for 110%.")
    factors: dict[str, dict[str, Multiple]] = Field(
        default={},
        description="What multiplies the rates at each level of any factor or band: { sales_channel = { ifa = 0.9 } }. "
        "A level left out is 1.",
    )
    trend: float = Field(
        default=0.0,
        ge=-STEEPEST_TREND,
        le=STEEPEST_TREND,
        description="The yearly rise in the rates, by year of diagnosis: 0.015 for 1.5%.",
    )
    base_year: Year | None = Field(
        default=None, description="The year in which the trend leaves the rates as they are."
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

    @model_validator(mode="after")
    def _trend_has_a_base(self) -> Self:
        if self.trend and self.base_year is None:
            raise ValueError("add base_year, the year from which the trend runs")
        return self

    @property
    def basis_factors(self) -> BasisFactors:
        return BasisFactors(self.multiple, self.factors, self.trend, self.base_year)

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


def table_headings(table: TableSettings, others: dict[str, TableSettings]) -> dict[str, TableSettings]:
    """Every standard table by its heading in the settings, the basis first."""
    return {"table": table, **{f"other_tables.{name}": other for name, other in others.items()}}
