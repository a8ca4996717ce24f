"""The valuation basis, the assumptions in force, and what made the report."""

import json
from collections.abc import Iterator

from quadrennium.assets.reports.document import Block, Cell, Points, Section, Table, Text, figure
from quadrennium.assets.reports.notes import section
from quadrennium.assets.reports.sections.delay import central_fit
from quadrennium.assets.reports.sections.graduation import graduations, name_of
from quadrennium.assets.reports.view import View
from quadrennium.assets.reports.words import counted, label, listed
from quadrennium.assets.workspace.settings import AC04

# Settings whose keys or values are offices' names, or what only one office may use.
_PRIVATE = ("offices", "delay.fault_lines", "glm.base_levels")


def valuation(view: View) -> Section:
    found = view.marts.rows("from marts.valuation_basis", "benefit_type, sex desc, smoker")
    names = ("actual_over_expected", "best_estimate", "margin", "deterioration", "valuation_factor")
    rows = [
        [
            name_of(row),
            *(figure(row[n], hidden=view.hides(row), few=n == names[0] and view.few(row["claims"])) for n in names),
        ]
        for row in found
    ]
    columns = {"Business": "text", "A/E": "percent", "Best estimate": "percent", "Margin": "percent"}
    columns |= {"Yearly deterioration": "share", "Multiple of the table": "percent"}
    blocks: list[Block | None] = [
        Text(
            f"The best estimate is the {row['basis']} A/E on {row['measure']}, rounded up. A margin for variation is added, "
            f"then {row['deterioration_years']:g} years of deterioration, to the end of {row['valuation_year']}. The "
            f"result is a multiple of the table “{row['table_name']}”. The margins are settings, for the actuary to judge."
        )
        for row in found[:1]
    ]
    blocks.append(Table("Valuation basis", columns, rows))
    otherwise = "There is no valuation basis: it needs enough claims, and a table to measure them against."
    return section(view, "Valuation basis", "valuation", blocks, otherwise)


def _assumptions(view: View) -> Iterator[tuple[str, str]]:
    marts, settings = view.marts, view.settings
    years = marts.rows(
        "select distinct policies_submission_id is not null as per_policy from marts.office_years where status = 'complete'"
    )
    yield "Age", f"Age {settings.investigation.age_basis} birthday. Duration is completed years since commencement."
    if any(not row["per_policy"] for row in years):
        yield (
            "Exposure from censuses",
            "Exits are spread evenly over the year. A policy that starts and ends between two censuses is not seen, and exposure does not stop at diagnosis.",
        )
    if any(row["per_policy"] for row in years):
        yield "Exposure from policies", "Each life counts from its entry to its exit, both days included."
    fit = central_fit(view)
    sources = {
        row["off_rate_source"] for row in marts.rows("select distinct off_rate_source from marts.prior_off_rates")
    }
    if sources and not (fit and fit["model"] == "none"):
        given = (
            listed(
                f"{rate:.1%} ({'by default' if key == 'default' else key})" for key, rate in settings.off_rates.items()
            )
            if settings.off_rates
            else ""
        )
        ways = [f"given in the settings: {given}"] * ("given" in sources) + ["measured in each office's first year"] * (
            sources != {"given"}
        )
        yield (
            "Earlier exposure",
            f"Exposure before an office's first census is rebuilt with off rates {', and otherwise '.join(ways)}.",
        )
    if view.kinds:
        credit = " AC04 is from CMI Working Paper 58, © Institute and Faculty of Actuaries." * (
            settings.table.source == AC04
        )
        yield (
            "Expected claims",
            f"Exposure times the rates of {view.table}. Ages beyond the table take the nearest age's rate. Business with no rate is left out of actual and expected alike.{credit}",
        )
    yield "Claims counted", "Rated lives, children's claims and partial claims are left out."
    if fit and fit["model"] == "none":
        yield "Delay", "None: claims are taken to be settled on the day of diagnosis."
    elif fit:
        origin = "given in the settings" if fit["subset"] == "given" else f"fitted to {counted(fit['claims'], 'claim')}"
        own = " An office with enough claims has its own." * settings.delay.by_office
        own += " Stand-alone business uses the fit without deaths." * settings.delay.stand_alone_without_deaths
        yield (
            "Delay",
            f"A {label(fit['model'])} distribution, {origin}, serves every year and cause.{own} It runs in a straight line from day {settings.delay.line_from_day:,} to day {settings.delay.last_day:,}, when every claim is settled.",
        )
    development = settings.development
    rules = {
        "median": "the date of settlement less the median delay",
        "fixed": f"{development.notification_days} days before notification, or else {development.settlement_days} days before settlement",
        "by_duration": "the date of settlement less the mean delay for its duration",
    }
    if marts.rows("select 1 from marts.claims where diagnosis_date_source != 'actual' limit 1"):
        spread = " For the diagnosed basis the claim is shared among its possible dates." * (
            development.undated == "spread"
        )
        yield (
            "Missing dates of diagnosis",
            f"Taken as {rules[development.missing_diagnosis]}, and never before commencement.{spread}",
        )
    if marts.rows("select 1 from marts.claims where settlement_date_source != 'actual' limit 1"):
        yield (
            "Missing dates of settlement",
            "Taken as 1 July of the file's year, or the claim's latest other date if that is later.",
        )
    if "diagnosed" in view.bases and not (fit and fit["model"] == "none"):
        yield (
            "Unsettled claims",
            "Claims with both dates develop like those without, and every office follows one pattern.",
        )
    if graduations(view):
        yield (
            "Graduation",
            "Claims are Poisson. Rates outside the graduated ages are extrapolated, and rest on assumptions alone.",
        )
    yield "Data", "What passed the checks is taken to be right. Offices may define the date of diagnosis differently."


def confidentiality(view: View, whose: str = "offices") -> Points:
    rules = view.rules
    points = [
        f"A figure is withheld if it rests on fewer than {rules.minimum_offices} {whose}, or if one of them holds more than "
        f"{rules.dominant_share:.0%} of what is behind it"
        + f", or two hold more than {rules.pair_share:.0%}" * (rules.pair_share < 1)
        + ".",
        "Further figures are withheld so that totals do not give it back. A withheld figure is therefore not always a thin one.",
    ]
    return Points(points if rules.withholds else [])


def assumptions(view: View) -> Section:
    rows = [list(row) for row in _assumptions(view)]
    table = Table("Assumptions in force", {"Subject": "text", "Assumption": "text"}, rows)
    rules = confidentiality(view)
    return Section("Assumptions", [table, Text("Confidentiality", "heading") if rules else None, rules])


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
        and (view.private or not row["setting"].startswith(_PRIVATE))
    ]
    left_out = " Settings that may name an office are left out." * (with_settings and not view.private)
    text = (
        f"Made by Quadrennium {made['code_version']}, from inputs with the fingerprint {made['build_key']}.{left_out}"
    )
    table = Table(
        "Settings", {"Setting": "text", "Value": "text"}, rows, "Those not listed are not set.", place="folded"
    )
    return Section("Version and settings" if with_settings else "Version", [Text(text), table])
