"""The claims beyond those that are settled and in the results: the open, and those of other kinds and lives."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from quadrennium.models.analysis import Note
from quadrennium.models.arrays import divide
from quadrennium.models.delay.sample import DATES, WINDOW_DAYS
from quadrennium.models.delay.windows import BACKLOG
from quadrennium.models.pending.analysis import TOPIC
from quadrennium.models.pending.lists import GOOD
from quadrennium.models.vocabulary import UNKNOWN

# The topic of the note that moves the headline to the diagnosed basis.
HEADLINE = "headline"
_SETTLED = {"is_open": False, "chance_paid": 1.0, "chance_error": 0.0}


class OtherClaims:
    """From the claims that `analyse_open_claims` takes, and its marts. `in_results` marks those that count if paid.

    Attributes:
        others: The open claims, and the paid ones that are in no result. An open claim's `settlement_date` is the day
            of its notification.
        lists: The rows of `open_claim_lists` that can be relied on, by office.
    """

    def __init__(self, claims: pd.DataFrame | None = None, pending: Mapping[str, pd.DataFrame] | None = None) -> None:
        self.others, self.lists, self._rated = pd.DataFrame(), pd.DataFrame(columns=["last_day", "verdict"]), set()
        if claims is None or claims.empty:
            return
        dates = ["date_of_birth", "commencement_date", *DATES, *WINDOW_DAYS]
        claims = claims.astype(dict.fromkeys(dates, "datetime64[s]")).assign(**_SETTLED)
        self._rated = set(claims.loc[claims["rated"], "claim_id"])
        in_window = claims["settlement_date"].between(claims["window_first_day"], claims["window_last_day"])
        self.others = claims[(claims["status"] == "paid") & in_window & ~claims["in_results"]]
        if pending and len(lists := pending.get("open_claim_lists", pd.DataFrame())):
            lists = lists.set_index("office")
            self.lists = lists[lists["verdict"].isin(GOOD)]
            listed = pending["open_claims"][["claim_id", "days_open", "chance_paid", "claim_amount"]]
            found = claims.drop(columns=["chance_paid", "claim_amount"]).merge(listed)
            errors = pd.Series(divide(lists["payable_error"], lists["payable_claims"]), lists.index)
            found = found.assign(
                is_open=True,
                chance_error=found["office"].map(errors).fillna(0),
                settlement_date=found["window_last_day"] - pd.to_timedelta(found["days_open"], unit="D"),
                year=found["window_last_year"],
            )
            self.others = pd.concat([self.others, found], ignore_index=True)

    def beside(self, settled: pd.DataFrame) -> pd.DataFrame:
        """The settled claims in the results, with what the others say of themselves."""
        product = settled.get("product_type", UNKNOWN)
        return settled.assign(
            **_SETTLED, claim_type="full", rated=settled["claim_id"].isin(self._rated), product_type=product
        )

    def is_listed(self, claims: pd.DataFrame) -> pd.Series:
        """Whether each claim's window ends with a list that can be relied on."""
        return _ends_with(claims, self.lists)

    def with_open(self, settled: pd.DataFrame) -> pd.DataFrame:
        """The settled claims and then the open ones that may count with them, each with `is_listed`."""
        found = self.others
        if len(found):
            found = found[found["is_open"] & found["in_results"] & self.is_listed(found)].sort_values("claim_id")
            found = found.assign(stands_for=1.0).reindex(columns=settled.columns)
        claims = pd.concat([settled, found.astype(settled.dtypes)], ignore_index=True) if len(found) else settled
        return claims.assign(is_listed=self.is_listed(claims))

    def notes(self, *, is_used: bool, last_year: int) -> Iterator[Note]:
        if not is_used:
            message = "Too few claims have dates of diagnosis and notification to use this office's open claims."
            yield from (Note(TOPIC, message, str(office), "medium") for office in self.lists.index)
            return
        message = (
            "Where an office lists its open claims, its reserve is those claims times their chance of being paid, "
            "with the claims not yet reported. The diagnosed basis, the GLM and the graduation count them."
        )
        yield Note(TOPIC, message)
        slowed = self.lists[
            (self.lists["verdict"] == BACKLOG) & (pd.DatetimeIndex(self.lists["last_day"]).year <= last_year)
        ]
        for office, ratio in (slowed["payable_claims"] / slowed["usual_claims"]).items():
            message = (
                f"This office has a backlog: {np.minimum(ratio, 99):.1f} times as many claims are open as its usual"
            )
            yield Note(BACKLOG, f"{message} time to settle would leave.", str(office), "medium")
        if len(slowed):
            message = (
                "Open claims show a backlog: settlement has slowed, so the settled and released bases are too low. "
                "The headline is on the diagnosed basis, which counts the open claims."
            )
            yield Note(HEADLINE, message, seriousness="high")


def with_backlogs(claims: pd.DataFrame, lists: pd.DataFrame) -> pd.DataFrame:
    """Marks the claims settled in the last year of a backlog, unless they are all that their window has."""
    if lists.empty or claims.empty:
        return claims
    is_last = (claims["year"] == claims["window_last_year"]) & (claims["year"] > claims["window_first_year"])
    return claims.assign(
        **{BACKLOG: is_last & _ends_with(claims, lists[lists["verdict"] == BACKLOG].set_index("office"))}
    )


def _ends_with(claims: pd.DataFrame, lists: pd.DataFrame) -> pd.Series:
    last_days = lists["last_day"].astype("datetime64[s]").reindex(claims["office"]).to_numpy()
    return claims["window_last_day"].astype("datetime64[s]") == last_days
