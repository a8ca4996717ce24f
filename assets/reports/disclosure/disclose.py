"""Decides what each reader is given."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

from quadrennium.assets.reports.disclosure import contents
from quadrennium.assets.reports.disclosure.audit import AuditResult, audit
from quadrennium.assets.reports.disclosure.cube import MOST_LEVELS_IN_PRIVATE, MOST_LEVELS_SHARED, Cube
from quadrennium.assets.reports.disclosure.digits import as_shown
from quadrennium.assets.reports.disclosure.guard import PART_OF
from quadrennium.assets.reports.disclosure.sections.causes import split_hidden
from quadrennium.assets.reports.disclosure.sections.graduation import RATE_TABLES, graduations, group_of
from quadrennium.assets.reports.disclosure.sections.table_fit import business_graduated, is_of_part
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import RATE_DECIMALS, Block, Bundle, Link, Report, Section
from quadrennium.assets.reports.marts import Marts
from quadrennium.assets.workspace.storage import safe_name
from quadrennium.models.vocabulary import ALL, GROUP

_RATES = """
    select rates.*, measure, central_date::varchar as central_date
    from marts.rates inner join marts.graduations using (benefit_type, sex, smoker) order by all
"""


def disclose(marts: Marts, differences: Sequence[str]) -> tuple[Iterator[Bundle], int, AuditResult]:
    """The bundles, made as they are asked for, and their number.

    If the audit fails, only the secretariat is given results of the market.
    """
    settings = marts.settings.reports
    rules, round_to = settings.rules(len(marts.members)), settings.round_claims_to
    cube = Cube(marts, MOST_LEVELS_SHARED if rules.withholds else MOST_LEVELS_IN_PRIVATE)
    market = everything = View(marts, cube, marts.offices, None, in_depth=True)
    if len(marts.members) > 1 or rules.withholds or round_to > 1:
        market = View(marts, cube, marts.offices, rules, in_depth=True, round_to=round_to)

    @cache
    def in_full() -> list[Section]:
        """Left until it is needed, so that the shared reports can be rendered meanwhile."""
        if rules.withholds and cube.pooled_levels:
            private = View(marts, Cube(marts, MOST_LEVELS_IN_PRIVATE), marts.offices, None, in_depth=True)
            return contents.findings(private)
        return contents.findings(everything)

    body = in_full() if market is everything else [] if market.guard.too_few_offices else contents.findings(market)
    shared = [contents.all_offices(market, body), *(contents.annual(market, y) for y in range(1, len(cube.years)))]
    result = audit(market, everything, shared)
    blocked = bool(result.failures)
    if rules.withholds:
        exact = market.audited_figures()
        shared = [as_shown(report, exact) for report in shared]
    all_offices, *annual = map(contents.blocked, shared) if blocked else shared

    def bundles() -> Iterator[Bundle]:
        yield Bundle(Path("all_offices"), all_offices, rates=None if blocked else _rates(market))
        for year, report in zip(cube.years[1:], annual, strict=True):
            yield Bundle(Path("years", str(year)), report, has_workbook=False)
        secretariat = contents.secretariat(everything, in_full(), market, result, differences)
        further_rates = _rates(everything) if blocked or _rates_shown(market) != _rates_shown(everything) else None
        secretariat = secretariat if further_rates is not None else _with_shared_rates(secretariat)
        yield Bundle(Path("secretariat"), secretariat, rates=further_rates)
        yield from _packs(market, blocked)

    return bundles(), len(shared) + 1 + len(marts.offices), result


def _with_shared_rates(report: Report) -> Report:
    """With its links to the rate tables leading to the members'."""

    def moved(block: Block) -> Block:
        if isinstance(block, Link) and block.target.startswith(RATE_TABLES):
            return Link(block.text, f"../all_offices/{block.target}")
        return block

    return replace(report, sections=[Section(each.title, map(moved, each.blocks)) for each in report.sections])


def _packs(market: View, blocked: bool) -> Iterator[Bundle]:
    marts = market.marts
    for name in marts.offices:
        office = View(marts, market.cube, [name], None, in_depth=False)
        others = [other for other in marts.offices if marts.owner[other] != marts.owner[name]]
        pool = _pool(market, others) if others and office.contributors() and not blocked else None
        pack = contents.office_pack(office, pool, market)
        if pool and pool.rules.withholds:
            pack = as_shown(pack, office.audited_figures() | pool.audited_figures())
        yield Bundle(Path("offices", safe_name(name)), pack)


def _pool(market: View, others: list[str]) -> View | None:
    """The other offices, for one office's pack. If the market shares nothing, they are audited separately."""
    shared = None if market.guard.too_few_offices else market
    pool = View(
        market.marts, market.cube, others, market.rules, in_depth=False, round_to=market.round_to, market=shared
    )
    return None if any(pool.guard.protected(kind).exposed.any() for kind in PART_OF) else pool


def _rates_shown(view: View) -> set[tuple[object, ...]]:
    """Each group, with True for its rates for all causes and False for those by cause."""
    groups = [] if view.guard.too_few_offices else [group_of(row) for row in graduations(view)]
    return {
        (*group.values(), whole)
        for group in groups
        for whole in (True, False)
        if whole or not (split_hidden(view, group) or (view.rules.withholds and is_of_part(view)))
    }


def _rates(view: View) -> pd.DataFrame:
    """The rates that may be shown, with what each table rests on."""
    rates, shown = view.marts.frame(_RATES), _rates_shown(view)
    keys = zip(*(rates[key].tolist() for key in GROUP), rates["cause"] == ALL, strict=True)
    rates = pd.DataFrame(rates.loc[[key in shown for key in keys]]).assign(business=business_graduated(view))
    # One cause's rate over the rate for all is a fraction of two counts.
    return rates.round(RATE_DECIMALS) if view.rules.withholds else rates
