"""Splits the movement in each group's graduated rates among its causes, from two warehouses alone.

A graduation expects as many claims as there were. So the level of a group's rates, as a multiple of the earlier
table, is its settled claims over those that the earlier table expects to settle. That ratio can be worked out for
any mixture of earlier and later offices, without graduating again.
"""

import json
from itertools import pairwise
from typing import Any

import pandas as pd

from quadrennium.assets.resources.database import Connection, identifier, literal
from quadrennium.models.vocabulary import GROUP

_GROUP = ", ".join(GROUP)
_COLUMNS = [*GROUP, "due_to", "office", "change"]

# No graduation has a longer select period.
_RATES = f"""
    select {_GROUP}, age, cell.duration, coalesce(arg_max(q, rates.duration) filter (rates.duration <= cell.duration),
        arg_max(q, rates.duration)) as q
    from {{side}}.marts.rates, range(11) as cell(duration) where cause = 'all' group by all
"""

# The whole movement, with each rate weighted where its claims were diagnosed. A longer delay raises the first year's
# rates most, and by duration at settlement many of their claims would count for the second.
_TOTALS = f"""
    select {_GROUP}, sum(weight * b.q) / sum(weight * a.q) - 1
    from (
        select {_GROUP}, greatest(least(age, 109), 18) as age, observable_life_years as weight,
            least(regexp_extract(duration_band, '[0-9]+')::integer, 10) as duration
        from later.marts.crude_rates where duration_band != 'all'
    )
    join ({_RATES.format(side="earlier")}) a using ({_GROUP}, age, duration)
    join ({_RATES.format(side="later")}) b using ({_GROUP}, age, duration)
    group by all
"""

# The office-years up to which the office's exposure is the same on both sides.
_SAME_EXPOSURE = """
    select office, year
    from (select office, year, sum(life_years) as old from earlier.marts.exposure_by_age group by all)
    full join (select office, year, sum(life_years) as new from later.marts.exposure_by_age group by all)
        using (office, year)
    qualify bool_and(coalesce(abs(new - old) <= 1e-9 * old, false)) over (partition by office order by year)
"""

# The beginnings of the settings that can move the delay or the off rates, and of those that move the rates otherwise.
_MOVE_BOTH = ("exposure.", "checks.", "investigation.observed", "code version")
_MOVE_DELAY = (*_MOVE_BOTH, "delay.", "off_rates")
_MOVE_RATES = (
    *_MOVE_BOTH,
    *("graduation.", "development.", "table."),
    *("investigation.age_basis", "investigation.first_year", "investigation.last_year"),
)


def _graduated_business(connection: Connection, side: str) -> tuple[str, str]:
    """A condition on `experience`, and the ending of its measures, from that side's `[graduation]`."""
    stored = connection.execute(f"select setting, value from {side}.marts.settings where setting like 'graduation.%'")
    settings: dict[str, Any] = {key.removeprefix("graduation."): json.loads(text) for key, text in stored.fetchall()}
    conditions = [
        f"{identifier(key.removeprefix('where.'))} in ({', '.join(map(literal, levels))})"
        for key, levels in settings.items()
        if key.startswith("where.")
    ]
    return " and ".join(conditions) or "true", "_amount" if settings.get("measure") == "amounts" else ""


def _experience(connection: Connection, side: str) -> pd.DataFrame:
    """By group, office and year: settled claims, and those that each side's graduated rates expect."""
    condition, ending = _graduated_business(connection, side)
    query = f"""
        with cells as (
            select office, year, {_GROUP}, age, least(duration, 25) as duration, sum(settled{ending}) as claims,
                sum(life_years) as exposure, sum(expected_diagnosed) as diagnoses,
                sum(coalesce(expected_settled{ending}, expected_diagnosed{ending})) as expected
            from {side}.marts.experience where {condition} group by all
        ), basis as (
            select * from {side}.marts.table_rates where is_basis and cause = 'all'
        ), exposed as (
            select {_GROUP}, office, year, greatest(least(cells.age, 109), 18) as age,
                least(cells.duration, 10) as duration, claims,
                -- The basis's other factors and its trend are in no rate, so they are taken out at their mean.
                expected / nullif(rate, 0) * coalesce(
                    sum(exposure * rate) over office_year / nullif(sum(diagnoses) over office_year, 0), 1
                ) as life_years
            from cells join basis using ({_GROUP})
            where basis.age = least(cells.age, (select max(age) from basis))
                and basis.duration = least(cells.duration, (select max(duration) from basis))
            window office_year as (partition by {_GROUP}, office, year)
        )
        select {_GROUP}, office, year, sum(claims) as claims, sum(life_years * a.q) as by_earlier,
            sum(life_years * b.q) as by_later
        from exposed
        join ({_RATES.format(side="earlier")}) a using ({_GROUP}, age, duration)
        join ({_RATES.format(side="later")}) b using ({_GROUP}, age, duration)
        group by all
    """
    return connection.execute(query).df().fillna(0)


