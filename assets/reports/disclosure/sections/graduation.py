"""The graduated rates and their tests."""

import numpy as np

from quadrennium.assets.reports.disclosure.charts import LIMITS
from quadrennium.assets.reports.disclosure.notes import section
from quadrennium.assets.reports.disclosure.rounding import CRUDE, rounded_crude_rate
from quadrennium.assets.reports.disclosure.sections.delay_in_use import undated_pace
from quadrennium.assets.reports.disclosure.sections.rate_charts import rate_charts
from quadrennium.assets.reports.disclosure.sections.table_fit import (
    business_graduated,
    gives_an_office_away,
    is_of_part,
    table_fit,
)
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Block, Cell, Chart, Link, Points, Section, Series, Table, Text, figure
from quadrennium.assets.reports.marts import CLAIMS, Row, exact_sum
from quadrennium.assets.reports.words import business, label, lower
from quadrennium.models.confidentiality.suppression import protect_table, with_totals
from quadrennium.models.graduation.settings import BY_AIC
from quadrennium.models.vocabulary import ALL, GROUP

RATE_TABLES = "rate_tables/"
_TESTS = (
    *("deviance", "chi_square", "standardised_deviations", "signs", "runs", "serial_correlation"),
    *("cumulative_deviations", "young_ages", "old_ages"),
)
_AGES = f"""
    select benefit_type, sex, smoker, age, age_band, office, {exact_sum("life_years")} as size
    from marts.exposure_by_age where in_investigation group by all
"""
_CLAIMS_BY_AGE = f"""
    select benefit_type, sex, smoker, office, age_at_diagnosis, age_at_settlement, count(*) as size
    from {CLAIMS} where in_investigation group by all
"""
_UNDATED = """
    select benefit_type, sex, smoker, duration, scenario, avg(ratio_to_central) - 1 as change
    from marts.graduation_sensitivities where scenario in ('undated_faster', 'undated_slower') group by all
"""


def group_of(row: Row) -> dict[str, str]:
    return {key: row[key] for key in GROUP}


def business_of(row: Row) -> str:
    return business([row[key] for key in GROUP])


def graduations(view: View) -> list[Row]:
    """The groups that have rates that may be shown."""
    found = view.marts.rows("from marts.graduations where status != 'skipped'", "benefit_type, sex desc, smoker")
    return [row for row in found if not (view.hides(row) or gives_an_office_away(view, group_of(row)))]


def _shown_ages(view: View, group: Row) -> set[int]:
    """Single ages are the parts of the age bands, whose figures other tables show."""
    found = view.marts.rows(_AGES, **group_of(group))
    bands, ages = list(dict.fromkeys(row["age_band"] for row in found)), {row["age"]: row["age_band"] for row in found}
    parents = (-1, *[0] * len(bands), *(1 + bands.index(band) for band in ages.values()))
    places = {age: place for place, age in enumerate(ages, 1 + len(bands))}
    sizes = np.zeros((len(parents), 1, len(view.owners)))
    for row in found:
        sizes[places[row["age"]], 0, view.owner_place(row)] += row["size"]
    counts = np.zeros((len(parents), 2, len(view.owners)))
    for row in view.marts.rows(_CLAIMS_BY_AGE, **group_of(group)):
        for basis, age in enumerate((row["age_at_diagnosis"], row["age_at_settlement"])):
            if age in places:
                counts[places[age], basis, view.owner_place(row)] += row["size"]
    gone = {band: view.hides(group, cut=view.cube.cut("age_band", band) or 0) for band in bands}
    already = np.array([False, *gone.values(), *(gone[band] for band in ages.values())])
    published = ~already & (np.arange(len(parents)) <= len(bands))
    sizes, counts = with_totals(sizes, [parents]), with_totals(counts, [parents])
    hidden = protect_table(sizes, [parents], view.rules, already=already, published=published, counts=counts).withheld
    # A band that should have been withheld is at least not broken down.
    return {age for age, at in places.items() if sizes[at].any() and not (hidden[at] or hidden[parents[at]])}


def _fit(view: View, group: Row) -> Table:
    shown, rows = None, []
    if view.rules.withholds:
        shown = set() if is_of_part(view) else _shown_ages(view, group)
    for exact in view.marts.rows("from marts.graduation_fit where not extrapolated", **group_of(group)):
        row = exact if view.round_to == 1 else rounded_crude_rate(exact, view.round_to)
        # Left out and not called withheld, since a band with no claims shows that its ages have none.
        row = row if shown is None or row["age"] in shown else row | dict.fromkeys(CRUDE)
        crude = [figure(row[name], few=name == "crude_mu" and view.few(row["claims"])) for name in CRUDE]
        rows.append([business_of(group), row["age"], *crude, *(figure(row[name]) for name in ("mu", "lower", "upper"))])
    columns = {"Business": "text", "Age": "count", "Actual": "tenths", "Expected": "tenths"}
    columns |= dict.fromkeys(("Crude μ", "Crude lower", "Crude upper"), "rate") | {"Deviation": "ratio"}
    return Table(business_of(group), columns | dict.fromkeys(("Graduated μ", "Lower", "Upper"), "rate"), rows)


