"""Rules on an office's claims as a whole: their causes, their number, and how many are dated."""

from collections.abc import Iterator
from itertools import pairwise

from quadrennium.expectations.across_files.observations import Observation, in_portfolio
from quadrennium.expectations.across_files.summaries import Office
from quadrennium.expectations.findings import Finding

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


def _period(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def causes(office: Office) -> Iterator[Observation]:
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
                    f"{count:,} of {total:,} {among} of known cause in {_period(first, last)} are {cause} "
                    f"({count / total:.0%}), where about {usual:.0%} is usual. Check the coding. If it cannot be "
                    "corrected, the office's `causes_unknown` setting keeps these causes out of the results."
                )
                finding = Finding("suspect", "cause_mix", None, "cause", cause, message)
                yield Observation(
                    "cause_odds_over_usual", odds, office.files[file], finding, topic=(cause,), rank=pooled
                )


# Complete years only. Death-only business has no yardstick.
_COUNTS = """
with yardsticks as (
    select kind, year, portfolio, coalesce(sum(yardstick) filter (not rated and benefit_type <> 'life'), 0) as yardstick
    from cells group by all
),
exposed as (
    select year, portfolio, arg_max(yardstick, kind = 'policies') as yardstick
    from (
        from yardsticks where kind = 'policies'
        union all
        select kind, opening.year, portfolio, (opening.yardstick + closing.yardstick) / 2
        from yardsticks as opening inner join yardsticks as closing using (kind, portfolio)
        where kind = 'inforce' and closing.year = opening.year + 1
    )
    group by all
),
settled as (
    select year, portfolio, count(*) as claims from claims where in_use and benefit_type <> 'life' group by all
)
select portfolio, grouping(year), min(year), max(year), arg_max(file, year), coalesce(sum(claims), 0), sum(yardstick)
from exposed inner join file_years using (year) left join settled using (year, portfolio)
where kind = 'claims'
group by portfolio, rollup (year) order by 1, 2, 3
"""


def counts(office: Office) -> Iterator[Observation]:
    for portfolio, pooled, first, last, file, claims, yardstick in office.rows(_COUNTS):
        low, high = office.chance.mean(claims)
        ratio = min(max(yardstick, low), high) / yardstick if yardstick else 1 + low
        usual = f"roughly {yardstick:,.0f}" if yardstick >= 1 else "fewer than one"
        likely = "claims are missing" if ratio < 1 else "lives are missing, or claims on other business are included"
        message = (
            f"There are {claims:,} critical illness claims{in_portfolio(portfolio)} in {_period(first, last)}, where "
            f"the number and ages of the lives in force suggest {usual}. Check whether {likely}."
        )
        finding = Finding("suspect", "claim_count", None, None, None, message)
        yield Observation("claims_over_usual", ratio, office.files[file], finding, topic=(portfolio,), rank=pooled)


def dated_shares(office: Office) -> Iterator[Observation]:
    for field in ("diagnosis_date", "settlement_date"):
        query = f"select year, file, count({field}), count(*) from claims where in_use group by all order by all"
        for (earlier, _, was, all_was), (year, file, now, all_now) in pairwise(office.rows(query)):
            message = (
                f"{was / all_was:.0%} of claims have a {field.replace('_', ' ')} in {earlier}, and {now / all_now:.0%} "
                f"in {year}. A step like this distorts the estimated delay to settlement. Send the missing dates if "
                "you hold them."
            )
            finding = Finding("warning", "dated_share_step", None, field, None, message)
            change = office.chance.change(was, all_was, now, all_now)
            yield Observation("dated_share_change", change, office.files[file], finding)
