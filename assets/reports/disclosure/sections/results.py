"""Actual over expected: by business, year, age, duration and each other factor."""

from collections.abc import Collection, Sequence
from itertools import product

from quadrennium.assets.reports.disclosure.charts import LIMITS, with_limits
from quadrennium.assets.reports.disclosure.cube import BANDS
from quadrennium.assets.reports.disclosure.notes import section
from quadrennium.assets.reports.disclosure.rounding import rounded_differential
from quadrennium.assets.reports.disclosure.sections.claim_types import added_costs
from quadrennium.assets.reports.disclosure.sections.data import bands_grid, subtotals
from quadrennium.assets.reports.disclosure.sections.shapes import shapes
from quadrennium.assets.reports.disclosure.view import Place, View
from quadrennium.assets.reports.document import Block, Cell, Chart, Explorer, Section, Table, Text, figure, figures
from quadrennium.assets.reports.words import business, factor_label, label, listed, lower
from quadrennium.models.results.ratios import RATIO
from quadrennium.models.results.totals import ALL_ORDER
from quadrennium.models.vocabulary import ALL, GROUP

Places = Sequence[tuple[str, Place]]
TITLE = "Actual over expected"
OTHERS = "Other offices"
BASES_IN_WORDS = {
    "released": "The released basis sets claims settled against diagnoses expected, and understates a growing book.",
    "settled": "The settled basis sets claims settled against settlements expected.",
    "diagnosed": "The diagnosed basis sets diagnoses, with the unsettled ones estimated, against diagnoses expected.",
}
JOINS_OR_LEAVES = (
    "Where offices join or leave, a year's volumes less another's would be theirs, so only a rounded A/E is given."
)
_FIGURES = ("actual", "expected", RATIO, "lower", "upper")


def no_results(view: View) -> Text:
    if not view.contributors():
        return Text("There are no results: no year has a complete set of files.", "remark")
    reason = f"{view.table} has no rates for this business. Name one that has in “source” under [table]"
    return Text(f"There is no actual over expected: {reason}.", "remark")


def bases_explained(view: View) -> Text:
    bases = " ".join(BASES_IN_WORDS[basis] for basis in view.bases)
    return Text(
        f"Actual over expected (A/E) is against {view.table}. {bases} "
        f"Limits are {view.settings.results.confidence:.0%} confidence limits for the {view.basis} basis."
    )


def ratios(view: View, title: str, heading: str, places: Places, pool: View | None = None) -> Table:
    """The headline basis in full. Beside it are the other bases and amounts, or the other offices."""
    others = [basis for basis in view.bases if basis != view.basis]
    rows, note = [], ""
    for name, place in places:
        row = [name, *view.results(place, view.basis, "lives", *_FIGURES)]
        if place[::2] == (view.lead, 0) and (bare := view.bare_ratio(place[1])) is not None:
            row[1 + _FIGURES.index(RATIO)], note = bare, JOINS_OR_LEAVES
        if any(cell is not None for cell in row[1:]):
            row += [pool.ratio(place, view.basis) if pool else None, *(view.ratio(place, basis) for basis in others)]
            rows.append([*row, view.ratio(place, measure="amounts")])
    columns = {heading: "text", "Actual claims": "count", "Expected claims": "tenths", view.ratio_heading: "percent"}
    columns |= {**LIMITS, OTHERS: "percent", **{f"{label(basis)} A/E": "percent" for basis in others}}
    columns[f"{view.ratio_heading}, amounts"] = "percent"
    return Table(title, columns, rows, note, totals=subtotals(rows) if heading == "Business" else [len(rows) - 1])


def picture(view: View, table: Table, *, half: bool = True) -> Chart:
    beside = [OTHERS] if OTHERS in table.columns else ["Released A/E"] * (view.basis != "released")
    return with_limits(table, table.title, view.ratio_heading, *beside, half=half)


def by_business(view: View, year: int = 0, pool: View | None = None) -> list[Block | None]:
    places = [(view.name(line), (line, year, 0)) for line in view.cube.totals_last]
    table = ratios(view, "A/E by business", "Business", places, pool)
    return [table, picture(view, table, half=False)]


def by_factors(view: View, factors: Sequence[str], year: int = 0, pool: View | None = None) -> list[Block | None]:
    tables = [
        ratios(
            view,
            f"A/E by {lower(factor_label(factor))}" + (f": {lower(view.name(view.lead))}" if view.lead > 0 else ""),
            factor_label(factor),
            view.breakdown(factor, view.lead, year),
            pool,
        )
        for factor in factors
    ]
    return [*(picture(view, table) for table in tables), *tables]


