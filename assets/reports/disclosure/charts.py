"""Charts of tables. A chart takes its figures from the table, so it cannot show what the table withholds."""

from quadrennium.assets.reports.document import Chart, Series, Table

LOWER, UPPER = "Lower limit", "Upper limit"
LIMITS = {LOWER: "percent", UPPER: "percent"}


def with_limits(table: Table, title: str, heading: str, *beside: str, half: bool = True) -> Chart:
    """A row for each of the table's: the figure under `heading` with its limits, and others beside it."""
    first = next(iter(table.columns), "")
    series = [Series(heading, "points", table[heading], lower=table[LOWER], upper=table[UPPER])]
    series += [Series(other, "points", table[other]) for other in beside]
    style = table.columns.get(heading, "percent")
    y_label = "Actual over expected"
    return Chart(title, first, y_label, style, series, table[first], reference=1, sideways=True, half=half)
