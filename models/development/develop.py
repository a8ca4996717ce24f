"""The steps of `develop_claims`, with the open claims and those of other kinds beside the settled ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.delay.model import DelayModel
from quadrennium.models.delay.sample import checked
from quadrennium.models.development import marts
from quadrennium.models.development.diagnosis import delays_by_duration, estimate_dates
from quadrennium.models.development.falls import fall_notes, find_falls
from quadrennium.models.development.later_days import LaterDays
from quadrennium.models.development.liability import Delays, liability, other_diagnoses
from quadrennium.models.development.other_claims import OtherClaims
from quadrennium.models.development.pooled import NEEDS_DELAY, Pooled
from quadrennium.models.development.reported import Notification, as_notified, fit_notification
from quadrennium.models.development.scenarios import Developer, Part
from quadrennium.models.development.settings import DevelopmentSettings
from quadrennium.models.development.spread import Diagnoses, Spread, cells_on
from quadrennium.models.development.triangles import whole_years
from quadrennium.models.pending.analysis import TOPIC
from quadrennium.models.tables import RateLookup
from quadrennium.models.vocabulary import CENTRAL, HIGHEST_OFF_RATE, AgeBasis

# A first link that adds this multiple has next to no claims to work on.
_UNSEEN_GAIN = 100
_OF_CLAIM = ["claim_id", "claim_amount", "is_open", "is_listed", "chance_paid", "chance_error"]


@dataclass(frozen=True)
class DevelopmentBasis:
    """The arguments of `develop_claims` that are not claims."""

    settings: DevelopmentSettings
    age_basis: AgeBasis
    first_year: int
    last_year: int
    rate: RateLookup | None = None
    factors: Sequence[str] = ()


def develop_register(
    claims: pd.DataFrame, register: OtherClaims, delay: Mapping[str, pd.DataFrame], basis: DevelopmentBasis
) -> Analysis:
    """`claims` are the settled ones in the results. They and the register's have an `off_rate`."""
    model, result = DelayModel(delay), marts.empty()
    if claims.empty:
        result.notes.append(Note(TOPIC, "There are no claims, so there are no development factors."))
        _liability(pd.DataFrame(), register, Delays(model, None, None), result)
        return result
    settled = register.beside(_prepared(claims, delay))
    claims, notification = _with_open_claims(settled, register, delay, basis, result)
    points = _points(claims, model, notification, basis, result)
    diagnoses = _spread(claims, points, model, notification, basis, result)
    cells = diagnoses.cells.join(claims[_OF_CLAIM], on="row").assign(held_up=0.0)

    pooled, is_open, is_listed = Pooled(settled, delay), cells["is_open"].to_numpy(), cells["is_listed"].to_numpy()
    marts.show_patterns(pooled, basis.settings.period, result)
    developer = Developer(diagnoses, ~is_open, model, pooled)
    of_settled, reported = Part(cells[~is_open], developer.by_scenario(), pooled, model.likely_drift), None
    if notification:
        of_notified = Developer(diagnoses, is_listed, notification.model, notification.pooled)
        reported = Part(
            cells[is_listed], of_notified.by_scenario(), notification.pooled, notification.model.likely_drift
        )
    parts = [of_settled.where(~of_settled.cells["is_listed"]), *([reported] if reported else [])]
    doubts = [message for part in parts if len(part.cells) or not reported for message in part.pooled.doubts()]
    if not is_listed.all() and (developer.central.gains[:, 0] > _UNSEEN_GAIN).any():
        doubts.append(
            "Hardly any claims of some causes are settled in their year of diagnosis, so the diagnosed basis and the "
            "reserve may lack the latest year's. The settled basis allows for that, and so would lists of open claims."
        )
    result.notes += [Note(TOPIC, message, seriousness="medium") for message in doubts]
    developed = marts.show_diagnoses(parts, list(of_settled.developed), result)
    valuation_year = basis.settings.run_off_year or min(basis.last_year, int(whole_years(settled)[1].max())) - 1
    marts.show_run_off(developer, valuation_year, result)
    if len(points) < len(claims):
        result.notes.append(_unplaced(len(claims) - len(points), basis.settings))
        return result

    def investigated(rows: pd.DataFrame) -> pd.Series:
        return rows["in_window"] & rows["year"].between(basis.first_year, basis.last_year)

    may_fall = ~claims["is_listed"] & (claims["window_last_year"] <= basis.last_year)
    of_settled = _allowing_for_falls(claims[may_fall], of_settled.where(investigated(of_settled.cells)), result)
    marts.show_reserves(of_settled, reported and reported.where(investigated(reported.cells)), result)
    is_counted = claims["year"].between(basis.first_year, basis.last_year) & ~claims["is_open"]
    claims = claims.assign(age=points["age"], duration=points["duration"], investigated=is_counted)
    marts.show_adjustments(claims, developed[investigated(developed)], pooled.dated, basis.factors, result)
    is_latest = claims["window_last_day"] == claims.groupby(["office", "portfolio"])["window_last_day"].transform("max")
    of_claims = claims.loc[is_latest, ["claim_type", "rated", "product_type", "notification_date"]]
    owed = developed.join(of_claims, "row", "inner")
    _liability(owed, register, Delays(model, pooled, notification), result)
    return result