def other_factors(view: View) -> list[str]:
    return [factor for factor in view.factors if factor not in BANDS]


def _gap(view: View, places: Places, given: Collection[Cell], basis: str, measure: str) -> str:
    """Why a breakdown lacks levels that the headline basis has."""
    absent = [(name, place) for name, place in places if name not in given and view.ratio(place) is not None]
    if not absent:
        return ""
    if (basis, measure) == ("released", "amounts") and any(view.guard.second_amounts[place[2]] for _, place in absent):
        return (
            "Released amounts are not given by this factor. Beside the settled amounts, they would give away "
            "the few claims that fall in another band."
        )
    what = "amounts" if measure == "amounts" else "figures"
    return f"Left out, as they have no {what} on this basis: {listed(name for name, _ in absent)}."


def explorer(view: View, year: int = 0, pool: View | None = None) -> Explorer:
    lines = [line for line in range(len(view.cube.lines)) if view.ratio((line, year, 0)) is not None]
    factors = ["year"] * (not year) + view.factors
    measures = list(dict.fromkeys(measure for _, measure in view.kinds))
    tables, gaps = {}, {}
    for (i, line), (j, factor) in product(enumerate(lines), enumerate(factors)):
        places = view.breakdown(factor, line, year)
        for (k, basis), (m, measure) in product(enumerate(view.bases), enumerate(measures)):
            rows = [
                [name, *cells, pool.ratio(place, basis, measure) if pool else None]
                for name, place in places
                if (cells := view.results(place, basis, measure, *_FIGURES))[0] is not None
            ]
            tables[key := f"{i}|{j}|{k}|{m}"] = rows
            if gap := _gap(view, places, {row[0] for row in rows}, basis, measure):
                gaps[key] = gap
    choices = {
        "Business": [view.name(line) for line in lines],
        "Factor": [factor_label(factor) for factor in factors],
        "Basis": [label(basis) for basis in view.bases],
        "Measure": [label(measure) for measure in measures],
    }
    start = dict.fromkeys(choices, 0)
    start["Business"] = lines.index(view.lead) if view.lead in lines else 0
    start["Factor"] = factors.index("duration_band") if "duration_band" in factors else 0
    start["Basis"] = view.bases.index(view.basis) if view.basis in view.bases else 0
    columns = {"Actual": "tenths", "Expected": "tenths", "A/E": "percent", **LIMITS, OTHERS: "percent"}
    return Explorer(choices, start, columns, tables, gaps)


def _every_cut(view: View) -> Table:
    """The explorer's figures, and age by duration for each line of business."""
    durations, ages = bands_grid(view)
    cuts = [
        ("Age and duration", f"{age}, {lower(d)}", cut)
        for age, of_age in ages[:-1]
        for d, cut in zip(durations[:-1], of_age, strict=False)
    ]
    rows = []
    for line in view.cube.totals_last:
        places = [(factor_label(f), *row) for f in ("year", *view.factors) for row in view.breakdown(f, line)[:-1]]
        for factor, level, place in [*places, *((factor, level, (line, 0, cut)) for factor, level, cut in cuts)]:
            cells = [
                *view.results(place, view.basis, "lives", "actual", "expected"),
                *(view.ratio(place, *k) for k in view.kinds),
            ]
            if any(cell is not None for cell in cells):
                rows.append([view.name(line), factor, level, *cells])
    columns = dict.fromkeys(("Business", "Factor", "Level"), "text") | {
        "Actual claims": "count",
        "Expected claims": "tenths",
    }
    columns |= {f"{label(basis)} A/E, {measure}": "share" for basis, measure in view.kinds}
    note = f"Actual and expected claims are on the {view.basis} basis."
    return Table("A/E for each business by each factor", columns, rows, note, place="workbook")


def _grids(view: View) -> list[Table]:
    durations, ages = bands_grid(view)
    tables: list[Table] = []
    for line in dict.fromkeys([view.lead, *view.cube.groups]):
        rows = [[age, *(view.ratio((line, 0, cut)) for cut in cuts)] for age, cuts in ages]
        title = f"{view.ratio_heading} by age and duration: {lower(view.name(line))}"
        columns = {"Age": "text", **dict.fromkeys(durations, "percent")}
        tables.append(Table(title, columns, rows, totals=[len(rows) - 1], place="folded" if tables else "page"))
    return tables