def _charts(fit: Table) -> list[Chart]:
    ages = fit["Age"]
    crude = Series("Crude", "points", fit["Crude μ"], ages, fit["Crude lower"], fit["Crude upper"], colour=1)
    rates = [Series("Graduated", "line", fit["Graduated μ"], ages, fit["Lower"], fit["Upper"]), crude]
    deviations = [Series("Deviation", "bars", fit["Deviation"], ages)]
    return [
        Chart(f"{fit.title}: rates", "Age", "Force μ, log scale", "rate", rates, log=True, half=True),
        Chart(f"{fit.title}: residuals", "Age", "Standardised deviation", "ratio", deviations, reference=0, half=True),
    ]


def _overview(view: View, groups: list[Row]) -> Table:
    rows = [
        [
            business_of(row),
            ("Smooth" if row["equation"] is None else row["formula"])
            + (", pooled" if row["status"] == "pooled" else ""),
            f"{row['first_age']}–{row['last_age']}",
            view.count(row["claims"]),
            view.over(row["claims"], row["expected_claims"]),
            figure(row["select_period"]),
            f"{row['central_date']:%b %Y}",
        ]
        for row in groups
    ]
    columns = {"Business": "text", "Curve": "text", "Ages": "text", "Claims": "count"}
    columns |= {"A/E against these rates": "percent", "Select period": "count", "Rates apply at": "text"}
    counted_in = ", counted in average sums assured" if groups[0]["measure"] == "amounts" else ""
    note = f"Claims are those of all ages{counted_in}."
    note += " A/E takes in the extension to other ages, so it need not be just 100%."
    if any(row["equation"] for row in groups):
        note += " GM(0,2) is Gompertz's law, and GM(1,2) is Makeham's."
    if any(row["status"] == "pooled" for row in groups):
        note += " A pooled group has its own level on a shape shared with others, which its limits take to be right."
    return Table("The graduations", columns, rows, note)


def tests(view: View, groups: list[Row]) -> list[Row]:
    return [row for group in groups for row in view.marts.rows("from marts.graduation_tests", **group_of(group))]


def _tests(view: View, groups: list[Row]) -> list[Block]:
    found = tests(view, groups)
    cells = {(business_of(row), row["test"]): figure(row["p_value"]) for row in found}
    rows = [[name, *(cells.get((name, test)) for test in _TESTS)] for name in map(business_of, groups)]
    note = "A test is failed below 0.05, as one in twenty will be by chance. A dash means too few claims to test."
    columns = {"Business": "text", **{label(test): "p" for test in _TESTS}}
    failed = [
        f"{business_of(row)} fails the {lower(label(row['test']))} test: {row['verdict'].removeprefix('Fail: ')}"
        for row in found
        if row["passed"] is False
    ]
    return [Table("Tests of the graduations: p-values", columns, rows, note), Points(failed)]


def _selection(view: View, groups: list[Row]) -> list[Block]:
    found = [
        (business_of(group), row)
        for group in groups
        for row in view.marts.rows("from marts.select_factors", **group_of(group))
        if row["duration"] < group["select_period"]
    ]
    factors = {(name, row["duration"]): figure(row["select_factor"]) for name, row in found}
    durations = sorted({duration for _, duration in factors})
    rows = [[name, *(factors.get((name, duration)) for duration in durations)] for name in map(business_of, groups)]
    columns = {"Business": "text", **{f"Duration {duration}": "percent" for duration in durations}}
    note = f"Select rates stop at age {view.settings.graduation.last_select_age}."
    if view.settings.graduation.select_period is None and view.settings.graduation.formula != BY_AIC:
        note += " With few claims, the factors lean towards the selection in published tables. The limits hardly do."
    limits = [
        [name, row["duration"], *(figure(row[f"select_factor{end}"]) for end in ("", "_lower", "_upper"))]
        for name, row in found
    ]
    headings = {"Business": "text", "Duration": "count", "Factor": "percent", **LIMITS}
    return [
        Table("Select rates over ultimate rates", columns, rows, note),
        Table("Select factors with their limits", headings, limits, place="folded"),
    ]


