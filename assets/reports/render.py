"""Writes every report from the marts."""

from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path

from quadrennium.assets.reports import contents
from quadrennium.assets.reports.cube import Cube
from quadrennium.assets.reports.disclosure import Disclosure, audit
from quadrennium.assets.reports.document import Report
from quadrennium.assets.reports.formats import Legend, write_page, write_results
from quadrennium.assets.reports.guard import PART_OF
from quadrennium.assets.reports.marts import Marts
from quadrennium.assets.reports.queries.report import write_query_report
from quadrennium.assets.reports.rate_tables import export_rate_tables
from quadrennium.assets.reports.sections.causes import split_hidden
from quadrennium.assets.reports.sections.graduation import basis_of_rates, graduations, group_of
from quadrennium.assets.reports.sections.table_fit import is_of_part
from quadrennium.assets.reports.view import View
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.workspace.settings import Settings
from quadrennium.assets.workspace.storage import safe_name
from quadrennium.models.vocabulary import ALL, GROUP

_FILES = "select office, submission_id, file_name, version, rows, status from marts.submissions order by all"
_FINDINGS = """
    select findings.*, file_name from marts.findings inner join marts.submissions using (submission_id)
    where is_open order by all
"""


def write_reports(
    marts: Connection,
    settings: Settings,
    folder: Path,
    progress: Callable[[int, int], None],
    differences: Sequence[str] = (),
) -> Disclosure:
    """Fills `folder` with `all_offices`, `secretariat`, `years/<year>` and `offices/<office>`.

    `differences` tell the secretariat what a reader could learn by comparing these reports with the latest release.
    """
    source = Marts(marts, settings)
    cube, offices, members = Cube(source), source.offices, source.members
    legend = Legend(bool(source.investigation["simulated"]), settings.reports.few_claims)
    rules, round_to = settings.reports.rules(len(members)), settings.reports.round_claims_to
    market = everything = View(source, cube, offices, None, in_depth=True)
    if len(members) > 1 or rules.withholds or round_to > 1:
        market = View(source, cube, offices, rules, in_depth=True, round_to=round_to)
    written, total = count(1), len(cube.years) + 1 + len(offices)

    def write(report: Report, place: Path, *, workbook: bool = True) -> None:
        write_page(report, legend, place, has_workbook=workbook)
        if workbook:
            write_results(report, legend, place)
        progress(next(written), total)

    in_full = contents.findings(everything)
    body = in_full if market is everything else [] if market.too_few_offices else contents.findings(market)
    shared = [contents.all_offices(market, body), *(contents.annual(market, y) for y in range(1, len(cube.years)))]
    disclosure = audit(market, everything, shared)
    blocked = bool(disclosure.failures)
    for year, report in zip(cube.years, map(contents.blocked, shared) if blocked else shared, strict=True):
        write(report, folder / "years" / str(year) if year else folder / "all_offices", workbook=not year)
    if not blocked:
        _export_rates(market, folder / "all_offices")
    write(contents.secretariat(everything, in_full, market, disclosure, differences), folder / "secretariat")
    if blocked or _rates_shown(market) != _rates_shown(everything):
        _export_rates(everything, folder / "secretariat")

    files, findings = source.frame(_FILES), source.frame(_FINDINGS)
    for office in offices:
        own = View(source, cube, [office], None, in_depth=False)
        others = [other for other in members if other != office]
        pool = _pool(market, others) if others and own.contributors() and not blocked else None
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
    return disclosure


def _pool(market: View, others: list[str]) -> View | None:
    """The other offices, for one office's pack. If the market shares nothing, they are audited on their own."""
    shared = None if market.too_few_offices else market
    pool = View(
        market.marts, market.cube, others, market.rules, in_depth=False, round_to=market.round_to, market=shared
    )
    return None if any(pool.guard.protected(kind).exposed.any() for kind in PART_OF) else pool


def _rates_shown(view: View) -> set[tuple[object, ...]]:
    """Each group, with True for its rates for all causes and False for those by cause."""
    groups = [] if view.too_few_offices else [group_of(row) for row in graduations(view)]
    return {
        (*group.values(), whole)
        for group in groups
        for whole in (True, False)
        if whole or not (split_hidden(view, group) or (view.rules.withholds and is_of_part(view)))
    }


def _export_rates(view: View, folder: Path) -> None:
    rates = view.marts.frame("from marts.rates order by all")
    shown = _rates_shown(view)
    keys = zip(*(rates[key].tolist() for key in GROUP), rates["cause"] == ALL, strict=True)
    rates = rates.loc[[key in shown for key in keys]]
    made = view.marts.investigation
    basis = basis_of_rates(view)
    export_rate_tables(
        rates, folder / "rate_tables", investigation=made["name"], simulated=made["simulated"], basis=basis
    )
