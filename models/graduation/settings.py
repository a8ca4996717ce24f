"""The `[graduation]` section."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from quadrennium.models.section import SettingsSection
from quadrennium.models.vocabulary import CATEGORIES, GROUP, LONGEST_GIVEN_SELECT_PERIOD

Route = Literal["likelihood", "diagnosed", "settled"]

# The ages of a finished table.
FIRST_AGE, LAST_AGE = 18, 110
# The last few years are left for closing it.
LAST_GRADUATED_AGE = 105
# Unless `select_period` gives a longer one.
LONGEST_SELECT_PERIOD = 5
# The values of `formula` that name none: the smooth curve, and whichever Gompertz-Makeham formula AIC picks.
SMOOTH, BY_AIC = "smooth", "aic"
NAMED_FORMULAS = {"gompertz": (0, 2), "makeham": (1, 2)}


def formula_orders(formula: str) -> tuple[int, int]:
    """The r and s of a Gompertz-Makeham formula."""
    text = formula.lower().replace(" ", "")
    if text in NAMED_FORMULAS:
        return NAMED_FORMULAS[text]
    match = re.fullmatch(r"gm\(([0-2]),([1-6])\)", text)
    # With s = 1 the exponential term is a second constant, which no data can tell from the first.
    if not match or (match[1] != "0" and match[2] == "1"):
        raise ValueError(
            'use "smooth", "aic", "gompertz", "makeham" or "GM(r,s)" with r from 0 to 2 and s from 2 to 6 '
            '(or "GM(0,1)")'
        )
    return int(match[1]), int(match[2])


def _check_formula(formula: str) -> str:
    if formula.lower() in (SMOOTH, BY_AIC):
        return formula.lower()
    formula_orders(formula)
    return formula


def _check_ages(ages: tuple[int, int]) -> tuple[int, int]:
    if not 0 <= ages[0] <= ages[1] - 2 <= LAST_GRADUATED_AGE - 2:
        raise ValueError(f"give the youngest, then the oldest, of three or more ages from 0 to {LAST_GRADUATED_AGE}")
    return ages


def _check_run(run: tuple[int, int]) -> tuple[int, int]:
    if not 0 <= run[0] < run[1] <= LONGEST_GIVEN_SELECT_PERIOD:
        raise ValueError(
            f"give the first and then the last of the durations to merge, from 0 to {LONGEST_GIVEN_SELECT_PERIOD}"
        )
    return run


def _as_texts(levels: object) -> object:
    """One level need not be in a list, nor a year in quotes."""
    return [str(level) if type(level) is int else level for level in (levels if isinstance(levels, list) else [levels])]


Run = Annotated[tuple[int, int], AfterValidator(_check_run)]
Formula = Annotated[str, AfterValidator(_check_formula)]
Levels = Annotated[list[str], BeforeValidator(_as_texts), Field(min_length=1)]
Ages = Annotated[tuple[int, int], AfterValidator(_check_ages)]


class GraduationChoices(SettingsSection):
    """What is chosen from the data unless it is given."""

    formula: Formula | None = Field(
        default=None,
        description='"gompertz", "makeham" or "GM(r,s)"; "aic" picks one of those, and the select period, by AIC; '
        'left out or "smooth", a Whittaker-Henderson curve.',
    )
    ages: Ages | None = Field(
        default=None, description="The youngest and oldest ages to graduate; left out, those with enough claims."
    )
    select_period: int | None = Field(
        default=None,
        ge=0,
        le=LONGEST_GIVEN_SELECT_PERIOD,
        description="Years until rates are ultimate, each with a factor that is not smoothed; left out, five years "
        "of smoothed factors.",
    )
    merge_durations: bool | list[Run] = Field(
        default=True,
        description="Whether to merge durations wherever rates would fall with duration; a list such as [[1, 2]] "
        "merges those runs of durations as well.",
    )
    target_percent: float = Field(
        default=100, gt=0, le=1000, description="The rate at age 85, as a percentage of the reference table."
    )


class GraduationSettings(GraduationChoices):
    """How rates are graduated and extended to a whole table."""

    route: Route = Field(
        default="likelihood",
        description='What the table is fitted to: "likelihood" (the claims as observed), "diagnosed" (claims with '
        'IBNS, as in CMI Working Paper 89) or "settled" (settled claims against a base table, as for AC04).',
    )
    where: dict[str, Levels] = Field(
        default_factory=dict,
        description='The business to graduate, as the levels to keep of each factor: { product_type = ["level_term"] }.'
        " `year` takes years of diagnosis. Left out, all of it.",
    )
    measure: Literal["lives", "amounts"] = Field(
        default="lives", description='Whether claims and exposure are counted by "lives" or weighted by "amounts".'
    )
    minimum_claims: int = Field(
        default=100, ge=10, description="A group with fewer claims is pooled within its benefit type, or skipped."
    )
    minimum_cause_claims: int = Field(
        default=200, ge=20, description="A cause needs this many claims in a group to get rates of its own."
    )
    aic_margin: float = Field(
        default=2,
        ge=0,
        le=100,
        description='With formula = "aic", the simplest model within this much of the lowest AIC is chosen.',
    )
    last_select_age: int = Field(
        default=65, ge=FIRST_AGE, le=LAST_AGE, description="The oldest age that has select rates."
    )
    reference: str | None = Field(
        default=None,
        description="The file of a table, such as population incidence, that sets the target at age 85; left out, "
        "the graduated rates' own slope is carried on.",
    )
    table_year: int | None = Field(
        default=None, ge=1900, le=2200, description="The year in the tables' names; left out, the middle year."
    )
    groups: dict[str, GraduationChoices] = Field(
        default_factory=dict,
        description="Overrides of formula, ages, select_period, merge_durations and target_percent for some groups, "
        "named by benefit type, sex, smoker status or several of them, as in [graduation.groups.male-smoker].",
    )

    @field_validator("groups")
    @classmethod
    def _check_groups(cls, groups: dict[str, GraduationChoices]) -> dict[str, GraduationChoices]:
        owner = {value: factor for factor in GROUP for value in CATEGORIES[factor]}
        for name in groups:
            words = name.split("-")
            if not set(words) <= set(owner) or len({owner[word] for word in words}) < len(words):
                raise ValueError(f"{name!r} is not a group: join with hyphens at most one each of {', '.join(owner)}")
        return groups

    @model_validator(mode="after")
    def _check_target(self) -> Self:
        percents = {self.target_percent, *(part.target_percent for part in self.groups.values())}
        if self.reference is None and percents != {100}:
            raise ValueError("target_percent is a percentage of the reference table, so set reference too")
        return self

    @property
    def longest_select_period(self) -> int:
        return max(LONGEST_SELECT_PERIOD, *(part.select_period or 0 for part in (self, *self.groups.values())))

    @property
    def business(self) -> str:
        """`where` in words."""
        parts = [f"{factor} is {' or '.join(levels)}" for factor, levels in self.where.items()]
        return f"business whose {' and whose '.join(parts)}" if parts else "all business"

    def for_group(self, group: tuple[str, ...]) -> GraduationChoices:
        """The choices for one benefit type, sex and smoker status. The override that names most of them wins."""
        values = {name: getattr(self, name) for name in GraduationChoices.model_fields}
        for name in sorted(self.groups, key=lambda name: (name.count("-"), name)):
            if set(name.split("-")) <= set(group):
                values |= self.groups[name].model_dump(exclude_unset=True)
        return GraduationChoices(**values)
