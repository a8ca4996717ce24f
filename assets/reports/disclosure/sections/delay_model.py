"""The terms of the delay in use, and what doubt about it does to the headline."""

from quadrennium.assets.reports.disclosure.sections.causes import hidden_causes
from quadrennium.assets.reports.disclosure.sections.delay_in_use import TERMS, common_curve, described, varies_by
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Block, Cell, Table, Text, figures
from quadrennium.assets.reports.marts import CLAIMS, Row, exact_sum
from quadrennium.assets.reports.words import capital, label
from quadrennium.models.delay.bands import FIT_DURATIONS, band
from quadrennium.models.delay.model import UNDATED_SCENARIOS
from quadrennium.models.delay.model_fit import FACTOR_NAMES
from quadrennium.models.vocabulary import CENTRAL

_OF_OFFICES = ("office", "office_year")
_FITTED = f"""
    select office, cause, duration_at_diagnosis as duration, year(diagnosis_date) as year, count(*) as size
    from {CLAIMS} inner join marts.delay_sample using (claim_id) where step = 'fitted' group by all
"""
_SETTLED = f"""
    select scenario, office, year, benefit_type, sex, smoker, {exact_sum("expected_settled")} as expected
    from marts.sensitivities group by all
"""


def model(view: View) -> list[Block]:
    curve = common_curve(view)
    if not (curve and varies_by(view)):
        return []
    introduction = Text(
        f"{described(view, curve)} The pooled distributions, which take all claims alike, are shown for comparison."
    )
    if view.settings.delay.fixed_from and not view.private:
        # Which terms may be shared turns on the release's claims. Its own report gives them.
        return [introduction]
    order = list(FACTOR_NAMES)
    terms = sorted(view.marts.rows(TERMS, "level, year"), key=lambda row: order.index(row["factor"]))
    withheld_causes = hidden_causes(view)
    rows = []
    for term in (term for term in terms if view.private or term["factor"] not in _OF_OFFICES):
        hidden = not view.private and (term["level"] in withheld_causes or _too_few_offices(view, term))
        level = term["level"] if term["factor"] in _OF_OFFICES else label(term["level"])
        name = f"{capital(FACTOR_NAMES[term['factor']])}: {level}"
        name += f", {term['year']}" if term["factor"] == "office_year" else ""
        rows.append([name, *figures(term, "delay_ratio", "log_error", hidden=hidden)])
    columns = {"Level": "text", "Multiple of the usual delay": "factor", "Standard error": "share"}
    note = "Other things are equal. A level with few claims is drawn towards 1."
    note += " Offices' own multiples are not shown." if len(rows) < len(terms) else ""
    return [introduction, Table("What the delay in use varies by", columns, rows, note)]


def _too_few_offices(view: View, term: Row) -> bool:
    fitted = view.marts.rows(_FITTED)
    levels = [row[term["factor"]] for row in fitted]
    if term["factor"] == "duration":
        levels = list(band(levels, FIT_DURATIONS))
    claims = [row for row, level in zip(fitted, levels, strict=True) if str(level) == term["level"]]
    return not claims or view.unsafe(claims, personal=term["factor"] == "cause")


def undated(view: View) -> Table:
    """By office, so it is not shared."""
    found = (
        view.marts.rows("from marts.undated_delays where delay_ratio is not null") if view.private or view.alone else []
    )
    names = ("compared_claims", "delay_ratio", "delay_ratio_lower", "delay_ratio_upper", "ratio_in_use")
    rows: list[list[Cell]] = [[row["office"], *figures(row, *names)] for row in found]
    columns = {"Office": "text", "Claims compared": "count"}
    columns |= dict.fromkeys(
        ("Multiple of dated claims' delay", "Faster scenario", "Slower scenario", "In use"), "factor"
    )
    note = "The days from notification to settlement show this. Offices share one estimate, unless they clearly differ."
    return Table("The delay of claims with no date of diagnosis", columns, rows, note)


def undated_moves(view: View, year: int = 0) -> list[float]:
    """What the headline's settled A/E is multiplied by: 1, and in each scenario for undated claims."""
    expected = dict.fromkeys((CENTRAL, *UNDATED_SCENARIOS), 0.0)
    for row in view.marts.rows(_SETTLED) if view.basis == "settled" else ():
        in_view = row["office"] in view.offices and view.cube.years[year] in (0, row["year"])
        if in_view and row["scenario"] in expected and view.leads(row):
            expected[row["scenario"]] += row["expected"]
    return [expected[CENTRAL] / moved for moved in expected.values() if moved] or [1.0]
