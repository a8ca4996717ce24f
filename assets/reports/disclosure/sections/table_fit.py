"""Actual over expected against the new tables, by each factor, and the guard on graduating part of the business."""

import pandas as pd

from quadrennium.assets.reports.disclosure.charts import LIMITS
from quadrennium.assets.reports.disclosure.rounding import rescaled
from quadrennium.assets.reports.disclosure.side_tables import hidden_cells
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Block, Cell, Table, Text, figure
from quadrennium.assets.reports.marts import Row
from quadrennium.assets.reports.words import factor_label, label, listed, lower, own_level
from quadrennium.models.results.ratios import PARTS, RATIO, qualify
from quadrennium.models.results.settings import ResultsSettings
from quadrennium.models.vocabulary import ALL, GROUP, SEGMENT

_EXPERIENCE = "select *, life_years as size from marts.graduation_experience"


def is_of_part(view: View) -> bool:
    """Whether the rates rest on other claims than the results, so that a reader could subtract one from the other."""
    return bool(view.settings.graduation.where) or view.settings.graduation.measure == "amounts"


def gives_an_office_away(view: View, group: dict[str, str]) -> bool:
    """Whether too few offices hold the part of a group that was graduated, or the part that was not."""
    return view.rules.withholds and any(
        view.unsafe(view.marts.rows(_EXPERIENCE, **group, factor=ALL, is_graduated=part)) for part in (True, False)
    )


def business_graduated(view: View) -> str:
    """`[graduation] where` in words. Offices and the levels of free-text factors are named only in private."""
    parts = []
    for factor, levels in view.settings.graduation.where.items():
        names = [lower(label(level)) for level in levels] if factor in SEGMENT else levels
        named = " or ".join(names) if view.private or factor in (*SEGMENT, "year") else "one of those chosen"
        parts.append(f"{lower(factor_label(factor))} is {named}")
    return f"only the business whose {listed(parts)}" if parts else "all products and offices together"


def table_fit(view: View, groups: list[Row]) -> list[Block]:
    """Counts and limits are for the secretariat: beside the results, they would show those of the groups left out."""
    shown = {tuple(group[key] for key in GROUP) for group in groups}
    rows = [row for row in view.marts.rows(_EXPERIENCE, "level_order, level") if tuple(map(row.get, GROUP)) in shown]
    whole = [row for row in rows if row["factor"] == ALL]
    rows += [row | {"factor": "office", "level": row["office"]} for row in whole if view.private]
    factors = ["age_band", "duration_band", "year", "office", *SEGMENT, *view.settings.investigation.all_factors]
    lines = [line for factor in factors for line in _levels(view, factor, rows)]
    lines += [["All", *line[1:]] for line in _levels(view, ALL, whole) if line[1] == label(ALL)]
    columns = {
        "Factor": "text",
        "Level": "text",
        "Claims": "count",
        "A/E": "percent",
        **LIMITS,
        "Against the rates": "text",
    }
    introduction = (
        "The rates allow for age, duration, benefit type, sex and smoker status alone. Where another factor is heavier "
        "or lighter below, they will misstate the claims of a book with more of it than this one has."
    )
    if missed := dict.fromkeys(lower(str(line[0])) for line in lines[:-1] if line[-1] != "In line"):
        introduction += f" Claims differ from the rates by {listed(missed)}."
    note = (
        f"On {groups[0]['measure']}, by year of diagnosis and with IBNS, so the total need not be just 100%. "
        "Heavier and lighter mean that the 95% limits leave out 100%, as one row in twenty will by chance. "
        "Factors go together: the GLM takes each with the others held equal."
        + (" Levels that are withheld elsewhere are left out." if view.rules.withholds else "")
    )
    table = Table("A/E against these rates, by factor", columns, lines, note, totals=[len(lines) - 1])
    return [Text("What the rates do not capture", "heading"), Text(introduction), table] if table else []


def _levels(view: View, factor: str, rows: list[Row]) -> list[list[Cell]]:
    """The graduated business at each level. A level that has none shows its other business, as in Working Paper 89."""
    rows = [row for row in rows if row["factor"] == factor and row["expected"] is not None]
    if factor in view.cube.pooled_levels:
        return []
    if not rows or (factor != ALL and len({row["level"] for row in rows}) < 2):
        return []
    sums = pd.DataFrame(rows).astype(dict.fromkeys(PARTS, float))
    sums = sums.groupby(["level", "is_graduated"], sort=False, as_index=False)[list(PARTS)].sum()
    sums = sums[sums["is_graduated"] | ~sums["level"].duplicated(keep=False)]
    hidden, lines = _hidden_levels(view, factor, rows), []
    for row in qualify(sums, ResultsSettings()).to_dict("records"):
        if row["level"] in hidden:
            continue
        is_own = factor in (*view.settings.investigation.all_factors, "office")
        name = own_level(row["level"]) if is_own else label(row["level"])
        ratio = rescaled(row[RATIO], row["claims"], view.round_to)
        claims, low, high = (figure(row[name]) if view.private else None for name in ("claims", "lower", "upper"))
        verdict = "Heavier" if row["lower"] > 1 else "Lighter" if row["upper"] < 1 else "In line"
        name += "" if row["is_graduated"] else " (not graduated)"
        ratio = ratio if view.private or ratio is None or not row["expected"] else round(ratio, 2)
        lines.append(
            [factor_label(factor), name, claims, figure(ratio, few=view.few(row["claims"])), low, high, verdict]
        )
    return lines


def _hidden_levels(view: View, factor: str, rows: list[Row]) -> set[str]:
    if not view.rules.withholds or factor == ALL:
        return set()
    hidden = {level for level in {row["level"] for row in rows} if view.hides_level(factor, level)}
    for part in (True, False):
        some = [row for row in rows if row["is_graduated"] == part]
        already = [(level,) for level in hidden]
        title = f"A/E against the graduated rates by {lower(factor_label(factor))}"
        hidden |= {level for (level,) in hidden_cells(view, some, "level", already=already, counts=False, title=title)}
    return hidden
