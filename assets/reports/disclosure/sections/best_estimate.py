"""An office's experience blended with the market's, for its pack."""

from collections.abc import Iterator

from quadrennium.assets.reports.disclosure.charts import LIMITS, with_limits
from quadrennium.assets.reports.disclosure.sections.data import subtotals
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Cell, Section, Table, Text, figures, is_number
from quadrennium.assets.reports.marts import Row
from quadrennium.models.results.ratios import RATIO
from quadrennium.models.vocabulary import GROUP

_BLENDED = ("typical_office", "own_weight", "best_estimate", "lower", "upper")


def _estimates(office: View, pool: View | None) -> dict[int, Row]:
    """By line of business. Each is a mean of the offices' results, so it is shown only where the others' result is."""
    if pool is None or not office.kinds:
        return {}
    [name] = office.offices
    found = office.marts.rows("from marts.office_estimates", office=name, basis=office.basis, measure="lives")
    by_line = {tuple(row[key] for key in GROUP): row for row in found}
    return {
        # Unrounded, these would be further equations in the other offices' claims.
        line: row | {name: None if row[name] is None else round(row[name], 2) for name in _BLENDED}
        for line in office.cube.totals_last
        if (row := by_line.get(office.cube.lines[line])) and is_number(pool.ratio((line, 0, 0), office.basis))
    }


def headline(office: View, pool: View | None) -> Iterator[str]:
    if row := _estimates(office, pool).get(0):
        yield (
            f"Blended with the market's, the best estimate of your underlying A/E is {row['best_estimate']:.0%}, with "
            f"{office.settings.results.confidence:.0%} limits of {row['lower']:.0%} to {row['upper']:.0%}."
        )


def best_estimate(office: View, pool: View | None) -> list[Section]:
    if pool is None or not office.kinds:
        return []
    rows: list[list[Cell]] = [
        [office.name(line), *office.figures(row, "claims", RATIO), *figures(row, *_BLENDED)]
        for line, row in _estimates(office, pool).items()
    ]
    if not rows:
        reason = "There is no blend with the market: it would give another office's results away, or there are none."
        return [Section("Your best estimate", [Text(reason, "remark")])]
    columns = {"Business": "text", "Your claims": "count", "Your A/E": "percent", "Typical office": "percent"}
    columns |= {"Weight on yours": "percent", "Best estimate": "percent", **LIMITS}
    introduction = Text(
        "Part of the gap between your A/E and the market's is chance, and part is real. The best estimate weighs your "
        "own result against the typical office's. Yours counts for more when you have more claims, and when offices "
        f"are seen to differ. Figures are on lives, on the {office.basis} basis, against {office.table}."
    )
    note = (
        "Each row is blended on its own, and is left out where the other offices' result is. The typical office "
        "includes you, and counts a large office for little more than a small one. If you know that your business is "
        "unlike the market's, rely on your own A/E and its limits."
    )
    table = Table("Your A/E, blended with the market's", columns, rows, note, totals=subtotals(rows))
    chart = with_limits(table, "Best estimate, with limits", "Best estimate", "Your A/E", "Typical office", half=False)
    return [Section("Your best estimate", [introduction, table, chart])]
