"""Rules that follow single claims: into the lives in force, their sums assured, and other years."""

from collections import Counter
from collections.abc import Iterator

from quadrennium.expectations.across_files.observations import Observation
from quadrennium.expectations.across_files.summaries import FILES, LEAVES_ON, LIFE, OfficeTables
from quadrennium.expectations.contract import years_text
from quadrennium.expectations.reading.grid import printable, quoted

# The last day on which each file shows the claim's life in force. A month's grace allows for a paid-to date.
_SEEN_UNTIL = {
    "inforce": "make_date(last_year, 1, 1)",
    "policies": f"least({LEAVES_ON} + 31, make_date(last_year, 12, 31))",
}
# Whether each file shows the life still in force over a month after its claim was settled, or null if it cannot tell.
_STAYS = {
    "inforce": "if(claims.year = last_year - 1, claims.settlement_date + 31 < make_date(last_year, 1, 1), null)",
    "policies": f"""if(
        claims.settlement_date + 31 < least(make_date(last_year, 12, 31), $last_day),
        coalesce({LEAVES_ON} > claims.settlement_date + 366, true), null
    )""",
}

# `due` is the last day up to diagnosis on which a file must show the life. A claim has none if its policy began after
# the latest census, or if it may have been diagnosed, and taken off the books, before the first. With no diagnosis
# date, diagnosis is taken to be at most a year before the claim's first date, and a sighting at any time will do.
_MATCHES = """
create temp table matches as
with covered as (
    select distinct kind, year, portfolio, make_date(year, 1, 1) as new_year from cells
),
dated as (
    select *,
        coalesce(least(diagnosis_date, notification_date, admission_date, settlement_date), make_date(year, 7, 1))
            as first_date,
        coalesce(diagnosis_date, greatest(first_date - 365, commencement_date)) as diagnosed
    from claims semi join covered using (year, portfolio)
    where in_use
),
due as (
    select claim.file, claim.source_row,
        max(case
            when kind = 'policies' and year(diagnosed) = covered.year then diagnosed
            when kind = 'inforce' and commencement_date < new_year and new_year <= diagnosed then new_year
        end) as due,
        bool_or(new_year <= first_date and (kind = 'policies' or commencement_date < new_year)) as possible
    from dated as claim inner join covered using (portfolio)
    group by all
),
seen as (
    select file, source_row, max(seen_until) filter (same_number) as seen_until from sightings group by all
)
select file, source_row, year, policy_id, diagnosis_date is not null as is_dated, due is not null as is_due, possible,
    seen.file is not null as details_seen, seen_until,
    coalesce(seen_until >= due or (seen_until is not null and (not is_dated or due is null)), false) as matched
from dated inner join due using (file, source_row) left join seen using (file, source_row)
"""


def not_in_force(office: OfficeTables) -> Iterator[Observation]:
    # When most undated claims are nowhere to be seen, early diagnosis cannot be the reason.
    unseen, undated = office.rows(
        "select count(*) filter (not matched), count(*) from matches where possible and not is_dated"
    )[0]
    lost = office.chance.share(unseen, undated)[0] > 0.5
    query = """
        select file, year, source_row, policy_id, matched, details_seen, seen_until from matches
        where is_due or ($lost and possible and not is_dated) order by all
    """
    tested: Counter[tuple[int, int]] = Counter()
    unmatched: Counter[tuple[int, int]] = Counter()
    for file, year, row, policy_id, matched, details_seen, seen_until in office.rows(query, lost=lost):
        tested[file, year] += 1
        if matched:
            continue
        unmatched[file, year] += 1
        if seen_until:
            problem = "This life had left the business in force before the date of diagnosis."
        elif details_seen:
            problem = "A life in force has this claim's details, but a different policy number."
        else:
            problem = "No life in force has this claim's sex, date of birth, commencement date and benefit type."
        message = f"{problem} Correct the claim, or the file of lives in force."
        yield Observation("lives_matching_claim", 0, file, message, "policy_id" if policy_id else None, policy_id, row)

    for (file, year), count in unmatched.items():
        message = (
            f"{count:,} of the {tested[file, year]:,} claims of {year} that should match a life in force do not. "
            "Check that the claims and the lives cover the same business: claims with no exposure overstate the rates."
        )
        share = office.chance.share(count, tested[file, year])[0]
        yield Observation("unmatched_claim_share", share, file, message)


def _classes(office: OfficeTables, table: str) -> dict[str, str]:
    rated = f"if({table}.rating_unknown, null, {table}.rated::varchar)"
    return {"rated": rated, "loading": f"{table}.loading::varchar"} | office.levels(table)


def match_claims(office: OfficeTables) -> None:
    """Makes the tables `sightings`, of each claim's life in each file of lives, and `matches`."""
    office.con.execute("""
        create temp table sightings (
            file integer, source_row bigint, lives_file integer, same_number boolean, seen_until date, stays boolean,
            sum_assured double, cover_basis varchar, classes varchar[]
        )
    """)
    alike = " and ".join(office.same_dates("lives", "claims"))
    # A life whose dates are only near the claim's may be another's, unless its number says not.
    is_sure = """(
        claims.policy_id = lives.policy_id
        or (claims.date_of_birth, claims.commencement_date) = (lives.date_of_birth, lives.commencement_date)
    )"""
    for kind in ("inforce", "policies"):
        query = f"""
            insert into sightings
            select claims.file, claims.source_row, lives.file, coalesce(claims.policy_id = lives.policy_id, true),
                {_SEEN_UNTIL[kind]}, if(in_use and {is_sure}, {_STAYS[kind]}, null), lives.sum_assured,
                lives.cover_basis, [{", ".join(_classes(office, "lives").values())}]
            from {FILES} as lives inner join claims using (sex, benefit_type) where {alike}
        """
        last_day = {"last_day": office.observed[1]} if kind == "policies" else {}
        office.read(office.numbered(kind), query, **last_day)
    office.con.execute(_MATCHES)


