"""Whatever excludes or classifies exposure must do the same to claims, so both sides must give it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from quadrennium.expectations.across_files.observations import Observation
from quadrennium.expectations.across_files.summaries import FILES, OPTIONAL, OfficeTables

# Claims that all lack a field are no fault if chance would leave them so more often than this.
_CHANCE = 0.01
# Where only some lack it, fewer than this cannot move a result by much.
_FEWEST = 5


@dataclass(frozen=True)
class _Field:
    """In SQL: whether a row gives it, or null if the row is beside the point; and whether it makes a difference."""

    is_given: str
    matters: str
    effect: str


_BESIDE_FACTORS = {
    "rated": _Field("not rating_unknown", "rated", "Rated lives are left out on one side only, so A/E is wrong."),
    "loading": _Field("if(rated, loading is not null, null)", "rated", "Rated lives count on one side only."),
    "original_sum_assured": _Field(
        "original_sum_assured is not null",
        "original_sum_assured <> sum_assured",
        "Claims and exposure fall in different bands of sum assured.",
    ),
}
_SMOKER_EFFECT = "Every result that depends on smoker status is distorted."
# For each file of lives, the share that gives each category. These have been counted already.
_OF_CATEGORIES = f"""
select file, factor, coalesce(sum(lives) filter (level <> 'unknown'), 0) / sum(lives)
from (unpivot (from cells where not rated) on {", ".join(OPTIONAL)} into name factor value level)
group by all having sum(lives) > 0
"""
# Each year of claims, with the files of lives that it is set against.
_OF_CLAIMS = """
with lives as (
    select years.year, coalesce(list(lives.file) filter (kind = 'policies'), list(lives.file)) as files
    from (select distinct year from claims) as years inner join file_years as lives
        on lives.year = years.year and kind <> 'claims' or lives.year = years.year + 1 and kind = 'inforce'
    group by all having bool_or(kind = 'policies') or count(*) = 2
),
by_field as (
    select file, year, unnest($names) as name, unnest([{given}]) as is_given, unnest([{matters}]) as matters
    from claims as given where is_paid_in_full
)
select name, file, year, files, count(*) filter (is_given), count(*), bool_or(matters)
from by_field inner join lives using (year) where is_given is not null group by all order by all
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


def fields(office: OfficeTables, in_use: Collection[str]) -> Iterator[Observation]:
    """`in_use` has `loading` and `original_sum_assured`, if the settings give them a use."""
    wanted = {name: field for name, field in _BESIDE_FACTORS.items() if name in in_use}
    if office.rows("select 1 from cells where rated union select 1 from claims where rated"):
        wanted["rated"] = _BESIDE_FACTORS["rated"]
    for name, level in office.levels("given").items():
        effect = _SMOKER_EFFECT if name == "smoker" else "In A/E, all the office's business has it as unknown."
        wanted[name] = _Field(f"if(rated, null, {level} <> 'unknown')", "true", effect)
    given, matters = (", ".join(getattr(field, part) for field in wanted.values()) for part in ("is_given", "matters"))
    if not (years := office.rows(_OF_CLAIMS.format(given=given, matters=matters), names=list(wanted))):
        return
    shares, mattering = _of_lives(office, {name: field for name, field in wanted.items() if name not in OPTIONAL})
    mattering |= {name for name, *_, does_matter in years if does_matter}
    by_name: dict[str, list[_Sides]] = {}
    for name, file, _, files, count, claims, _ in years:
        if name in mattering and (of_lives := [shares[lives, name] for lives in files if (lives, name) in shares]):
            by_name.setdefault(name, []).append(_Sides(file, count, claims, sum(of_lives) / len(of_lives)))
    for name, sides in by_name.items():
        yield from _judged(office, name, wanted[name].effect, sides)


def _of_lives(office: OfficeTables, uncounted: dict[str, _Field]) -> tuple[dict[tuple[int, str], float], set[str]]:
    """The share of each file that gives each field, and the fields that make a difference."""
    shares, mattering = {(file, name): share for file, name, share in office.rows(_OF_CATEGORIES)}, set()
    measures = ", ".join(f"(avg(({it.is_given})::integer), bool_or({it.matters}))" for it in uncounted.values())
    query = f"select file, {measures} from {FILES} as given group by file"
    for kind in ("inforce", "policies") if uncounted else ():
        for file, *found in office.read(office.numbered(kind), query):
            for name, (share, matters) in zip(uncounted, found, strict=True):
                if share is not None:
                    shares[file, name] = share
                if matters:
                    mattering.add(name)
    return shares, mattering


def _judged(office: OfficeTables, name: str, effect: str, years: list[_Sides]) -> Iterator[Observation]:
    """The years in which one side has none of it. Failing those, all years, if the shares differ beyond chance."""
    odd = [year for year in years if year.is_one_sided]
    judged = odd or years
    given, claims = sum(year.given for year in judged), sum(year.claims for year in judged)
    of_lives = sum(year.share_of_lives * year.claims for year in judged) / claims
    low, high = office.chance.share(given, claims)
    gap = abs(given / claims - of_lives)
    if odd:
        gap = 1
    elif gap * claims < _FEWEST or low <= of_lives <= high:
        gap = 0
    message = (
        f"{name} is given for {of_lives:.0%} of the lives and {given / claims:.0%} of the claims. {effect} Give it for "
        "the lives, with policy numbers in both kinds of file, and each claim takes it from its life."
    )
    for file in dict.fromkeys(year.file for year in odd or years[-1:]):
        yield Observation("one_sided_share", gap, file, message, name)
