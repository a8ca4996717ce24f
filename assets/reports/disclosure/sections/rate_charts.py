"""The new rates over each other table's, and at the ages that they were extended to (CMI Working Paper 89)."""

from collections.abc import Sequence

from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Block, Cell, Chart, Series, Text, figure
from quadrennium.assets.reports.marts import Row
from quadrennium.assets.reports.words import business
from quadrennium.models.graduation.settings import LAST_AGE
from quadrennium.models.vocabulary import ALL, GROUP

_ULTIMATE_RATIOS = """
    from marts.graduation_comparisons
    qualify duration = max(duration) over (partition by benefit_type, sex, smoker, table_name, age)
"""
_OLDEST_YOUNG_AGE = 45


def _curve(name: str, colour: int, rows: Sequence[Row], column: str) -> list[Series]:
    """Solid at the graduated ages. The dashes run one age into those, so that the two meet."""
    extended = [row["age"] for row in rows if row["extrapolated"]]
    ages: list[Cell] = [row["age"] for row in rows]
    solid = [None if row["extrapolated"] else figure(row[column]) for row in rows]
    dashed = [figure(row[column]) if {row["age"] + step for step in (-1, 0, 1)} & {*extended} else None for row in rows]
    return [Series(name, "line", solid, ages, colour=colour), Series(name, "dashes", dashed, ages, colour=colour)]


def _group(row: Row) -> dict[str, str]:
    return {key: row[key] for key in GROUP}


def _over_other_tables(view: View, group: Row) -> Chart:
    found = view.marts.rows(_ULTIMATE_RATIOS, "table_name, age, benefit_type, sex, smoker", **_group(group))
    names = sorted({row["table_name"] for row in view.marts.rows(_ULTIMATE_RATIOS)})
    series = [
        part
        for colour, name in enumerate(names)
        for part in _curve(
            f"Over {name}", colour, [row for row in found if row["table_name"] == name], "ratio_to_table"
        )
    ]
    title = f"{business(list(_group(group).values()))}: over {names[0] if len(names) == 1 else 'other tables'}"
    return Chart(title, "Age", "Ratio of ultimate rates", "percent", series, reference=1, half=True)


def _extended(view: View, benefit_type: str, groups: list[Row]) -> list[Chart]:
    whole: list[Series] = []
    young: list[Series] = []
    for colour, group in enumerate(groups):
        name = business((ALL, group["sex"], group["smoker"]))
        ultimate, select = (
            view.marts.rows("from marts.rates", **_group(group), cause=ALL, duration=duration)
            for duration in (group["select_period"], 0)
        )
        whole += _curve(name, colour, [row for row in ultimate if row["age"] < LAST_AGE], "q")
        young += _curve(name, colour, [row for row in select if row["age"] <= _OLDEST_YOUNG_AGE], "q")
    title = business((benefit_type, ALL, ALL))
    return [
        Chart(f"{title}: ultimate rates at every age", "Age", "q, log scale", "rate", whole, log=True, half=True),
        Chart(f"{title}: young ages, duration 0", "Age", "q, log scale", "rate", young, log=True, half=True),
    ]


def rate_charts(view: View, groups: list[Row]) -> list[Block]:
    introduction = (
        "Solid lines are at the graduated ages. Dashes are the extension, which rests on assumptions and not on claims."
    )
    if any(table.basis_factors for table in (view.settings.table, *view.settings.other_tables.values())):
        introduction += " A table's factors and trend are taken at their mean for the business graduated."
    blocks: list[Block] = [Text("Beside other tables, and at other ages", "heading"), Text(introduction)]
    blocks += [_over_other_tables(view, group) for group in groups] if view.marts.rows(_ULTIMATE_RATIOS) else []
    for benefit_type in dict.fromkeys(group["benefit_type"] for group in groups):
        blocks += _extended(view, benefit_type, [group for group in groups if group["benefit_type"] == benefit_type])
    return blocks
