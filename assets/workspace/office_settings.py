"""The `[offices.NAME]` sections of the settings, and what follows from renames and mergers."""

import unicodedata
from collections.abc import Mapping
from datetime import date
from functools import cache
from typing import Annotated, Any

from pydantic import Field, field_validator

from quadrennium.assets.workspace.table_settings import Year
from quadrennium.expectations.settings import OfficeMapping
from quadrennium.models.section import SettingsSection
from quadrennium.models.vocabulary import apart_from_totals

Day = Annotated[date, Field(ge=date(1900, 1, 1), le=date(2200, 12, 31))]


@cache
def office_name(text: str) -> str:
    """Systems differ in whether an accent is stored with its letter."""
    return apart_from_totals(unicodedata.normalize("NFC", text))


class AcceptedQuery(SettingsSection):
    year: Year
    rule: str
    reason: str = Field(pattern=r"\S")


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
    was: tuple[str, ...] = Field(
        default=(), description='Its earlier name, such as "ASH", or a list of them. It keeps all its history.'
    )
    succeeds: dict[str, Year] = Field(
        default={}, description="Offices whose business its files also hold, and from which year, as in { ELM = 2007 }."
    )
    accepted: tuple[AcceptedQuery, ...] = Field(
        default=(),
        description='Queries that it has answered, as in [{ year = 2007, rule = "new_business_stops", reason = '
        '"Closed to new business" }]. They no longer put the results in doubt.',
    )

    @field_validator("was", mode="before")
    @classmethod
    def _one_or_several(cls, names: Any) -> Any:
        return [names] if isinstance(names, str) else names

    @field_validator("was")
    @classmethod
    def _earlier_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(office_name, names))

    @field_validator("succeeds")
    @classmethod
    def _predecessors(cls, years: dict[str, int]) -> dict[str, int]:
        return {office_name(name): year for name, year in years.items()}

    def mapping(self) -> OfficeMapping:
        given = self.model_fields_set & set(OfficeMapping.model_fields)
        return OfficeMapping(**{name: getattr(self, name) for name in given})


Offices = Mapping[str, OfficeSettings]


def under_present_names(given: Offices) -> dict[str, OfficeSettings]:
    """A renamed office keeps the settings under its earlier names, wherever it has none of its own."""
    offices = {office_name(name): settings for name, settings in given.items()}
    if len(offices) < len(given):
        raise ValueError("two headings under [offices] spell one name in different ways; join them")
    earlier = [old for settings in offices.values() for old in settings.was]
    for old in earlier:
        if earlier.count(old) > 1:
            raise ValueError(f"`was` gives {old!r} more than once. An office has one present name")

    reached = set()

    def with_history(name: str) -> OfficeSettings:
        reached.add(name)
        own = offices.get(name, OfficeSettings())
        values: dict[str, Any] = {}
        olds = list(map(with_history, own.was))
        for settings in (*olds, own):
            values |= {key: getattr(settings, key) for key in settings.model_fields_set}
        if olds:
            values["was"] = (*own.was, *(older for old in olds for older in old.was))
            values["accepted"] = tuple(query for settings in (*olds, own) for query in settings.accepted)
            values["succeeds"] = {key: year for settings in (*olds, own) for key, year in settings.succeeds.items()}
        return own.model_copy(update=values)

    present = {name: with_history(name) for name in offices if name not in earlier}
    if circle := sorted(set(offices) - reached):
        raise ValueError(
            f"[offices.{circle[0]}]: `was` leads back to its own name. Give it only under the present name"
        )
    names = renames(present)
    return {
        name: each.model_copy(update={"succeeds": {names.get(old, old): year for old, year in each.succeeds.items()}})
        for name, each in present.items()
    }


def renames(offices: Offices) -> dict[str, str]:
    """The present name for each earlier one."""
    return {old: name for name, settings in offices.items() for old in settings.was}


def successors(offices: Offices) -> dict[str, tuple[str, int]]:
    """For each office that has been succeeded, by which and from when."""
    found: dict[str, tuple[str, int]] = {}
    for name, settings in offices.items():
        for old, year in settings.succeeds.items():
            if old in found:
                raise ValueError(f"both {found[old][0]} and {name} succeed {old}. Only one office can")
            found[old] = name, year
    return found


def lines_of_succession(offices: Offices) -> dict[str, list[tuple[str, int]]]:
    """For each office that has been succeeded, those whose files then held its business, and from when."""
    successor, lines = successors(offices), {}
    for first in successor:
        line = [successor[first]]
        while line[-1][0] in successor:
            if len(line) > len(successor):
                raise ValueError(f"[offices.{line[-1][0]}]: `succeeds` leads back to the same office")
            name, year = successor[line[-1][0]]
            line.append((name, max(year, line[-1][1])))
        lines[first] = line
    return lines


def owners(offices: Offices) -> dict[str, str]:
    """For each office that has been succeeded, the one that has its business now."""
    return {old: line[-1][0] for old, line in lines_of_succession(offices).items()}


def observed_as_their_successors(offices: Offices) -> dict[str, OfficeSettings]:
    """An office's business is followed for as long as its successor's files are, and in the same years."""
    result = dict(offices)
    for old, line in lines_of_succession(offices).items():
        own, heirs = offices.get(old, OfficeSettings()), [(offices[name], year) for name, year in line]
        if own.observed_to and own.observed_to < date(line[0][1] - 1, 12, 31):
            raise ValueError(
                f"[offices.{old}]: observed_to leaves a gap before {line[0][0]} succeeds it in {line[0][1]}. Remove it"
            )
        excluded = {year for heir, first in heirs for year in heir.exclude_years if year >= first}
        changes = {
            "observed_to": heirs[-1][0].observed_to,
            "last_year": heirs[-1][0].last_year,
            "exclude_years": tuple(sorted(excluded.union(own.exclude_years))),
            "causes_unknown": own.causes_unknown or any(heir.causes_unknown for heir, _ in heirs),
        }
        result[old] = own.model_copy(update=changes)
    return result
