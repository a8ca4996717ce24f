"""`quad diff`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from quadrennium.assets.resources.database import Connection, as_dicts
from quadrennium.assets.workspace import releases
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.models.results.bases import BASES
from quadrennium.orchestration import comparison
from quadrennium.orchestration.answers import Answer
from quadrennium.orchestration.rate_movements import rate_movements
from quadrennium.orchestration.terminal import Format, show, show_table, tell, whole

Listing = list[dict[str, Any]]
_CHANGE = "{:+z.2%}".format


def _compare(connection: Connection) -> dict[str, Any]:
    years, settings = comparison.years_that_changed(connection), as_dicts(connection.execute(comparison.SETTINGS))
    changed = comparison.offices_that_changed(connection, years)
    [(old_median, new_median)] = connection.execute(comparison.MEDIAN_DELAY).fetchall()
    return {
        "submissions": as_dicts(connection.execute(comparison.SUBMISSIONS)),
        "settings": settings,
        "median_delay": {"old": old_median, "new": new_median},
        "steps": as_dicts(connection.execute(comparison.steps(changed, years))),
        "offices": as_dicts(connection.execute(comparison.office_movements())),
        "rates": as_dicts(connection.execute(comparison.RATES)),
        "rate_movements": rate_movements(connection, changed, [row["setting"] for row in settings]),
    }


def _section(title: str, rows: Listing, formats: Mapping[str, Format] | None = None) -> None:
    show(title if rows else f"{title}: none")
    if rows:
        show_table(list(rows[0]), (list(row.values()) for row in rows), formats)
    show()


def _show(found: dict[str, Any]) -> None:
    _section("Submissions in effect that changed", found["submissions"])
    _section("Settings that changed", found["settings"])
    before, after = (f"{days:.0f} days" if days is not None else "none" for days in found["median_delay"].values())
    show(f"Median delay: {before} before, {after} after.")
    show("An unchanged office moves through the refitted delay and development, and any shared setting.")
    show()
    levels = {"life_years": whole, "claims": whole} | dict.fromkeys(BASES, "{:.2%}".format)
    _section("All offices: exposure, claims and A/E, step by step", found["steps"], levels)
    moves = dict.fromkeys(("life_years", "claims"), "{:+z,.0f}".format) | dict.fromkeys(BASES, _CHANGE)
    _section("Movement by office, with A/E in percentage points", found["offices"], moves)
    rates = {"old": "{:.6f}".format, "new": "{:.6f}".format, "change": _CHANGE}
    _section("Graduated ultimate rates", found["rates"], rates)
    title = "Movement in graduated rates, averaged over ages and durations, by its estimated causes"
    _section(title, found["rate_movements"], {"change": _CHANGE})
    if found["rate_movements"]:
        show("Each part may be out by about a tenth of its size. Those errors fall to `curve` or `settings`.")


def diff(folder: Path, old: str, new: str | None) -> Answer:
    workspace = Workspace.at(folder)
    later = releases.existing(workspace, new) if new else workspace.root
    with comparison.side_by_side(releases.existing(workspace, old), later) as connection:
        found = _compare(connection)
    show(f"From {old} to {new or 'the published results'}")
    show()
    _show(found)
    for name in filter(None, (old, new)):
        if erased := releases.erased_from(releases.existing(workspace, name)):
            tell(f"Warning: {erased} Its A/E stands, but its counts of claims lack those rows.")
    return Answer("done", {"old": old, "new": new} | found)
