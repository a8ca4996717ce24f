"""The four kinds of report, and the sections that each holds."""

from collections.abc import Sequence

from quadrennium.assets.reports.disclosure.audit import AuditResult
from quadrennium.assets.reports.disclosure.cube import BANDS
from quadrennium.assets.reports.disclosure.sections import basis, offices, pack, results, summary, withheld
from quadrennium.assets.reports.disclosure.sections.assumptions import assumptions, confidentiality
from quadrennium.assets.reports.disclosure.sections.best_estimate import best_estimate
from quadrennium.assets.reports.disclosure.sections.causes import causes
from quadrennium.assets.reports.disclosure.sections.data import data, exposure, exposure_by_business
from quadrennium.assets.reports.disclosure.sections.delay import delay
from quadrennium.assets.reports.disclosure.sections.development import development
from quadrennium.assets.reports.disclosure.sections.glm import glm
from quadrennium.assets.reports.disclosure.sections.graduation import graduation
from quadrennium.assets.reports.disclosure.sections.liability import liability
from quadrennium.assets.reports.disclosure.sections.persistency import persistency
from quadrennium.assets.reports.disclosure.sections.proposal import proposal
from quadrennium.assets.reports.disclosure.sections.sensitivities import sensitivities
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Points, Report, Section, Text, is_number, shown


def findings(view: View) -> list[Section]:
    """The body of the all-offices report, which the secretariat's repeats with nothing withheld."""
    sections = (
        data,
        exposure,
        delay,
        development,
        liability,
        results.results,
        causes,
        results.one_way,
        glm,
        graduation,
    )
    return (
        [section(view) for section in (*sections, sensitivities, proposal, basis.valuation, persistency)]
        if view.offices
        else []
    )


def _nothing_to_share(view: View, year: int = 0) -> list[Section]:
    if not view.contributors(year):
        reason = []
    elif view.guard.too_few_offices:
        reason = [
            "Every result is withheld: the offices are too few, or too unequal in size, to hide one another. "
            "The thresholds are minimum_offices and dominant_share under [reports]."
        ]
    elif (ratio := view.bare_ratio(year)) is not None:
        claims = f"Claims on {view.lead_name}" if view.lead > 0 else "Claims"
        headline = f"{claims} were about {shown(ratio, 'percent')} of those expected by {view.table}"
        reason = [f"{headline}, on the {view.basis} basis.", *summary.overall(view, year), results.JOINS_OR_LEAVES]
    else:
        reason = ["Every result is withheld, as it would give away an office, or a figure that is withheld elsewhere."]
    points = [
        *summary.scope(view, year),
        *reason,
        "Each office's own results are in its pack, and the secretariat's report has them all.",
    ]
    rules = Section("Confidentiality", [confidentiality(view)])
    return [Section("Summary", [Points(points)]), rules, basis.provenance(view, with_settings=not year)]


def _one_office(view: View) -> str:
    """The first office of a market to send its files looks just like an insurer studying only its business."""
    return "Confidential. These are the results of a single office." if view.alone and view.contributors() > 0 else ""


def blocked(report: Report) -> Report:
    """What stands in for a shared report that failed the audit."""
    reason = "Every result is withheld: this edition failed the audit of confidentiality."
    return Report(report.title, report.subtitle, [Section("Summary", [Points([reason])])])


def all_offices(view: View, body: list[Section]) -> Report:
    subtitle = "Results" if view.alone else "All-offices results"
    if view.guard.too_few_offices:
        return Report(view.marts.name, subtitle, _nothing_to_share(view))
    spread = [] if view.alone else [offices.anonymous(view)]
    sections = [summary.summary(view), *body, *spread, assumptions(view), basis.provenance(view)]
    return Report(view.marts.name, subtitle, sections, _one_office(view), summary.answers(view))


def annual(view: View, year: int) -> Report:
    subtitle = f"{'Results' if view.alone else 'All-offices results'} for {view.cube.years[year]}"
    filled = view.sizes("exposure")[:, year, 0].any(axis=(1, 2))
    if view.guard.too_few_offices or view.withheld("exposure")[filled, year, 0].all():
        return Report(view.marts.name, subtitle, _nothing_to_share(view, year))
    points = [*summary.scope(view, year), *summary.overall(view, year), *summary.spread(view, year)]
    sections = [Section("Summary", [Points(points)]), Section("Exposure", [exposure_by_business(view, year)])]
    if any(is_number(view.ratio((line, year, 0))) for line in range(len(view.cube.lines))):
        ratios = [
            results.bases_explained(view),
            *results.by_business(view, year),
            *results.by_factors(view, BANDS, year),
        ]
        sections.append(Section(results.TITLE, ratios))
        if factors := results.other_factors(view):
            sections.append(Section("Other factors", results.by_factors(view, factors, year)))
        if explorer := results.explorer(view, year):
            sections.append(Section("Explore", [explorer]))
    else:
        reason = Text("The year's results are withheld, or have no rate in the table.", "remark")
        sections.append(Section(results.TITLE, [reason if view.kinds else results.no_results(view)]))
    if rules := confidentiality(view):
        sections.append(Section("Confidentiality", [rules]))
    sections.append(basis.provenance(view, with_settings=False))
    return Report(view.marts.name, subtitle, sections, _one_office(view), summary.headlines(view, year))


def office_pack(office: View, pool: View | None, market: View) -> Report:
    name = office.offices[0]
    sections = [
        pack.overview(office, pool),
        *best_estimate(office, pool),
        *pack.results_section(office, pool),
        pack.delays_section(office, pool, market),
        liability(office),
        persistency(office),
        pack.data_section(office, pool),
    ]
    if pool and (rules := confidentiality(pool, "other offices")):
        sections.append(Section("Confidentiality", [rules]))
    sections.append(basis.provenance(office, with_settings=False))
    warning = f"Confidential to {name}."
    return Report(office.marts.name, f"Results for {name}", sections, warning, summary.headlines(office))


def secretariat(
    view: View, body: list[Section], market: View, audit: AuditResult, differences: Sequence[str]
) -> Report:
    opening = summary.summary(view)
    before_sharing, attention = withheld.warnings(audit, differences), offices.attention(view)
    for heading, points in (("Before you share the reports", before_sharing), ("Offices", attention)):
        opening.blocks += [Text(heading, "heading"), points] if points else []
    sections = [opening, offices.submissions(view), offices.by_name(view), offices.review(view), *body]
    sections += [withheld.withheld(market, view, audit)] if market.rules.withholds or audit.failures else []
    sections += [assumptions(view), basis.provenance(view)]
    warning = "Confidential to the secretariat. It names offices and withholds nothing. Do not send it to any office."
    return Report(view.marts.name, "Secretariat's report", sections, warning, summary.answers(view))
