"""Offices side by side: unnamed for members, and by name for the secretariat."""

import numpy as np

from quadrennium.assets.reports.disclosure.charts import LIMITS, with_limits
from quadrennium.assets.reports.disclosure.notes import in_words, section
from quadrennium.assets.reports.disclosure.sections.data import dates_by_office
from quadrennium.assets.reports.disclosure.sections.delay import FITS
from quadrennium.assets.reports.disclosure.sections.liability import counts_open_claims
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Block, Cell, Chart, Points, Section, Series, Table, Text, figure
from quadrennium.assets.reports.marts import Marts, Row
from quadrennium.assets.reports.words import ADVICE, counted, label, listed, query_name
from quadrennium.expectations.findings import LEVELS
from quadrennium.models.results.offices import funnel
from quadrennium.models.results.ratios import RATIO
from quadrennium.models.vocabulary import ALL

_RESULTS = """
    from marts.office_results
    where cause = 'all' and benefit_type = 'all' and sex = 'all' and smoker = 'all' and measure = 'lives'
"""
OPEN_QUERIES = "select office, level, rule, sum(count) as count from marts.findings where is_open group by all"
_ACCEPTED = """
    select findings.office, file_name, rule, accepted_because, sum(count) as count
    from marts.findings inner join marts.submissions using (submission_id)
    where accepted_because is not null group by all
"""
REJECTED = """
    select office, year, last_year, kind, file_name from marts.submissions
    where status = 'rejected' and submission_id in (select submission_id from marts.findings where is_open)
"""


def office_results(view: View) -> list[Row]:
    return view.marts.rows(_RESULTS, "rank, office, basis", basis=view.basis)


def office_fits(marts: Marts) -> list[Row]:
    """Each office's fit to its delays. One without deaths comes after it, under a longer name."""
    if marts.settings.delay.fixed_from:
        # Those in the marts are of the release's claims.
        return []
    found = marts.rows(FITS, "subset desc, model", factor="office", converged=True, model=marts.settings.delay.family)
    return list({row["level"]: row for row in found}.values())


def _ranked(
    view: View, letter: str, title: str, heading: str, style: str, step: float, values: list[float]
) -> list[Block]:
    """Labels follow the rounded values of this table alone, so they tell nothing else and link to no other table."""
    # A reader who knows one of them is still left with as many as the rules ask for.
    if len(values) <= max(view.rules.minimum_offices, 2):
        return []
    rounded = sorted(round(round(value / step) * step, 9) for value in values)
    rows: list[list[Cell]] = [[f"{letter}{place}", figure(value)] for place, value in enumerate(rounded, 1)]
    table = Table(title, {"Office": "text", heading: style}, rows, place="folded")
    series = [Series(heading, "bars", table[heading])]
    return [Chart(title, "Office", heading, style, series, table["Office"], sideways=True, half=True), table]


def anonymous(view: View) -> Section:
    def is_listed(office: str, row: Row) -> bool:
        """A successor would know two of the figures."""
        return office in view.owners and not view.few(row["claims"])

    ratios = [row[RATIO] for row in office_results(view) if is_listed(row["office"], row)]
    delays = [row["median_days"] for row in office_fits(view.marts) if is_listed(row["level"], row)]
    parts = [
        _ranked(view, "A", f"{view.ratio_heading} by office, to the nearest 5%", "A/E", "percent", 0.05, ratios),
        _ranked(view, "B", "Median delay by office, to the nearest 10 days", "Days", "count", 10, delays),
    ]
    introduction = Text(
        "Each table numbers the offices afresh, from lowest to highest, so A1 need not be B1. Figures are rounded, and "
        "volumes and limits are left out, since they would identify an office. So are offices with few claims."
    )
    blocks: list[Block | None] = [introduction, *(part[i] for i in (0, 1) for part in parts if part)]
    return section(
        view, "Spread between offices", "offices", blocks, "Too few offices have enough claims to be shown unnamed."
    )


def by_name(view: View) -> Section:
    found, heading = office_results(view), view.ratio_heading
    relativities = view.marts.rows("from marts.glm_coefficients where model = 'main_effects' and factor = 'office'")
    modelled = {row["office"]: row["glm_actual_over_expected"] for row in relativities}
    rows = [
        [
            row["office"],
            row["verdict"] and label(row["verdict"]),
            *view.figures(row, "actual", "expected", RATIO, "lower", "upper", "p_value", hidden=False),
            figure(modelled.get(row["office"])),
        ]
        for row in found
    ]
    columns = {"Office": "text", "Against the others": "text", "Actual claims": "count", "Expected claims": "tenths"}
    columns |= {heading: "percent", **LIMITS, "p-value": "p", "A/E for a standard mix": "percent"}
    note = "The last column is from the GLM, and takes out differences in the mix of business." if modelled else ""
    table = Table("A/E by office", columns, rows, note)
    blocks: list[Block | None] = [
        _funnel(view, found),
        table,
        with_limits(table, "A/E by office", heading, half=False),
        _delays(view),
        dates_by_office(view),
    ]
    return section(view, "Offices compared", "offices", blocks, "No office has results to compare.")


