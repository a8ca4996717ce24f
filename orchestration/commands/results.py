"""`quad results`."""

import difflib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from quadrennium.assets.resources.database import Connection, identifier, literal
from quadrennium.models.errors import QuadError
from quadrennium.models.results.causes import allowing_for_sharing, sharing_ratios
from quadrennium.models.results.delay_doubt import with_delay_errors
from quadrennium.models.results.ratios import MEASURES, actual_expected
from quadrennium.models.results.settings import ResultsSettings
from quadrennium.orchestration.commands.query import open_marts
from quadrennium.orchestration.terminal import percent, show_frame, tell, whole

_MOST_LISTED = 20
_OF_A_CAUSE = ("cause", "against")
_CELL = "office, year, benefit_type, sex, smoker, age_band"
_WITH_OWN_RATES = """
    select * exclude (build_key, is_basis, table_name, age_band_order, duration_band_order), 'its own rates' as against
    from experience_by_table where is_basis and cause != 'all'
"""
# A cause that the table has no rates for takes its share of the cell's claims, over all the claims expected there.
_WITHOUT_RATES = f"""
    with cells as (
        from experience_by_table where is_basis and cause = 'all'
            and office not in (select office from claims group by office having bool_and(cause = 'unknown'))
    ), shares as (
        select {_CELL}, cause,
            sum(settled_shared_out) / nullif(sum(sum(settled)) over (partition by {_CELL}), 0) as of_settled,
            sum(diagnosed_with_ibns_shared_out) / nullif(sum(sum(diagnosed_with_ibns)) over (partition by {_CELL}), 0)
                as of_diagnosed
        from claims_by_cause group by {_CELL}, cause
    ), causes as (
        select distinct cause from claims_by_cause
        where settled_shared_out > 0 and cause not in (select cause from experience_by_table where is_basis)
    )
    select {_CELL}, cause, 'all causes' as against, expected_settled, expected_diagnosed,
        settled * coalesce(of_settled, 0) as settled,
        columns(['diagnosed', 'diagnosed_with_ibns', 'diagnosed_with_ibns_variance', 'ibns_error'])
            * coalesce(of_diagnosed, 0)
    from (select * exclude (cause) from cells) cross join causes left join shares using ({_CELL}, cause)
"""


def _source(named: Sequence[str]) -> str:
    if "cause" not in named:
        return "experience"
    # Claims by cause are not kept by duration.
    return (
        f"({_WITH_OWN_RATES})"
        if "duration_band" in named
        else f"(({_WITH_OWN_RATES}) union all by name ({_WITHOUT_RATES}))"
    )


def _check_factors(named: Sequence[str], columns: Sequence[str]) -> None:
    others = (*MEASURES, "build_key", *_OF_A_CAUSE * ("cause" in named))
    known = [*(name for name in columns if name not in others), "cause"]
    for name in named:
        if name not in known:
            nearest = difflib.get_close_matches(name, known, 1, 0)[0]
            problem = "cannot go with `cause`." if "cause" in named else f"is not a factor. The nearest is `{nearest}`."
            raise QuadError(f"`{name}` {problem} The factors are: {', '.join(known)}.")


def _levels_in(text: str, factor: str, known: Sequence[str]) -> list[str]:
    """A comma parts two levels, unless it is inside one, as in "up to 25,000"."""
    pieces, levels = text.split(","), []
    while pieces:
        joined = (",".join(pieces[:count]).strip() for count in range(len(pieces), 0, -1))
        if (level := next((level for level in joined if level in known), None)) is None:
            listed = "; ".join(known[:_MOST_LISTED]) + "; ..." * (len(known) > _MOST_LISTED)
            raise QuadError(f"--where: no business has `{pieces[0].strip()}` for {factor}. Its levels are: {listed}.")
        levels.append(level)
        pieces = pieces[level.count(",") + 1 :]
    return levels


def _condition(connection: Connection, source: str, filters: Sequence[tuple[str, str]]) -> str:
    """Every factor must hold. One that is given twice keeps the levels of both."""
    kept: dict[str, list[str]] = {}
    for factor, text in filters:
        found = connection.execute(f"select distinct {identifier(factor)}::varchar from {source} order by 1").fetchall()
        kept.setdefault(factor, []).extend(_levels_in(text, factor, [level for (level,) in found]))
    parts = (f"{identifier(name)}::varchar in ({', '.join(map(literal, levels))})" for name, levels in kept.items())
    return " and ".join(parts) or "true"


