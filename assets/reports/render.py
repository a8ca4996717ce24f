"""Writes every report from the marts."""

from collections.abc import Callable
from pathlib import Path

from quadrennium.assets.reports import contents
from quadrennium.assets.reports.cube import Cube
from quadrennium.assets.reports.document import Report
from quadrennium.assets.reports.formats import Legend, write_page, write_results
from quadrennium.assets.reports.marts import Marts
from quadrennium.assets.reports.queries.report import write_query_report
from quadrennium.assets.reports.rate_tables import export_rate_tables
from quadrennium.assets.reports.sections.causes import split_hidden
from quadrennium.assets.reports.sections.graduation import graduations, group_of
from quadrennium.assets.reports.view import View
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.resources.workspace.settings import Settings
from quadrennium.assets.resources.workspace.storage import safe_name
from quadrennium.models.confidentiality.rules import Rules
from quadrennium.models.vocabulary import ALL, GROUP

_FILES = "select office, submission_id, file_name, version, rows, status from marts.submissions order by all"
_FINDINGS = """
    select findings.*, file_name from marts.findings inner join marts.submissions using (submission_id)
    where is_open order by all
"""


def write_reports(marts: Connection, settings: Settings, folder: Path, progress: Callable[[int, int], None]) -> None:
    """Fills `folder` with `all_offices`, `secretariat`, `years/<year>` and `offices/<office>`."""
    source = Marts(marts, settings)
    cube, offices = Cube(source), source.offices
    legend = Legend(bool(source.investigation["simulated"]), settings.reports.few_claims)
    rules = Rules(settings.reports.minimum_offices, settings.reports.dominant_share)
    members = [
        row["office"]
        for row in source.rows("select distinct office from marts.submissions where status != 'withdrawn'")
    ]
    everything = View(source, cube, offices, None, in_depth=True)
    # An insurer that studies only its own business has nobody to keep it from.
    market = everything if len(members) <= 1 else View(source, cube, offices, rules, in_depth=True)
    steps = iter(range(1, total := 2 + len(cube.years[1:]) + len(offices) + 1))

    def write(report: Report, place: Path, *, workbook: bool = True) -> None:
        write_page(report, legend, place, has_workbook=workbook)
        if workbook:
            write_results(report, legend, place)
        progress(next(steps), total - 1)

    in_full = contents.findings(everything)
    shared = in_full if market is everything else [] if market.too_few_offices else contents.findings(market)
    write(contents.all_offices(market, shared), folder / "all_offices")
    _export_rates(market, folder / "all_offices")
    write(contents.secretariat(everything, in_full), folder / "secretariat")
    if _rates_shown(market) != _rates_shown(everything):
        _export_rates(everything, folder / "secretariat")
    for place, year in enumerate(cube.years[1:], 1):
        write(contents.annual(market, place), folder / "years" / str(year), workbook=False)

    files, findings = source.frame(_FILES), source.frame(_FINDINGS)
    for office in offices:
        own = View(source, cube, [office], None, in_depth=False)
        others = [other for other in members if other != office]
        pool = View(source, cube, others, rules, in_depth=False) if others and own.contributors() else None
        pack = folder / "offices" / safe_name(office)
        title = f"Data queries for {office}"
        write_query_report(
            findings[findings["office"] == office],
            files[files["office"] == office],
            title,
            pack,
            simulated=legend.simulated,
        )
        write(contents.office_pack(own, pool, market), pack)


def _rates_shown(view: View) -> set[tuple[object, ...]]:
    """Each group, with True for its rates for all causes and False for those by cause."""
    groups = [] if view.too_few_offices else [group_of(row) for row in graduations(view)]
    return {
        (*group.values(), whole)
        for group in groups
        for whole in (True, False)
        if whole or not split_hidden(view, group)
    }


def _export_rates(view: View, folder: Path) -> None:
    rates = view.marts.frame("from marts.rates order by all")
    shown = _rates_shown(view)
    keys = zip(*(rates[key].tolist() for key in GROUP), rates["cause"] == ALL, strict=True)
    rates = rates.loc[[key in shown for key in keys]]
    made = view.marts.investigation
    export_rate_tables(rates, folder / "rate_tables", investigation=made["name"], simulated=made["simulated"])
