"""Rules that follow lives from one file to the next: who leaves, who appears, and whose details change."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from quadrennium.expectations.across_files.observations import Observation, in_portfolio
from quadrennium.expectations.across_files.summaries import FILES, OfficeTables

# Enough to measure an off rate to a fifth of a point. More would only take longer.
SAMPLED_LIVES = 25_000
# Business sold this shortly before a census may not yet have been on the books.
PIPELINE_DAYS = 92
# An office with no other year to go by is taken to lose between these shares of its lives in a year.
USUAL_OFF_RATES = (0.02, 0.20)
# Below this, even deaths would be missing.
LOWEST_OFF_RATE = 0.0005
# The fields that choose a life's rate in a standard table.
_CODED = ("sex", "smoker", "benefit_type")

# A life is known by its two dates, so that a new policy number or a change of coding does not lose it. Lives that
# share both dates are counted together.
_SAMPLE = f"""
insert into sampled
select file, if($named, portfolio, ''), date_of_birth, commencement_date, count(*),
    {", ".join(f"if(count(*) = 1, nullif(any_value({name}), 'unknown'), null)" for name in _CODED)}
from {FILES}
where not rated and hash(date_of_birth, commencement_date) % $one_in::ubigint = 0
group by 1, 2, 3, 4
"""

# Each file of lives with the next of its kind, for the portfolios that are in both. Assumed dates match no true ones.
_PAIRS = """
create temp table pairs as
with present as (select distinct kind, file, year, portfolio from cells)
select kind, earlier.file as earlier, later.file as later, earlier.year, portfolio
from present as earlier inner join present as later using (kind, portfolio)
where later.year = earlier.year + 1 and earlier.file <> later.file
    and list_contains($assuming, earlier.file) = list_contains($assuming, later.file)
"""

_FOLLOWED = f"""
create temp table followed as
with was as (select * from pairs inner join sampled using (portfolio) where file = earlier),
now as (select * from pairs inner join sampled using (portfolio) where file = later),
lives as (
    select kind, earlier, later, year, portfolio,
        coalesce(was.lives, 0) as was, coalesce(now.lives, 0) as now,
        commencement_date < make_date(year, 1, 1) - {PIPELINE_DAYS} as is_established,
        {", ".join(f"was.{name} <> now.{name} as {name}" for name in _CODED)}
    from was full join now using (kind, earlier, later, year, portfolio, date_of_birth, commencement_date)
)
select kind, earlier, later, year, portfolio,
    sum(was) as opening, sum(greatest(was - now, 0)) as offs,
    coalesce(sum(now) filter (is_established), 0) as established,
    coalesce(sum(greatest(now - was, 0)) filter (is_established), 0) as appeared,
    {", ".join(f"[count(*) filter ({name}), count({name})] as {name}" for name in _CODED)}