def _cells(connection: Connection, factors: list[str], filters: Sequence[tuple[str, str]]) -> pd.DataFrame:
    named = [*factors, *(factor for factor, _ in filters)]
    source = _source(named)
    columns = [column[0] for column in connection.execute(f"from {source} limit 0").description]
    _check_factors(named, columns)
    # Unknown amounts leave both sides office by office, and the allowance for IBNS is by year.
    keys = ", ".join(map(identifier, dict.fromkeys([*factors, *_OF_A_CAUSE * ("cause" in named), "office", "year"])))
    sums = ", ".join(f"sum({name}) as {name}" for name in MEASURES if name in columns)
    query = f"select {keys}, {sums} from {source} where {_condition(connection, source, filters)} group by all"
    cells = _with_what_widens_limits(connection, connection.execute(query).df())
    if "cause" in named:
        claims = connection.execute("select office, cause from claims where in_investigation").df()
        cells = allowing_for_sharing(cells, sharing_ratios(claims))
    return cells


def _filter(text: str) -> tuple[str, str]:
    factor, is_split, levels = text.partition("=")
    if not (is_split and factor.strip() and levels.strip()):
        raise QuadError(f"--where {text}: give a factor and its levels, as in --where sales_channel=ifa,direct.")
    return factor.strip(), levels


def results(folder: Path, by: str, where: Sequence[str], basis: str | None, amounts: bool, as_csv: bool) -> None:
    factors, filters = [name.strip() for name in by.split(",") if name.strip()], list(map(_filter, where))
    # Causes overlap, and each has the same exposure, so they are never added together.
    by_cause = "cause" in factors or any(factor == "cause" for factor, _ in filters)
    with open_marts(folder) as connection:
        cells = _cells(connection, factors, filters)
        stored = connection.execute("select setting[9:], value from settings where setting like 'results.%'").fetchall()
    factors = list(dict.fromkeys([*factors, *_OF_A_CAUSE * by_cause]))
    table = actual_expected(cells, factors, ResultsSettings(**{key: json.loads(value) for key, value in stored}))
    table = table[
        (table["measure"] == ("amounts" if amounts else "lives")) & (table["basis"] == (basis or table["basis"]))
    ]
    if table.empty:
        reason = "No business is at all of those levels at once. Or else, " * (cells.empty and len(filters) > 1)
        reason += "A cause with no rates in the table has only settled and diagnosed results on lives. " * by_cause
        raise QuadError(f'There are no such results. {reason}`quad sql "from notes"` says what was skipped and why.')
    table = table.sort_values(factors, key=_band_order, kind="stable")
    ratios = dict.fromkeys(("actual_over_expected", "lower", "upper", "credibility"), percent)
    sizes = dict.fromkeys(("actual", "expected"), whole if amounts else "{:,.1f}".format)
    show_frame(table.drop(columns="measure"), as_csv, {"claims": whole, **sizes, **ratios})
    if by_cause and (table["against"] == "all causes").any():
        tell("The table has no rates for a cause that is against all causes, so that is its part of the whole A/E.")


def _with_what_widens_limits(connection: Connection, cells: pd.DataFrame) -> pd.DataFrame:
    """As the results marts have them. A warehouse made by version 0.1.0 holds neither."""
    if ("variance_ratios",) not in connection.execute("show tables").fetchall():
        return cells
    ratios = connection.execute("select * exclude (claims) from variance_ratios").df()
    if not ratios.empty:
        cells = cells.merge(ratios, on="office", how="left")
    return with_delay_errors(cells, connection.execute("from delay_errors").df())


def _band_order(column: Any) -> Any:
    """Bands and loadings sort by the first number in their labels."""
    if column.name == "loading":
        column = column.replace("standard", "0")
    elif not str(column.name).endswith("_band"):
        return column
    return column.str.replace(",", "").str.extract(r"(\d+)", expand=False).astype(float)
