"""A fall in the latest settlements, where no list of open claims says whether it is a backlog."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import exprel

from quadrennium.models.analysis import Note
from quadrennium.models.delay.distribution import DAYS_A_YEAR
from quadrennium.models.delay.ratio import DAYS_A_MONTH
from quadrennium.models.delay.sample import WINDOW_DAYS, days_between
from quadrennium.models.delay.settings import ROUNDED_Z95
from quadrennium.models.delay.windows import BACKLOG
from quadrennium.models.pending.pace import Pace, fall_in, settled_by_month

# Windows of so many days are tested together too.
_POOLED_DAYS = 547


@dataclass(frozen=True, eq=False)
class Fall:
    """The `claims` (their index) whose settlements fell, and the most that may be unsettled if that is a backlog."""

    office: str | None
    claims: pd.Index
    pace: Pace
    unsettled: float


def find_falls(claims: pd.DataFrame) -> list[Fall]:
    """In all the windows that end last, or else in any one office's."""
    if claims.empty:
        return []
    is_long = days_between(claims["window_first_day"], claims["window_last_day"]) >= _POOLED_DAYS
    pool = claims[is_long & (claims["window_last_day"] == claims["window_last_day"].max())]
    windows = claims.groupby(["office", *WINDOW_DAYS])
    falls = [fall for (office, *_), own in windows if (fall := _fall(str(office), own, windows.ngroups))]
    if pool["office"].nunique() > 1 and (pooled := _fall(None, pool, 1)):
        rest = pool[~pool["office"].isin([fall.office for fall in falls])]
        if rest.empty or _fall(None, rest, 1):
            return [pooled, *(fall for fall in falls if fall.claims.intersection(pool.index).empty)]
    return falls


def _fall(office: str | None, claims: pd.DataFrame, tests: int) -> Fall | None:
    found, last_day = fall_in(settled_by_month(claims), tests), claims["window_last_day"].max()
    if not found:
        return None
    # Had nothing been held up, the claims unsettled would be the flow times the mean wait (Little's law, with growth).
    before = claims[claims["settlement_date"] < last_day - pd.Timedelta(days=found.months * DAYS_A_MONTH)]
    years = (before["settlement_date"] - before["diagnosis_date"]).dt.days.dropna().to_numpy(float) / DAYS_A_YEAR
    usual = found.final_rate * np.mean(years * exprel(found.growth * years)) if len(years) else 0.0
    return Fall(office, claims.index, found, usual + found.shortfall + ROUNDED_Z95 * found.error)


def fall_notes(falls: list[Fall]) -> Iterator[Note]:
    meaning = (
        "That is a backlog, or missing data. If it is a backlog, A/E and the reserve are too low, and the reserve's "
        "upper limit allows for that. A list of the open claims would tell."
    )
    for fall in falls:
        whose = "Settlements" if fall.office is None else "This office's settlements"
        size = f"{fall.pace.shortfall / fall.pace.expected:.0%} below their trend in the last {fall.pace.months} months"
        yield Note(BACKLOG, f"{whose} were {size}. {meaning}", fall.office, "high")
    if falls and all(fall.office for fall in falls):
        yield Note(BACKLOG, f"Some of the latest settlements are well below their trend. {meaning}", seriousness="high")
