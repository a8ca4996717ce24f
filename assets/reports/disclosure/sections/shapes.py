"""The shape of A/E by age and by duration within each level of a factor, as in section 3 of CMI Working Paper 58."""

import pandas as pd

from quadrennium.assets.reports.disclosure.cube import BANDS
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import WITHHELD, Block, Cell, Chart, Series, Table, Text, figure, is_number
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


def _is_hidden(view: View, shape: str, band: str, rows: list[Row]) -> bool:
    """No count or expected claims are shown, so the cells cannot be set against their totals."""
    cell = [row for row in rows if row["band"] == band]
    return view.rules.withholds and (view.unsafe(cell) or view.hides_level(shape, band))


def _points(view: View, shape: str, rows: list[Row], results: list[Row]) -> dict[str, list[Cell]]:
    """One level's A/E in each band over its A/E in all of them, with limits."""
    whole = next((row[RATIO] for row in results if row["band"] == ALL), None)
    points: dict[str, list[Cell]] = {}
    for row in (
        row for row in results if whole and row["band"] != ALL and view.rounded(row["claims"]) >= _FEWEST_CLAIMS
    ):
        ratio, *limits = view.figures(row, RATIO, "lower", "upper", hidden=_is_hidden(view, shape, row["band"], rows))
        if not isinstance(ratio, float):
            points[row["band"]] = [WITHHELD, None, None]
        elif view.private:
            points[row["band"]] = [
                type(cell)(cell / whole) if isinstance(cell, float) else None for cell in (ratio, *limits)
            ]
        else:
            # Limits, or more digits, would give the count.
            points[row["band"]] = [figure(round(ratio / whole, 2), few=view.few(row["claims"])), None, None]
    return points


def _shape(view: View, factor: str, shape: str) -> tuple[Chart, list[list[Cell]]] | None:
    found = view.marts.rows(
        _CELLS, "level_order, level, band_order, office, benefit_type, sex, smoker", factor=factor, shape=shape
    )
    found = [row for row in found if view.leads(row) and row["level"] != UNKNOWN]
    levels = [
        level
        for level in dict.fromkeys(row["level"] for row in found)
        if view.private or not view.hides_level(factor, level)
    ]
    if len(levels) < 2:
        return None
    cells = pd.DataFrame(found).astype({"variance_ratio": float})
    results = actual_expected(cells, ["level", "band"], view.settings.results, margins=["band"])
    of_basis = results[results["basis"] == view.basis].rename(columns=str).to_dict("records")
    bands = [view.cube.levels[cut] for cut in view.cube.factors[shape]]
    series, lines = [], []
    for level in levels:
        rows, its = ([dict(row) for row in each if row["level"] == level] for each in (found, of_basis))
        points = _points(view, shape, rows, its)
        if sum(is_number(cells[0]) for cells in points.values()) > 1:
            ratios, low, high = zip(*(points.get(band, [None] * 3) for band in bands), strict=True)
            series.append(Series(label(level), "points", ratios, lower=low, upper=high))
            lines += [
                [factor_label(factor), label(level), f"{factor_label(shape)} {band}", *cells]
                for band, cells in points.items()
            ]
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