def _delay_effects(old: pd.DataFrame, new: pd.DataFrame, same_exposure: pd.DataFrame) -> pd.Series:
    """For each row of `old`, what the later delay multiplies its expected claims by.

    It is measured where the exposure has not changed. An office with no such year takes the others' ratio.
    """
    pairs = old.merge(new, on=["office", "year"], suffixes=("_old", "_new")).merge(same_exposure)
    before, after = (pairs.groupby("office")[f"by_earlier_{side}"].sum() for side in ("old", "new"))
    pooled = after.sum() / before.sum() if before.sum() else 1.0
    return old["office"].map(after / before.where(before > 0)).fillna(pooled)


def _parts(
    old: pd.DataFrame, new: pd.DataFrame, delay: pd.Series | float, changed: list[str]
) -> list[tuple[str, str | None, float]]:
    """The parts of one group's movement that can be estimated."""

    def level(rows: pd.DataFrame) -> float:
        return float(rows["claims"].sum() / rows["by_earlier"].sum()) if rows["by_earlier"].sum() else 0.0

    delayed = old.assign(by_earlier=old["by_earlier"] * delay)
    in_both = set(old["year"]) & set(new["year"])
    kept, added = delayed[delayed["year"].isin(in_both)], new[~new["year"].isin(in_both)]

    def with_later(offices: list[str]) -> pd.DataFrame:
        later = new[new["office"].isin(offices) & new["year"].isin(in_both)]
        return pd.concat([kept[~kept["office"].isin(offices)], later])

    pools: dict[tuple[str, str | None], pd.DataFrame] = {("delay", None): delayed}
    if in_both and len(kept) < len(delayed):
        pools["years dropped", None] = kept
    if in_both:
        pools |= {("office", office): with_later(changed[:count]) for count, office in enumerate(changed, 1)}
    if len(added):
        pools["years added", None] = pd.concat([with_later(changed), added])
    levels = [level(old), *map(level, pools.values())]
    moves = [(after - before) / levels[0] for before, after in pairwise(levels)]
    return [(*cause, move) for cause, move in zip(pools, moves, strict=True)]


def rate_movements(connection: Connection, changed: list[str], settings: list[str]) -> list[dict[str, Any]]:
    """The parts of each group that is graduated on both sides. `changed` and `settings` name what differs."""
    old, new = _experience(connection, "earlier"), _experience(connection, "later")
    same_exposure = connection.execute(_SAME_EXPOSURE).df()
    refitted = (
        bool(changed) or set(old["year"]) != set(new["year"]) or any(key.startswith(_MOVE_DELAY) for key in settings)
    )
    settings_moved = any(key.startswith(_MOVE_RATES) for key in settings)
    # Crude rates are of all business, on lives. Other graduations are weighted by their cells of settlement.
    is_whole = _graduated_business(connection, "later") == ("true", "")
    totals = {row[:-1]: row[-1] for row in connection.execute(_TOTALS).fetchall()} if is_whole else {}
    rows = []
    for group, later in new.groupby(list(GROUP)):
        earlier = old[(old[list(GROUP)] == list(group)).all(axis=1)]
        if earlier["claims"].sum() and later["by_earlier"].sum():
            delay = _delay_effects(earlier, later, same_exposure) if refitted else 1.0
            parts = _parts(earlier, later, delay, changed)
            total = totals.get(group) or float(later["by_later"].sum() / later["by_earlier"].sum() - 1)
            rest = ("settings" if settings_moved else "curve", None, total - sum(move for _, _, move in parts))
            rows += [(*group, *part) for part in (*parts, rest, ("total", None, total))]
    return [dict(zip(_COLUMNS, row, strict=True)) for row in rows]