def _prepared(claims: pd.DataFrame, delay: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    claims = checked(claims).sort_values("claim_id", ignore_index=True)
    claims["claim_amount"] = claims["claim_amount"].astype(float) if "claim_amount" in claims else np.nan
    sample = delay.get("delay_sample", pd.DataFrame()).reindex(columns=["claim_id", "undated_weight"])
    return claims.assign(stands_for=claims["claim_id"].map(sample.set_index("claim_id")["undated_weight"]).fillna(1.0))


def _with_open_claims(
    settled: pd.DataFrame,
    register: OtherClaims,
    delay: Mapping[str, pd.DataFrame],
    basis: DevelopmentBasis,
    result: Analysis,
) -> tuple[pd.DataFrame, Notification | None]:
    """Open claims are of use only with a delay to notification, for the claims that are not yet reported."""
    claims = register.with_open(settled)
    if claims["is_listed"].any() and not _settles_at_once(delay):
        notification = fit_notification(claims[claims["is_listed"]], delay)
        result.notes += register.notes(is_used=notification is not None, last_year=basis.last_year)
        if notification:
            return claims, notification
    return settled.assign(is_listed=False), None


def _settles_at_once(delay: Mapping[str, pd.DataFrame]) -> bool:
    return bool((delay["delay_basis"]["model"] == "none").any())


def _points(
    claims: pd.DataFrame,
    model: DelayModel,
    notification: Notification | None,
    basis: DevelopmentBasis,
    result: Analysis,
) -> pd.DataFrame:
    """The cell of each claim's one date of diagnosis, where it has one."""
    settled = claims[~claims["is_open"]]
    dates = result.marts["claim_dates"] = estimate_dates(settled, model, basis.settings)
    if basis.settings.missing_diagnosis == "by_duration":
        result.marts["delays_by_duration"] = delays_by_duration(settled)
    if notification and claims["is_open"].any():
        of_open = estimate_dates(as_notified(claims)[claims["is_open"]], notification.model, DevelopmentSettings())
        dates = pd.concat([dates, of_open])
    placed = dates["diagnosis_date"].notna()
    return cells_on(claims, np.flatnonzero(placed), dates["diagnosis_date"][placed], basis.age_basis)


def _spread(
    claims: pd.DataFrame,
    points: pd.DataFrame,
    model: DelayModel,
    notification: Notification | None,
    basis: DevelopmentBasis,
    result: Analysis,
) -> Diagnoses:
    if basis.settings.undated != "spread":
        return Diagnoses(points, [])
    undated = claims[claims["diagnosis_date"].isna()]
    if unknown := int(undated["off_rate"].isna().sum()):
        message = f"{unknown:,} undated claims are spread as if no policy went off, as their office has no off rate."
        result.notes.append(Note(TOPIC, f"{message} That dates them a little late."))
    undated = undated.assign(off_rate=undated["off_rate"].fillna(0).clip(-HIGHEST_OFF_RATE, HIGHEST_OFF_RATE))
    spreads, is_open = [], undated["is_open"]
    if model and not is_open.all():
        later = LaterDays(claims[~claims["is_open"]])
        spreads.append(Spread(undated[~is_open], model, basis.rate, basis.age_basis, later))
    if notification and is_open.any():
        spreads.append(Spread(as_notified(undated[is_open]), notification.model, basis.rate, basis.age_basis))
    diagnoses = Diagnoses(points, spreads)
    if stuck := diagnoses.unspread:
        reason = "the delay allows them no date" if model else f"there is no delay distribution. {NEEDS_DELAY}"
        result.notes.append(Note(TOPIC, f"{stuck:,} undated claims are not spread but kept at one date, as {reason}."))
    return diagnoses


def _unplaced(claims: int, settings: DevelopmentSettings) -> Note:
    remedy = 'Set missing_diagnosis = "fixed" under [development].'
    if settings.missing_diagnosis == "median":
        remedy = f'{NEEDS_DELAY}, or set missing_diagnosis = "fixed" under [development].'
    message = (
        f"{claims:,} claims have no diagnosis date, and the {settings.missing_diagnosis} rule has no "
        f"delay to estimate one from, so there are no reserves or adjustments. {remedy}"
    )
    return Note(TOPIC, message, seriousness="high")


def _allowing_for_falls(claims: pd.DataFrame, part: Part, result: Analysis) -> Part:
    """With `held_up`: the multiple of its reserve that each diagnosis would add if a fall were a backlog."""
    central, cells = part.developed[CENTRAL], part.cells.copy()
    to_come, falls = central.share * (central.to_ultimate["lives"] - 1), []
    for fall in find_falls(claims):
        rows = cells["row"].isin(fall.claims)
        if (reserve := to_come[rows].sum()) > 0:
            cells.loc[rows, "held_up"] = max(fall.unsettled - reserve, fall.pace.shortfall) / reserve
            falls.append(fall)
    result.notes += fall_notes(falls)
    return replace(part, cells=cells)


def _liability(developed: pd.DataFrame, register: OtherClaims, delays: Delays, result: Analysis) -> None:
    parts = [developed.assign(share=developed["share"] * developed["chance_paid"])] if len(developed) else []
    if len(register.others):
        others = register.others[~register.others["claim_id"].isin(developed.get("claim_id", ()))]
        is_listed = register.is_listed(others) & (delays.notification is not None)
        others = others.assign(is_listed=is_listed, to_ultimate=np.nan, to_ultimate_amount=np.nan)
        parts += [other_diagnoses(others, delays.model)] if len(others) else []
    if parts:
        result.marts["claims_owed"] = liability(pd.concat(parts), delays)
