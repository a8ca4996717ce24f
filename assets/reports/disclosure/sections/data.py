"""The data and its quality, and exposure."""

from collections.abc import Collection

import numpy as np

from quadrennium.assets.reports.disclosure.cube import BANDS, EXPOSURES
from quadrennium.assets.reports.disclosure.notes import section
from quadrennium.assets.reports.disclosure.side_tables import hidden_cells
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import GREY, WITHHELD, Block, Cell, Chart, Section, Series, Table, Text, figure
from quadrennium.assets.reports.marts import CLAIMS, Row
from quadrennium.assets.reports.words import label, listed, lower
from quadrennium.models.vocabulary import ALL, KINDS

_DATES = ("diagnosis", "notification", "admission", "settlement")
_DATE_COLUMNS = {"Claims": "count", **dict.fromkeys((*map(label, _DATES), "Diagnosis and settlement"), "percent")}
_STEPS = "select step_order, step, step_type, kind, office, sum(records) as size from marts.reconciliation group by all"
_DATES_GIVEN = f"""
    select year, office, if(in_investigation and has_rate, 'in the results', 'not in the results') as use,
        diagnosis_date_source = 'actual' as diagnosis, notification_date is not null as notification,
        admission_date is not null as admission, settlement_date_source = 'actual' as settlement,
        diagnosis and settlement as dated, count(*) as size
    from {CLAIMS} group by all
"""
# A file that is not in effect is nearly always one office's, and its size is that office's business.
_NOT_IN_EFFECT = ("withdrawn", "rejected", "superseded")


def data(view: View) -> Section:
    blocks: list[Block | None] = [
        Text(
            "An office's year is used only when it is complete: its claims, with either the censuses at both ends or "
            "a file of policies. Every record received is accounted for below."
        ),
        _by_year(view),
        reconciliation(view),
        _dates(view),
    ]
    return section(view, "Data and its quality", "data", blocks, "No files have been received.")


def _by_year(view: View) -> Table:
    several = view.contributors() > 1
    rows = [
        [
            name,
            view.contributors(place[1]) if several else None,
            view.exposure(place),
            view.exposure(place, "census_life_years"),
        ]
        for name, place in view.breakdown("year", view.lead)
        if view.contributors(place[1])
    ]
    columns = {"Year": "text", "Offices": "count", "Life-years": "count", "Life-years by census": "count"}
    return Table(f"Exposure by year: {lower(view.name(view.lead))}", columns, rows, totals=[len(rows) - 1])


def reconciliation(view: View) -> Table:
    """A step that would tell of an office is left out, and so are its records from those received."""
    steps = [row for row in view.marts.rows(_STEPS) if row["office"] in view.offices]
    cells = {(step, kind): cell for kind in KINDS for step, cell in _records(view, kind, steps).items()}
    types = {row["step"]: row["step_type"] for row in steps if (row["step"], row["kind"]) in cells}
    rows = [
        [f"Less: {lower(label(step))}" if kind == "left_out" else label(step), *(cells.get((step, k)) for k in KINDS)]
        for step, kind in types.items()
    ]
    totals = [place for place, step in enumerate(types) if step in ("received", "used")]
    columns = {"Records": "text", **{label(kind): "count" for kind in KINDS}}
    note = "Files that were replaced or rejected are not counted, nor is any step that only a few offices account for."
    return Table("Records received and used", columns, rows, note * view.rules.withholds, totals=totals)


def _records(view: View, kind: str, steps: list[Row]) -> dict[str, Cell]:
    """The records of one kind of file at each step that may be shown."""
    by_step: dict[str, list[Row]] = {}
    for row in (row for row in steps if row["kind"] == kind):
        by_step.setdefault(row["step"], []).append(row)
    used = by_step.get("used", [])
    hidden = view.hides({}) or view.unsafe(used) or (kind == "claims" and total_claims_hidden(view))
    counts = {step: sum(row["size"] for row in rows) for step, rows in by_step.items()}
    for step, rows in by_step.items() if view.rules.withholds else ():
        if rows[0]["step_type"] == "left_out" and (step in _NOT_IN_EFFECT or view.unsafe(rows)):
            counts["received"] -= counts.pop(step)
        elif step == "second_lives":
            counts["received"] += counts.pop(step)
        elif rows[0]["step_type"] == "part_of_used":
            rest = [*used, *({**row, "size": -row["size"]} for row in rows)]
            if hidden or view.unsafe(rows) or view.unsafe(rest):
                del counts[step]
    shown = view.count if kind == "claims" else figure
    return {step: shown(count, hidden=hidden and step in ("received", "used")) for step, count in counts.items()}


