"""What partial and children's claims add to the cost of full claims."""

from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Cell, Table, figure
from quadrennium.assets.reports.marts import Row
from quadrennium.assets.reports.words import label


def _total(rows: list[Row], name: str) -> float | None:
    """None unless it is known for all."""
    values = [row[name] for row in rows]
    return None if None in values else float(sum(values))


def _share(part: list[Row], whole: list[Row], name: str) -> Cell:
    some, every = _total(part, name), _total(whole, name)
    return figure(some / every) if some is not None and every else None


def added_costs(view: View) -> Table:
    """Only for a reader who may see everything: few offices send such claims, so a share would tell of them."""
    found = [] if view.rules.withholds else view.marts.rows("from marts.claim_type_costs")
    found = [row for row in found if row["office"] in view.offices]
    rows: list[list[Cell]] = []
    for kind in ("partial", "child"):
        if part := [row for row in found if row["claim_type"] == kind]:
            offices = {row["office"] for row in part}
            whole = [row for row in found if row["claim_type"] == "full" and row["office"] in offices]
            shares = [_share(part, whole, name) for name in ("claims", "amount")]
            rows.append([label(kind), view.count(_total(part, "claims")), figure(_total(part, "amount")), *shares])
    columns = {"Type": "text", "Claims": "count", "Amount paid": "count"}
    columns |= dict.fromkeys(("Share of full claims, by number", "Share of full claims, by amount"), "share")
    note = "These are in no other result. Each is set against the full claims of the offices that send that type."
    return Table("The cost of partial and children's claims", columns, rows, note)
