"""The assumptions actually in force, and the rules of confidentiality."""

from collections.abc import Iterator

from quadrennium.assets.reports.disclosure.sections.basis import basis_in_words
from quadrennium.assets.reports.disclosure.sections.delay import central_fit, origin
from quadrennium.assets.reports.disclosure.sections.delay_in_use import (
    common_curve,
    described,
    tail,
    undated_pace,
    varies_by,
)
from quadrennium.assets.reports.disclosure.sections.graduation import graduations
from quadrennium.assets.reports.disclosure.sections.liability import counts_open_claims
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Points, Section, Table, Text
from quadrennium.assets.reports.marts import CLAIMS
from quadrennium.assets.reports.words import counted, listed

# A subject, and what is assumed about it.
Assumptions = Iterator[tuple[str, str]]
_PER_POLICY = """
    select distinct policies_submission_id is not null as per_policy from marts.office_years where status = 'complete'
"""
_WITH_LAPSES = "from marts.settings where setting = 'exposure.new_business_lapses' and value = 'true'"
_OBSERVED_DATES = "from marts.settings where regexp_matches(setting, '[.]observed_(from|to)$') and value != 'null'"
_MOVING_COVER = """
    from marts.settings where regexp_matches(setting, '[.](decreasing|indexation)_rate$') and value != 'null'
"""
_ROUTES = {
    "likelihood": "the claims as they were observed",
    "diagnosed": "the claims diagnosed, with the unsettled ones estimated",
    "settled": "the claims settled, against a base table",
}


def _delayed(view: View) -> bool:
    return view.settings.delay.model != "none"


def _exposure(view: View) -> Assumptions:
    age_basis = view.settings.investigation.age_basis
    yield "Age", f"Age {age_basis} birthday. Duration is completed years since commencement."
    if view.marts.rows(_PER_POLICY, per_policy=False):
        unseen = "are allowed for at the off rate of recent business"
        yield (
            "Exposure from censuses",
            "Exits are spread evenly over the year. Policies that start and end between two censuses "
            f"{unseen if view.marts.rows(_WITH_LAPSES) else 'are not seen'}, "
            "and exposure does not stop at diagnosis.",
        )
    if view.marts.rows(_PER_POLICY, per_policy=True):
        yield "Exposure from policies", "Each life counts from its entry to its exit, both days included."
    if view.marts.rows(_OBSERVED_DATES):
        yield "Part years", "Exposure and claims count only between the observed dates that the settings give."
    found = view.marts.rows("select distinct off_rate_source from marts.prior_off_rates")
    if _delayed(view) and (sources := {row["off_rate_source"] for row in found}):
        rates = view.settings.off_rates.items()
        given = [f"{rate:.1%} ({'by default' if key == 'default' else key})" for key, rate in rates]
        ways = [f"given in the settings: {listed(given)}"] if "given" in sources else []
        ways += ["measured in each office's first year"] * (sources != {"given"})
        yield (
            "Earlier exposure",
            f"Exposure before an office's first census is rebuilt with off rates {', and otherwise '.join(ways)}.",
        )


def _claims(view: View) -> Assumptions:
    if view.kinds:
        credit = " AC04 is from CMI Working Paper 58, © Institute and Faculty of Actuaries."
        yield (
            "Expected claims",
            " ".join([f"Exposure times the rates of {view.table}.", *basis_in_words(view)])
            + " Ages beyond the table take the nearest age's rate. "
            "Business with no rate is left out of actual and expected alike."
            + credit
            * (view.settings.table.is_built_in),
        )
    of_open = "Open claims are left out too."
    if counts_open_claims(view):
        of_open = (
            "Where an office lists its open claims, they count on the diagnosed basis, by their chance of being paid."
        )
    yield "Claims counted", f"Children's, partial and declined claims are left out of A/E. {of_open}"
    if view.settings.investigation.include_rated:
        rule = "Those with a loading count, with expected claims raised by it, but not in the graduated or crude rates."
        yield "Rated lives", f"{rule} The rest are left out."
    else:
        yield "Rated lives", "They are left out, with their claims."
    if view.marts.rows(_MOVING_COVER):
        at = "current amount" if view.settings.bands.sum_assured_at == "current" else "amount at commencement"
        yield ("Cover that moves", f"Sums assured move at the settings' rates, and are banded by their {at}.")