# Each claim's amount over the nearest sum assured that its life has in any file, or else over that on the claim's row.
# Where cover should have moved and has not, `moving_cover` speaks.
_AMOUNTS = """
with unmoved as (
    select file, source_row from sightings inner join stuck_cover using (lives_file, cover_basis)
),
ratios as (
    select file, year, claim_amount / coalesce(
        arg_min(lives.sum_assured, abs(ln(claim_amount / lives.sum_assured))), nullif(claims.sum_assured, 0)
    ) as ratio
    from (from claims anti join unmoved using (file, source_row) where in_use and claim_amount > 0) as claims
    left join (from sightings where same_number and sum_assured > 0) as lives using (file, source_row)
    group by file, source_row, year, claim_amount, claims.sum_assured
),
judged as (select *, ratio not between 1 / $limit and $limit as is_odd from ratios where ratio is not null)
select file, grouping(year), min(year), max(year), count(*) filter (is_odd), count(*), median(ratio) filter (is_odd)
from judged group by file, rollup (year) order by 1, 2, 3
"""


def amounts(office: OfficeTables) -> Iterator[Observation]:
    """Each year alone, and then all the years of a file together."""
    limit = office.settings.claim_amount_ratio
    for file, pooled, first, last, odd, claims, ratio in office.rows(_AMOUNTS, limit=limit):
        message = (
            f"{odd:,} of {claims:,} claims of {years_text(first, last)} are for an amount far from the life's sum "
            f"assured, typically {ratio or 1:,.3g} times it. Results by amounts need both in the same currency "
            "and units. Mark any partial payments as such, and any cover that moves with its cover_basis."
        )
        share = office.chance.share(odd, claims)[0]
        yield Observation(
            "odd_amount_share", share, file, message, "claim_amount", topic=("amounts", file), rank=pooled
        )


# A life's class may change over the years, so a claim disagrees only if it matches no sighting that gives one.
_CLASSES = """
with classes as (
    select file, source_row, unnest($factors) as factor, unnest([{}]) as of_claim, unnest(lives.classes) as of_life
    from claims inner join sightings as lives using (file, source_row)
    where is_paid_in_full and same_number and policy_id is not null
)
select file, factor, source_row, of_claim, min(of_life), not bool_or(of_claim = of_life)
from classes where of_claim <> 'unknown' and of_life <> 'unknown' group by all order by all
"""


def classes(office: OfficeTables) -> Iterator[Observation]:
    """What a claim says of its life's class stands, so it must be what the exposure says."""
    compared: Counter[tuple[int, str]] = Counter()
    differing: Counter[tuple[int, str]] = Counter()
    of_claims = _classes(office, "claims")
    found = office.rows(_CLASSES.format(", ".join(of_claims.values())), factors=list(of_claims))
    for file, factor, row, said, other, differs in found:
        compared[file, factor] += 1
        if differs:
            differing[file, factor] += 1
            message = f"The claim gives {quoted(said)}, which stands, but its life has {quoted(other)}. Correct one."
            yield Observation("classes_unlike_life", 1, file, message, factor, printable(said), row)
    for (file, factor), count in differing.items():
        message = (
            f"{count:,} of {compared[file, factor]:,} claims do not have their life's {factor}, which distorts the "
            "results. Check its codes in both kinds of file, or leave it out of the claims, which then take it."
        )
        share = office.chance.share(count, compared[file, factor])[0]
        yield Observation("disagreeing_claim_share", share, file, message, factor)


def in_two_years(office: OfficeTables) -> Iterator[Observation]:
    """Without policy numbers two lives can look alike by chance, so more must agree and it is only a warning."""
    query = f"""
        select later.file, later.source_row, later.policy_id, earlier.year, earlier.source_row,
            coalesce(later.policy_id = earlier.policy_id, false) as numbered
        from claims as later inner join claims as earlier using ({LIFE})
        where earlier.year < later.year and earlier.in_use and later.in_use
            and coalesce(
                later.policy_id = earlier.policy_id,
                later.cause = earlier.cause
                and later.sum_assured is not distinct from earlier.sum_assured
                and coalesce(later.diagnosis_date = earlier.diagnosis_date, true)
            )
        qualify row_number() over (
            partition by later.file, later.source_row order by numbered desc, earlier.year, earlier.source_row
        ) = 1
        order by 1, 2
    """
    for file, row, policy_id, year, earlier_row, numbered in office.rows(query):
        message = (
            f"{'This life' if numbered else 'A life with the same details'} also has a claim in {year}, on row "
            f"{earlier_row} of that year's file. Both are counted. Send a claim only for its year of settlement."
        )
        field = "policy_id" if policy_id else None
        measure = "earlier_claims_on_life" if numbered else "earlier_claims_alike"
        yield Observation(measure, 1, file, message, field, policy_id, row)
