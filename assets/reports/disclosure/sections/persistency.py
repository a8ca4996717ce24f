"""Off rates by duration, product, year and reason for exit."""

from quadrennium.assets.reports.disclosure.charts import LOWER, UPPER
from quadrennium.assets.reports.disclosure.side_tables import hidden_cells, unnamed_levels
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Block, Cell, Section, Table, Text, figure, figures
from quadrennium.assets.reports.marts import Row
from quadrennium.assets.reports.words import factor_label, label
from quadrennium.models.vocabulary import ALL

_KEYS = ("year", "product_type", "duration_band", "exit_reason")
_FIGURES = ("off_rate", "lower", "upper")
_RATES = {"Off rate": "share", LOWER: "share", UPPER: "share"}
_ORDER = """
    year = 'all', year, product_type = 'all', product_type, duration_band_order, exit_reason = 'all', offs desc,
    exit_reason, office
"""
_SIZES = """
    select office, year, product_type, duration_band, in_force as size, offs from marts.persistency
    where 'all' not in (office, year, product_type) and duration_band_order < 9999 and exit_reason = 'all'
"""


def _cut(view: View, *keys: str, office: str = "") -> list[Row]:
    """The mart's rows by `keys`, totals included and last. A view is of one office or of them all."""
    others = {key: ALL for key in _KEYS if key not in keys}
    office = office or (view.offices[0] if len(view.offices) == 1 else ALL)
    return view.marts.rows("from marts.persistency", _ORDER, office=office, **others)


def _hidden(view: View) -> set[tuple[str, str, str]]:
    """By year, product and duration. A level whose results are withheld is withheld here too."""
    sizes = view.marts.rows(_SIZES)
    if not view.rules.withholds:
        return set()
    products, durations = (
        [level for level in {row[factor] for row in sizes} if view.hides({}, cut=view.cube.cut(factor, level) or 0)]
        for factor in ("product_type", "duration_band")
    )
    already = [*((product, ALL) for product in products), *((ALL, duration) for duration in durations)]
    already += [(ALL, ALL)] * view.hides({})
    grid = hidden_cells(view, sizes, "product_type", "duration_band", already=already, title="Persistency")
    by_year = [row | {"year": int(row["year"])} for row in sizes]
    years = hidden_cells(view, by_year, "year", already=view.hidden_years(), title="Persistency by year")
    return {(ALL, *cell) for cell in grid} | {(str(year), ALL, ALL) for (year,) in years}


def _place(row: Row) -> tuple[str, str, str]:
    return row["year"], row["product_type"], row["duration_band"]


def _one_way(view: View, hidden: set[tuple[str, str, str]]) -> Table:
    rows: list[list[Cell]] = [
        [factor_label(factor), label(row[factor]), *figures(row, *_FIGURES, hidden=_place(row) in hidden)]
        for factor in ("duration_band", "product_type", "year")
        for row in _cut(view, factor)
        if row[factor] != ALL
    ]
    rows += [["All", "All", *figures(row, *_FIGURES, hidden=_place(row) in hidden)] for row in _cut(view)]
    columns = {"Factor": "text", "Level": "text", **_RATES}
    return Table("Off rates by duration, product and year", columns, rows, totals=[len(rows) - 1])


def _grid(view: View, hidden: set[tuple[str, str, str]]) -> Table | None:
    cells = {
        (row["product_type"], row["duration_band"]): figure(row["off_rate"], hidden=_place(row) in hidden)
        for row in _cut(view, "product_type", "duration_band")
    }
    products, durations = ([row[key] for row in _cut(view, key)] for key in ("product_type", "duration_band"))
    if len(products) <= 2:
        return None
    rows = [[label(product), *(cells.get((product, duration)) for duration in durations)] for product in products]
    columns = {"Product": "text", **{"All" if name == ALL else f"Duration {name}": "share" for name in durations}}
    return Table("Off rates by product and duration", columns, rows, totals=[len(rows) - 1])


def _by_reason(view: View) -> Table | None:
    """A reason is an office's free text, so one that is withheld is not even named."""
    by_office = [
        row | {"size": row["offs"]} for office in view.offices for row in _cut(view, "exit_reason", office=office)
    ]
    reasons = [row for row in by_office if row["exit_reason"] != ALL]
    giving = {row["office"] for row in reasons}
    rest = [row for row in by_office if row["office"] not in giving]
    # An exit may be a claim, whose count the rates would give exactly.
    if not reasons or view.unsafe(reasons) or view.unsafe(rest) or view.round_to > 1:
        return None
    by_reason: dict[str, list[Row]] = {}
    for row in reasons:
        by_reason.setdefault(row["exit_reason"], []).append(row)
    # Those that cannot be named are audited as one, however many they are. A reason is in lower case.
    unnamed = unnamed_levels(view, by_reason)
    reasons = [row | {"exit_reason": "Others"} if row["exit_reason"] in unnamed else row for row in reasons]
    hidden = hidden_cells(view, reasons, "exit_reason", personal=True, title="Off rates by reason")
    hidden |= {(reason,) for reason in unnamed}
    rows: list[list[Cell]] = [
        [row["exit_reason"], *figures(row, *_FIGURES)]
        for row in _cut(view, "exit_reason")
        if row["exit_reason"] != ALL and (row["exit_reason"],) not in hidden and (row["offs"] or len(view.offices) > 1)
    ]
    note = "Only the offices that give reasons. " if rest else ""
    note += "Reasons that are withheld are left out." if hidden else ""
    return Table("Off rates by reason for exit", {"Reason": "text", **_RATES}, rows, note.strip())


def persistency(view: View) -> Section:
    if not _cut(view):
        return Section("Persistency", [Text("No lives were in force at the start of a whole year.", "remark")])
    hidden = _hidden(view)
    introduction = Text(
        "The off rate is the share of the lives in force on 1 January that had gone, for any reason, a year later. "
        "Duration is on 1 January, so a policy that ends in the calendar year in which it began is not counted."
    )
    blocks: list[Block | None] = [introduction, _one_way(view, hidden), _grid(view, hidden), _by_reason(view)]
    return Section("Persistency", blocks)
