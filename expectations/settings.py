"""`[checks]`, and how to read one office's files under `[offices.NAME]`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field, ValidationError, ValidationInfo, ValidatorFunctionWrapHandler, field_validator

from quadrennium.models.section import SettingsSection
from quadrennium.models.vocabulary import CATEGORIES, CAUSES, Kind

DateOrder = Literal["day_first", "month_first", "year_first"]
DecimalMark = Literal[".", ","]
SerialDates = Literal["excel", "excel_1904", "sas", "unix"]
AgeAtEntry = Literal["last", "nearest", "next"]
SelectRows = Literal["entry", "attained"]

# Claims that are counted, but take no part in the results.
UNPAID = ("declined", "pending")
# The values of each coded field.
CODES = CATEGORIES | {"cause": CAUSES, "status": ("paid", *UNPAID)}

# Before a field's name, for a second life's column of it.
SECOND = "second life's "

_Value = TypeVar("_Value", str, int)
_Age = Annotated[int, Field(ge=0, le=150)]
_Amount = Annotated[float, Field(ge=0)]
_Rate = Annotated[float, Field(ge=0, le=0.5)]
_Year = Annotated[int, Field(ge=1850, le=2199)]
_Day = Annotated[int, Field(ge=1, le=31)]
_Sheets = str | Annotated[list[str], Field(min_length=1)]
_Positions = dict[str, tuple[int, int]]

# The settings that can be written in several ways.
_FORMS = {
    "date_order": '"day_first", "month_first" or "year_first", or one by field, as in { date_of_birth = "day_first" }',
    "assumed_day": "a day from 1 to 31, or one by field, as in { date_of_birth = 15 }",
    "sheet": 'a name in quotes or a list of them, or one by kind of file, as in { inforce = ["A", "B"], claims = "C" }',
}


class Checks(SettingsSection):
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


class Layout(SettingsSection):
    """How an office lays out its files."""

    columns: dict[str, str | list[str]] = Field(
        default={}, description='The office\'s heading, or headings, for a field, as in `date_of_birth = "LIFE1_DT"`.'
    )
    second_life: dict[str, str | list[str]] = Field(
        default={},
        description="The headings of a second life on the same row, where they are not usual ones, as in "
        '`date_of_birth = "DOB_B"`.',
    )
    ignore_columns: list[str] = Field(default=[], description="Headings to leave unread, without a warning.")
    codes: dict[str, dict[str, str | bool]] = Field(
        default={}, description='What the office\'s codes mean, by field, as in `sex = { 1 = "male", 2 = "female" }`.'
    )
    constants: dict[str, str | bool] = Field(
        default={},
        description='The value of a code or text field that has no column, as in `benefit_type = "accelerated"`.',
    )
    decreasing_rate: _Rate | None = Field(
        default=None, description="The yearly interest, such as 0.06, on the loan that decreasing cover follows."
    )
    indexation_rate: _Rate | None = Field(
        default=None, description="The rise in indexed cover at each anniversary, such as 0.04."
    )
    date_order: DateOrder | dict[str, DateOrder] | None = Field(
        default=None,
        description="How to read a date such as 01/02/2003, in every column or by field; by default, from the "
        "file's own evidence.",
    )
    assumed_day: _Day | dict[str, _Day] | None = Field(
        default=None,
        description="The day of the month, such as 15, for a date that gives only its month, in every column or by "
        "field. A year of birth alone is then taken as 1 July.",
    )
    age_at_entry: AgeAtEntry | None = Field(
        default=None,
        description='The files give age "last", "nearest" or "next" birthday at commencement, in place of the date '
        "of birth. Birth is taken at the middle of the year that this allows.",
    )
    serial_dates: SerialDates | None = Field(
        default=None,
        description='What dates written as a count of days start from: "excel", "excel_1904", "sas" or "unix".',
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
    sheet: _Sheets | dict[Kind, _Sheets] | None = Field(
        default=None,
        description="The sheet or list of sheets to read where several hold data, for all files or by kind of file.",
    )
    positions: dict[Kind, _Positions] = Field(
        default={},
        description="For fixed-width text, by kind of file, each field's first and last character counting from 1, "
        "as in `inforce = { policy_id = [1, 10], sex = [11, 11] }`.",
    )

    @field_validator(*_FORMS, mode="wrap")
    @classmethod
    def _one_message(cls, value: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(f"give {_FORMS[str(info.field_name)]}") from None

    @field_validator("positions")
    @classmethod
    def _fields_apart(cls, positions: dict[Kind, _Positions]) -> dict[Kind, _Positions]:
        for spans in positions.values():
            end = 0
            for name, (first, last) in sorted(spans.items(), key=lambda item: item[1]):
                if not end < first <= last <= 100_000:
                    raise ValueError(f"give {name} as [first, last], counting from 1, and clear of the other fields")
                end = last
        return positions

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

    claims_from_exits: bool = Field(
        default=False,
        description="The exits in its `policies` file whose reason is a cause are its claims, in place of a claims "
        "file.",
    )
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
                is_by_field = name in ("columns", "second_life", "codes", "constants")
                merged[name] = merged[name] | value if is_by_field else value
        return Layout(**merged)


def for_field(setting: _Value | Mapping[str, _Value] | None, name: str) -> _Value | None:
    """From a setting that is given for every field, or field by field."""
    return setting.get(name.removeprefix(SECOND)) if isinstance(setting, Mapping) else setting


def _recoded(old: dict[str, str | bool], new: dict[str, str | bool]) -> dict[str, str | bool]:
    return {code.strip().casefold(): meaning for code, meaning in [*old.items(), *new.items()]}


def _check_value(field: str, value: str | bool) -> None:
    allowed = CODES.get(field)
    if allowed and value not in allowed:
        raise ValueError(f"{value!r} is not a value of {field}; choose from {', '.join(allowed)}")
