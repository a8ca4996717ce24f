"""Claims diagnosed but not yet settled."""

from quadrennium.assets.reports.disclosure.notes import section
from quadrennium.assets.reports.disclosure.sections.delay_in_use import has_undated_scenarios, varies_by
from quadrennium.assets.reports.disclosure.sections.liability import counts_open_claims, reserve_covers
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Block, Cell, Section, Table, Text, figure, figures
from quadrennium.assets.reports.marts import CLAIMS, Row, exact_sum
from quadrennium.assets.reports.words import label
from quadrennium.models.development.triangles import PER_YEAR
from quadrennium.models.vocabulary import ALL

TITLE = "Unsettled claims (IBNS)"
_MOST_PERIODS = 20
# The claims in the triangles, and the last year to which each is followed.
_DATED = f"""
    select basis, office, year(diagnosis_date) as origin, period_last_year as last_year, count(*) as size
    from {CLAIMS} inner join marts.observation_periods using (office, portfolio, year)
    where diagnosis_date_source = 'actual' and year(diagnosis_date) >= period_first_year
        and if(basis = 'ibns', settlement_date_source = 'actual', notification_date is not null)
    group by all
"""
_RUN_OFF = f"""
    select valuation_year, {exact_sum("settled_since")} as claims, {exact_sum("expected_since")} as expected,
        {exact_sum("model_expected_since")} as model_expected
    from marts.run_off where measure = 'lives' group by all
"""


def _hidden(view: View, basis: str) -> bool:
    return view.unsafe(view.marts.rows(_DATED, basis=basis))


def development(view: View) -> Section:
    if view.marts.rows("select model from marts.delay_basis", model="none"):
        return Section(TITLE, [Text("Claims are taken to be settled at once, so none is unsettled.", "remark")])
    by = varies_by(view)
    blocks: list[Block | None] = [
        Text(
            "Some claims diagnosed in the investigation's years had not been settled when the data was sent. The chain "
            "ladder estimates them (incurred but not settled, IBNS), and the part not even reported (IBNR)."
            + (f" Its factors are for all claims together, so the delay model shares them out by {by}." if by else "")
            + " Where an office lists its open claims, those are counted, and only the unreported are estimated."
            * counts_open_claims(view)
            + f" Every figure here is of {reserve_covers(view)}."
        ),
        _triangle(view),
        _factors(view),
        _unsettled(view, "lives"),
        _unsettled(view, "amounts"),
        _lists(view),
        _beside_the_chain_ladder(view),
        _run_off(view),
    ]
    return section(view, TITLE, "development", blocks, "There is no estimate: too few claims have both dates.")


def _triangle(view: View) -> Table:
    cells = view.marts.rows(
        "from marts.triangles where basis = 'ibns' and measure = 'lives'", "origin_date, development, period"
    )
    origins = {period: {row["origin_date"] for row in cells if row["period"] == period} for period in PER_YEAR}
    period = "quarter" if 0 < len(origins["quarter"]) <= _MOST_PERIODS else "year"
    steps, dated = PER_YEAR[period], view.marts.rows(_DATED, basis="ibns")
    hidden: dict[tuple[int, int], bool] = {}
    found: dict[str, dict[int, Cell]] = {}
    for row in (row for row in cells if row["period"] == period):
        origin, step = row["origin_date"].year, (row["origin_date"].month - 1) * steps // 12
        settled = origin + (step + row["development"] - 1) // steps
        if (origin, settled) not in hidden:
            # Where every claim is dated, a year's rows add up to its claims in the results.
            hidden[origin, settled] = (origin in view.cube.years and view.hides({}, origin)) or view.unsafe(
                [r for r in dated if r["origin"] == origin and r["last_year"] >= settled]
            )
        name = f"{origin} Q{step + 1}" if steps > 1 else str(origin)
        found.setdefault(name, {})[row["development"]] = view.count(row["incremental"], hidden=hidden[origin, settled])
    developments = range(1, max((max(row) for row in found.values()), default=0) + 1)
    rows = [[name, *map(row.get, developments)] for name, row in found.items()]
    columns = {"Diagnosed": "text", **dict.fromkeys(map(str, developments), "count")}
    note = f"Claims with both dates, counting the {period} of diagnosis as 1."
    note += " Rows differ in size as business grows, and as offices join and leave." if view.contributors() > 1 else ""
    return Table(f"Claims settled, by {period} of diagnosis and of development", columns, rows, note, heat=True)


def _thin_years(view: View, basis: str) -> set[int]:
    """The development years to which too few offices' claims are followed."""
    dated = view.marts.rows(_DATED, basis=basis)
    years = view.marts.rows("from marts.development_factors", basis=basis, measure="lives", factor_source="triangle")
    return {
        year
        for year in (row["development_year"] for row in years)
        if view.unsafe([row for row in dated if row["last_year"] - row["origin"] >= year])
    }


