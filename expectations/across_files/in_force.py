"""Rules on the lives in force: portfolios, volume, mix, cohorts and joint lives."""

import math
from collections.abc import Iterator

from quadrennium.expectations.across_files.observations import Observation, in_portfolio
from quadrennium.expectations.across_files.summaries import FILES, OfficeTables
from quadrennium.models.vocabulary import CATEGORIES

_NEW_PORTFOLIO = (
    "If business was added or removed, give it its own name in a portfolio column, in every file. "
    "Otherwise check both extracts."
)

# Consecutive years from different files. Within one policies file, exposure is exact whatever joins or leaves.
# A named portfolio that is absent from either year has simply begun or ended.
_CHANGES = """(
with present as (
    select kind, file, year, portfolio from cells
    union
    select kind, file, year, '' from file_years where kind <> 'claims' and not exists (from cells where portfolio <> '')
),
pairs as (
    select later.* from present as later inner join present as earlier using (kind, portfolio)
    where later.year = earlier.year + 1 and earlier.file <> later.file
)
select pairs.*, cells.* exclude (kind, file, year, portfolio), cells.year = pairs.year as is_later
from pairs inner join cells using (kind, portfolio)
where not rated and cells.year in (pairs.year - 1, pairs.year)
)"""


def _both(column: str) -> str:
    return f"coalesce(sum({column}) filter (not is_later), 0), coalesce(sum({column}) filter (is_later), 0)"


def portfolios(office: OfficeTables) -> Iterator[Observation]:
    """Where only some rows name a portfolio, the product ignores the names, and so do the rules after this one."""
    unnamed = office.rows(
        """
        with named as (select file, portfolio from cells union select file, portfolio from claims)
        select file from named where portfolio = '' and exists (from named where portfolio <> '') order by file
        """
    )
    if unnamed:
        office.con.execute("update cells set portfolio = ''; update claims set portfolio = ''")
    message = (
        "Rows of this file name no portfolio, while other rows from this office do, so all its business is treated "
        "as one portfolio. Fill in the portfolio column, or give it for the whole file in the office's `constants` "
        "mapping in the settings."
    )
    for (file,) in unnamed:
        yield Observation("files_without_portfolio", 1, file, message, "portfolio")


def volumes(office: OfficeTables) -> Iterator[Observation]:
    query = f"""
        select file, year, portfolio, {_both("lives")}, {_both("amounts")}, {_both("log_amounts")}
        from {_CHANGES} group by all order by all
    """
    for file, year, portfolio, before, after, *amounts in office.rows(query):
        between = f"{in_portfolio(portfolio)} between 1 January {year - 1} and 1 January {year}"
        message = f"Lives in force went from {before:,} to {after:,}{between}. {_NEW_PORTFOLIO}"
        ratio = office.chance.ratio(after, before)
        ratio = min(ratio, 1) if office.files[file].follows_merger else ratio
        yield Observation("lives_over_last_year", ratio, file, message, topic=("lives", file))

        count_before, count_after, logs_before, logs_after = amounts
        if count_before and count_after:
            # The geometric mean, which one huge sum cannot move. The logarithms' standard deviation is about 1.
            low, high = logs_before / count_before, logs_after / count_after
            noise = office.settings.standard_errors * math.sqrt(1 / count_before + 1 / count_after)
            change = math.copysign(max(abs(high - low) - noise, 0), high - low)
            message = (
                f"The typical sum assured went from {math.exp(low):,.0f} to {math.exp(high):,.0f}{between}. "
                "Check that both files use the same currency and units."
            )
            yield Observation("sum_assured_over_last_year", math.exp(change), file, message, "sum_assured")


def mixes(office: OfficeTables) -> Iterator[Observation]:
    """For each category, the level whose share moved most."""
    query = f"""
        with counts (file, year, portfolio, field, level, was, now) as (
            select file, year, portfolio, field, level, {_both("lives")}
            from (unpivot {_CHANGES} on {", ".join(CATEGORIES)} into name field value level)
            group by all
        ),
        totals as (
            select *, sum(was) over field as all_was, sum(now) over field as all_now from counts
            window field as (partition by file, year, portfolio, field)
        )
        select * from totals where all_was > 0 and all_now > 0
        qualify row_number() over (
            partition by file, year, portfolio, field order by round(abs(now / all_now - was / all_was), 9) desc, level
        ) = 1
        order by all
    """
    for file, year, portfolio, field, level, was, now, all_was, all_now in office.rows(query):
        if office.files[file].follows_merger:
            continue
        message = (
            f"The share of lives{in_portfolio(portfolio)} with {field} {level} went from {was / all_was:.0%} on "
            f"1 January {year - 1} to {now / all_now:.0%} a year later. Check that the coding has not changed. "
            + _NEW_PORTFOLIO
        )
        yield Observation("mix_change", office.chance.change(was, all_was, now, all_now), file, message, field, level)


def cohort_changes(office: OfficeTables) -> Iterator[Observation]:
    query = f"""
        select * from (
            select file, year, portfolio, cohort, {_both("lives")} from {_CHANGES}
            where kind = 'inforce' and cohort < year - 1 group by all
        ) as cohorts (file, year, portfolio, cohort, was, now)
        where now > was order by all
    """
    for file, year, portfolio, cohort, was, now in office.rows(query):
        message = (
            f"Lives{in_portfolio(portfolio)} that commenced in {cohort} rose from {was:,} on 1 January {year - 1} to "
            f"{now:,} a year later, when they can only leave. {_NEW_PORTFOLIO}"
        )
        # The allowance for chance lets a handful of reinstatements pass.
        growth = office.chance.mean(now - was)[0] / max(was, 1) if now - was > office.settings.standard_errors else 0
        yield Observation("cohort_growth", growth, file, message, "commencement_date", str(cohort))


def joint_lives(office: OfficeTables) -> Iterator[Observation]:
    """Two signs of one row per policy: policy numbers that appear once, and far more of one sex than of the other."""
    query = f"""
        select file, count(*) filter (numbered), count(*) filter (numbered and lives = 1), sum(males),
            sum(lives - males)
        from (
            select file, policy_id is not null as numbered, count(*) as lives, count(*) filter (sex = 'male') as males
            from {FILES} where policy_type in ('joint', 'dual') and {{is_last_row}}
            group by file, numbered, hash(policy_id)
        )
        group by file order by file
    """
    cure = "Give each life a row, or its own columns. Otherwise exposure is too low and claim rates too high."
    for kind, is_last_row in (("inforce", "true"), ("policies", "not is_continued")):
        found = office.read(office.numbered(kind), query.replace("{is_last_row}", is_last_row))
        for number, policies, lone, males, females in found:
            topic = ("joint", number)
            message = (
                f"Joint and dual policies cover {males:,} males and {females:,} females, where they should be "
                f"about equal. {cure}"
            )
            share = 1 - office.chance.ratio(min(males, females), max(males, females))
            yield Observation("lone_joint_share", share, number, message, "policy_type", topic=topic)
            if policies:
                # If every number is unique, the office may simply number lives rather than policies.
                each_life = lone == policies
                message = f"{lone:,} of {policies:,} joint and dual policy numbers appear on one row only. {cure}"
                message += " Ignore this if each life has its own number." if each_life else ""
                measure = "lone_joint_number_share" if each_life else "lone_joint_share"
                share = office.chance.share(lone, policies)[0]
                yield Observation(measure, share, number, message, "policy_type", topic=topic, rank=1)
