"""The `[delay]` section of `investigation.toml`."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from quadrennium.models.section import OLDER, SettingsSection

Family = Literal["auto", "burr", "lognormal", "gb2", "flexible", "none"]
DelayFactor = Literal["office", "cause", "duration", "year"]

# CMI Working Paper 33, 5.50: a straight line from the end of year 3 to the end of year 7.
LINE_FROM_DAY = 1095
LAST_DAY = 2555
# As the CMI's papers round it. The exact quantile would move the scenarios, and every result that rests on them.
ROUNDED_Z95 = 1.96
TOPIC = "delay"


class DelaySettings(SettingsSection):
    """The delay from diagnosis to settlement. It is fitted unless it is fixed from a release, or given."""

    model: Family = Field(
        default="auto",
        description='The distribution: "auto" for the Burr unless a flexible curve is clearly better; "burr", '
        '"lognormal", "gb2" or "flexible"; or "none" if claims settle at once.',
    )
    alpha: float | None = Field(
        default=None, gt=0, le=1000, description="Burr α, to use with `lambda` and `gamma` in place of a fit."
    )
    lambda_: float | None = Field(
        default=None, alias="lambda", gt=0, description="Burr λ, for delays in days, to use with `alpha` and `gamma`."
    )
    gamma: float | None = Field(default=None, ge=0.05, le=100, description="Burr γ, to use with `alpha` and `lambda`.")
    fixed_from: str | None = Field(
        default=None,
        min_length=1,
        description='A release whose delay model is used in place of a fit, as in "releases/2006".',
    )
    varies_by: tuple[DelayFactor, ...] = Field(
        default=get_args(DelayFactor),
        description="What a fitted delay may vary by, where the claims show that it does; [] for one distribution.",
    )
    line_from_day: int = Field(
        default=LINE_FROM_DAY,
        ge=30,
        le=7305,
        description="The day from which the distribution runs in a straight line to 1.",
    )
    last_day: int = Field(
        default=LAST_DAY, ge=30, le=7305, description="The day by which every claim is taken to have been settled."
    )
    min_claims: int = Field(default=50, ge=10, description="The fewest claims to which a distribution is fitted.")
    min_dated_share: float = Field(
        default=0.35,
        ge=0,
        le=1,
        description="An office-year with a smaller share of dated claims stays out of the sample.",
    )
    fault_line_step: float = Field(
        default=0.15,
        gt=0,
        le=1,
        description="The smallest change in an office's share of dated claims that is a fault line.",
    )
    fault_lines: dict[str, tuple[Annotated[int, Field(ge=1900, le=2200)], ...]] = Field(
        default_factory=dict,
        description="By office, the years that start after a fault line, in place of those found; [] for none.",
    )
    by_office: bool = Field(
        default=False,
        description=f'{OLDER} `varies_by` with "office". It gives an office with enough claims a curve of its own.',
    )
    credible_claims: int = Field(
        default=500,
        ge=10,
        description=f"{OLDER} `varies_by`, which needs no threshold. It is the fewest claims for `by_office`.",
    )
    stand_alone_without_deaths: bool = Field(
        default=False,
        description=f'{OLDER} `varies_by` with "cause". It gives stand-alone business a curve fitted without deaths.',
    )

    @property
    def family(self) -> str:
        """The model that every subset is fitted by."""
        return self.model if self.model in ("lognormal", "gb2") else "burr"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = [value is not None for value in (self.alpha, self.lambda_, self.gamma)]
        if any(given) and not all(given):
            raise ValueError("give all of alpha, lambda and gamma, or none of them to fit the delay")
        if self.fixed_from and (all(given) or self.model == "none"):
            raise ValueError('fixed_from takes the place of alpha, lambda, gamma and model = "none": remove it or them')
        if all(given) and self.model not in ("auto", "burr"):
            raise ValueError(f'alpha, lambda and gamma are Burr parameters: remove them or model = "{self.model}"')
        if (all(given) or self.model == "none") and (self.by_office or self.stand_alone_without_deaths):
            raise ValueError(
                "by_office and stand_alone_without_deaths need a fitted delay: "
                'remove them, or remove alpha, lambda, gamma and model = "none"'
            )
        if self.line_from_day > self.last_day:
            raise ValueError("line_from_day must not be after last_day")
        return self