def _factors(view: View) -> Table:
    factors = view.marts.rows("from marts.development_factors")
    thin = {basis: _thin_years(view, basis) for basis in ("ibns", "ibnr")}
    by_key = {(row["basis"], row["measure"], row["development_year"]): row for row in factors}

    def cell(basis: str, measure: str, year: int, name: str) -> Cell:
        row = by_key.get((basis, measure, year))
        # The link before a thin year would give back that year's factor to ultimate.
        gone = year in thin[basis] or (name == "factor" and year + 1 in thin[basis])
        gone = gone or _hidden(view, basis) or (measure == "amounts" and view.breaks_rules("sums_assured"))
        return figure(row[name], hidden=gone) if row else None

    rows = [
        [
            str(year),
            label(row["factor_source"]),
            *(cell(basis, measure, year, name) for name in ("factor", "to_ultimate", "to_ultimate_error")),
            cell(basis, "amounts", year, "to_ultimate"),
            cell("ibnr", measure, year, "to_ultimate"),
        ]
        for (basis, measure, year), row in by_key.items()
        if (basis, measure) == ("ibns", "lives")
    ]
    columns = {"Development year": "text", "Taken from": "text", "Link ratio": "factor", "To ultimate": "factor"}
    columns |= {"Standard error": "factor", "To ultimate, amounts": "factor", "To ultimate, IBNR": "factor"}
    return Table("Development factors", columns, rows, "Beyond the triangle, factors come from the delay distribution.")


def reserves(view: View, measure: str) -> list[tuple[Row, Row, bool]]:
    """IBNS, IBNR and whether they are withheld, for each year of diagnosis and then for `all`."""
    query = "from marts.unsettled_claims union all by name from marts.unsettled_totals"
    found = view.marts.rows(query, "year, basis, measure", measure=measure)
    unreported = {row["year"]: row for row in found if row["basis"] == "ibnr"}
    return [
        (row, unreported.get(row["year"], {}), view.hides(row, row["year"]))
        for row in found
        if row["basis"] == "ibns" and row["reserve"] is not None
    ]


def _reserve_cells(view: View, row: Row, hidden: bool, *names: str) -> list[Cell]:
    """Numbers of claims are rounded. Amounts and standard errors are not."""
    cells: list[Cell] = [label(row["year"] or ALL)]
    for name in names:
        cell = view.count if row["measure"] == "lives" and not name.endswith("_error") else figure
        cells.append(None if row[name] is None else cell(row[name], hidden=hidden))
    return cells


def _unsettled(view: View, measure: str) -> Table:
    number = view.count if measure == "lives" else figure
    names = ("settled", "reserve", "ultimate", "poisson_error", "reserve_lower", "reserve_upper")
    rows = [
        [
            *_reserve_cells(view, row, hidden, *names),
            number(unreported["reserve"], hidden=hidden or _hidden(view, "ibnr")) if unreported else None,
        ]
        for row, unreported, hidden in reserves(view, measure)
    ]
    headings = ["Settled so far", "Unsettled", "Ultimate", "Standard error", "Lower limit", "Upper limit"]
    headings.append("Not yet reported")
    columns = {"Year of diagnosis": "text", **dict.fromkeys(headings, "tenths" if measure == "lives" else "thousands")}
    note = f"This covers only {reserve_covers(view)}. The error and the 95% limits are of the unsettled figure."
    if has_undated_scenarios(view):
        note += " The limits also allow for claims with no date of diagnosis being settled faster or more slowly."
    if any(row[-1] is not None for row in rows):
        note += " What is not yet reported is part of what is unsettled."
    title = "Unsettled claims, by number" if measure == "lives" else "Unsettled claims, by amount in thousands"
    return Table(title, columns, rows, note, totals=[len(rows) - 1])


def _lists(view: View) -> Table:
    rows: list[list[Cell]] = [
        [row["office"], label(row["verdict"]), *figures(row, "open_claims", "payable_claims", "usual_claims")]
        for row in ([] if view.rules.withholds else view.marts.rows("from marts.open_claim_lists"))
        if view.private or view.alone
    ]
    columns = {"Office": "text", "List": "text", "Open": "count", "Expected to be paid": "count", "Usual": "count"}
    note = "These are of every kind. Usual is the number to be paid that the office's usual time to settle would leave."
    return Table("Open claims", columns, rows, note)


def _beside_the_chain_ladder(view: View) -> Table:
    names = ("reserve", "chain_ladder_reserve", "chain_ladder_error", "mack_error")
    rows = [_reserve_cells(view, row, hidden, *names) for row, _, hidden in reserves(view, "lives")]
    headings = ("In use", "Pooled chain ladder", "Poisson error", "Mack's error")
    columns = {"Year of diagnosis": "text", **dict.fromkeys(headings, "tenths")}
    note = "The pooled chain ladder, and its standard errors, take every claim in every year to settle at one speed."
    note += f" Both reserves cover only {reserve_covers(view)}."
    return Table("Unsettled claims beside the pooled chain ladder's", columns, rows, note, totals=[len(rows) - 1])


def _run_off(view: View) -> Table:
    """Only the total, and as a ratio: the counts could be set against the triangle's."""
    dated, rows = view.marts.rows(_DATED, basis="ibns"), []
    for row in view.marts.rows(_RUN_OFF):
        year = row["valuation_year"]
        hidden = view.unsafe([count for count in dated if count["origin"] <= year < count["last_year"]])
        for name, column in (("Pooled chain ladder", "expected"), ("With the delay model", "model_expected")):
            if row[column] and (column == "expected" or varies_by(view)):
                rows.append([f"{name}, at the end of {year}", view.over(row["claims"], row[column], hidden=hidden)])
    note = "Dated claims settled since an earlier valuation, over those that its link ratios expected."
    return Table("Run-off test", {"Estimate": "text", "Settled over expected": "percent"}, rows, note)
