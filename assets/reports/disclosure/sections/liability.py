"""Everything that is owed, and what business the reserve in the results covers."""

from collections.abc import Iterator

from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Block, Cell, Section, Table, Text, figure
from quadrennium.assets.reports.marts import Row
from quadrennium.assets.reports.words import label, listed, money

TITLE = "All that is owed"
_KINDS = {"full": "Full claims", "partial": "Partial claims", "child": "Children's claims"}
_LAST_DAYS = "select office, max(window_last_day) as day from marts.windows group by all"


def reserve_covers(view: View) -> str:
    """As a sentence ends."""
    lives = "standard lives and those with a loading" if view.settings.investigation.include_rated else "standard lives"
    return f"full claims on {lives}, diagnosed in the investigation's years"


def counts_open_claims(view: View) -> bool:
    return bool(view.marts.rows("select 1 from marts.claims_owed where from_open_claims limit 1"))


def _owed(view: View) -> list[Row]:
    """Only for a reader who may see everything: few offices send some kinds of claim, so a total would tell of them."""
    found = [] if view.rules.withholds else view.marts.rows("from marts.claims_owed")
    return [row for row in found if row["office"] in view.offices]


def _sum(rows: list[Row], *names: str) -> float | None:
    """None unless it is known for all."""
    values = [row[name] for row in rows for name in names]
    return None if None in values else float(sum(values))


def _cells(rows: list[Row]) -> list[Cell]:
    parts = ("reported",), ("unreported",), ("reported", "unreported")
    return [figure(_sum(rows, *(f"{name}_{unit}" for name in part))) for unit in ("claims", "amount") for part in parts]


def _table(title: str, heading: str, groups: dict[str, list[Row]], found: list[Row]) -> Table:
    rows = [[name, *_cells(part)] for name, part in (groups | {"All": found}).items() if part]
    parts = ("reported", "not reported", "all")
    columns = {heading: "text", **{f"Claims, {part}": "tenths" for part in parts}}
    columns |= {f"Amount, {part}": "count" for part in parts}
    return Table(title, columns, rows, totals=[len(rows) - 1])


def amount_owed(view: View) -> float | None:
    return _sum(_owed(view), "reported_amount", "unreported_amount")


def total_owed(view: View) -> Iterator[str]:
    """A sentence for the summary."""
    found = _owed(view)
    if claims := _sum(found, "reported_claims", "unreported_claims"):
        cost = f", for {money(amount)}" if (amount := amount_owed(view)) else ""
        yield f"On all lives, in all years and of every kind, the claims still to be paid come to {claims:,.0f}{cost}."


def liability(view: View) -> Section:
    found = _owed(view)
    if not found:
        reason = "Nothing is estimated to be owed."
        if view.rules.withholds:
            reason = "What an office owes on every life and kind of claim is in its own pack, and is not shared."
        return Section(TITLE, [Text(reason, "remark")])
    by_kind = {
        f"{name}, {'rated' if rated else 'standard'} lives": [
            row for row in found if (row["claim_type"], row["rated"]) == (kind, rated)
        ]
        for kind, name in _KINDS.items()
        for rated in (False, True)
    }
    years = sorted({row["year"] for row in found})
    by_year = _table(
        "Owed, by year of diagnosis", "Year", {label(y): [r for r in found if r["year"] == y] for y in years}, found
    )
    by_year.place = "folded"
    blocks: list[Block | None] = [
        Text(_explained(view, found)),
        _table("Owed, by kind of claim", "Kind", by_kind, found),
    ]
    return Section(TITLE, [*blocks, by_year])


def _explained(view: View, found: list[Row]) -> str:
    days = sorted({row["day"] for row in view.marts.rows(_LAST_DAYS) if row["office"] in view.offices})
    when = listed(f"{day.day} {day:%B %Y}" for day in days) + (", as each office's data ends" if len(days) > 1 else "")
    text = f"This is what is expected to be paid on claims diagnosed by {when}, on any life and in any year."
    if any(row["from_open_claims"] for row in found):
        text += " Where open claims are listed, the reported ones are those times their chance of being paid."
    if not all(row["from_open_claims"] for row in found):
        text += (
            " With no list that can be relied on, both parts are estimated from the settled claims, and none is taken "
            "to be reported unless those have dates of notification."
        )
    return f"{text} Other kinds of claim are taken to have the delays of full claims."
