"""`[checks]`, and how to read one office's files under `[offices.NAME]`."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from quadrennium.models.section import Section
from quadrennium.models.vocabulary import CATEGORIES, CAUSES, Kind

DateOrder = Literal["day_first", "month_first", "year_first"]
DecimalMark = Literal[".", ","]
SelectRows = Literal["entry", "attained"]

_Age = Annotated[int, Field(ge=0, le=150)]
_Amount = Annotated[float, Field(ge=0)]
_Year = Annotated[int, Field(ge=1850, le=2199)]


class Checks(Section):
    """The thresholds of the checks on each file."""

    tolerated_share: float = Field(
        default=0.0,
        ge=0,
        lt=1,
        description="The share of a file's rows that may be illegal, and set aside, before the file is rejected.",
    )
    suspect_ages: tuple[_Age, _Age] = Field(default=(16, 99), description="An age outside this range is suspect.")
    warning_ages: tuple[_Age, _Age] = Field(default=(17, 85), description="An age outside this range is a warning.")
    suspect_sums_assured: tuple[_Amount, _Amount] = Field(
        default=(100, 5_000_000), description="A sum assured or claim amount outside this range is suspect."
    )
    warning_sums_assured: tuple[_Amount, _Amount] = Field(
        default=(500, 2_000_000), description="A sum assured or claim amount outside this range is a warning."
    )
    earliest_commencement_year: _Year = Field(
        default=1980, description="Critical illness cover that commenced before this year is suspect."
    )
    heap_share: float = Field(
        default=0.02,
        gt=0,
        le=1,
        description="One date of birth or diagnosis on more than this share of a file's rows looks like a default; "
        "other dates, which cluster naturally, are allowed ten times as much.",
    )
    heap_rows: int = Field(default=10, ge=2, description="The fewest rows that can make a heap of default dates.")

    @field_validator("suspect_ages", "warning_ages", "suspect_sums_assured", "warning_sums_assured")
    @classmethod
    def _lowest_first(cls, bounds: tuple[float, float]) -> tuple[float, float]:
        if bounds[0] > bounds[1]:
            raise ValueError("give the lower end of the range first")
        return bounds


class Layout(Section):
    """How an office lays out its files."""

    columns: dict[str, str | list[str]] = Field(
        default={}, description='The office\'s heading, or headings, for a field, as in `date_of_birth = "LIFE1_DT"`.'
    )
    ignore_columns: list[str] = Field(default=[], description="Headings to leave unread, without a warning.")
    codes: dict[str, dict[str, str | bool]] = Field(
        default={}, description='What the office\'s codes mean, by field, as in `sex = { 1 = "male", 2 = "female" }`.'
    )
    constants: dict[str, str | bool] = Field(
        default={},
        description='The value of a code or text field that has no column, as in `benefit_type = "accelerated"`.',
    )
    date_order: DateOrder | None = Field(
        default=None, description="How to read a date such as 01/02/2003; by default, from the file's own evidence."
    )
    decimal: DecimalMark | None = Field(
        default=None, description="The decimal mark in amounts; by default, from the file's own evidence."
    )
    encoding: str | None = Field(
        default=None, description="The encoding of text files that are not UTF-8, UTF-16 or Windows-1252."
    )
    delimiter: str | None = Field(
        default=None,
        pattern=r"^[\t\x20\x21\x23-\x2f\x3a-\x40\x5b-\x60\x7b-\x7e]$",
        description="The character between cells; by default, the one that reveals the headings.",
    )
    sheet: str | dict[Kind, str] | None = Field(
        default=None, description="The sheet to read, or one for each kind of file, where several hold data."
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f'{encoding!r} is not an encoding; try one such as "cp1250"') from None
        return encoding

    @field_validator("codes")
    @classmethod
    def _known_meanings(cls, codes: dict[str, dict[str, str | bool]]) -> dict[str, dict[str, str | bool]]:
        for field, meanings in codes.items():
            if len({code.strip().casefold() for code in meanings}) < len(meanings):
                raise ValueError(f"two codes for {field} differ only in case or spacing, which are ignored")
            for meaning in meanings.values():
                _check_value(field, meaning)
        return codes

    @field_validator("constants")
    @classmethod
    def _known_constants(cls, constants: dict[str, str | bool]) -> dict[str, str | bool]:
        for field, value in constants.items():
            _check_value(field, value)
        return constants


class OfficeMapping(Layout):
    """An office's layout, and how it changed over the years."""

    from_year: dict[_Year, Layout] = Field(
        default={},
        description="Changes that hold for files of a year and later, under `[offices.NAME.from_year.YEAR]`.",
    )

    def in_year(self, year: int) -> Layout:
        """The layout of that year's files. Columns, codes and constants change one by one; the rest is replaced."""
        merged: dict[str, Any] = {name: getattr(self, name) for name in Layout.model_fields}
        for _, change in sorted(item for item in self.from_year.items() if item[0] <= year):
            # Defaults are told by value, not by `model_fields_set`, which a round trip through JSON loses.
            for name, value in change.model_dump(exclude_defaults=True).items():
                if name == "codes":
                    value = {field: _recoded(merged[name].get(field, {}), codes) for field, codes in value.items()}
                merged[name] = merged[name] | value if name in ("columns", "codes", "constants") else value
        return Layout(**merged)


def _recoded(old: dict[str, str | bool], new: dict[str, str | bool]) -> dict[str, str | bool]:
    return {code.strip().casefold(): meaning for code, meaning in [*old.items(), *new.items()]}


def _check_value(field: str, value: str | bool) -> None:
    allowed = (CATEGORIES | {"cause": CAUSES}).get(field)
    if allowed and value not in allowed:
        raise ValueError(f"{value!r} is not a value of {field}; choose from {', '.join(allowed)}")
