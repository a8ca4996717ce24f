"""Which files hold the business of offices that their sender succeeds, and the parts into which each is divided.

Each office's business stays under its own name. Its windows, delays and triangles so run on as if it had gone on
sending files.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from quadrennium.assets.workspace.coverage import Coverage, Verdict
from quadrennium.assets.workspace.ledger import Exits, Submission
from quadrennium.assets.workspace.office_settings import lines_of_succession
from quadrennium.assets.workspace.settings import Settings
from quadrennium.assets.workspace.storage import digest

# Added to the file's number for each further part, to be clear of every other.
_NUMBERS_APART = 2 * Exits.NUMBERED_FROM
# For so long after a merger, a successor's own book may grow and change by the new business of both.
_YEARS_TO_SETTLE = 2


class SalesShare(NamedTuple):
    """A part takes the lives that commenced in `year` and draw a lot, from 0 to 1, between `low` and `high`."""

    part: int
    year: int
    low: float
    high: float


@dataclass(frozen=True)
class Division:
    """`parts` has the file itself, which keeps its sender's business, and then a part for each predecessor.

    `earlier` are the files that show whose each life is, with the first year that each is in effect for.
    """

    parts: list[Submission]
    earlier: dict[Submission, int]
    sales: list[SalesShare]
    # Name the parts' typed rows, findings and verdicts.
    keys: list[str]


def follows_merger(file: Submission, settings: Settings) -> bool:
    mergers = settings.office(file.office).succeeds.values()
    return any(0 <= file.first_year - year <= _YEARS_TO_SETTLE for year in mergers)


def _part(file: Submission, office: str, year: int, position: int) -> Submission:
    return replace(
        file,
        number=file.number + position * _NUMBERS_APART,
        office=office,
        first_year=max(file.first_year, year),
        file_name=f"{file.file_name} (from {file.office})",
        known_as=f"{file.id}-{office}",
        sent_by=file.office,
    )


def _unseen_sales(whole: Coverage, sender: str, since: dict[str, int]) -> Iterator[SalesShare]:
    """Where the census that closes an office's last year is the sender's, nothing says whose that year's sales were.

    They are shared out by the lives that each office had as the year began.
    """

    def lives(office: str, year: int) -> int:
        census = whole.in_effect.get((office, "inforce", year))
        return whole.verdicts[census.number].rows if census and census.number in whole.verdicts else 0

    for year in sorted({year for year in since.values() if lives(sender, year)}):
        unclosed = {old: lives(old, year - 1) for old in since if since[old] == year and not lives(old, year)}
        total, low = sum(unclosed.values()) + lives(sender, year - 1), 0.0
        for old in filter(unclosed.get, unclosed):
            high = low + unclosed[old] / total
            yield SalesShare(1 + list(since).index(old), year - 1, low, high)
            low = high


def divisions(whole: Coverage) -> list[Division]:
    lines, found = lines_of_succession(whole.settings.offices), []
    for file in (file for file in whole.years_in_effect if lines and file.number in whole.verdicts):
        since = {old: year for old, line in sorted(lines.items()) for heir, year in line if heir == file.office}
        since = {old: year for old, year in since.items() if year <= file.last_year and old in whole.offices}
        if since:
            parts = [file, *(_part(file, *item, position) for position, item in enumerate(since.items(), 1))]
            earlier = {
                other: min(years)
                for other, years in whole.years_in_effect.items()
                if other.office in since or (other.office == file.office and other.last_year < max(since.values()))
            }
            lives = [(other.office, year, whole.content(other)) for other, year in earlier.items()]
            sales = list(_unseen_sales(whole, file.office, since))
            keys = [digest(whole.verdicts[file.number].key, since, lives, sales, part.office) for part in parts]
            found.append(Division(parts, earlier, sales, keys))
    return found


def divided(whole: Coverage, parts: dict[Submission, Verdict | None]) -> Coverage:
    """A predecessor's parts go first, so that any file of its own for the same year is used instead.

    A part with no lives is left out, so that a file which does not hold them is missed and not taken for a run-off.
    """
    verdicts = {**whole.verdicts, **{part.number: verdict for part, verdict in parts.items()}}
    inherited = [p for p, verdict in parts.items() if p.sent_by and verdict and (verdict.rows or p.kind == "claims")]
    submissions = [*sorted(inherited, key=lambda part: part.number % _NUMBERS_APART), *whole.submissions]
    known = {file.number: verdict for file in submissions if (verdict := verdicts.get(file.number))}
    return Coverage(submissions, known, whole.settings)
