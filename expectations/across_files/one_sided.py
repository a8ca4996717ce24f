"""Whatever excludes or classifies exposure must do the same to claims, so both sides must give it."""

from collections.abc import Iterator
from dataclasses import dataclass

from quadrennium.expectations.across_files.observations import Observation
from quadrennium.expectations.across_files.summaries import FILES, OPTIONAL, OfficeTables

# Claims that all lack a field are no fault if chance would leave them so more often than this.
_CHANCE = 0.01
# Where only some lack it, fewer than this cannot move a result by much.
_FEWEST = 5

# For each file of lives, the share that gives each factor. The categories have been counted already.
_OF_CATEGORIES = f"""
select file, factor, sum(lives) filter (level <> 'unknown') / sum(lives)
from (unpivot (from cells where not rated) on {", ".join(OPTIONAL)} into name factor value level)
group by all having sum(lives) > 0
"""
_OF_OTHERS = f"""
select file, avg((not rating_unknown)::integer), bool_or(rated),
    avg((original_sum_assured is not null)::integer), bool_or(original_sum_assured <> sum_assured) {{own_factors}}
from {FILES} group by file
"""
# Each year of claims, with the files of lives that it is set against.
_OF_CLAIMS = """
with lives as (
    select years.year, coalesce(list(lives.file) filter (kind = 'policies'), list(lives.file)) as files
    from (select distinct year from claims) as years inner join file_years as lives
        on lives.year = years.year and kind <> 'claims' or lives.year = years.year + 1 and kind = 'inforce'
    group by all having bool_or(kind = 'policies') or count(*) = 2
),
given as (
    select file, year, rated, unnest($factors) as factor,
        unnest(
            list_transform(levels, lambda level: level <> 'unknown')
            || [not rating_unknown, original_sum_assured is not null]
        ) as is_given
    from claims where is_paid_in_full
)
select factor, file, year, files, count(*) filter (is_given), count(*), bool_or(rated)
from given inner join lives using (year) where factor = 'rated' or not rated group by all order by all
"""


@dataclass(frozen=True)
class _Sides:
    """One year's claims that give a field, beside the share of its lives that do."""

    file: int
    given: int
    claims: int
    share_of_lives: float

    @property
    def is_one_sided(self) -> bool:
        if self.given:
            return not self.share_of_lives
        return (1 - self.share_of_lives) ** self.claims < _CHANCE


def fields(office: OfficeTables, bands_at_commencement: bool) -> Iterator[Observation]:
    if not (years := office.rows(_OF_CLAIMS, factors=[*office.factors, "rated", "original_sum_assured"])):
        return
    shares, matters = _of_lives(office)
    matters |= {"rated"} if any(has_rated for *_, has_rated in years) else set()
    matters -= set() if bands_at_commencement else {"original_sum_assured"}
    by_factor: dict[str, list[_Sides]] = {}
    for factor, file, _, files, given, claims, _ in years:
        if factor in matters and (of_lives := [shares[lives, factor] for lives in files if (lives, factor) in shares]):
            by_factor.setdefault(factor, []).append(_Sides(file, given, claims, sum(of_lives) / len(of_lives)))
    for factor, sides in by_factor.items():
        yield from _judged(office, factor, sides)


def _of_lives(office: OfficeTables) -> tuple[dict[tuple[int, str], float], set[str]]:
    """The share of each file that gives each field, and the fields that make any difference."""
    shares = {(file, factor): share or 0.0 for file, factor, share in office.rows(_OF_CATEGORIES)}
    matters = set(office.factors)
    places = range(len(OPTIONAL) + 1, len(office.factors) + 1)
    query = _OF_OTHERS.replace("{own_factors}", "".join(f", avg((levels[{n}] <> 'unknown')::integer)" for n in places))
    for kind in ("inforce", "policies"):
        for file, rating, has_rated, original, has_moved, *own in office.read(office.numbered(kind), query):
            given = {"rated": rating, "original_sum_assured": original} | dict(
                zip(office.own_factors, own, strict=True)
            )
            shares |= {(file, factor): share for factor, share in given.items()}
            matters |= {name for name, does in (("rated", has_rated), ("original_sum_assured", has_moved)) if does}
    return shares, matters


def _judged(office: OfficeTables, factor: str, years: list[_Sides]) -> Iterator[Observation]:
    """A year in which one side has none of it. Failing that, all years, if the shares are too far apart for chance."""
    odd = [year for year in years if year.is_one_sided]
    given, claims = (sum(getattr(year, name) for year in odd or years) for name in ("given", "claims"))
    of_lives = sum(year.share_of_lives * year.claims for year in odd or years) / claims
    gap = 1.0 if odd else abs(given / claims - of_lives)
    if not odd:
        low, high = office.chance.share(given, claims)
        gap *= gap * claims >= _FEWEST and not low <= of_lives <= high
    effects = {
        "rated": "Rated lives are left out on one side only, so A/E is wrong.",
        "smoker": "Every result that depends on smoker status is distorted.",
        "original_sum_assured": "Claims and exposure fall in different bands of sum assured.",
    }
    message = (
        f"{factor} is given for {of_lives:.0%} of the lives and {given / claims:.0%} of the claims. "
        + effects.get(factor, "In A/E, all the office's business has it as unknown.")
        + " Give it for the lives, with policy numbers in both kinds of file, and each claim takes it from its life."
    )
    for file in dict.fromkeys(year.file for year in odd or years[-1:]):
        yield Observation("one_sided_share", gap, file, message, factor)
