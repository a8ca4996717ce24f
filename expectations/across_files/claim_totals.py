"""Rules on an office's claims as a whole: their causes, their number, and how many are dated."""

import math
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np
from scipy.special import ndtri

from quadrennium.expectations.across_files.observations import Chance, Observation, in_portfolio
from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.expectations.across_files.summaries import OfficeTables
from quadrennium.expectations.contract import years_text

_ILLNESS = ("cause <> 'death'", "illness claims")
# Cause, its usual share, the claims that is a share of, and whether too few can be queried as well as too many.
# UK shares: Irish Critical Illness Experience 2001-2003, Table 7.13, with transplants rounded up to 1%;
# deaths from CMI Working Paper 33, Table 4.4. The lesser causes may be missing because they are not covered.
USUAL_CAUSES = (
    ("cancer", 0.57, _ILLNESS, True),
    ("heart_attack", 0.14, _ILLNESS, False),
    ("stroke", 0.06, _ILLNESS, False),
    ("cabg", 0.03, _ILLNESS, False),
    ("multiple_sclerosis", 0.06, _ILLNESS, False),
    ("kidney_failure", 0.01, _ILLNESS, False),
    ("major_organ_transplant", 0.01, _ILLNESS, False),
    ("tpd", 0.05, _ILLNESS, False),
    ("other", 0.07, _ILLNESS, False),
    ("death", 0.21, ("benefit_type = 'accelerated'", "accelerated claims"), True),
)


def causes(office: OfficeTables) -> Iterator[Observation]:
    """Each year alone, and then all years together, which a small office needs."""
    counts = ", ".join(
        f"[count(*) filter (cause = '{cause}' and {among}), count(*) filter ({among})]"
        for cause, _, (among, _), _ in USUAL_CAUSES
    )
    query = f"""
        select grouping(year), min(year), max(year), arg_max(file, year), {counts}
        from claims where in_use and cause <> 'unknown' and benefit_type <> 'life'
        group by rollup (year) having count(*) > 0 order by 1, 2
    """
    for pooled, first, last, file, *pairs in office.rows(query):
        for (cause, usual, (_, among), two_sided), (count, total) in zip(USUAL_CAUSES, pairs, strict=True):
            odds = office.chance.ratio(count, total - count, usual / (1 - usual))
            if total and (odds > 1 or two_sided):
                message = (
                    f"{count:,} of {total:,} {among} of known cause in {years_text(first, last)} are {cause} "
                    f"({count / total:.0%}), where about {usual:.0%} is usual. Check the coding. If it cannot be "
                    "corrected, the office's `causes_unknown` setting keeps these causes out of the results."
                )
                yield Observation(
                    "cause_odds_over_usual", odds, file, message, "cause", cause, topic=("cause", cause), rank=pooled
                )


# Each complete year's claims beside its yardstick. A year of censuses counts only if it is observed whole.
_YEARS = """
with yardsticks as (
    select kind, year, portfolio, coalesce(sum({yardstick}) filter (not rated and {business}), 0) as yardstick
    from cells group by all
),
exposed as (
    select year, portfolio, arg_max(yardstick, kind = 'policies') as yardstick
    from (
        from yardsticks where kind = 'policies'
        union all
        select kind, opening.year, portfolio, (opening.yardstick + closing.yardstick) / 2
        from yardsticks as opening inner join yardsticks as closing using (kind, portfolio)
        where kind = 'inforce' and closing.year = opening.year + 1 and opening.year in (from whole_years)
    )
    group by all
),
settled as (
    select year, portfolio, count(*) as claims from ({claims}) where {business} group by all
)
select portfolio, year, file, coalesce(claims, 0) as claims, yardstick
from exposed inner join file_years using (year) left join settled using (year, portfolio)
where kind = 'claims'
"""
_SETTLED = "from claims where in_use and is_observed"
# By year of notification, with the open claims of the latest file.
_NOTIFIED = """
select * replace (coalesce(year(notification_date), year) as year) from claims
where in_use or (is_open and file = (select arg_max(file, year) from file_years where kind = 'claims'))
"""
# Death-only business has no yardstick but its other years.
_COUNTS = f"""
select portfolio, grouping(year), min(year), max(year), arg_max(file, year), sum(claims), sum(yardstick)
from ({_YEARS.format(yardstick="yardstick", claims=_SETTLED, business="benefit_type <> 'life'")})
group by portfolio, rollup (year) order by 1, 2, 3
"""
# A year is set against this many of the nearest, so that a slow trend does not add up to a step.
NEAREST_YEARS = 4
# Missing claims do the most harm and have the least to show for it. So at the default `standard_errors`, as many as
# this share of sound offices may be queried for a shortfall.
SHORTFALL_FALSE_ALARMS = 0.01