def _hidden_claims(view: View) -> set[object]:
    """The years, and `all`, whose whole count of claims is withheld. Less the results' count, it gives the rest."""
    claims, gone = view.marts.rows(_DATES_GIVEN), {year for (year,) in view.hidden_years()}
    already = [(year, use) for year in gone for use in (ALL, *{row["use"] for row in claims})]
    published = [(year or ALL, "in the results") for year in view.cube.years if view.kinds]
    hidden = hidden_cells(view, claims, "year", "use", already=already, published=published, title="Claims received")
    return {year for year, use in hidden if use == ALL}


def total_claims_hidden(view: View) -> bool:
    return ALL in _hidden_claims(view)


def _dates(view: View) -> Table:
    """A share with the count beside it gives the claims that lack the date, which may be one office's."""
    claims, gone = view.marts.rows(_DATES_GIVEN), _hidden_claims(view)
    years = [ALL, *{row["year"] for row in claims}]
    already = [(year, given) for year in gone for given in (ALL, True, False)]
    published = [(year, ALL) for year in years]
    hidden = {
        date: hidden_cells(view, claims, "year", date, already=already, published=published, title="Dates given")
        for date in (*_DATES, "dated")
    }
    query, rows = "from marts.date_completeness", []
    found = [*view.marts.rows(query, factor="year"), *view.marts.rows(query, factor=ALL)]
    for row in found:
        year = ALL if row["level"] == ALL else int(row["level"])
        dates = [date for date, cells in hidden.items() if {(year, True), (year, False)} & cells]
        rows.append(_date_row(view, row, ["claims", *hidden] if year in gone else dates))
    outside = any(row["level"] != ALL and int(row["level"]) not in view.cube.years for row in found)
    note = "This includes years outside the investigation, whose claims serve to measure delays." if outside else ""
    columns = {"Year of settlement": "text", **_DATE_COLUMNS}
    return Table("Dates given on claims", columns, rows, note, totals=[len(rows) - 1])


def dates_by_office(view: View) -> Table:
    found = view.marts.rows("from marts.date_completeness", factor="office")
    rows = [_date_row(view, row) for row in found if row["level"] in view.offices]
    return Table("Dates given on claims", {"Office": "text", **_DATE_COLUMNS}, rows)


def _date_row(view: View, row: Row, hidden: Collection[str] = ()) -> list[Cell]:
    cells = ["All" if row["factor"] == ALL else row["level"], view.count(row["claims"], hidden="claims" in hidden)]
    for date in (*_DATES, "dated"):
        share, whole = row[f"{date}_share"], view.rounded(row["claims"])
        if view.round_to > 1 and share is not None:
            share = view.rounded(share * row["claims"]) / whole if whole else None
        cells.append(figure(share, hidden=date in hidden, few=view.few(row["claims"])))
    return cells


def exposure(view: View) -> Section:
    grid = _grid(view)
    blocks: list[Block | None] = [
        Text(
            f"Exposure is counted day by day, by age {view.settings.investigation.age_basis} birthday and completed "
            "years since commencement. The census figure is the older method, which the released basis uses."
        ),
        exposure_by_business(view),
        _stacked(grid),
        grid,
        off_rates(view),
    ]
    return section(view, "Exposure", "exposure", blocks, "There is no exposure: no office has a complete year.")


def _stacked(grid: Table) -> Chart:
    """Each bar reaches its total. Ages whose totals are withheld share one, which is what the grand total leaves."""
    *ages, whole = [list(row) for row in grid.rows] or [[None]]
    bars, gone, note = [row for row in ages if row[-1] != WITHHELD], [row for row in ages if row[-1] == WITHHELD], ""
    if gone and isinstance(whole[-1], float):
        cells = [WITHHELD if WITHHELD in column else _added(column) for column in list(zip(*gone, strict=True))[1:-1]]
        bars.insert(ages.index(gone[0]), ["Other ages", *cells, whole[-1] - _added([row[-1] for row in bars])])
        note = f"Other ages are those whose totals are withheld: {listed(lower(str(row[0])) for row in gone)}."
    elif gone:
        note = "Ages whose totals are withheld are left out."
    durations = list(grid.columns)[1:-1]
    series = [Series(name, "bars", [row[place] for row in bars]) for place, name in enumerate(durations, 1)]
    rest = [_added([total]) - _added(cells) if WITHHELD in cells else None for _, *cells, total in bars]
    series.append(Series("Duration withheld", "bars", rest, colour=GREY))
    names = [row[0] for row in bars]
    return Chart(grid.title, "Age", "Life-years", "count", series, names, ordered_colours=True, note=note)


