"""Decreasing and indexed business whose amounts stand still."""

from collections.abc import Iterator

from quadrennium.expectations.across_files.observations import Observation
from quadrennium.expectations.across_files.summaries import FILES, LIFE, OfficeTables

# So many claims for the very amount that stands still show that the cover is level after all.
_FEWEST_CLAIMS = 5
# In a large book one life in so many is followed.
_ONE_IN, _LARGE_BYTES = 50, 2_000_000
_SETTINGS = {
    "decreasing": "`decreasing_rate`, and give each policy's term or expiry_date",
    "indexed": "`indexation_rate`",
}

# A row of a `policies` file spans the years by itself, and a census is one sighting.
_SAMPLE = f"""
insert into moving
select file, cover_basis, hash({LIFE}), sum_assured, {{is_span}}, {{is_ruled}}
from {FILES}
where cover_basis in ('decreasing', 'indexed') and sum_assured > 0 and not rated
    and hash(date_of_birth) % $one_in::ubigint = 0
"""
_STUCK = """
create temp table stuck as
with lives as (
    select cover_basis, life, max(file) as file, list(distinct file) as files, bool_or(is_span) as is_span,
        min(sum_assured) = max(sum_assured) and not bool_and(is_ruled) as is_stuck
    from moving group by all having bool_or(is_span) or count(distinct file) > 1
),
paid as (
    select cover_basis, count(*) filter (in_full) >= greatest($fewest, 0.9 * count(*)) as is_level
    from (
        select cover_basis, bool_or(abs(claim_amount / lives.sum_assured - 1) < 0.001) as in_full
        from claims inner join sightings as lives using (file, source_row)
        where in_use and same_number and claim_amount > 0 and lives.sum_assured > 0
        group by file, source_row, cover_basis
    )
    group by all
)
select cover_basis, max(file) filter (is_stuck) as file, avg(is_stuck::integer) as share,
    list_distinct(flatten(list(distinct files) filter (is_stuck))) as files, bool_or(is_span and is_stuck) as has_spans
from lives left join paid using (cover_basis)
group by cover_basis, is_level
-- In a `policies` file a claimant's amount is the current one, so claims in full show nothing.
having share > 0 and (has_spans or is_level is not true)
"""


def find_stuck_cover(office: OfficeTables) -> None:
    """Makes the tables `stuck`, and `stuck_cover` of the files and bases in which too much of it is."""
    office.con.execute("""
        create temp table moving (
            file integer, cover_basis varchar, life ubigint, sum_assured double, is_span boolean, is_ruled boolean
        )
    """)
    one_in = _ONE_IN if any(file.parquet.stat().st_size > _LARGE_BYTES for file in office.files) else 1
    for kind, is_span, is_ruled in (("inforce", "false", "false"), ("policies", "true", "cover_rate is not null")):
        query = _SAMPLE.replace("{is_span}", is_span).replace("{is_ruled}", is_ruled)
        office.read(office.numbered(kind), query, one_in=one_in)
    office.rows(_STUCK, fewest=_FEWEST_CLAIMS)
    query = "select cover_basis, unnest(files) as lives_file from stuck where share > $most"
    office.rows(f"create temp table stuck_cover as {query}", most=office.settings.unmoved_cover_share)


def stuck_cover(office: OfficeTables) -> Iterator[Observation]:
    for basis, file, share in office.rows("select cover_basis, file, share from stuck order by all"):
        message = (
            f"The sum assured never moves for {share:.0%} of the {basis} business, so results on amounts and by sum "
            f"assured are wrong. Set the office's {_SETTINGS[basis]}. Head an amount at commencement "
            'original_sum_assured. If the cover does not move, give cover_basis as "level".'
        )
        yield Observation("unmoved_cover_share", share, file, message, "sum_assured", basis)
