"""Claims by cause and by cancer site."""

from collections import defaultdict
from itertools import product

from quadrennium.assets.reports.disclosure.cube import RATIO_KINDS, covers
from quadrennium.assets.reports.disclosure.notes import section
from quadrennium.assets.reports.disclosure.side_tables import hidden_cells, unnamed_levels
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import WITHHELD, Block, Cell, Chart, Section, Series, Table, Text, figure
from quadrennium.assets.reports.marts import Row, exact_sum
from quadrennium.assets.reports.words import capital, label, lower
from quadrennium.models.results.ratios import PARTS, RATIO
from quadrennium.models.vocabulary import ALL, CAUSES, UNKNOWN

_TITLE = "Causes of claim"
_SEXES = {"male": "Males", "female": "Females", ALL: "All"}
_ABBREVIATIONS = {"cabg": "CABG is a coronary artery bypass graft.", "tpd": "TPD is total and permanent disability."}
_CLAIMS = f"""
    select benefit_type, sex, smoker, office, cause, coalesce(nullif(cancer_site, ''), '{UNKNOWN}') as cancer_site,
        {exact_sum("settled")} as size
    from marts.claims_by_cause group by all having size > 0
"""
_RATED = "select distinct benefit_type, sex, smoker, cause from marts.rates"
# With fewer claims, shares to the nearest 1% would give their count.
_FEWEST_FOR_SHARES = 100


def _claims(view: View) -> list[Row]:
    return [row for row in view.marts.rows(_CLAIMS) if row["office"] in view.offices and view.leads(row)]


def _without_causes(view: View, claims: list[Row]) -> list[Row]:
    """The claims by which the results differ from those with causes, as when an office gives none."""
    cube = view.cube
    gaps: dict[tuple[str, str], float] = defaultdict(float)
    counts = cube.parts[:, 0, 0, :, RATIO_KINDS.index((view.settled_basis, "lives")), PARTS.index("claims")]
    for line in cube.groups if view.kinds else ():
        if covers(cube.lines[view.lead], cube.lines[line]):
            for office, number in zip(cube.offices, counts[line], strict=True):
                gaps[office, cube.lines[line][1]] += number
    for row in claims if view.kinds else ():
        gaps[row["office"], row["sex"]] -= row["size"]
    return [{"office": office, "sex": sex, "size": abs(round(n))} for (office, sex), n in gaps.items() if round(n)]


def counts_left_out(view: View) -> bool:
    """Whether causes are given as shares only, since the results less their count would be one office's claims."""
    rest = _without_causes(view, _claims(view))
    return any(view.unsafe([row for row in rest if sex in (ALL, row["sex"])]) for sex in _SEXES)


def _split(view: View, claims: list[Row], key: str, levels: list[str]) -> list[list[Cell]]:
    """For each level and then `all`: claims and their share, for each sex and for both."""
    # The claims of one sex, less those of its groups that are shown, would give back one that is not.
    benefit_type, sexes = view.cube.lines[view.lead][0], ("male", "female")
    gone = any(view.hides({"benefit_type": benefit_type, "sex": sex}) for sex in sexes)
    already = [(level, sex) for level in (*levels, ALL) for sex in sexes if gone]
    published = [(ALL, sex) for sex in _SEXES]
    hidden = hidden_cells(view, claims, key, "sex", already=already, published=published, personal=True, title=_TITLE)

    counts: dict[tuple[str, str], float] = defaultdict(float)
    for row in claims:
        for cell in product((ALL, row[key]), (ALL, row["sex"])):
            counts[cell] += row["size"]

    shares_only = counts_left_out(view)
    rows: list[list[Cell]] = []
    for level in (*levels, ALL):
        rows.append([level])
        for sex in _SEXES:
            number, whole = view.rounded(counts[level, sex]), view.rounded(counts[ALL, sex])
            if not whole or (shares_only and whole < _FEWEST_FOR_SHARES):
                rows[-1] += [None, None]
                continue
            share = round(number / whole, 2) if shares_only else number / whole
            rows[-1] += [
                None if shares_only else figure(number, hidden=(level, sex) in hidden),
                figure(share, hidden=bool({(level, sex), (ALL, sex)} & hidden), few=view.few(number)),
            ]
    return rows if levels else []


