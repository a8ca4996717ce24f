"""The findings in sentences. Each is made from figures that the reader may see, and is left out if there are none."""

from collections.abc import Iterator

from quadrennium.assets.reports.disclosure.notes import doubts, remarks
from quadrennium.assets.reports.disclosure.sections import (
    causes,
    delay,
    delay_model,
    development,
    glm,
    graduation,
    proposal,
)
from quadrennium.assets.reports.disclosure.sections.basis import basis_in_words
from quadrennium.assets.reports.disclosure.sections.delay_in_use import undated_differ, varies_by
from quadrennium.assets.reports.disclosure.sections.liability import amount_owed, reserve_covers, total_owed
from quadrennium.assets.reports.disclosure.sections.results import BASES_IN_WORDS
from quadrennium.assets.reports.disclosure.sections.sensitivities import under_other_delays
from quadrennium.assets.reports.disclosure.view import Place, View
from quadrennium.assets.reports.document import Block, Cell, Few, Points, Section, Text, is_number, shown
from quadrennium.assets.reports.marts import CLAIMS
from quadrennium.assets.reports.words import capital, counted, factor_label, listed, lower, money, span
from quadrennium.models.results.ratios import RATIO

_SIGNIFICANT = 0.05
_TREND = "from marts.trend_slopes where measure = 'lives'"


def percent(cell: Cell) -> str:
    return shown(cell, "percent") + "†" * isinstance(cell, Few)


def headlines(view: View, year: int = 0) -> list[tuple[str, str]]:
    place, part = (view.lead, year, 0), (f", {view.lead_name}" if view.lead > 0 else "")
    cells = [
        ("Offices", view.contributors(year) if view.contributors(year) > 1 else None, "count"),
        (f"Life-years{part}", view.exposure(place), "count"),
        (f"Claims settled{_rated_only(view)}{part}", claims_settled(view, place), "count"),
        (f"A/E, {view.basis} basis{part}", view.ratio(place), "percent"),
    ]
    return [(name, shown(cell, style) + "†" * isinstance(cell, Few)) for name, cell, style in cells if is_number(cell)]


def answers(view: View) -> list[tuple[str, str]]:
    """The headlines of the main report."""
    owed = [("Owed on claims so far", money(amount))] if (amount := amount_owed(view)) else []
    return [*headlines(view), *owed, *proposal.headlines(view)]


def _rated_only(view: View) -> str:
    unrated = view.marts.rows(f"select 1 from {CLAIMS} where in_investigation and not has_rate limit 1")
    return " with a rate in the table" if unrated and not view.private else ""


def claims_settled(view: View, place: Place) -> Cell:
    if not view.private:
        # Claims that have no rate may be one office's, and would be the difference from the claims in the results.
        return view.results(place, view.settled_basis, "lives", "claims")[0]
    found = view.marts.rows(
        f"select office, year, count(*) as claims from {CLAIMS} where in_investigation group by all"
    )
    year = view.cube.years[place[1]]
    claims = sum(row["claims"] for row in found if row["office"] in view.offices and year in (0, row["year"]))
    return claims if view.exposure(place) else None


def scope(view: View, year: int = 0) -> Iterator[str]:
    years = [
        name for place, name in enumerate(view.cube.years) if place and year in (0, place) and view.contributors(place)
    ]
    if not years:
        yield "There are no results yet: no year has a complete set of files."
        return
    place = (view.lead, year, 0)
    life_years, claims = view.exposure(place), claims_settled(view, place)
    sentence = f"The data covers {span(years[0], years[-1])}"
    if view.contributors(year) > 1:
        sentence += f" and comes from {view.contributors(year)} offices"
    if isinstance(life_years, float):
        sentence += (
            f". {capital(view.lead_name) + ' has' if view.lead else 'It holds'} {counted(life_years, 'life-year')}"
        )
        if isinstance(claims, int | float):
            sentence += f" and {counted(claims, 'settled claim')}{_rated_only(view)}"
    yield f"{sentence}."


def overall(view: View, year: int = 0) -> Iterator[str]:
    """The headline, and straight after it any doubt about the data behind it."""
    yield from _headline(view, year)
    yield from (remark.text for remark in remarks(view, "backlog"))
    yield from doubts(view)
    yield from (remark.text for remark in remarks(view, "run_off"))
    if fixed := delay.origin(view):
        yield fixed


def _headline(view: View, year: int) -> Iterator[str]:
    place = (view.lead, year, 0)
    ratio, low, high = view.results(place, view.basis, "lives", RATIO, "lower", "upper")
    if not (isinstance(ratio, float) and isinstance(low, float) and isinstance(high, float)):
        return
    moves = delay_model.undated_moves(view, year)
    verdict = "heavier than" if low > 1 else "lighter than" if high < 1 else "not significantly different from"
    finding = f"Experience is {verdict} the {'adjusted ' * bool(view.settings.table.basis_factors)}table."
    if (low > 1 >= low * min(moves)) or (high < 1 <= high * max(moves)):
        finding = "The difference from the table would be within chance if claims with no date of diagnosis "
        finding += f"were settled {'faster' if low > 1 else 'more slowly'} than the rest."
    claims = f"Claims on {view.lead_name}" if view.lead > 0 else "Claims"
    yield (
        f"{claims} were {percent(ratio)} of those expected by "
        f"{view.table} on the {view.basis} basis, with {view.settings.results.confidence:.0%} "
        f"limits of {percent(low)} and {percent(high)}. {finding}"
    )
    yield " ".join([*basis_in_words(view), BASES_IN_WORDS[view.basis]])
    others = {f"on the {basis} basis": view.ratio(place, basis) for basis in view.bases if basis != view.basis}
    others["when claims are weighted by amount"] = view.ratio(place, measure="amounts")
    if parts := [f"{percent(cell)} {name}" for name, cell in others.items() if is_number(cell)]:
        yield f"The figure is {listed(parts)}."


