"""The make-up of the market: its offices, who buys, and the volumes and effects that meet a size's targets."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from quadrennium.models.arrays import Floats
from quadrennium.models.bands import Bands
from quadrennium.models.simulation.settings import Overrides, Size
from quadrennium.models.simulation.truth import ULTIMATE, TrueDelay, TrueOffice, Truth, cause_forces

FIRST_SALES_YEAR, FIRST_YEAR, LAST_YEAR = 1991, 2003, 2006

JOINT_SHARE = 0.35
MALE_SHARE = 0.54  # of single lives; a joint policy covers one of each sex
SMOKER_SHARE = 0.22
STAND_ALONE_SHARE = 0.12
YOUNGEST_ENTRY, OLDEST_ENTRY = 18, 62
MEDIAN_SUM_ASSURED, SUM_ASSURED_SIGMA, SUM_ASSURED_STEP = 60_000, 0.7, 100
SUM_ASSURED_LIMITS = (5_000, 500_000)
BANDS = Bands.model_validate({"sum_assured": (25_000, 75_000, 125_000)}).bandings()["sum_assured_band"]
# The shape of CMI Working Paper 89, where the lowest band is the lightest.
BAND_EFFECTS = (0.88, 1.0, 1.04, 1.04)
# Share of lives, and effect.
OCCUPATIONS = {"professional": (0.35, 0.85), "clerical": (0.40, 1.0), "manual": (0.25, 1.25)}


@dataclass(frozen=True)
class _Target:
    offices: int
    life_years: int
    mean_entry_age: float


# The small market is older, so that few rows give enough claims.
TARGETS: dict[Size, _Target] = {
    "small": _Target(5, 480_000, 48.0),
    "cmi": _Target(15, 10_000_000, 37.5),
    "market": _Target(15, 100_000_000, 37.5),
}

# Made-up name, relative sales, effect, lapse rate, tendency to omit diagnosis dates, first and last year.
OFFICES = (
    ("Morzanth", 25, 0.96, 0.105, -0.3, 2003, 2006),
    ("Corvazel", 22, 1.12, 0.120, 0.6, 2003, 2006),
    ("Jorvexa", 21, 0.84, 0.090, -0.9, 2003, 2006),
    ("Aldrevox", 18, 1.05, 0.110, 0.9, 2004, 2006),
    ("Hesvorne", 17, 1.10, 0.125, 0.0, 2003, 2005),
    ("Orzwick", 15, 0.92, 0.095, -0.6, 2003, 2006),
    ("Dunmerix", 13, 1.02, 0.115, 0.3, 2003, 2006),
    ("Kelzmoor", 11, 0.88, 0.100, 0.8, 2003, 2006),
    ("Fenzarro", 9, 1.15, 0.125, -0.8, 2005, 2006),
    ("Brenquova", 8, 0.98, 0.090, 0.1, 2003, 2006),
    ("Nolvique", 7, 1.08, 0.110, -0.4, 2003, 2004),
    ("Galdrune", 6, 0.90, 0.120, 0.5, 2003, 2006),
    ("Lumbrevia", 5, 1.04, 0.100, -0.1, 2004, 2006),
    ("Elthovar", 4, 0.94, 0.115, 0.7, 2003, 2006),
    ("Ivrelock", 3, 1.10, 0.095, -0.7, 2003, 2006),
)
# Offices take these in turn. They overlap widely, so a model can tell office from channel and product.
CHANNEL_MIXES = (
    {"bancassurer": 0.40, "ifa": 0.40, "direct": 0.20},
    {"bancassurer": 0.45, "ifa": 0.55},
    {"bancassurer": 0.40, "ifa": 0.35, "direct": 0.25},
    {"bancassurer": 0.35, "ifa": 0.40, "direct": 0.25},
)
PRODUCT_MIXES = (
    {"level_term": 0.40, "decreasing_term": 0.45, "whole_of_life": 0.15},
    {"level_term": 0.35, "decreasing_term": 0.50, "whole_of_life": 0.15},
    {"level_term": 0.45, "decreasing_term": 0.55},
)


def entry_age_shape(mean_entry_age: float) -> tuple[float, float]:
    """The parameters of the beta distribution of entry ages between the youngest and the oldest."""
    mean = (mean_entry_age - YOUNGEST_ENTRY) / (OLDEST_ENTRY - YOUNGEST_ENTRY)
    return 6.5 * mean, 6.5 * (1 - mean)


def sales_by_day(days: int, growth: float) -> Floats:
    """The share of all sales made on each day."""
    sales = (1 + growth) ** (np.arange(days) / 365.25)
    return np.asarray(sales / sales.sum())


def design(size: Size, seed: int, overrides: Overrides) -> Truth:
    target = TARGETS[size]
    names, *numbers = zip(*OFFICES[: overrides.offices or target.offices], strict=True)
    sales, effect, lapse, undated, first, last = (np.array(column) for column in numbers)

    life_years, claims = sales * _per_policy_sold(target.mean_entry_age, overrides.sales_growth, lapse, first, last)
    sold = sales * target.life_years * overrides.scale / life_years.sum()
    # The spread shrinks towards shares of 0 and 1, so that those are met exactly.
    spread = 0.5 * min(overrides.undated_share, 1 - overrides.undated_share)
    undated = overrides.undated_share + spread * (undated - np.average(undated, weights=claims * effect))
    heavy = effect > np.average(effect, weights=claims)

    def normalised(levels: tuple[str, ...], effects: Floats, weights: Floats) -> dict[str, float]:
        effects = effects / np.average(effects, weights=weights) if overrides.effects else np.ones(len(levels))
        return dict(zip(levels, effects.tolist(), strict=True))

    # Sum assured and occupation are drawn independently of all else, so their shares of lives are their weights.
    below = ndtr(np.log((np.array(BANDS.tops) + SUM_ASSURED_STEP / 2) / MEDIAN_SUM_ASSURED) / SUM_ASSURED_SIGMA)
    band_shares = np.diff(below, prepend=0, append=1)
    occupation_shares, occupation_effects = np.array(list(OCCUPATIONS.values())).T
    return Truth(
        size=size,
        seed=seed,
        overrides=overrides.model_dump(mode="json"),
        first_year=FIRST_YEAR,
        last_year=LAST_YEAR,
        first_sales_year=FIRST_SALES_YEAR,
        sales_growth=overrides.sales_growth,
        mean_entry_age=target.mean_entry_age,
        sum_assured_edges=BANDS.tops,
        delay=TrueDelay(
            by_office=dict(zip(names, overrides.office_delays, strict=False)),
            by_cause=dict(overrides.cause_delays),
            first_year=overrides.first_year_delay,
            drift=overrides.delay_drift,
        ),
        offices=tuple(
            TrueOffice(
                name=name,
                first_year=int(first[i]),
                last_year=int(last[i]),
                policies_sold=round(sold[i]),
                lapse_rate=float(lapse[i]),
                undated_share=float(undated[i]),
                sales_channels=_channels(i, bool(heavy[i]), overrides.channel_confounding),
                product_types=dict(PRODUCT_MIXES[i % len(PRODUCT_MIXES)]),
            )
            for i, name in enumerate(names)
        ),
        effects={
            "office": normalised(names, effect, claims),
            "sum_assured_band": normalised(BANDS.labels, np.array(BAND_EFFECTS), band_shares),
            "occupation_class": normalised(tuple(OCCUPATIONS), occupation_effects, occupation_shares),
        },
    )


def _channels(office: int, heavy: bool, confounding: float) -> dict[str, float]:
    home = "bancassurer" if heavy else "ifa"
    mix = CHANNEL_MIXES[office % len(CHANNEL_MIXES)]
    return {channel: (1 - confounding) * share + confounding * (channel == home) for channel, share in mix.items()}


def _per_policy_sold(mean_entry_age: float, growth: float, lapse: Floats, first: Floats, last: Floats) -> Floats:
    """Each office's life-years and claims in its complete years, and claims only up to a common multiple.

    Monthly steps, with one group's force, are ample: the result sets volumes and weights offices against each other.
    """
    months = 12 * (LAST_YEAR + 1 - FIRST_SALES_YEAR)
    sales = sales_by_day(months * 30, (1 + growth) ** (365.25 / 360) - 1).reshape(months, 30).sum(axis=1)
    years_in_force = np.arange(months) / 12
    duration = years_in_force.astype(int)
    force = cause_forces()[0, 0, 0].sum(axis=-1)[int(mean_entry_age) + duration, np.minimum(duration, ULTIMATE)]
    year = FIRST_SALES_YEAR + duration
    totals = []
    for office_lapse, office_first, office_last in zip(lapse, first, last, strict=True):
        exposure = (1 + JOINT_SHARE) * (1 - office_lapse - force) ** years_in_force / 12
        exposure[0] /= 2  # the month of sale
        observed = (year >= office_first) & (year <= office_last)
        totals.append(
            [np.convolve(sales, by_month)[:months][observed].sum() for by_month in (exposure, exposure * force)]
        )
    return np.array(totals).T
