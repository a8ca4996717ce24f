"""The sections of one office's pack. `pool` holds the other offices, and is None if there are none."""

from collections.abc import Iterator

from quadrennium.assets.reports.disclosure.cube import BANDS
from quadrennium.assets.reports.disclosure.notes import in_words
from quadrennium.assets.reports.disclosure.sections import best_estimate, data, delay, offices, results, summary
from quadrennium.assets.reports.disclosure.sections.claim_types import added_costs
from quadrennium.assets.reports.disclosure.side_tables import hidden_cells
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import (
    Block,
    Cell,
    Chart,
    Link,
    Points,
    Section,
    Series,
    Table,
    Text,
    figure,
    is_number,
)
from quadrennium.assets.reports.marts import CLAIMS
from quadrennium.assets.reports.words import label, listed, queries_in_words
from quadrennium.models.vocabulary import ALL

_DELAYS = f"""
    select year, office, count(*) as size, sum(settlement_date - diagnosis_date) as days
    from {CLAIMS} where in_investigation and diagnosis_date_source = 'actual' and settlement_date_source = 'actual'
    group by all
"""
_IN_EFFECT = "select office, kind, year, last_year from marts.submissions where status = 'accepted'"


def _against_the_pool(office: View, pool: View | None) -> Iterator[str]:
    if pool is None or not office.kinds:
        return
    theirs = pool.ratio((0, 0, 0), office.basis)
    if not is_number(theirs):
        yield "The other offices' overall result is not shown, as it would give one of them away."
        return
    verdicts = {
        "in_line": "in line with",
        "heavier": "significantly heavier than",
        "lighter": "significantly lighter than",
    }
    found = [row for row in offices.office_results(office) if row["office"] in office.offices and row["verdict"]]
    # The verdict sets it against all the rest, and the pool lacks any office of the same owner.
    found = found if len(pool.offices) == len(office.marts.offices) - 1 else []
    verdict = "".join(f" Your experience is {verdicts[row['verdict']]} theirs." for row in found)
    yield f"The other offices together had an A/E of {summary.percent(theirs)} on the {office.basis} basis.{verdict}"


def _queries(office: View) -> str:
    parts = queries_in_words(office.marts.rows(offices.OPEN_QUERIES, office=office.offices[0]))
    return f"Queries on your data: {listed(parts)}." if parts else "There are no open queries on your data."


def _not_used(office: View) -> Iterator[str]:
    """The files and years that the office has sent, and that these results do not rest on."""
    marts, name = office.marts, office.offices[0]
    years = marts.rows("from marts.office_years", "year", office=name)
    for file in marts.rows(offices.REJECTED, office=name):
        earlier = marts.rows(_IN_EFFECT, office=name, kind=file["kind"])
        stands = any(row["year"] <= file["last_year"] and file["year"] <= row["last_year"] for row in earlier)
        instead = " An earlier file is used in its place." * stands
        yield f"Your latest file, {file['file_name']}, was rejected, and is not in these results.{instead}"
    for row in years:
        if row["status"] == "incomplete":
            yield f"{row['year']} is left out, for want of {offices.files_in_words(row['missing'])}."


def overview(office: View, pool: View | None) -> Section:
    points = [
        *summary.scope(office),
        *_not_used(office),
        *summary.overall(office),
        *_against_the_pool(office, pool),
        *best_estimate.headline(office, pool),
        *summary.spread(office),
        _queries(office),
    ]
    return Section("Summary", [Points(points)])


def data_section(office: View, pool: View | None) -> Section:
    marts, name = office.marts, office.offices[0]
    off_rates, their_rates = data.off_rate_cells(office), data.off_rate_cells(pool) if pool else {}
    rows = []
    for heading, place in office.breakdown("year", 0):
        year = office.cube.years[place[1]] or ALL
        if life_years := office.exposure(place):
            rows.append([heading, life_years, off_rates.get(year), their_rates.get(year)])
    columns = {"Year": "text", "Life-years": "count", "Off rate": "share", "Off rate, other offices": "share"}
    notes = marts.rows("select distinct * from marts.notes", office=name)
    return Section(
        "Your data and queries",
        [
            Text(_queries(office)),
            Link("Open the list of queries", "queries.html"),
            Link("The queries as a workbook", "queries.xlsx"),
            offices.submission_grid(marts, [name]),
            offices.accepted_queries(office),
            data.reconciliation(office),
            Table("Exposure and off rates", columns, rows, totals=[len(rows) - 1]),
            data.dates_by_office(office),
            *(Text(in_words(note["message"]), "remark") for note in notes),
        ],
    )