def spread(view: View, year: int = 0) -> Iterator[str]:
    ratios = [(view.ratio((line, year, 0)), lower(view.name(line))) for line in view.cube.groups]
    firm = sorted((ratio, name) for ratio, name in ratios if isinstance(ratio, float) and not isinstance(ratio, Few))
    if len(firm) > 1:
        (low, lightest), (high, heaviest) = firm[0], firm[-1]
        yield (
            f"Among the groups shown that have enough claims, A/E runs from {percent(low)} ({lightest}) "
            f"to {percent(high)} ({heaviest})."
        )
    durations = view.breakdown("duration_band", view.lead, year)[:-1]
    if len(durations) > 1 and view.basis != "released":
        (first, early), (last, late) = durations[0], durations[-1]
        cells = view.ratio(early), view.ratio(late), view.ratio(early, "released")
        if all(is_number(cell) and not isinstance(cell, Few) for cell in cells):
            first, (settled, ultimate, released) = lower(first), map(percent, cells)
            contrast = f" On the released basis, it would appear to be {released} at duration {first}."
            yield f"A/E is {settled} at duration {first} and {ultimate} at duration {last}." + contrast * (
                released != settled
            )


def _trend(view: View) -> Iterator[str]:
    """Only where the same offices are in every year, or else the slope would tell of those that came and went."""
    benefit_type, sex, smoker = view.cube.lines[view.lead]
    sizes = view.sizes("lives")[view.lead, :, 0]
    steady = sizes[0] * sizes[1:, 0].all(axis=0)
    if view.rules.unsafe(steady).any() or not is_number(view.ratio((view.lead, 0, 0))):
        return
    for row in view.marts.rows(_TREND, benefit_type=benefit_type, sex=sex, smoker=smoker, basis=view.basis):
        change, low, high = (shown(row[name], "share") for name in ("yearly_change", "lower", "upper"))
        clear = "a clear trend" if row["lower"] > 0 or row["upper"] < 0 else "no clear trend"
        among = " among the offices present throughout" if view.contributors() > 1 else ""
        yield f"There is {clear}{among}: A/E changes by {change} a year, with limits of {low} and {high}."


def _delay(view: View) -> Iterator[str]:
    fit = delay.central_fit(view)
    if fit and fit["model"] != "none":
        if fit["subset"] == "given" or view.settings.delay.fixed_from:
            claims = "claims are assumed to be"
        elif undated_differ(view):
            claims = "claims are"
        else:
            # Their mix of offices may not be that of all claims.
            claims = "the dated claims are"
        yield (
            f"Half of {claims} settled within {fit['median_days']:,.0f} days of diagnosis. "
            f"The mean delay is {fit['mean_days']:,.0f} days."
            + (f" The results allow for it to vary by {by}." if (by := varies_by(view)) else "")
        )


def _owed(view: View) -> Iterator[str]:
    if (fit := delay.central_fit(view)) and fit["model"] == "none":
        return
    yield from total_owed(view)
    for row, _, hidden in development.reserves(view, "lives"):
        if row["year"] is None and not hidden and row["ultimate"]:
            claims, share = counted(view.rounded(row["reserve"]), "claim"), row["reserve"] / row["ultimate"]
            limits = [
                f"{view.rounded(row[end]):,.0f}" for end in ("reserve_lower", "reserve_upper") if row[end] is not None
            ]
            within = f", with 95% limits of {listed(limits)}" if len(limits) == 2 else ""
            yield (
                f"An estimated {claims}, or {share:.0%} of those diagnosed, had still to be settled{within}. "
                f"That is of {reserve_covers(view)}."
            )


def _models(view: View) -> Iterator[str]:
    table = causes.by_cause(view)
    shares = zip(table["All: share"][:-1], table["Cause"][:-1], strict=True)
    commonest = sorted(
        ((s, str(name)) for s, name in shares if isinstance(s, float) and name not in ("Unknown", "Other")),
        reverse=True,
    )
    if len(commonest) > 1:
        largest = listed(f"{lower(name)} ({percent(share)})" for share, name in commonest[:3])
        yield f"The largest causes of claim shown are {largest}."
    if terms := [row for row in glm.terms(view) if row["p_value"] is not None]:
        strong = [lower(factor_label(row["factor"])) for row in terms if row["p_value"] < _SIGNIFICANT]
        found = (
            f"claims differ from the table by {listed(strong)}"
            if strong
            else "none shows a difference from the table's pattern"
        )
        yield f"With all factors taken together, {found}, at the {_SIGNIFICANT:.0%} level."
    if groups := graduation.graduations(view):
        made = [row["passed"] for row in graduation.tests(view, groups) if row["passed"] is not None]
        tested = f" They pass {sum(made)} of {counted(len(made), 'test')}." if made else ""
        yield f"Graduated rates are given for {counted(len(groups), 'group')}.{tested}"


def summary(view: View) -> Section:
    experience = [*scope(view), *overall(view), *under_other_delays(view)]
    if view.contributors() and not view.kinds:
        experience.insert(1, f"There is no actual over expected, as {view.table} has no rates for this business.")
    others = [*spread(view), *_trend(view), *_delay(view), *_models(view)]
    if view.hidden_lines.any():
        others.append("Some business is withheld, so that no office's results can be worked out.")
    parts = {
        "How did we do?": experience,
        "What do we owe?": list(_owed(view)),
        "What should change?": list(proposal.findings(view)),
        "Other findings": others,
    }
    blocks: list[Block] = []
    for heading, points in parts.items():
        blocks += [Text(heading, "heading"), Points(points)] if points else []
    return Section("Summary", blocks)
