"""Rules on files that stop early: an extract taken before the end of its years, or one cut short."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from scipy.special import bdtr

from quadrennium.expectations.across_files.observations import Chance, Observation
from quadrennium.expectations.across_files.summaries import FILES, OfficeTables
from quadrennium.models.dates import Dates, anniversary, as_dates, year_of

MONTH_DAYS = 30
# Events on fewer days than this may be dated by the quarter or the year, and a lull between them means nothing.
FEWEST_DAYS = 5
# A day with more than this many times the usual events, such as a renewal date, sets no pace for the rest.
HEAP = 3
# The share of claims that must have a settlement date for the dates to show when settlement stopped.
DATED_SHARE = 0.8


@dataclass(frozen=True)
class _Spell:
    days: int
    count: int
    busy_days: int

    @property
    def pace(self) -> float:
        return self.count / self.days


@dataclass(frozen=True)
class _Lull:
    """There are `count` events from `start` to the end, where the pace before suggests `expected`."""

    start: date
    count: int
    expected: float

    @property
    def pace(self) -> float:
        return self.count / self.expected

    def words(self, events: str, end: date) -> str:
        return (
            f"There are {self.count or 'no'} {events} from {self.start} to {end}, where the earlier pace suggests "
            f"about {self.expected:,.0f}."
        )


class _Events:
    """How many exits, sales or settlements there were on each day from `first` to `last`."""

    def __init__(self, by_day: list[tuple[date, int]], first: date, last: date) -> None:
        days = as_dates([day for day, _ in by_day])
        self.begin, self.end = as_dates(first), as_dates(last) + 1
        within = (days >= self.begin) & (days < self.end)
        self.days, self.counts = days[within], np.array([count for _, count in by_day], dtype=int)[within]

    def spell(self, start: Dates, stop: Dates, *, level_heaps: bool = False) -> _Spell:
        counts = self.counts[(self.days >= start) & (self.days < stop)]
        if level_heaps and len(counts):
            counts = counts.clip(max=int(HEAP * np.median(counts)))
        return _Spell(int((stop - start).astype(int)), int(counts.sum()), len(counts))

    def yardstick(self, start: Dates) -> _Spell | None:
        """What to set the days from `start` against: the year before, unless they are a quiet season in it."""
        since, until = (anniversary(day, year_of(day) - 1) for day in (start, self.end))
        year = self.spell(np.maximum(self.begin, since), start, level_heaps=True)
        if year.busy_days < FEWEST_DAYS:
            return None
        if since >= self.begin and until <= start:
            season = self.spell(since, until, level_heaps=True)
            return season if season.pace < year.pace / 2 else year
        return year

    def lull(self, months: int, chance: Chance) -> _Lull | None:
        """The quietest spell that runs to the last day, lasts so many `months`, and is too quiet for chance."""
        lulls = []
        first_month, last_month = (np.datetime64(day.item(), "M") for day in (self.begin, self.end))
        starts = as_dates(np.arange(first_month, last_month) + 1)
        for start in starts[starts <= self.end - months * MONTH_DAYS]:
            late, earlier = self.spell(start, self.end), self.yardstick(start)
            if not (earlier and earlier.count):
                continue
            if bdtr(late.count, late.count + earlier.count, late.days / (late.days + earlier.days)) < chance.tail:
                lulls.append(_Lull(start.item(), late.count, earlier.pace * late.days))
        return min(lulls, key=lambda lull: lull.pace, default=None)


def _period(office: OfficeTables, years: tuple[int, ...]) -> tuple[date, date]:
    return max(date(min(years), 1, 1), office.observed[0]), min(date(max(years), 12, 31), office.observed[1])


def _by_day(office: OfficeTables, number: int, day: str) -> list[tuple[date, int]]:
    return office.read([number], f"select {day} as day, count(*) from {FILES} where day is not null group by all")


def movements(office: OfficeTables) -> Iterator[Observation]:
    """Exits in a policies file. New business may stop for good reason, so it counts only where all movement does."""
    for number, file in office.numbered("policies").items():
        first, last = _period(office, file.years)
        exits = _by_day(office, number, "if(is_continued, null, exit_date)")
        entries = _by_day(office, number, "entry_date")
        events, lull = "exits", _Events(exits, first, last).lull(1, office.chance)
        if not lull:
            # Lives that are there on the first day did not move.
            both = exits + [entry for entry in entries if entry[0] > first]
            events, lull = "exits or entries", _Events(both, first, last).lull(1, office.chance)
            lull = None if lull and lull.count else lull
        if lull:
            message = (
                f"{lull.words(events, last)} Every life is being exposed to that end. If the extract was taken "
                "earlier, give its date as the office's `observed_to` in the settings."
            )
            yield Observation(
                "late_exits_over_usual", lull.pace, number, message, "exit_date", topic=("lives", number), rank=-1
            )


def new_business(office: OfficeTables) -> Iterator[Observation]:
    """The last census of a run, since the next one shows what any other lacks."""
    censuses = {file.years[0]: number for number, file in office.numbered("inforce").items()}
    for year, number in censuses.items():
        if office.files[number].is_inherited:
            continue
        if year + 1 in censuses or (year - 1 in censuses and _had_closed(office, censuses[year - 1])):
            continue
        last = date(year - 1, 12, 31)
        sales = _Events(_by_day(office, number, "commencement_date"), date(year - 2, 1, 1), last)
        if lull := sales.lull(2, office.chance):
            message = (
                f"{lull.words('commencements', last)} Check that the census is of 1 January {year} and was not cut "
                "short, or confirm that new business stopped."
            )
            topic = ("lives", number)
            yield Observation(
                "late_sales_over_usual", lull.pace, number, message, "commencement_date", topic=topic, rank=1
            )


def _had_closed(office: OfficeTables, number: int) -> bool:
    ((latest,),) = office.read([number], f"select max(commencement_date) from {FILES}")
    return latest is None or latest < date(office.files[number].years[0], 1, 1) - timedelta(2 * MONTH_DAYS)


def settlements(office: OfficeTables) -> Iterator[Observation]:
    by_day = office.rows("select settlement_date, count(*) from claims where settlement_date is not null group by all")
    undated = office.rows(
        f"select year from claims group by year having count(settlement_date) < {DATED_SHARE} * count(*)"
    )
    files = office.numbered("claims")
    usable = {year for file in files.values() for year in file.years} - {year for (year,) in undated}
    for number, file in files.items():
        if usable.issuperset(file.years):
            before = min(file.years) - 1
            first, last = _period(office, (before, *file.years) if before in usable else file.years)
            lull = _Events(by_day, first, last).lull(1, office.chance)
            if lull and last.year >= min(file.years):
                message = (
                    f"{lull.words('settlements', last)} Check that the file was not cut short. If the extract was "
                    "taken earlier, give its date as the office's `observed_to` in the settings."
                )
                yield Observation("late_claims_over_usual", lull.pace, number, message, "settlement_date")