def _other_tables(view: View) -> Table:
    query = "from marts.table_results where factor = 'all' and cause = 'all' and measure = 'lives'"
    found = view.marts.rows(query, "is_basis desc, table_name, benefit_type, sex, smoker, basis", basis=view.basis)
    names = list(dict.fromkeys(row["table_name"] for row in found))
    cells = {(tuple(row[key] for key in GROUP), row["table_name"]): view.figures(row, RATIO)[0] for row in found}
    # Tables may cover different business, so their totals would not be comparable.
    groups = [view.cube.lines[line] for line in view.cube.groups]
    rows = [[business(group), *(cells.get((group, name)) for name in names)] for group in groups]
    rows = rows if any(not row["is_basis"] for row in found) else []
    columns = {"Business": "text", **{f"Against {name}": "percent" for name in names}}
    return Table(f"{view.ratio_heading} against each standard table", columns, rows)


def _comparisons(view: View) -> Table:
    rows: list[list[Cell]] = []
    durations, ages = bands_grid(view)
    for row in view.marts.rows(
        "from marts.comparisons",
        "investigation, benefit_type, sex desc, smoker, age_band_order, duration_band_order, basis, measure",
    ):
        age = label(row["age_band"])
        duration = "All" if row["duration_band_order"] == ALL_ORDER else f"Duration {row['duration_band']}"
        cuts = dict(zip(durations, dict(ages).get(age, ()), strict=False))
        hidden = view.hides(row, cut=cuts[duration]) if duration in cuts else view.rules.withholds
        names = [
            row["investigation"],
            business([row[key] for key in GROUP]),
            age,
            duration,
            f"{label(row['basis'])}, {row['measure']}",
        ]
        [ours], theirs = view.figures(row, RATIO, hidden=hidden), row["other_actual_over_expected"]
        multiple = ours / theirs if isinstance(ours, float) and row["relative_to_other"] is not None else None
        rows.append([*names, ours, figure(theirs), figure(multiple, hidden=hidden, few=view.few(row["claims"]))])
    columns = dict.fromkeys(("Investigation", "Business", "Age", "Duration", "Basis"), "text")
    columns |= dict.fromkeys(("Our A/E", "Their A/E", "Ours over theirs"), "percent")
    return Table("Other investigations", columns, rows, place="folded" if len(rows) > 20 else "page")


def smoker_differentials(view: View) -> Table:
    query = "from marts.smoker_differentials where factor = 'all' and measure = 'lives'"
    rows, confidence = [], view.settings.results.confidence
    for row in view.marts.rows(query, "benefit_type, sex desc, basis", basis=view.basis):
        if ALL not in (row["benefit_type"], row["sex"]):
            hidden = any(view.hides({**row, "smoker": smoker}) for smoker in ("smoker", "non_smoker"))
            few = view.few(min(row["claims"], row["non_smoker_claims"]))
            shown = row if view.round_to == 1 else rounded_differential(row, view.round_to, confidence)
            cells = figures(shown, "differential", "lower", "upper", "table_differential", hidden=hidden, few=few)
            rows.append([business((row["benefit_type"], row["sex"], ALL)), *cells])
    columns = {"Business": "text", **dict.fromkeys(("Smokers over non-smokers", *LIMITS, "In the table"), "ratio")}
    return Table("Smoker differentials", columns, rows, "Claim rates compared at the same ages and durations.")


def results(view: View) -> Section:
    if view.kinds:
        years = ["year"] * (len(view.cube.years) > 2)
        blocks = [bases_explained(view), *by_business(view), *by_factors(view, [*BANDS, *years]), *_grids(view)]
        blocks += [smoker_differentials(view), added_costs(view), _comparisons(view)]
        return section(view, TITLE, "results", [*blocks, _other_tables(view)], no_results(view).text)
    return Section(TITLE, [no_results(view), _other_tables(view)])


def one_way(view: View) -> Section:
    title = "One-way results"
    if not view.kinds:
        return Section(title, [Text("There are no one-way results, as there is no actual over expected.", "remark")])
    introduction = Text(
        "Each factor is taken on its own here, so its effect is mixed with that of any other that goes with it. "
        "The model in the next section separates them."
    )
    pooled = [
        Text(
            f"{factor_label(factor)} has too many levels to show, so the smallest {len(levels):,} are taken together. "
            "The marts have them all.",
            "remark",
        )
        for factor, levels in view.cube.pooled_levels.items()
    ]
    explore = explorer(view)
    explored: list[Block] = [Text("Explore", "heading"), explore, _every_cut(view)] if explore else []
    return Section(title, [introduction, *pooled, *by_factors(view, other_factors(view)), *shapes(view), *explored])