def _delay(view: View) -> Assumptions:
    curve = common_curve(view)
    if not _delayed(view):
        yield "Delay", "None: claims are taken to be settled on the day of diagnosis."
    elif not curve:
        yield "Delay", "No distribution could be fitted, so there are no results on the settled basis."
    else:
        fit = central_fit(view)
        claims = counted(view.rounded(fit["claims"]), "claim") if fit and fit["claims"] else "the claims"
        source = "It is given in the settings." if curve["subset"] == "given" else f"It is fitted to {claims}."
        yield "Delay", " ".join([described(view, curve), origin(view) or source, tail(curve)])


def _dates(view: View) -> Assumptions:
    settings = view.settings.development
    if view.marts.rows(f"select 1 from {CLAIMS} where diagnosis_date_source != 'actual' limit 1"):
        rule = {
            "median": "the date of settlement less the median delay",
            "fixed": f"{settings.settlement_days} days before settlement, "
            f"or if that has no date, {settings.notification_days} days before notification",
            "by_duration": "the date of settlement less the mean delay for its duration",
        }[settings.missing_diagnosis]
        text = f"Taken as {rule}, and never before commencement."
        if not _delayed(view) and settings.missing_diagnosis == "median":
            text = "Taken as the date of settlement."
        elif not common_curve(view) and settings.missing_diagnosis == "median":
            text = "They cannot be estimated, as there is no distribution of the delay."
        elif _delayed(view) and common_curve(view) and settings.undated == "spread":
            text += " For the diagnosed basis the claim is shared among its possible dates."
        yield "Missing dates of diagnosis", text
    if view.marts.rows(f"select 1 from {CLAIMS} where settlement_date_source != 'actual' limit 1"):
        yield (
            "Missing dates of settlement",
            "Taken as 1 July of the file's year, or the claim's latest other date if that is later.",
        )


def _models(view: View) -> Assumptions:
    if "diagnosed" in view.bases and _delayed(view):
        by = varies_by(view)
        pattern = (
            f"The delay model shares out one pattern of development by {by}."
            if by
            else "Every office follows one pattern of development."
        )
        counted_too = " Where open claims are counted, only those not yet reported are estimated."
        yield "Unsettled claims", f"{pattern} {undated_pace(view)}{counted_too * counts_open_claims(view)}"
    if groups := graduations(view):
        wider = ", with wider limits where they vary more than that" * any(row["dispersion"] > 1 for row in groups)
        yield (
            "Graduation",
            f"The rates are fitted to {listed(dict.fromkeys(_ROUTES[row['route']] for row in groups))}. "
            f"Claims are Poisson{wider}. "
            "Rates outside the graduated ages are extrapolated, and rest on assumptions alone.",
        )
    yield "Data", "What passed the checks is taken to be right. Offices may define the date of diagnosis differently."


def confidentiality(view: View, whose: str = "offices") -> Points:
    rules = view.rules
    tests = [f"it rests on fewer than {rules.minimum_offices} {whose}"] * (rules.minimum_offices > 1)
    for holders, share in (("one office holds", rules.dominant_share), ("two hold", rules.pair_share)):
        tests += [f"{holders} more than {100 * share:g}% of what is behind it"] * (share < 1)
    points = [f"A figure is withheld if {', or if '.join(tests)}."] if tests else []
    if rules.minimum_claims > 1:
        besides = ", not counting the office with most of them" if rules.against_members else ""
        points.append(f"An amount or a cause is withheld if it has fewer than {rules.minimum_claims} claims{besides}.")
    if rules.withholds and view.guard.telling_years:
        points.append("A year is withheld if its difference from another would tell of offices that join or leave.")
    if rules.withholds:
        points += [
            "Further figures are withheld so that totals do not give one back, so a withheld figure need not be thin.",
            "Amounts are not cut by age and duration at once, nor on the released basis where a claim may fall in "
            "another band than on the settled basis.",
        ]
    if rules.withholds and whose != "offices":
        points.append("Where the all-offices report gives a figure but the other offices are too few, there is a dash.")
    if view.round_to > 1:
        points.append(
            f"The {whose}' counts of claims are rounded to a multiple of {view.round_to}, so they need not add up. "
            "Ratios and limits are worked from the rounded counts."
        )
    return Points(points)


def assumptions(view: View) -> Section:
    rows = [list(row) for part in (_exposure, _claims, _delay, _dates, _models) for row in part(view)]
    table = Table("Assumptions in force", {"Subject": "text", "Assumption": "text"}, rows)
    rules = confidentiality(view)
    return Section("Assumptions", [table, Text("Confidentiality", "heading") if rules else None, rules])
