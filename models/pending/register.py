"""One row for each claim, from files that may list it as pending year after year and then as paid or declined."""

import numpy as np
import pandas as pd

from quadrennium.models.dates import new_year

_PERSON = ["office", "sex", "date_of_birth", "commencement_date"]
_POLICY = ["office", "policy_id"]
_COMPARED = ["claim_id", "status", "claim_type", "life", "file_last_year", "diagnosis_date", "notification_date"]
# A claim that was open on an earlier list, and that no later file mentions.
DROPPED = "dropped"


def latest_rows(claims: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """Each claim's last word, and by office how many of its earlier lists' claims were heard of again."""
    repeated = claims["claim_id"].isin(_repeated(claims))
    is_earlier = claims["file_last_year"] < claims.groupby("office")["file_last_year"].transform("max")
    is_pending = claims["status"] == "pending"
    # An office may list each open claim just once. Then it must say when one is declined, or they would pile up.
    is_old = claims["notification_date"].dt.year < claims["file_first_year"]
    relists = (is_pending & ~is_earlier & is_old).groupby(claims["office"]).transform("any")
    sends_declined = (claims["status"] == "declined").groupby(claims["office"]).transform("any")
    status = claims["status"].mask(is_pending & is_earlier & (relists | ~sends_declined), DROPPED)
    heard_of = (repeated & is_pending & is_earlier).groupby(claims["office"]).sum()
    return claims.assign(status=status)[~repeated], heard_of


def _repeated(claims: pd.DataFrame) -> list[int]:
    """The unpaid rows that another row supersedes."""
    found = []
    for key in (_POLICY, _PERSON):
        rows = claims.dropna(subset=key)[[*key, *_COMPARED]]
        pairs = rows[rows["status"] != "paid"].merge(rows, on=key, suffixes=("", "_other"))

        def same(name: str, pairs: pd.DataFrame = pairs) -> pd.Series:
            return pairs[name] == pairs[f"{name}_other"]

        same_life = same("life") | pairs[["life", "life_other"]].isna().any(axis=1)
        same_date, is_pending = same("notification_date") | same("diagnosis_date"), pairs["status"] == "pending"
        is_later = pairs["file_last_year_other"] > pairs["file_last_year"]
        superseded = is_later & same_date & (is_pending | same("claim_type"))
        # One life may claim on several policies on one day, so only a policy's number can tell more.
        if key == _POLICY:
            is_new = pairs["notification_date_other"].to_numpy() >= new_year(pairs["file_last_year"] + 1)
            superseded |= is_later & is_pending & same("claim_type") & ~is_new
            is_again = same("file_last_year") & (pairs["claim_id_other"] > pairs["claim_id"])
            is_decided = (pairs["status_other"] == "paid") | (
                (pairs["status_other"] == "declined") & same("file_last_year")
            )
            superseded |= is_pending & same("claim_type") & same_date & (is_again | is_decided)
        found += pairs.loc[same_life & superseded, "claim_id"].tolist()
    return found


def with_notification(claims: pd.DataFrame) -> pd.DataFrame:
    """With a day `notified` for each. With no date, it lies midway between the claim's other dates or its file's."""
    is_paid = claims["status"] == "paid"
    start_of_file, end_of_file = new_year(claims["file_first_year"]), new_year(claims["file_last_year"] + 1) - 1
    latest = claims["settlement_date"].where(is_paid, np.minimum(end_of_file, claims["window_last_day"].to_numpy()))
    usual = (claims["settlement_date"] - claims["notification_date"])[is_paid].median()
    usual = pd.Timedelta(0) if pd.isna(usual) else usual
    earliest = claims["diagnosis_date"].fillna((latest - 2 * usual).mask(claims["status"] == "declined", start_of_file))
    # An unpaid claim that was diagnosed long ago was probably notified long ago too.
    wait = (latest - earliest).mask(latest < earliest, pd.Timedelta(0)) / 2
    guess = earliest + wait.where(is_paid | claims["diagnosis_date"].isna(), wait.clip(upper=usual))
    return claims.assign(notified=claims["notification_date"].fillna(guess.dt.floor("D")).astype("datetime64[s]"))


def amounts_or_means(claims: pd.DataFrame) -> pd.Series:
    """A claim with no amount takes the mean of its office's claims of its type."""
    amounts = claims["claim_amount"].astype(float)
    return amounts.fillna(amounts.groupby([claims["office"], claims["claim_type"]]).transform("mean"))
