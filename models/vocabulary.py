"""The categories of an investigation and their values."""

from typing import Literal

AgeBasis = Literal["last", "nearest"]
TableAgeBasis = Literal["exact", "last", "nearest"]
# A chance of claiming within the year, or a force.
RateKind = Literal["q", "mu"]
Kind = Literal["inforce", "claims", "policies"]

KINDS: tuple[Kind, ...] = ("inforce", "claims", "policies")
UNKNOWN = "unknown"
ALL = "all"
ALL_BUT_DEATH = "all_but_death"
# The scenario in which nothing is varied.
CENTRAL = "central"
# The scenario for a cause with a separate delay, as in `cause_tpd`.
CAUSE_PREFIX = "cause_"

CATEGORIES: dict[str, tuple[str, ...]] = {
    "benefit_type": ("accelerated", "stand_alone", "life"),
    "sex": ("male", "female"),
    "smoker": ("non_smoker", "smoker", UNKNOWN),
    "sales_channel": ("bancassurer", "direct", "ifa", "other", UNKNOWN),
    "product_type": ("level_term", "decreasing_term", "other_term", "endowment", "whole_of_life", UNKNOWN),
    "policy_type": ("single", "joint", "dual", UNKNOWN),
}
CAUSES = (
    "cancer",
    "heart_attack",
    "stroke",
    "cabg",
    "multiple_sclerosis",
    "kidney_failure",
    "major_organ_transplant",
    "tpd",
    "death",
    "other",
    UNKNOWN,
)

# A standard table's rates, and a graduation, are for one such group at a time.
GROUP = ("benefit_type", "sex", "smoker")
# What is fixed for a life between censuses. Office, year, age and duration complete a cell.
SEGMENT = (*CATEGORIES, "sum_assured_band", "commencement_band")

# The years that the settings may name.
EARLIEST_YEAR, LATEST_YEAR = 1900, 2200
# No book loses more in a year, and a rate near 1 would scale prior exposure without limit.
HIGHEST_OFF_RATE = 0.6
# In years. Exposure to graduate is kept by single years of duration up to this.
LONGEST_GIVEN_SELECT_PERIOD = 10


def apart_from_totals(name: str) -> str:
    """A user's name for an office or a level, which must not be taken for the total of them all."""
    return f"{name} (so named)" if name == ALL else name