def results_section(office: View, pool: View | None) -> list[Section]:
    if not office.kinds:
        return [Section(results.TITLE, [results.no_results(office)])]
    # A column of nothing but `withheld` would say less than the summary does.
    pool = None if pool is None or pool.hidden_everywhere else pool
    others = Text("Other offices means all the offices but yours, on the same basis.") if pool else None
    combined = [results.bases_explained(office), others, *results.by_business(office, pool=pool)]
    places = [
        (f"{office.name(line)}, {year}", (line, place, 0))
        for line in office.cube.totals_last[:-1]
        for place, year in enumerate(office.cube.years)
        if place
    ]
    by_year = results.ratios(office, "A/E by business and year", "Business and year", places, pool)
    by_year.place, by_year.totals = "folded", ()
    combined += [*results.by_factors(office, ["year", *BANDS], pool=pool), by_year, added_costs(office)]
    sections = [Section(results.TITLE, combined)]
    if factors := results.other_factors(office):
        sections.append(Section("Other factors", results.by_factors(office, factors, pool=pool)))
    explorer = results.explorer(office, pool=pool) or Text("There is nothing to cut the results by.", "remark")
    return [*sections, Section("Explore", [explorer])]


def _mean_delays(view: View) -> dict[object, tuple[Cell, Cell]]:
    """Dated claims and their mean delay, by year of settlement and for `all`."""
    found = [row for row in view.marts.rows(_DELAYS) if row["office"] in view.offices]
    hidden, cells = hidden_cells(view, found, "year", title="Mean delays"), {}
    for year in (*view.cube.years[1:], ALL):
        rows = [row for row in found if year in (ALL, row["year"])]
        if claims := sum(row["size"] for row in rows):
            days = figure(sum(row["days"] for row in rows) / claims, hidden=(year,) in hidden, few=view.few(claims))
            cells[year] = figure(claims), days
    return cells


def delays_section(office: View, pool: View | None, market: View) -> Section:
    central = delay.central_fit(market)
    if central and central["model"] == "none":
        return Section(delay.TITLE, [Text(delay.NO_DELAY, "remark")])
    theirs = _mean_delays(pool) if pool else {}
    rows = [[label(year), *cells, theirs.get(year, (None, None))[1]] for year, cells in _mean_delays(office).items()]
    columns = {
        "Year of settlement": "text",
        "Claims with both dates": "count",
        "Mean days": "count",
        "Mean days, other offices": "count",
    }
    note = "These are crude means, which are too short for a growing book."
    crude = Table("Mean delay of the claims settled", columns, rows, note, totals=[len(rows) - 1])
    fits = [("Your claims", fit) for fit in offices.office_fits(office.marts) if fit["level"] in office.offices]
    # The market's fit holds this office's claims too, so it would tell of the others if they are few.
    if central and central["subset"] == ALL and pool and not delay.sample_hidden(pool):
        fits.append(("All offices", central))
    fitted = Table(
        "Days by which each tenth of claims is settled, as fitted",
        {"Fitted to": "text", **delay.DECILES},
        [[name, *delay.deciles(office, fit)] for name, fit in fits],
    )
    series = [Series(str(name), "points", days) for name, *days in fitted.rows]
    chart = Chart(
        "Fitted delays, which allow for claims not yet settled",
        "Share of claims settled",
        "Days since diagnosis",
        "count",
        series,
        list(delay.DECILES),
    )
    fixed = delay.origin(office)
    blocks: list[Block] = (
        [crude, *(() if fixed else (chart, fitted))]
        if crude
        else [Text("None of your claims has dates of both diagnosis and settlement.", "remark")]
    )
    return Section(delay.TITLE, [Text(fixed), *blocks] if fixed else blocks)
