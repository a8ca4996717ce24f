"""The proposed basis: what should change, and the settings that would change it."""

from collections.abc import Iterator

from quadrennium.assets.reports.disclosure.charts import LIMITS
from quadrennium.assets.reports.disclosure.notes import remarks, section
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import (
    WITHHELD,
    Attachment,
    Block,
    Cell,
    Chart,
    Section,
    Series,
    Table,
    Text,
    figure,
    figures,
    shown,
)
from quadrennium.assets.reports.marts import Row
from quadrennium.assets.reports.words import factor_label, label, listed, lower, money
from quadrennium.assets.workspace.table_settings import TableSettings
from quadrennium.assets.workspace.template import toml, toml_key
from quadrennium.models.proposal.changes import LEVEL, TREND
from quadrennium.models.results.ratios import RATIO
from quadrennium.models.vocabulary import SEGMENT, UNKNOWN

TITLE = "Proposed basis"
# A factor that moves by less than this is not named in the summary.
_NOTABLE, _MOST_NAMED = 0.03, 3
_CODED = (*SEGMENT, "age_band", "duration_band")


def _key(row: Row) -> tuple[str, str]:
    return row["factor"], row["level"]


def _is_withheld(view: View) -> bool:
    """The proposal rests on all business together."""
    return bool(view.hidden_lines[0])


def _rows(view: View) -> list[Row]:
    """The level, the trend, and then each factor."""
    found = [] if _is_withheld(view) else view.marts.rows("from marts.proposed_basis", "level_order, factor")
    order = [LEVEL[0], TREND[0], *view.settings.proposal.factors]
    return sorted((row for row in found if row["factor"] in order), key=lambda row: order.index(row["factor"]))


def _hidden_factors(view: View, rows: list[Row]) -> set[str]:
    """A factor's levels are fitted against each other, so one that is withheld takes the rest with it."""
    levels = [_key(row) for row in rows if view.rules.withholds and _key(row) not in (LEVEL, TREND)]
    return {factor for factor, level in levels if view.hides_level(factor, level)}


def _name(row: Row) -> str:
    factor, level = _key(row)
    named = {LEVEL: "Overall level", TREND: "Yearly trend"}
    return named.get((factor, level)) or f"{factor_label(factor)}: {lower(label(level)) if factor in _CODED else level}"


def _table(view: View, rows: list[Row]) -> Table:
    hidden, lines = _hidden_factors(view, rows), []
    for row in (row for row in rows if row["factor"] not in hidden):
        cells: list[Cell] = [None] * 4
        if row[RATIO] is not None:
            exact = row | {"basis": "diagnosed", "measure": "lives"}
            cells = view.figures(exact, "actual", RATIO, "lower", "upper", hidden=False)
        factors = figures(row, "present_factor", "proposed_factor")
        change = None if row["change"] is None else figure(round(row["change"], 3))
        # The sums assured in force are in no table that the audit has seen.
        cost = None if view.rules.withholds else figure(row["cost_change"])
        lines.append([_name(row), *factors, *cells, figure(round(row["credibility"], 2)), change, cost])
    lines += [[factor_label(factor), *[WITHHELD] * 8, None] for factor in sorted(hidden)]
    columns = {"Part of the basis": "text", "Present": "factor", "Proposed": "factor", "Claims": "count"}
    columns |= {"A/E": "percent", **LIMITS, "Credibility": "percent", "Change in cost": "share", "Amount": "count"}
    note = (
        "A/E is against the present basis, on the diagnosed basis, with each level taken alone. The change in cost is "
        "what the whole proposal does to that business, so it can rise where the factor falls. The trend runs from "
        f"{rows[0]['base_year']}, and its change is the part of the total that is due to it."
    )
    return Table("Present and proposed factors", columns, lines, note, totals=[0])


def _chart(table: Table) -> Chart:
    levels = Table("", table.columns, [row for row in table.rows[2:] if WITHHELD not in row])
    series = [Series(name, "points", levels[name]) for name in ("Proposed", "Present")]
    return Chart("Factors", "Level", "Factor", "factor", series, levels["Part of the basis"], 1, sideways=True)


