"""From claims settled to claims diagnosed, by category: the Irish report's 4.4, and the CMI's slides of 2005."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, Ints, divide
from quadrennium.models.delay.bands import AGES, DURATIONS, band, levels
from quadrennium.models.vocabulary import ALL, SEGMENT, UNKNOWN

FACTORS = (ALL, "year", "office", *SEGMENT, "cause", "age", "duration")
# Fewer dated claims than this give a subset no separate pattern.
FEWEST_CLAIMS = 200
ADJUSTMENT = ["factor", "level", "measure", "settled", "diagnosed", "diagnosed_with_ibns", "adjustment"]
GROSSING_UP = ["factor", "level", "pattern", "settled", "diagnosed", "reserve", "grossing_up"]


@dataclass(frozen=True, eq=False)
class Cut:
    """The level of one factor for each claim (at its one date) and for each diagnosis, as positions in `names`."""

    factor: str
    names: list[str]
    of_claims: Ints
    of_diagnoses: Ints

    def claims_sum(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.of_claims, values, len(self.names)), dtype=float)

    def diagnoses_sum(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.of_diagnoses, values, len(self.names)), dtype=float)


def cuts(claims: pd.DataFrame, diagnoses: pd.DataFrame, own_factors: Sequence[str]) -> Iterator[Cut]:
    """`claims` have their age and duration at diagnosis. Year is of settlement for them, and of diagnosis after."""
    for factor in dict.fromkeys([*FACTORS, *own_factors]):
        if factor in ("year", "age", "duration"):
            values = np.concatenate([claims[factor], diagnoses[factor]])
            banded = values if factor == "year" else band(values, AGES if factor == "age" else DURATIONS)
            codes, names = pd.factorize(banded, sort=True)
            yield Cut(factor, [str(name) for name in names], codes[: len(claims)], codes[len(claims) :])
        elif factor == ALL or factor in claims:
            found = (
                [(ALL, np.arange(len(claims)))] if factor == ALL else levels(claims.fillna({factor: UNKNOWN}), factor)
            )
            codes = np.zeros(len(claims), dtype=np.int64)
            for code, (_, rows) in enumerate(found):
                codes[rows] = code
            yield Cut(factor, [name for name, _ in found], codes, codes[diagnoses["row"]])


def adjustments(cut: Cut, claims: pd.DataFrame, diagnoses: pd.DataFrame, measure: str) -> pd.DataFrame:
    size = np.ones(len(claims)) if measure == "lives" else claims["claim_amount"].to_numpy(float)
    sized = cut.claims_sum(~np.isnan(size)) + cut.diagnoses_sum(~np.isnan(size[diagnoses["row"]])) > 0
    size = np.nan_to_num(size)
    share = diagnoses["share"].to_numpy() * size[diagnoses["row"]]
    factor = diagnoses["chance_paid"] * diagnoses["to_ultimate" if measure == "lives" else "to_ultimate_amount"]
    developed, share = share * factor.to_numpy(), share * ~diagnoses["is_open"].to_numpy()
    settled = cut.claims_sum(size * claims["investigated"].to_numpy())
    diagnosed, ultimate = cut.diagnoses_sum(share), cut.diagnoses_sum(developed)
    columns = cut.factor, cut.names, measure, settled, diagnosed, ultimate, divide(ultimate, settled)
    return pd.DataFrame(dict(zip(ADJUSTMENT, columns, strict=True)))[
        sized & ((settled + diagnosed > 0) | (ultimate > 0))
    ]


def incremental_ratios(dated: pd.DataFrame) -> Floats:
    """Element k is claims settled k + 1 years after diagnosis over those settled the year before, NaN if none were.

    Unlike a link ratio it needs only those two years to be observed, so it can use diagnoses from before a window.
    """
    year = dated["developed"].to_numpy() // 12
    lag, value = year - dated["diagnosed"].to_numpy() // 12, dated["value"].to_numpy()
    size = max(lag.max(initial=0), 1) + 2
    later = np.bincount(lag, value * (year > dated["period_first_year"].to_numpy()), size)
    earlier = np.bincount(lag, value * (year < dated["period_last_year"].to_numpy()), size)
    return divide(later[1:], earlier[:-1])


def still_to_come(ratios: Floats) -> Floats:
    """Element k is the later settlements that follow each one made k years after diagnosis.

    The chain ends where the data does, but without the first two ratios it is unknown.
    """
    if np.isnan(ratios[0]) or (ratios[0] > 0 and np.isnan(ratios[1])):
        return np.full(len(ratios) + 1, np.nan)
    to_come = np.zeros(len(ratios) + 1)
    for lag in reversed(range(len(ratios))):
        to_come[lag] = np.nan_to_num(ratios[lag]) * (1 + to_come[lag + 1])
    return to_come


def grossing_up(cut: Cut, claims: pd.DataFrame, diagnoses: pd.DataFrame, dated: pd.DataFrame) -> pd.DataFrame:
    """Project each window's last year of settlements by incremental ratios, on the common pattern and each level's."""
    settled = cut.claims_sum(claims["investigated"].to_numpy(float))
    diagnosed = cut.diagnoses_sum(diagnoses["share"].to_numpy())
    latest = (claims["year"] == claims["window_last_year"]).to_numpy()[diagnoses["row"]]
    level, lag, share = (
        cut.of_diagnoses[latest],
        diagnoses["lag"].to_numpy()[latest],
        diagnoses["share"].to_numpy()[latest],
    )
    common = still_to_come(incremental_ratios(dated))
    rows = []
    for code in np.flatnonzero(settled + diagnosed > 0):
        patterns = {"common": common}
        if cut.factor not in (ALL, "year") and len(some := dated[cut.of_claims[dated.index] == code]) >= FEWEST_CLAIMS:
            patterns["own"] = still_to_come(incremental_ratios(some))
        for name, to_come in patterns.items():
            if not np.isnan(to_come[0]):
                reserve = share[level == code] @ to_come[np.minimum(lag[level == code], len(to_come) - 1)]
                factor = (diagnosed[code] + reserve) / settled[code] - 1 if settled[code] else np.nan
                rows.append((cut.factor, cut.names[code], name, settled[code], diagnosed[code], reserve, factor))
    return pd.DataFrame(rows, columns=GROSSING_UP)
