"""What the days from notification to settlement say of a claim's whole delay."""

import math

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.delay.sample import days_from_notification

FEWEST_CLAIMS = 100
# Dated claims are banded by their delay, and by the share of it that came after notification.
CLAIMS_A_BAND, MOST_BANDS, SHARE_BANDS = 250, 10, 12
# Each band of delay is drawn towards all of them by so many notional claims.
NOTIONAL_CLAIMS = 6
# An office's dates of notification mean something else if its mean share is this far out, and beyond chance.
OTHER_SHARE, OTHER_ERRORS = 0.1, 3
# The same for an office with too few dated claims to tell, if its days from notification are out by this ratio.
OTHER_RATIO = 4
_FEWEST_OF_OFFICE = 10


class _Shares:
    """How the share of a delay that follows notification is distributed, in each band of delay."""

    def __init__(self, delays: Floats, later: Floats) -> None:
        bands = int(np.clip(len(delays) // CLAIMS_A_BAND, 1, MOST_BANDS))
        # The slowest claims differ most, so the last band is split again.
        self._delays = np.quantile(delays, [*(np.arange(1, bands) / bands), 1 - 0.3 / bands])
        # Whole days leave each share somewhere in a range.
        low, high = later / (delays + 1), (later + 1) / (delays + 1)
        self._edges = np.unique([0, *np.quantile((low + high) / 2, np.arange(1, SHARE_BANDS) / SHARE_BANDS), 1])
        below = np.clip((self._edges - low[:, None]) / (high - low)[:, None], 0, 1)
        totals = np.tile(NOTIONAL_CLAIMS * below.mean(axis=0), (len(self._delays) + 1, 1))
        np.add.at(totals, np.searchsorted(self._delays, delays), below)
        self._below = totals / totals[:, -1:]

    def chance(self, delays: Floats, later: Floats) -> Floats:
        chances, bands = np.zeros(len(delays)), np.searchsorted(self._delays, delays)
        for band, below in enumerate(self._below):
            rows = bands == band
            low, high = (np.interp((later[rows] + end) / (delays[rows] + 1), self._edges, below) for end in (0, 1))
            chances[rows] = high - low
        return chances


class LaterDays:
    """The chance of a claim's days from notification, given its delay. That does not depend on the window."""

    def __init__(self, claims: pd.DataFrame) -> None:
        claims = claims[["office"]].assign(
            later=days_from_notification(claims), delay=(claims["settlement_date"] - claims["diagnosis_date"]).dt.days
        )
        # A claim may be notified before its diagnosis is confirmed.
        dated = claims.dropna().assign(later=lambda each: each["later"].clip(upper=each["delay"]))
        dated = dated.assign(share=(dated["later"] + 0.5) / (dated["delay"] + 1))
        self._of_office: dict[str, _Shares] = {}
        if len(dated) < FEWEST_CLAIMS:
            return
        usual = [str(office) for office, own in claims.groupby("office") if not _differs(own, dated, str(office))]
        others = [[office] for office in sorted(set(claims["office"]) - set(usual))]
        for offices in (usual, *others):
            if len(some := dated[dated["office"].isin(offices)]) >= FEWEST_CLAIMS:
                shares = _Shares(some["delay"].to_numpy(float), some["later"].to_numpy(float))
                self._of_office |= dict.fromkeys(offices, shares)

    def known(self, claims: pd.DataFrame) -> Floats:
        """Each claim's days from notification, or NaN if they say nothing."""
        return np.asarray(days_from_notification(claims).where(claims["office"].isin(self._of_office)), dtype=float)

    def chances(self, offices: pd.Series, owner: Ints, delays: Floats, later: Floats) -> Floats:
        """For each delay of the claim at its position in `owner`. It is 1 where `later` is NaN."""
        chances = np.ones(len(owner))
        for shares in dict.fromkeys(self._of_office.values()):
            members = offices.isin([office for office, used in self._of_office.items() if used is shares])
            rows = members.to_numpy()[owner] & ~np.isnan(later)
            chances[rows] = shares.chance(delays[rows], later[rows])
        return chances


def _differs(own: pd.DataFrame, dated: pd.DataFrame, office: str) -> bool:
    shares = dated.loc[dated["office"] == office, "share"]
    if len(shares) < _FEWEST_OF_OFFICE:
        return not abs(np.log1p(own["later"]).mean() - np.log1p(dated["later"]).mean()) < math.log(OTHER_RATIO)
    gap = abs(shares.mean() - dated.groupby("office")["share"].transform("mean").median())
    return bool(gap > max(OTHER_SHARE, OTHER_ERRORS * dated["share"].std() / math.sqrt(len(shares))))
