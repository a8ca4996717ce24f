"""The delay that the results use, in words. They are read from its marts, since the claims may overrule a setting."""

from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.marts import Row
from quadrennium.assets.reports.words import label, listed
from quadrennium.models.delay.distribution import FLEXIBLE
from quadrennium.models.delay.model_fit import FACTOR_NAMES
from quadrennium.models.vocabulary import ALL, CENTRAL

TERMS = "from marts.delay_terms where in_use"
_CURVES = "select office, benefit_type, subset, model, line_from_day, last_day from marts.{} where scenario = '{}'"


def _curves(view: View) -> list[Row]:
    rows = view.marts.rows
    return rows(_CURVES.format("delay_shapes", CENTRAL)) or rows(_CURVES.format("delay_basis", CENTRAL))


def common_curve(view: View) -> Row | None:
    """The curve of all business that has none of its own. None if the claims gave no delay."""
    return next((row for row in _curves(view) if (row["office"], row["benefit_type"]) == (None, ALL)), None)


def _own_curves(view: View) -> dict[str, str]:
    """Each factor that has them, with its sentence."""
    curves, found = _curves(view), {}
    if any(row["office"] is not None for row in curves):
        found["office"] = "An office with enough claims has its own curve."
    if view.marts.rows("select cause from marts.delay_cause_shapes"):
        found["cause"] = "Some causes have their own curve."
    if any(row["benefit_type"] != ALL for row in curves):
        found["benefit type"] = "Stand-alone business has its own curve, fitted without deaths."
    return found


def stretched_by(view: View) -> list[str]:
    chosen = {row["factor"] for row in view.marts.rows(TERMS)}
    return [name for factor, name in FACTOR_NAMES.items() if factor in chosen]


def varies_by(view: View) -> str:
    """All that it varies by, as a sentence lists them, or nothing if there is one delay."""
    names = dict.fromkeys([*stretched_by(view), *_own_curves(view)])
    return listed(names) if names else ""


def described(view: View, curve: Row) -> str:
    """Sentences on the common curve, and on what departs from it."""
    shape = "a curve of flexible shape" if curve["model"] == FLEXIBLE else f"a {_family(curve['model'])} curve"
    if stretches := stretched_by(view):
        use = f"{shape}, stretched for each claim's {listed(stretches)}"
    else:
        use = shape if _own_curves(view) else f"{shape}, the same for every office, cause and year"
    return " ".join([f"The results use {use}.", *_own_curves(view).values()])


def _family(model: str) -> str:
    return model if model == "lognormal" else label(model)


def tail(curve: Row) -> str:
    has_line = curve["model"] != FLEXIBLE and curve["line_from_day"] < curve["last_day"]
    line = f" in a straight line from day {curve['line_from_day']:,}" * has_line
    return f"It runs{line} to day {curve['last_day']:,}, when every claim is settled."


def has_undated_scenarios(view: View) -> bool:
    """A delay that is given has no scenario but the central one."""
    return bool(view.marts.rows(f"select 1 from marts.delay_basis where scenario != '{CENTRAL}' limit 1"))


def undated_differ(view: View) -> bool:
    """If so, dated claims are weighted to stand for the undated ones in the fit."""
    return bool(view.marts.rows("select 1 from marts.undated_delays where ratio_in_use != 1 limit 1"))


def undated_pace(view: View) -> str:
    """A sentence on how fast claims with no date of diagnosis are taken to settle."""
    if undated_differ(view):
        return "Claims with no date of diagnosis are taken to settle at the pace that their dates of notification show."
    return "Claims with no date of diagnosis are taken to settle at the same pace as the rest."
