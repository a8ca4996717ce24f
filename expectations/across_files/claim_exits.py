"""Rules that set claims against exits: a life that leaves by a claim has one, and a claimant leaves."""

from collections.abc import Iterator

from quadrennium.expectations.across_files.observations import Observation
from quadrennium.expectations.across_files.summaries import FILES, OfficeTables
from quadrennium.expectations.contract import years_text
from quadrennium.expectations.reading.exit_reasons import is_claim, is_death

# The partner on a joint policy leaves with the claimant, and has no claim. Nor has a death on
# stand-alone cover.
_EXITS = f"""
insert into claim_exits
with exits as (
    select source_row, policy_id, date_of_birth, commencement_date, policy_type, exit_date from {FILES}
    where list_contains($reasons, exit_reason) and list_contains($years, year(exit_date))
        and exit_date between $first_day and $last_day and not rated and not is_continued
        and not (benefit_type = 'stand_alone' and list_contains($deaths, exit_reason))
)
select exit_date, min(coalesce(settlement_date, exit_date) - exit_date) filter (claims.file is not null)
from exits left join claims
    on {{}}
    and (
        {{}}
        or coalesce(exits.policy_id = claims.policy_id, exits.policy_type in ('joint', 'dual'))
    )
group by exits.source_row, exits.exit_date
"""

# An exit is tested only if its claim, settled up to `$wait` days later, would be in a file that was sent.
_UNCLAIMED = """
with sent as (select file, year from file_years where kind = 'claims')
select grouping(year), min(year), max(year), arg_max(file, year), count(*) filter (days_to_claim is null), count(*)
from claim_exits inner join sent on year = year(exit_date)
where exit_date + $wait <= $last_day and year(exit_date + $wait) in (select year from sent)
group by rollup (year) having count(*) > 0 order by 1, 2
"""


def unclaimed_exits(office: OfficeTables) -> Iterator[Observation]:
    """Each year alone, and then all years together, which a small office needs."""
    if not office.numbered("policies"):
        return
    first_day, last_day = office.observed
    office.con.execute("create temp table claim_exits (exit_date date, days_to_claim integer)")
    exits_query = _EXITS.format(*office.same_dates("exits", "claims"))
    for number, file in office.numbered("policies").items():
        given = office.read([number], f"select distinct exit_reason from {FILES} where exit_reason is not null")
        if reasons := [reason for (reason,) in given if is_claim(reason)]:
            lists = {"reasons": reasons, "deaths": list(filter(is_death, reasons)), "years": list(file.years)}
            office.read([number], exits_query, first_day=first_day, last_day=last_day, **lists)

    for pooled, first, last, file, unclaimed, exits in office.rows(_UNCLAIMED, wait=_wait(office), last_day=last_day):
        message = (
            f"{unclaimed:,} of {exits:,} lives that left by death or claim in {years_text(first, last)} have no claim. "
            "Missing claims understate the rates. Send them all, or if each such exit is a claim, set the office's "
            "`claims_from_exits` in the settings."
        )
        share = office.chance.share(unclaimed, exits)[0]
        yield Observation("unclaimed_exit_share", share, file, message, topic=("exits",), rank=pooled)


def _wait(office: OfficeTables) -> int:
    """Days to allow from an exit to its claim's settlement. Some offices date the exit at diagnosis.

    The longest waits are not over yet, so the allowance is twice the time in which nine in ten were.
    """
    ((days,),) = office.rows("select quantile_disc(days_to_claim, 0.9) from claim_exits")
    return 0 if not office.has_delay else 365 if days is None else max(2 * int(days), 0)


def claimants(office: OfficeTables) -> Iterator[Observation]:
    """Uses the `sightings` of `claim_lives`. Of several policies that are alike, one leaving is enough."""
    query = """
        select lives_file, count(*) filter (stays), count(*)
        from (
            select lives_file, bool_and(stays) as stays from sightings
            where same_number and stays is not null group by lives_file, file, source_row
        )
        group by all order by all
    """
    for number, staying, seen in office.rows(query):
        file = office.files[number]
        if file.kind == "inforce":
            # Those who left are not in the census at all.
            ((seen,),) = office.rows(
                "select count(*) from claims where in_use and year = $year", year=file.years[0] - 1
            )
        message = (
            f"{staying:,} of {seen:,} lives whose claim was settled are still in force in this file. They go on adding "
            "exposure. Check that the file shows who has left, and that any column of exit dates was read."
        )
        share = office.chance.share(staying, seen)[0]
        yield Observation("staying_claimant_share", share, number, message, topic=("lives", number), rank=1)
