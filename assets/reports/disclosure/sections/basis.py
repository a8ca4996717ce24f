"""The valuation basis, and what made the report."""

import json

from quadrennium.assets.reports.disclosure.notes import section
from quadrennium.assets.reports.disclosure.sections.graduation import business_of
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Block, Cell, Section, Table, Text
from quadrennium.assets.reports.words import factor_label, listed, lower
from quadrennium.models.results.ratios import RATIO

# Settings whose keys or values are offices' names, or what only one office may use.
_PRIVATE = ("graduation.where", "offices", "delay.fault_lines", "glm.base_levels")


def basis_in_words(view: View) -> list[str]:
    """A sentence, if the table has factors or a trend."""
    table, parts = view.settings.table, []
    if table.multiple != 1:
        parts.append(f"is taken at {table.multiple:.1%}")
    if factors := [lower(factor_label(factor)) for factor, levels in table.factors.items() if levels]:
        parts.append(f"has factors by {listed(factors)}")
    if table.trend:
        parts.append(
            f"{'rises' if table.trend > 0 else 'falls'} {100 * abs(table.trend):g}% a year from {table.base_year}"
        )
    return [f"The table {listed(parts)}."] if parts else []


def _may_name_an_office(view: View, setting: str) -> bool:
    free_text = ("office", "portfolio", *view.settings.investigation.factors)
    return setting.startswith(_PRIVATE) or any(f".factors.{factor}." in setting for factor in free_text)


def valuation(view: View) -> Section:
    found = view.marts.rows("from marts.valuation_basis", "benefit_type, sex desc, smoker")
    names = (RATIO, "best_estimate", "margin", "deterioration", "valuation_factor")
    rows = [[business_of(row), *view.figures(row, *names)] for row in found]
    columns = {"Business": "text", "A/E": "percent", "Best estimate": "percent", "Margin": "percent"}
    columns |= {"Yearly deterioration": "share", "Multiple of the table": "percent"}
    trended = " in the middle of the experience, so the deterioration replaces its trend" * bool(
        view.settings.table.trend
    )
    blocks: list[Block | None] = [
        Text(
            f"The best estimate is the {row['basis']} A/E on {row['measure']}, rounded up. A margin for variation is "
            f"added, then {row['deterioration_years']:g} years of deterioration, to the end of "
            f"{row['valuation_year']}. The result is a multiple of {view.table}{trended}. "
            "The margins are settings, for the actuary to judge."
        )
        for row in found[:1]
    ]
    blocks.append(Table("Valuation basis", columns, rows))
    otherwise = "There is no valuation basis: it needs enough claims, and a table to measure them against."
    return section(view, "Valuation basis", "valuation", blocks, otherwise)


def _value(text: str) -> str:
    value = json.loads(text)
    return value if isinstance(value, str) else text


def provenance(view: View, *, with_settings: bool = True) -> Section:
    made = view.marts.investigation
    rows: list[list[Cell]] = [
        [row["setting"], _value(row["value"])]
        for row in view.marts.rows("from marts.settings")
        if with_settings
        and row["value"] not in ("null", "{}")
        and (view.private or not _may_name_an_office(view, row["setting"]))
    ]
    left_out = " Settings that may name an office are left out." if with_settings and not view.private else ""
    text = (
        f"Made by Quadrennium {made['code_version']}, from inputs with the fingerprint {made['build_key']}.{left_out}"
    )
    table = Table(
        "Settings", {"Setting": "text", "Value": "text"}, rows, "Settings with no value are not listed.", place="folded"
    )
    return Section("Version and settings" if with_settings else "Version", [Text(text), table])