def counts(office: OfficeTables) -> Iterator[Observation]:
    for portfolio, pooled, first, last, file, claims, yardstick in office.rows(_COUNTS):
        low, high = office.chance.mean(claims)
        ratio = min(max(yardstick, low), high) / yardstick if yardstick else 1 + low
        usual = f"roughly {yardstick:,.0f}" if yardstick >= 1 else "fewer than one"
        likely = "claims are missing" if ratio < 1 else "lives are missing, or claims on other business are included"
        message = (
            f"There are {claims:,} critical illness claims{in_portfolio(portfolio)} in {years_text(first, last)}, "
            f"where the number and ages of the lives in force suggest {usual}. Check whether {likely}."
        )
        yield Observation("claims_over_usual", ratio, file, message, topic=("count", portfolio), rank=pooled)


def steps(office: OfficeTables) -> Iterator[Observation]:
    """Each year's claims for its yardstick, over those of the nearest years.

    How much less new business claims is not known, so a year is judged with the allowance for it and without, and
    the milder verdict stands. So too with the year of notification, as open claims may show that none is missing.
    One odd year makes the others look odd too, so only a portfolio's oddest is raised.
    """
    counted = [_SETTLED, _NOTIFIED] if office.rows("from claims where is_open limit 1") else [_SETTLED]
    ways = [_steps(office, column, claims) for claims in counted for column in ("yardstick", "flat_yardstick")]
    verdicts: dict[tuple[str, int], Observation] = {}
    for place, verdict in chain(*ways):
        verdicts[place] = min(verdicts.get(place, verdict), verdict, key=lambda each: abs(each.value - 1))
    yield from verdicts.values()


def _steps(office: OfficeTables, column: str, counted: str) -> Iterator[tuple[tuple[str, int], Observation]]:
    by_year = _YEARS.format(yardstick=column, claims=counted, business="true")
    years = office.rows(f"from ({by_year}) where yardstick > 0 order by all")
    for portfolio, year, file, claims, yardstick in years:
        others = sorted((abs(y - year), n, other) for name, y, _, n, other in years if name == portfolio and y != year)
        _, other_claims, other_yardstick = np.sum(others[:NEAREST_YEARS] or [(0, 0, 0)], axis=0)
        if not other_claims:
            continue
        total, share = claims + other_claims, yardstick / (yardstick + other_yardstick)
        expected = other_claims * yardstick / other_yardstick
        is_short = claims < expected
        low, high = (_shortfall_chance(office, len(years)) if is_short else office.chance).share(claims, total)
        oddness = abs(claims - total * share) / math.sqrt(total * share * (1 - share))
        likely = "claims are missing" if is_short else "lives are missing, or claims are repeated or on other business"
        message = (
            f"There are {claims:,} claims{in_portfolio(portfolio)} in {year}, where the office's other years suggest "
            f"about {expected:,.0f} for these lives. Check whether {likely}."
        )
        ratio = 1 if low <= share <= high else claims / expected
        # Of two years, each is exactly as odd as the other, and the short one is the likelier to be wrong.
        rank = -round(oddness, 6) - is_short * 1e-7
        topic = "step", portfolio
        yield (portfolio, year), Observation("claims_over_other_years", ratio, file, message, topic=topic, rank=rank)


def _shortfall_chance(office: OfficeTables, tests: int) -> Chance:
    caution = office.settings.standard_errors / CrossChecks().standard_errors
    return Chance(-ndtri(SHORTFALL_FALSE_ALARMS / tests) * caution)


def dated_shares(office: OfficeTables) -> Iterator[Observation]:
    for field in ("diagnosis_date", "settlement_date"):
        query = f"select year, file, count({field}), count(*) from claims where in_use group by all order by all"
        for (earlier, _, was, all_was), (year, file, now, all_now) in pairwise(office.rows(query)):
            message = (
                f"{was / all_was:.0%} of claims have a {field.replace('_', ' ')} in {earlier}, and {now / all_now:.0%} "
                f"in {year}. A step like this distorts the estimated delay to settlement. Send the missing dates if "
                "you hold them."
            )
            change = office.chance.change(was, all_was, now, all_now)
            yield Observation("dated_share_change", change, file, message, field)
