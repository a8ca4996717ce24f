"""The generalised linear model."""

from quadrennium.assets.reports.disclosure.charts import LIMITS, LOWER, UPPER
from quadrennium.assets.reports.disclosure.notes import section
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Block, Cell, Chart, Section, Series, Table, Text, figure, figures, shown
from quadrennium.assets.reports.marts import Row
from quadrennium.assets.reports.words import factor_label, label, listed, lower
from quadrennium.models.glm.slope import AGE_SLOPE
from quadrennium.models.vocabulary import GROUP

_TITLE = "Factors together (GLM)"
_COEFFICIENTS = "from marts.glm_coefficients where factor != 'intercept' and office is null and actual is not null"
_SLOPE = f"from marts.glm_coefficients where model = '{AGE_SLOPE}' and actual is null"


def _model(view: View) -> str:
    return AGE_SLOPE if view.marts.rows(_SLOPE) else "main_effects"


def _slope(view: View) -> list[Text]:
    changes = [
        [shown(row[name] - 1, "share") for name in ("relativity", "lower", "upper")] for row in view.marts.rows(_SLOPE)
    ]
    sentence = (
        "Age is taken as a slope: beside the table, claims change by {} for each year of age, with limits of {} and {}."
    )
    return [Text(sentence.format(*each)) for each in changes if not _tells(view, "age")]


def _level(view: View, factor: str, level: str) -> str:
    if factor in (*GROUP, "year"):
        return label(level)
    cut = view.cube.cut(factor, level)
    return view.level(factor, cut) if cut is not None else level if view.private else "Unnamed level"


def _relativities(view: View) -> Table:
    found = view.marts.rows(_COEFFICIENTS, "level_order, level, factor, model", model=_model(view))
    order = [*GROUP, "year", *view.cube.factors]
    rows: list[list[Cell]] = []
    for factor in sorted({row["factor"] for row in found}, key=lambda name: ([*order, name].index(name), name)):
        pooled = set(view.cube.pooled_levels.get(factor, ()))
        levels = [
            (row, _level(view, factor, row["level"]), view.hides_level(factor, row["level"]))
            for row in found
            if row["factor"] == factor and row["status"] != "empty" and row["level"] not in pooled
        ]
        # Every relativity is measured against the base, so all would tell of it.
        bases = (row["level"] for row in found if (row["factor"], row["status"]) == (factor, "base"))
        base_hidden = any(view.hides_level(factor, level) for level in bases)
        for row, name, hidden in levels:
            gone, few = hidden or base_hidden, view.few(row["actual"])
            if not gone and row["status"] != "estimated":
                status = "with an aliased level" if row["status"] == "combined" else lower(label(row["status"]))
                name += f" ({status})"
            cells = figures(row, "relativity", "lower", "upper", "p_value", hidden=gone, few=few)
            # It is a ratio of two exact A/Es, and would give their counts back.
            one_way = figure(row["one_way_relativity"], hidden=gone) if view.round_to == 1 else None
            rows.append([factor_label(factor), name, *cells, one_way])
    columns = {"Factor": "text", "Level": "text", "Relativity": "ratio", **dict.fromkeys(LIMITS, "ratio")}
    return Table("Relativities", columns | {"p-value": "p", "One-way": "ratio"}, rows, place="folded")


def _chart(table: Table, factor: Cell) -> Chart:
    part = Table("", table.columns, [row for row in table.rows if row[0] == factor])
    series = [Series("Model", "points", part["Relativity"], lower=part[LOWER], upper=part[UPPER])]
    series.append(Series("One-way", "points", part["One-way"]))
    title = f"Relativities by {lower(str(factor))}"
    return Chart(title, str(factor), "Relativity", "ratio", series, part["Level"], 1, sideways=True, half=True)


def terms(view: View) -> list[Row]:
    found = view.marts.rows("from marts.glm_deviance", "p_value, factor, model", model=_model(view))
    return [] if view.breaks_rules("lives") else [row for row in found if not _tells(view, row["factor"])]


def _tells(view: View, factor: str) -> bool:
    """What a factor of two levels adds is the gap between them, and so tells of a level that is withheld."""
    factor = "age_band" if factor == "age" else factor
    found = view.marts.rows(_COEFFICIENTS, model="main_effects", factor=factor)
    levels = [row["level"] for row in found if row["status"] != "empty"]
    return len(levels) == 2 and any(view.hides_level(factor, level) for level in levels)


def _deviance(view: View) -> Table:
    names = ("degrees_of_freedom", "deviance_change", "p_value")
    rows = [[factor_label(row["factor"]), *figures(row, *names)] for row in terms(view)]
    columns = {"Factor": "text", "Degrees of freedom": "count", "Rise in deviance": "tenths", "p-value": "p"}
    note = "Each factor is dropped in turn. A small p-value means that the others cannot stand in for it."
    return Table("What each factor adds", columns, rows, note)


def _steps(view: View) -> Table:
    rows = [
        [
            f"{row['step']}. {label(row['action'])} {factor_label(row['factor']).lower()}",
            *figures(row, "deviance_change", "aic_change"),
        ]
        for row in view.marts.rows("from marts.glm_steps", "step")
        if not _tells(view, row["factor"])
    ]
    columns = {"Step": "text", "Change in deviance": "tenths", "Change in AIC": "tenths"}
    return Table("The stepwise search for a better model", columns, rows, place="folded")


def glm(view: View) -> Section:
    if not view.kinds:
        return Section(_TITLE, [Text("There is no model, as there is no actual over expected.", "remark")])
    if view.breaks_rules("lives"):
        return Section(_TITLE, [Text("The model is withheld: too few offices have business with a rate.", "remark")])
    table = _relativities(view)
    blocks: list[Block | None] = [
        Text(
            "A Poisson model gives each level a relativity: its claims over those of the factor's base level, after "
            "allowing for the table and for every other factor."
            + (" Offices' own relativities are not shown." if not view.private else "")
        ),
        *_slope(view),
        _deviance(view),
    ]
    charted = [factor for factor in dict.fromkeys(table["Factor"]) if table["Factor"].count(factor) > 2]
    pairs = [row for row in view.marts.rows("from marts.glm_confounding") if row["is_confounded"]]
    blocks += [*(_chart(table, factor) for factor in charted), table, _steps(view)]
    if pairs:
        names = listed(
            f"{factor_label(row['factor'])} with {factor_label(row['other_factor'])}".lower() for row in pairs
        )
        blocks.append(
            Text(f"Some factors describe much the same business, so their effects are hard to tell apart: {names}.")
        )
    return section(view, _TITLE, "glm", blocks, "There is no model: there are too few claims with a rate in the table.")