def as_settings(table: TableSettings, rows: list[Row]) -> str:
    """`[table]` as it is, with the proposal in place. A factor that was not proposed on stays."""
    proposed = {_key(row): row["proposed_factor"] for row in rows}
    keys = table.model_dump(exclude_defaults=True, exclude={"multiple", "factors", "trend", "base_year"})
    keys |= {
        "multiple": proposed.pop(LEVEL),
        "trend": round(proposed.pop(TREND) - 1, 4),
        "base_year": rows[0]["base_year"],
    }
    factors = {factor: dict(levels) for factor, levels in table.factors.items()}
    for (factor, level), multiple in proposed.items():
        factors.setdefault(factor, {})[level] = multiple
    lines = [f"{key} = {toml(value)}" for key, value in keys.items()]
    lines += [f"factors.{toml_key(factor)} = {toml(levels)}" for factor, levels in factors.items()]
    return "\n".join(["[table]", *lines, ""])


def _settings(view: View, rows: list[Row]) -> Attachment | None:
    """They may name any level, so they are only for a reader who sees everything."""
    text = "The proposal as settings, to put in place of [table] in investigation.toml"
    return Attachment(text, "proposed_basis.toml", as_settings(view.settings.table, rows)) if view.private else None


def proposal(view: View) -> Section:
    if _is_withheld(view):
        return Section(TITLE, [Text("The proposal is withheld, as it rests on business that is.", "remark")])
    blocks: list[Block | None] = []
    if rows := _rows(view):
        table = _table(view, rows)
        introduction = (
            "Expected claims are the table's rates times the overall level, the trend and one factor of each kind. "
            "These are fitted together, so business that is heavy is not loaded twice. Each is drawn towards its "
            "present value, and credibility is the weight that its own claims get. The proposal is a best estimate, "
            "with no margin."
        )
        blocks = [Text(introduction), Text(next(findings(view))), table, _chart(table), _settings(view, rows)]
    return section(view, TITLE, "proposal", blocks, "No basis is proposed.")


def _signed(change: float) -> str:
    return "+" * (round(change, 3) > 0) + shown(change, "share")


def headlines(view: View) -> list[tuple[str, str]]:
    return [("Proposed change in cost", _signed(row["change"])) for row in _rows(view)[:1] if row["change"] is not None]


def findings(view: View) -> Iterator[str]:
    """For the summary. The first sentence is the change in cost."""
    if not (rows := _rows(view)):
        return
    whole, trend, *levels = rows
    if whole["change"] is None:
        yield "No business is in force at the end, so the proposed basis has no cost."
    else:
        change, low, high = whole["change"], whole["change_lower"], whole["change_upper"]
        what = "claims" if whole["cost_change"] is None else "cost"
        amount = "" if what == "claims" or view.rules.withholds else f", or {money(abs(whole['cost_change']))}"
        yield (
            f"The proposed basis would {'raise' if change >= 0 else 'lower'} the expected {what} of the business in "
            f"force in {view.marts.investigation['last_year'] + 1} by {abs(change):.1%}{amount}, with limits of "
            f"{_signed(low)} and {_signed(high)}." + " In total, that is within chance of no change." * (low < 0 < high)
        )
    trends = (shown(trend[name] - 1, "share") for name in ("present_factor", "proposed_factor"))
    yield (
        f"The overall level moves from {whole['present_factor']:.1%} of the table to {whole['proposed_factor']:.1%}, "
        f"and the yearly trend from {' to '.join(trends)}."
    )

    def move(row: Row) -> float:
        return float(abs(row["proposed_factor"] / row["present_factor"] - 1))

    hidden = _hidden_factors(view, rows)
    moved = sorted(
        (row for row in levels if row["factor"] not in hidden and move(row) >= _NOTABLE), key=move, reverse=True
    )
    named = [f"{_subject(row)} ({row['present_factor']:.2f} to {row['proposed_factor']:.2f})" for row in moved]
    if named:
        yield f"The factors that move most are for {listed(named[:_MOST_NAMED])}."
    elif levels and not hidden:
        yield f"No factor moves by as much as {_NOTABLE:.0%}."
    yield from (remark.text for remark in remarks(view, "proposal"))


def _subject(row: Row) -> str:
    if row["factor"] in ("sex", "smoker") and row["level"] != UNKNOWN:
        return f"{lower(label(row['level']))}s"
    return lower(_name(row)).replace(": ", " ", 1)