def _specimens(view: View, groups: list[Row]) -> list[Block]:
    first, last = min(row["first_age"] for row in groups), max(row["last_age"] for row in groups)
    ages = range(-(-first // 5) * 5, last + 1, 5 if last - first <= 45 else 10)
    rows: list[list[Cell]] = []
    limits: list[list[Cell]] = []
    for group in groups:
        found = view.marts.rows("from marts.rates", **group_of(group), cause=ALL, duration=group["select_period"])
        rates = {row["age"]: row for row in found if group["first_age"] <= row["age"] <= group["last_age"]}
        rows.append([business_of(group), *(figure(rates[age]["q"]) if age in rates else None for age in ages)])
        limits += [
            [business_of(group), age, *(figure(rates[age][name]) for name in ("q", "q_lower", "q_upper"))]
            for age in ages
            if age in rates
        ]
    note = "At the graduated ages."
    headings = {"Business": "text", "Age": "count", **dict.fromkeys(("q", *LIMITS), "rate")}
    return [
        Table(
            "Ultimate rates q at exact ages", {"Business": "text", **{f"Age {age}": "rate" for age in ages}}, rows, note
        ),
        Link("The rate tables, at every age and duration, as a workbook", f"{RATE_TABLES}rates.xlsx"),
        Link("The rate tables as CSV", f"{RATE_TABLES}rates.csv"),
        Table("Ultimate rates q with their limits", headings, limits, place="folded"),
    ]


def _introduction(view: View, groups: list[Row], withheld: bool) -> list[Block]:
    basis = (
        f"The rates rest on {business_graduated(view)}, by {groups[0]['measure']}. They apply at the dates below, the "
        "mean dates of diagnosis, and make no allowance for any trend since."
    )
    method = "The force of claim μ is graduated by Poisson maximum likelihood, with 95% limits."
    if any(group["equation"] is None for group in groups):
        method += (
            " A smooth curve (Whittaker-Henderson) assumes no formula. Its limits come from a less smooth fit, to allow"
            " for a bend that smoothing has flattened, so they need not lie evenly about it."
        )
    if any(group["equation"] for group in groups):
        method += " The limits on a formula take that formula to be right."
    method += " The rates of business that is withheld are left out." if withheld else ""
    return [Text(basis), Text(method)]


def _delay_doubt(view: View, groups: list[Row]) -> Table:
    """What the limits cannot hold, since no data shows it."""
    rows: list[list[Cell]] = []
    for group in groups:
        first_year, ultimate = (
            [row["change"] for row in view.marts.rows(_UNDATED, **group_of(group), duration=duration)]
            for duration in (0, group["select_period"])
        )
        if len(first_year) == 2 and any(abs(change) >= 0.005 for change in first_year):
            rows.append([business_of(group), *(figure(round(change, 3)) for change in (*first_year, *ultimate))])
    headings = [f"{rates}, if {pace}" for rates in ("Duration 0", "Ultimate") for pace in ("faster", "slower")]
    note = f"{undated_pace(view)} The limits assume so too."
    title = "Change in the rates if undated claims settle faster or slower"
    return Table(title, {"Business": "text", **dict.fromkeys(headings, "share")}, rows, note)


def graduation(view: View) -> Section:
    groups = graduations(view)
    withheld = len(view.marts.rows("from marts.graduations where status != 'skipped'")) > len(groups)
    blocks: list[Block | None] = []
    if groups:
        fits = [fit for group in groups if (fit := _fit(view, group))]
        blocks += [
            *_introduction(view, groups, withheld),
            _overview(view, groups),
            *_specimens(view, groups),
            *_selection(view, groups),
            _delay_doubt(view, groups),
            *rate_charts(view, groups),
            *table_fit(view, groups),
            Text("How closely the rates fit", "heading"),
            Text(
                "The charts show ultimate rates with their limits. Any selection is taken out of the crude rates."
                + (" Crude rates are left out where they would tell of an office." if view.rules.withholds else "")
            ),
            *(chart for fit in fits for chart in _charts(fit)),
            *_tests(view, groups),
        ]
        widest = max((fit.columns for fit in fits), key=len, default={})
        rows = [list(row) for fit in fits for row in zip(*(fit[heading] for heading in widest), strict=True)]
        note = "Crude figures are left out at ages where they would tell of an office." if view.rules.withholds else ""
        blocks.append(Table("Crude and graduated rates at each age", widest, rows, note, place="workbook"))
    otherwise = (
        "The rates are withheld: they rest on too few offices."
        if withheld
        else "No rates were graduated: there are too few claims."
    )
    return section(view, "Graduated rates", "graduation", blocks, otherwise)