def _columns(view: View, first: str) -> dict[str, str]:
    parts = {"claims": "count", "share": "percent" if counts_left_out(view) else "share"}
    return {first: "text", **{f"{sex}: {part}": style for sex in _SEXES.values() for part, style in parts.items()}}


def by_cause(view: View) -> Table:
    claims = _claims(view)
    found = [cause for cause in CAUSES if any(row["cause"] == cause for row in claims)]
    rows = _split(view, claims, "cause", found if found != [UNKNOWN] else [])
    rows = [[label(name), *cells] for name, *cells in rows]
    title = f"Claims settled by cause: {lower(view.name(view.lead))}"
    note = " ".join(text for cause, text in _ABBREVIATIONS.items() if cause in found)
    if counts_left_out(view):
        note = f"Only rounded shares are given, as counts would tell of an office whose causes are missing. {note}"
    return Table(title, _columns(view, "Cause"), rows, note, totals=[len(rows) - 1])


def hidden_causes(view: View) -> list[str]:
    """Those whose claims, for both sexes together, are withheld."""
    table = by_cause(view)
    gone = [name for name, share in zip(table["Cause"], table["All: share"], strict=True) if share == WITHHELD]
    return [cause for cause in CAUSES if label(cause) in gone]


def split_hidden(view: View, group: Row) -> bool:
    """Whether a group's rates by cause rest on too few offices, as when the rest give no causes, or too few claims."""
    known = [row for row in view.marts.rows(_CLAIMS, **group) if row["cause"] != UNKNOWN]
    rated = {row["cause"] for row in view.marts.rows(_RATED, **group)}
    parts = [[row for row in known if row["cause"] == cause] for cause in rated]
    parts.append([row for row in known if row["cause"] not in rated])
    return any(view.unsafe(part, personal=True) for part in (known, *parts))


def _by_site(view: View, causes: Table) -> Table:
    cancers = [row for row in _claims(view) if row["cause"] == "cancer"]
    sites: dict[str, list[Row]] = {}
    for row in cancers:
        sites.setdefault(row["cancer_site"], []).append(row)
    # A site is an office's free text, so one that few offices use is not even named.
    pooled = "Sites not shown"  # A site is in lower case.
    unnamed = unnamed_levels(view, sites)
    cancers = [{**row, "cancer_site": pooled} if row["cancer_site"] in unnamed else row for row in cancers]

    def size(site: str) -> float:
        return float(sum(row["size"] for row in sites[site]))

    # In order of size, a withheld site would be bounded by its neighbours.
    named = sorted(
        set(sites) - unnamed,
        key=lambda site: (site in ("other", UNKNOWN), site if view.rules.withholds else -size(site), site),
    )
    gone = any(name == "Cancer" and WITHHELD in cells for name, *cells in causes.rows)
    levels = [*named, *[pooled] * bool(unnamed)] if set(named) - {UNKNOWN} and not gone else []
    rows = [[capital(str(name)), *cells] for name, *cells in _split(view, cancers, "cancer_site", levels)]
    return Table("Cancer claims by site", _columns(view, "Site"), rows, totals=[len(rows) - 1])


def _against_the_table(view: View, causes: Table) -> Table:
    benefit_type, sex, smoker = view.cube.lines[view.lead]
    query = "from marts.table_results where is_basis and factor = 'all' and measure = 'lives' and cause != 'all'"
    found = view.marts.rows(query, basis=view.basis, benefit_type=benefit_type, sex=sex, smoker=smoker)
    shares = zip(causes["Cause"], causes["All: share"], strict=True)
    shown, shares_only = {name for name, share in shares if isinstance(share, float)}, counts_left_out(view)
    rows: list[list[Cell]] = []
    for row in (row for cause in CAUSES for row in found if row["cause"] == cause and row["claims"]):
        ratio, *limits = view.figures(row, RATIO, "lower", "upper", hidden=label(row["cause"]) not in shown)
        if (shares_only or UNKNOWN in hidden_causes(view)) and isinstance(ratio, float):
            # Limits would give the count, or that of the claims which were shared out.
            ratio, limits = figure(round(ratio, 2), few=view.few(row["claims"])), [None, None]
        rows.append([label(row["cause"]), ratio, *limits])
    columns = {"Cause": "text", **dict.fromkeys((view.ratio_heading, "Lower limit", "Upper limit"), "percent")}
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
