"""The shape of A/E by age and by duration within each level of a factor, as in section 3 of CMI Working Paper 58."""

import pandas as pd

from quadrennium.assets.reports.disclosure.cube import BANDS
from quadrennium.assets.reports.disclosure.rounding import rescaled
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Block, Cell, Chart, Series, Table, Text, figure, figures, is_number
from quadrennium.assets.reports.marts import Row
from quadrennium.assets.reports.words import factor_label, label, lower
from quadrennium.models.results.ratios import RATIO, actual_expected
from quadrennium.models.vocabulary import ALL, UNKNOWN

_FACTORS = ("product_type", "sales_channel", "sum_assured_band", "commencement_band")
_CELLS = """
    select * exclude (build_key), life_years as size
    from marts.experience_by_shape left join (select office, variance_ratio from marts.variance_ratios) using (office)
"""
# A point on fewer claims is noise, and would set the scale of the chart.
_FEWEST_CLAIMS = 10


def _relative(view: View, rows: list[Row]) -> dict[tuple[str, str], Row]:
    """Results by level and band, with the ratio and its limits over the level's own ratio."""
    cells = pd.DataFrame(rows).astype({"variance_ratio": float})
    results = actual_expected(cells, ["level", "band"], view.settings.results, margins=["band"])
    results = results[results["basis"] == view.basis].set_index(["level", "band"])
    found = {(level, band): row for (level, band), row in zip(results.index, results.to_dict("records"), strict=True)}
    return {
        (level, band): {"claims": row["claims"], **{name: row[name] / whole for name in (RATIO, "lower", "upper")}}
        for (level, band), row in found.items()
        if (whole := found[level, ALL][RATIO])
    }


def _point(view: View, shape: str, band: str, result: Row | None, rows: list[Row]) -> list[Cell]:
    """The ratio and its limits. Members get no count, so no point can be set against a total."""
    if not result or view.rounded(result["claims"]) < _FEWEST_CLAIMS:
        return [None] * 3
    few = view.few(result["claims"])
    if view.private:
        return figures(result, RATIO, "lower", "upper", few=few)
    hidden = view.unsafe([row for row in rows if row["band"] == band]) or view.hides_level(shape, band)
    # Limits, or more digits, would give the count.
    ratio = rescaled(result[RATIO], result["claims"], view.round_to)
    return [figure(ratio and round(ratio, 2), hidden=hidden, few=few), None, None]


def _shape(view: View, factor: str, shape: str) -> tuple[Chart, list[list[Cell]]] | None:
    """The chart and its figures, if two levels have a shape to compare."""
    order = "level_order, level, band_order, office, benefit_type, sex, smoker"
    found = [row for row in view.marts.rows(_CELLS, order, factor=factor, shape=shape) if view.leads(row)]
    bands = [view.cube.levels[cut] for cut in view.cube.factors[shape]]
    results = _relative(view, found) if found else {}
    series: list[Series] = []
    lines: list[list[Cell]] = []
    for level in dict.fromkeys(row["level"] for row in found):
        if level == UNKNOWN or (not view.private and view.hides_level(factor, level)):
            continue
        rows = [row for row in found if row["level"] == level]
        points = {band: _point(view, shape, band, results.get((level, band)), rows) for band in bands}
        ratios, low, high = zip(*points.values(), strict=True)
        if sum(map(is_number, ratios)) > 1:
            series.append(Series(label(level), "points", ratios, lower=low, upper=high))
            names = factor_label(factor), label(level)
            lines += [[*names, f"{factor_label(shape)} {band}", *cells] for band, cells in points.items()]
    title = f"Shape by {lower(factor_label(shape))}, within {lower(factor_label(factor))}"
    chart = Chart(title, factor_label(shape), "Over the level's own A/E", "percent", series, bands, 1, half=True)
    return (chart, lines) if len(series) > 1 else None


def shapes(view: View) -> list[Block]:
    factors = _FACTORS if view.basis != "released" else ()
    found = [part for factor in factors for shape in BANDS if (part := _shape(view, factor, shape))]
    if not found:
        return []
    introduction = (
        f"Each point is a band's {view.basis} A/E over that of its whole level, so a level whose points stay near 100% "
        f"has the table's shape. One that slopes needs its own shape, not just a factor. Points that rest on fewer "
        f"than {_FEWEST_CLAIMS} claims are left out."
    )
    columns = dict.fromkeys(("Factor", "Level", "Band"), "text")
    columns |= dict.fromkeys(("Over the level's own A/E", "Lower limit", "Upper limit"), "percent")
    table = Table(
        "Shapes by age and duration", columns, [line for _, lines in found for line in lines], place="workbook"
    )
    return [Text("Does one shape fit all?", "heading"), Text(introduction), *(chart for chart, _ in found), table]
