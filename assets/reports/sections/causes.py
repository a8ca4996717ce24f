"""Claims by cause and by cancer site."""

from collections import defaultdict
from collections.abc import Hashable
from itertools import product

from quadrennium.assets.reports.document import WITHHELD, Block, Cell, Chart, Section, Series, Table, Text, figure
from quadrennium.assets.reports.marts import Row, exact_sum
from quadrennium.assets.reports.notes import section
from quadrennium.assets.reports.view import View
from quadrennium.assets.reports.words import capital, label, lower
from quadrennium.models.vocabulary import ALL, CAUSES, UNKNOWN

_TITLE = "Causes of claim"
_SEXES = {"male": "Males", "female": "Females", ALL: "All"}
_ABBREVIATIONS = {"cabg": "CABG is a coronary artery bypass graft.", "tpd": "TPD is total and permanent disability."}
_CLAIMS = f"""
    select benefit_type, sex, smoker, office, cause, coalesce(nullif(cancer_site, ''), '{UNKNOWN}') as cancer_site,
        {exact_sum("settled")} as size
    from marts.claims_by_cause group by all having size > 0
"""


def _claims(view: View) -> list[Row]:
    line = view.cube.lines[view.lead]
    keys = ("benefit_type", "sex", "smoker")
    return [
        row
        for row in view.marts.rows(_CLAIMS)
        if row["office"] in view.offices and all(code in (ALL, row[key]) for key, code in zip(keys, line, strict=True))
    ]


def _split(view: View, claims: list[Row], key: str, levels: list[str]) -> list[list[Cell]]:
    """For each level and then `all`: claims and their share, for each sex and for both."""
    # The claims of one sex, less those of its groups that are shown, would give back one that is not.
    sexes = []
    if any(view.hides({"benefit_type": view.cube.lines[view.lead][0], "sex": sex}) for sex in ("male", "female")):
        sexes += ["male", "female"]
    already: list[tuple[Hashable, ...]] = [(level, sex) for level in (*levels, ALL) for sex in sexes]
    hidden = view.hidden_cells(claims, key, "sex", already=already, published=[(ALL, ALL)])

    counts: dict[tuple[str, str], float] = defaultdict(float)
    for row in claims:
        for cell in product((ALL, row[key]), (ALL, row["sex"])):
            counts[cell] += row["size"]

    rows: list[list[Cell]] = []
    for level in (*levels, ALL):
        rows.append([level])
        for sex in _SEXES:
            number, whole, gone = counts[level, sex], counts[ALL, sex], (level, sex) in hidden
            share = figure(number / whole, hidden=gone or (ALL, sex) in hidden, few=view.few(number)) if whole else None
            rows[-1] += [figure(number, hidden=gone) if whole else None, share]
    return rows if levels else []


def _columns(first: str) -> dict[str, str]:
    parts = {"claims": "count", "share": "share"}
    return {first: "text", **{f"{sex}: {part}": style for sex in _SEXES.values() for part, style in parts.items()}}


def by_cause(view: View) -> Table:
    claims = _claims(view)
    found = [cause for cause in CAUSES if any(row["cause"] == cause for row in claims)]
    rows = _split(view, claims, "cause", found if found != [UNKNOWN] else [])
    rows = [[label(name), *cells] for name, *cells in rows]
    title = f"Claims settled by cause: {lower(view.name(view.lead))}"
    note = " ".join(text for cause, text in _ABBREVIATIONS.items() if cause in found)
    return Table(title, _columns("Cause"), rows, note, totals=[len(rows) - 1])


def hidden_causes(view: View) -> list[str]:
    """Those whose claims, for both sexes together, are withheld."""
    table = by_cause(view)
    gone = [name for name, claims in zip(table["Cause"], table["All: claims"], strict=True) if claims == WITHHELD]
    return [cause for cause in CAUSES if label(cause) in gone]


def split_hidden(view: View, group: Row) -> bool:
    """Whether a group's split by cause rests on too few offices, as when the rest give no causes."""
    return view.unsafe([row for row in view.marts.rows(_CLAIMS, **group) if row["cause"] != UNKNOWN])


def _by_site(view: View, causes: Table) -> Table:
    cancers = [row for row in _claims(view) if row["cause"] == "cancer"]
    sites: dict[str, list[Row]] = {}
    for row in cancers:
        sites.setdefault(row["cancer_site"], []).append(row)
    # A site is an office's own text, so one that few offices use is not even named.
    pooled = "sites not shown"
    unnamed = {site for site, rows in sites.items() if view.unsafe(rows)}
    cancers = [{**row, "cancer_site": pooled} if row["cancer_site"] in unnamed else row for row in cancers]
    named = sorted(
        set(sites) - unnamed,
        key=lambda site: (site in ("other", UNKNOWN), -sum(row["size"] for row in sites[site]), site),
    )
    gone = any(name == "Cancer" and WITHHELD in cells for name, *cells in causes.rows)
    levels = [*named, *[pooled] * bool(unnamed)] if set(named) - {UNKNOWN} and not gone else []
    rows = [[capital(str(name)), *cells] for name, *cells in _split(view, cancers, "cancer_site", levels)]
    return Table("Cancer claims by site", _columns("Site"), rows, totals=[len(rows) - 1])


def _against_the_table(view: View, causes: Table) -> Table:
    benefit_type, sex, smoker = view.cube.lines[view.lead]
    query = "from marts.table_results where is_basis and factor = 'all' and measure = 'lives' and cause != 'all'"
    found = view.marts.rows(query, basis=view.basis, benefit_type=benefit_type, sex=sex, smoker=smoker)
    shown = {
        name for name, claims in zip(causes["Cause"], causes["All: claims"], strict=True) if isinstance(claims, float)
    }
    rows = [
        [
            label(cause),
            *(
                figure(row[name], hidden=label(cause) not in shown, few=view.few(row["claims"]))
                for name in ("actual_over_expected", "lower", "upper")
            ),
        ]
        for cause in CAUSES
        for row in found
        if row["cause"] == cause and row["claims"]
    ]
    columns = {"Cause": "text", **dict.fromkeys((f"{label(view.basis)} A/E", "Lower limit", "Upper limit"), "percent")}
    return Table("A/E against the table's rates for each cause", columns, rows)


def causes(view: View) -> Section:
    table = by_cause(view)
    if len(table.rows) == 2 and not table.all_withheld:
        return Section(_TITLE, [Text(f"Every claim has the same cause: {lower(str(table.rows[0][0]))}.", "remark")])
    sexes = [name for name in ("Males", "Females") if any(isinstance(cell, float) for cell in table[f"{name}: share"])]
    charts = [
        Chart(
            f"Share of claims by cause: {name.lower()}",
            "Cause",
            "Share of claims",
            "share",
            [Series(name, "bars", table[f"{name}: share"][:-1], colour=i)],
            table["Cause"][:-1],
            sideways=True,
            half=True,
        )
        for i, name in enumerate(sexes or ["All"])
    ]
    blocks: list[Block | None] = [
        Text("These are the claims settled in the investigation's years, by offices that give causes.")
    ]
    blocks += [*charts, table, _by_site(view, table), _against_the_table(view, table)]
    return section(view, _TITLE, "causes", blocks, "There are no results by cause: no claim gives one.")