def _funnel(view: View, found: list[Row]) -> Chart | None:
    """Each office has limits of its own, which no one curve could join. So the marks carry the verdicts."""
    if len(found) < 2 or not any(row["actual"] for row in found):
        return None
    claims, expected = (sum(row[name] for row in found) for name in ("actual", "expected"))
    sizes = [row["expected"] for row in found]
    along = np.geomspace(0.8 * min(sizes), min(1.03 * max(sizes), (max(sizes) + expected) / 2), 40)
    confidence = view.settings.results.funnel_confidence
    series = [
        Series(
            f"{confidence:.0%} limits of chance", "dashes", list(map(figure, limit.tolist())), along.tolist(), colour=6
        )
        for limit in funnel(claims, along / expected, along, confidence)
    ]
    for verdict, colour in (("in_line", 0), ("heavier", 1), ("lighter", 2)):
        rows = [row for row in found if (row["verdict"] or "in_line") == verdict]
        ratios, size, names = ([row[name] for row in rows] for name in (RATIO, "expected", "office"))
        series.append(Series(label(verdict), "points", ratios, size, labels=names, colour=colour))
    note = (
        "The level line is the market. An office outside the funnel may still be in line, since its verdict also "
        "allows for lives with several policies, and for any doubt about its delay."
    )
    return Chart(
        "Funnel plot", "Expected claims", view.ratio_heading, "percent", series, reference=claims / expected, note=note
    )


def _delays(view: View) -> Table:
    names = ("claims", "median_days", "mean_days", "mean_days_error")
    rows = [
        [fit["level"], *(figure(fit[name]) for name in names)]
        for fit in sorted(office_fits(view.marts), key=lambda fit: fit["level"])
    ]
    columns = {
        "Office": "text",
        **dict.fromkeys(("Claims fitted", "Median days", "Mean days", "Standard error of the mean"), "count"),
    }
    return Table("Fitted delay by office", columns, rows)


def files_in_words(missing: str) -> str:
    return in_words(missing).replace("_", " ").replace("inforce", "in force")


def submission_grid(marts: Marts, offices: list[str]) -> Table:
    cells: dict[tuple[str, int], str] = {}
    for row in marts.rows("from marts.office_years"):
        text = label(row["status"])
        if row["status"] == "incomplete" and row["missing"]:
            text = f"Needs {files_in_words(row['missing'])}"
        cells[row["office"], row["year"]] = text
    for row in marts.rows(REJECTED):
        for year in range(row["year"], row["last_year"] + 1) if row["year"] and row["last_year"] else ():
            text = cells.get((row["office"], year), "").removesuffix("; file rejected").removesuffix("File rejected")
            cells[row["office"], year] = f"{text}; file rejected" if text else "File rejected"
    years = sorted({year for office, year in cells if office in offices})
    rows = [[office, *(cells.get((office, year)) for year in years)] for office in offices]
    return Table("Submissions by year", dict.fromkeys(("Office", *map(str, years)), "text"), rows)


def accepted_queries(view: View) -> Table:
    rows: list[list[Cell]] = [
        [row["office"], row["file_name"], query_name(row["rule"]), figure(row["count"]), row["accepted_because"]]
        for row in view.marts.rows(_ACCEPTED)
        if row["office"] in view.offices
    ]
    columns = {"Office": "text", "File": "text", "Query": "text", "Count": "count", "Reason": "text"}
    return Table("Queries accepted", columns, rows, "These no longer put the results in doubt.")


def submissions(view: View) -> Section:
    found = sorted(view.marts.rows(OPEN_QUERIES), key=lambda row: LEVELS.index(row["level"]))
    rows = [[row["office"], ADVICE[row["level"]][0], query_name(row["rule"]), figure(row["count"])] for row in found]
    columns = {"Office": "text", "Level": "text", "Query": "text", "Count": "count"}
    queries = Table("Open queries", columns, rows, "Each office's pack lists its queries row by row.")
    blocks: list[Block | None] = [
        submission_grid(view.marts, view.offices),
        queries or Text("There are no open queries.", "remark"),
        accepted_queries(view),
    ]
    return Section(
        "Submissions and queries", blocks if view.offices else [Text("No files have been received.", "remark")]
    )


def attention(view: View) -> Points:
    """What whoever runs the investigation should look at first."""
    marts, points = view.marts, []
    for verdict in ("heavier", "lighter"):
        if names := [row["office"] for row in office_results(view) if row["verdict"] == verdict]:
            points.append(f"Experience is significantly {verdict} than the other offices' at {listed(names)}.")
    if rejected := dict.fromkeys(row["office"] for row in marts.rows(REJECTED)):
        points.append(f"Rejected files are still to be replaced by {listed(rejected)}.")
    if short := dict.fromkeys(row["office"] for row in marts.rows("from marts.office_years", status="incomplete")):
        points.append(f"Years are left out for want of files from {listed(short)}.")
    if found := marts.rows(OPEN_QUERIES):
        offices = counted(len({row["office"] for row in found}), "office")
        points.append(f"Open queries: {sum(row['count'] for row in found):,}, with {offices}.")
    return Points(points)


def review(view: View) -> Section:
    query = f"from marts.annual_review where benefit_type = '{ALL}' and sex = '{ALL}' and smoker = '{ALL}'"
    found = view.marts.rows(query, "factor desc, level, year")
    years = sorted({row["year"] for row in found})
    cells = {
        (row["factor"], row["level"], row["year"]): figure(row["notified_over_expected"], few=view.few(row["notified"]))
        for row in found
    }
    names = dict.fromkeys((row["factor"], row["level"]) for row in found)
    rows = [
        ["All offices" if factor == ALL else level, *(cells.get((factor, level, year)) for year in years)]
        for factor, level in names
    ]
    columns = {"Office": "text", **dict.fromkeys(map(str, years), "percent")}
    note = (
        "Unless an office's open claims are counted, its latest two years are provisional, and will rise. "
        "A fall in them is no sign of lighter experience."
        if any(row["is_provisional"] for row in found)
        else "Open claims are counted, times their chance of being paid." * counts_open_claims(view)
    )
    table = Table(
        "Claims notified over claims expected, by year of notification", columns, rows, note, totals=[len(rows) - 1]
    )
    reason = Text("There is no review: it needs claims with dates of notification, and a table.", "remark")
    return Section("Annual review", [table or reason])