from lives group by all
"""

_OFFS = """
select kind, portfolio, year, later, offs, opening from followed where kind = 'inforce'
union all
select kind, portfolio, year, file, sum(offs), sum(lives) from cells semi join whole_years using (year)
where kind = 'policies' and not rated group by all
order by all
"""


def follow_lives(office: OfficeTables) -> None:
    """Makes the table `followed`, from a sample of the lives where there are many."""
    codes = ", ".join(f"{name} varchar" for name in _CODED)
    office.con.execute(f"""
        create temp table sampled (
            file integer, portfolio varchar, date_of_birth date, commencement_date date, lives integer, {codes}
        )
    """)
    office.rows(_PAIRS, assuming=[number for number, file in enumerate(office.files) if file.assumes_dates])
    ((most, named),) = office.rows("""
        select max(lives), bool_or(portfolio <> '')
        from (select file, year, portfolio, sum(lives) as lives from cells group by all)
    """)
    one_in = max(math.ceil((most or 0) / SAMPLED_LIVES), 1)
    paired = "select list(distinct file) from (select kind, unnest([earlier, later]) as file from pairs) group by kind"
    for (numbers,) in office.rows(paired):
        office.read(numbers, _SAMPLE, named=named, one_in=one_in)
    office.con.execute(_FOLLOWED)


@dataclass(frozen=True)
class _Year:
    kind: str
    portfolio: str
    year: int
    file: int
    offs: int
    opening: int

    @property
    def off_rate(self) -> float:
        return self.offs / self.opening


def off_rates(office: OfficeTables) -> Iterator[Observation]:
    """Each year's off rate against that of the office's other years, leaving out any that are themselves absurd."""
    years = [_Year(*row) for row in office.rows(_OFFS) if row[-1]]
    highest = USUAL_OFF_RATES[1] + office.settings.off_rate_rise
    for this in years:
        others = [year for year in years if year is not this and year.portfolio == this.portfolio]
        yield from _off_rate(office, this, [year for year in others if LOWEST_OFF_RATE < year.off_rate < highest])


def _off_rate(office: OfficeTables, this: _Year, others: list[_Year]) -> Iterator[Observation]:
    low, high = office.chance.share(this.offs, this.opening)
    if others:
        offs, opening = sum(year.offs for year in others), sum(year.opening for year in others)
        least = most = offs / opening
        differs = office.chance.change(offs, opening, this.offs, this.opening) > 0
        too_few, too_many = differs and high < least, differs and low > most
        usual = f"against {least:.1%} in the office's other years"
    else:
        least, most = USUAL_OFF_RATES
        too_few, too_many = high < least and this.off_rate < LOWEST_OFF_RATE, low > most
        usual = f"where {least:.0%} to {most:.0%} is usual"
    said = f"{this.off_rate:.1%} of the lives in force{in_portfolio(this.portfolio)} on 1 January {this.year} left"
    said += f" during the year, {usual}."
    topic = ("lives", this.file)

    if this.kind == "inforce":
        cure = f"Check that this is the census of 1 January {this.year + 1}, and not an earlier one sent again."
    else:
        cure = "Check that the file lists every life that left, and that its column of exit dates was read."
    ratio = this.off_rate / least if too_few else 1
    yield Observation("off_rate_over_usual", ratio, this.file, f"{said} {cure}", topic=topic)

    # In a policies file each exit has its date, so the exposure is right however many leave.
    if this.kind == "inforce":
        cure = "Check that this census is complete, and that its dates of birth and commencement are as last year's."
        excess = this.off_rate - most if too_many else 0
        yield Observation("off_rate_above_usual", excess, this.file, f"{said} {cure}", topic=topic, rank=1)


def appearances(office: OfficeTables) -> Iterator[Observation]:
    """A life that is in a census was in the one before, if its cover had begun. The earlier census is queried."""
    query = """
        select earlier, year, portfolio, appeared, established from followed
        where kind = 'inforce' and established > 0 order by all
    """
    for file, year, portfolio, appeared, established in office.rows(query):
        message = (
            f"{appeared / established:.0%} of the lives{in_portfolio(portfolio)} in the census of {year + 1} that "
            f"commenced before {year} are not in this one. Check that this census is complete, and that the two give "
            "the same dates. If business was added, give it its own name in a portfolio column, in every file."
        )
        share = office.chance.share(appeared, established)[0]
        yield Observation("missing_life_share", share, file, message)


def codings(office: OfficeTables) -> Iterator[Observation]:
    query = f"select later, year, portfolio, {', '.join(_CODED)} from followed order by 1, 2, 3"
    for file, year, portfolio, *counts in office.rows(query):
        for field, (changed, matched) in zip(_CODED, counts, strict=True):
            if matched:
                message = (
                    f"{changed / matched:.0%} of the lives{in_portfolio(portfolio)} that are in the files for both "
                    f"{year} and {year + 1} have a different {field} in each. Check what the codes mean in each year. "
                    "If they changed, say so in the office's `from_year` mapping in the settings."
                )
                share = office.chance.share(changed, matched)[0]
                yield Observation("recoded_life_share", share, file, message, field)