def _added(cells: Collection[Cell]) -> float:
    return float(sum(cell for cell in cells if isinstance(cell, float)))


def exposure_by_business(view: View, year: int = 0) -> Table:
    def over(top: Cell, bottom: Cell) -> Cell:
        if isinstance(top, float) and isinstance(bottom, float):
            return top / bottom
        return WITHHELD if WITHHELD in (top, bottom) else None

    rows, whole = [], view.exposure((0, year, 0))
    for line in view.cube.totals_last:
        years, census, amount, with_amount = (view.exposure((line, year, 0), name) for name in EXPOSURES)
        if years:
            share = None if whole == WITHHELD else over(years, whole)
            rows.append([view.name(line), years, share, census, over(years, census), over(amount, with_amount)])
    columns = {"Business": "text", "Life-years": "count", "Share": "share", "Life-years by census": "count"}
    columns |= {"Day count over census": "share", "Average sum assured": "count"}
    return Table("Exposure by business", columns, rows, totals=subtotals(rows))


def subtotals(rows: list[list[Cell]]) -> list[int]:
    return [place for place, row in enumerate(rows) if str(row[0]).startswith("All ")]


def bands_grid(view: View) -> tuple[list[str], list[tuple[str, list[int]]]]:
    """The headings of durations, and each age with its cuts. Totals come last."""
    cube = view.cube
    ages, durations = ([cube.levels[cut] for cut in cube.factors[band]] for band in BANDS)
    cuts = [[*row[1:], row[0]] for row in cube.grid.tolist()]
    rows = list(zip([*map(label, ages), "All"], [*cuts[1:], cuts[0]], strict=True))
    return [*(f"Duration {duration}" for duration in durations), "All"], rows


def _grid(view: View) -> Table:
    cube, (durations, ages) = view.cube, bands_grid(view)
    life_years = cube.exposure[view.lead, 0, :, :, EXPOSURES.index("life_years")]
    # Each cut by the names of its age and duration. The first row and column of the grid are the totals.
    names = {
        int(cube.grid[a, d]): (cube.levels[cube.grid[a, 0]], cube.levels[cube.grid[0, d]])
        for a, d in np.ndindex(cube.grid.shape)
    }
    found = [
        {"age_band": names[cut][0], "duration_band": names[cut][1], "office": office, "size": size}
        for cut in cube.grid[1:, 1:].ravel().tolist()
        for office, size in zip(cube.offices, life_years[cut], strict=True)
    ]
    # Expected claims would give a close estimate of life-years, and so the two are withheld together.
    already = [name for cut, name in names.items() if view.withheld("lives")[view.lead, 0, cut]]
    already += [(ALL, ALL)] * bool(view.hidden_lines[view.lead])
    total = [(ALL, ALL)]
    hidden = hidden_cells(view, found, *BANDS, already=already, published=total, counts=False, title="Life-years")
    rows = [
        [age, *(figure(life_years[cut].sum() or None, hidden=names[cut] in hidden) for cut in cuts)]
        for age, cuts in ages
    ]
    columns = {"Age": "text", **dict.fromkeys(durations, "count")}
    title = f"Life-years by age and duration: {lower(view.name(view.lead))}"
    return Table(title, columns, rows, totals=[len(rows) - 1], heat=True)


def off_rate_cells(view: View) -> dict[object, Cell]:
    """By year, and for `all` years."""
    query = "select year, office, sum(in_force) as size, sum(offs) as offs from marts.off_rates group by all"
    found = [row for row in view.marts.rows(query) if row["year"] in view.cube.years and row["office"] in view.offices]
    hidden = hidden_cells(view, found, "year", already=view.hidden_years(), title="Off rates")
    cells = {}
    for year in (*view.cube.years[1:], ALL):
        rows = [row for row in found if year in (ALL, row["year"])]
        if in_force := sum(row["size"] for row in rows):
            cells[year] = figure(sum(row["offs"] for row in rows) / in_force, hidden=(year,) in hidden)
    return cells


def off_rates(view: View) -> Table:
    cells = off_rate_cells(view)
    note = "The share of the lives in force at the start of a year that had gone by its end."
    columns = {"Year": "text", **{label(year): "share" for year in cells}}
    return Table("Off rates", columns, [["Off rate", *cells.values()]], note)
