"""Which files are in effect, and which office-years they complete."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import MAXYEAR, date
from functools import cached_property
from typing import Literal

from quadrennium.assets.workspace.ledger import Submission
from quadrennium.assets.workspace.settings import Settings
from quadrennium.models.vocabulary import ALL, Kind

Status = Literal["accepted", "rejected", "superseded", "withdrawn"]


@dataclass(frozen=True)
class Verdict:
    """What reading and checking one submission found. `key` names its files under .quad/typed."""

    key: str
    accepted: bool
    rows: int
    set_aside: int
    # A hash of the typed rows, so that a new threshold does not rebuild what it does not change.
    content: str
    # Typed rows by year of settlement; for other kinds, all under the first year.
    rows_by_year: dict[str, int]
    # None stands for rows that name no portfolio.
    portfolios: list[str | None]
    findings: dict[str, int]
    first_faults: list[str]
    # What lives have that a claim could take; or what some claim with a policy number lacks.
    joinable: list[str]
    # A hash of the lives, in any order, and the lowest few of their own hashes, which are a sample of them.
    lives: str = ""
    sample: Sequence[int] = ()
    assumes_dates: bool = False
    # The file of another office that this one repeats, and for that reason is rejected.
    repeats: Submission | None = None


def _share_of_year(year: int, first_day: date, last_day: date) -> float:
    return max((last_day - first_day).days + 1, 0) / (date(year + 1, 1, 1) - date(year, 1, 1)).days


@dataclass(frozen=True)
class OfficeYear:
    office: str
    year: int
    opening: Submission | None
    closing: Submission | None
    policies: Submission | None
    claims: Submission | None
    # By `exclude_years`, or because the office was not observed.
    excluded: bool
    # The days of the year that are observed, both included. If there are none, the first is after the last.
    observed_from: date
    observed_to: date
    # The office's lives come only in `policies` files.
    sends_policies: bool

    @property
    def share_of_year(self) -> float:
        return _share_of_year(self.year, self.observed_from, self.observed_to)

    @property
    def missing(self) -> list[str]:
        lacking = [] if self.claims else [f"claims_{self.year}"]
        if self.claims and self.sends_policies and not self.policies:
            lacking += [f"policies_{self.year}"]
        elif not self.policies:
            lacking += [f"inforce_{self.year + i}" for i, file in enumerate((self.opening, self.closing)) if not file]
        return lacking

    @property
    def needs(self) -> list[str]:
        """What would complete it, if it is incomplete."""
        return self.missing or ["a portfolio in both censuses"]

    @property
    def complete(self) -> bool:
        return not self.missing and not self.excluded

    @property
    def lives(self) -> list[Submission]:
        """Exact dates are better than censuses, so a `policies` file comes first."""
        return [self.policies] if self.policies else [file for file in (self.opening, self.closing) if file]


@dataclass(frozen=True)
class Coverage:
    submissions: list[Submission]
    # By submission number. One that has not been examined yet is taken to be acceptable.
    verdicts: Mapping[int, Verdict]
    settings: Settings

    def is_acceptable(self, submission: Submission) -> bool:
        verdict = self.verdicts.get(submission.number)
        return verdict is None or verdict.accepted

    def rows_in_effect(self, offices: Collection[str] | None = None) -> int:
        files = (file for file in self.years_in_effect if offices is None or file.office in offices)
        return sum(self.verdicts[file.number].rows for file in files)

    def rows_of_lives(self, key: OfficeYear) -> int:
        return sum(self.verdicts[file.number].rows for file in key.lives)

    def content(self, submission: Submission) -> str:
        verdict = self.verdicts.get(submission.number)
        return verdict.content if verdict else f"unread {submission.sha256}"

    @cached_property
    def offices(self) -> list[str]:
        return sorted({submission.office for submission in self.not_withdrawn})

    @cached_property
    def not_withdrawn(self) -> list[Submission]:
        return [submission for submission in self.submissions if not submission.withdrawn_at]

    @cached_property
    def in_effect(self) -> dict[tuple[str, Kind, int], Submission]:
        """The latest accepted version for each office, kind and year."""
        standing = [s for s in self.not_withdrawn if self.is_acceptable(s)]
        return dict(sorted({(s.office, s.kind, year): s for s in standing for year in s.years}.items()))

    @cached_property
    def years_in_effect(self) -> dict[Submission, list[int]]:
        years: dict[Submission, list[int]] = {}
        for (_, _, year), submission in self.in_effect.items():
            years.setdefault(submission, []).append(year)
        return years

    def status(self, submission: Submission) -> Status:
        if submission.withdrawn_at:
            return "withdrawn"
        if not self.is_acceptable(submission):
            return "rejected"
        return "accepted" if submission in self.years_in_effect else "superseded"

    @cached_property
    def unanswered_rejections(self) -> list[Submission]:
        """Rejected files that are still the office's last word on some year."""
        latest = {(s.office, s.kind, year): s for s in self.not_withdrawn for year in s.years}
        return [s for s in dict.fromkeys(latest.values()) if not self.is_acceptable(s)]

    def standing_for(self, rejected: Submission) -> list[str]:
        """The IDs of the files that stay in effect for a rejected one's years."""
        files = {self.in_effect.get((rejected.office, rejected.kind, year)) for year in rejected.years}
        return sorted(file.id for file in files if file)

    def _office_year(self, office: str, year: int) -> OfficeYear:
        slots: list[tuple[Kind, int]] = [("inforce", year), ("inforce", year + 1), ("policies", year), ("claims", year)]
        opening, closing, policies, claims = (self.in_effect.get((office, *slot)) for slot in slots)
        first_day, last_day = self.settings.observed(office)
        days = max(first_day, date(year, 1, 1)), min(last_day, date(year, 12, 31))
        share = _share_of_year(year, *days)
        # Censuses give no dates of exit, so they can serve only a whole year.
        unobserved = share == 0 or (share < 1 and not policies and bool(opening or closing))
        excluded = unobserved or year in self.settings.office(office).exclude_years
        return OfficeYear(
            office, year, opening, closing, policies, claims, excluded, *days, self._sends_policies[office]
        )

    @cached_property
    def _lives_sent(self) -> dict[str, list[Submission]]:
        sent = [s for s in self.not_withdrawn if s.kind != "claims"]
        return {office: [s for s in sent if s.office == office] for office in self.offices}

    @cached_property
    def _sends_policies(self) -> dict[str, bool]:
        return {office: {s.kind for s in sent} == {"policies"} for office, sent in self._lives_sent.items()}

    def _has_only_claims(self, key: OfficeYear) -> bool:
        """Whether a register of many years merely reaches beyond the lives, in a year that nothing else asks for."""
        years = [year for file in self._lives_sent[key.office] for year in file.years]
        if not (key.claims and set(years).intersection(key.claims.years)):
            return False
        asked_from = min(*years, self.settings.investigation.first_year or MAXYEAR)
        return not asked_from <= key.year <= max(*years, self._last_year_due(key.office))

    @cached_property
    def _years_sent(self) -> dict[str, range]:
        """From the first year to the last that each office has sent anything for."""
        sent = {name: [y for s in self.not_withdrawn if s.office == name for y in s.years] for name in self.offices}
        return {office: range(min(years), max(years) + 1) for office, years in sent.items()}

    def _last_year_in(self, office: str) -> int:
        """After this the office has left, by its settings."""
        return min(self.settings.office(office).last_year or MAXYEAR, self.settings.observed(office)[1].year)

    def _last_year_due(self, office: str) -> int:
        return min(self._last_year_in(office), self.investigation_years[1])

    @cached_property
    def office_years(self) -> list[OfficeYear]:
        """Each office's years from its first, up to the last that it has sent anything for or that is due from it."""
        return [
            self._office_year(office, year)
            for office, sent in self._years_sent.items()
            for year in range(sent[0], max(sent[-1], self._last_year_due(office)) + 1)
        ]

    def year_status(self, office_year: OfficeYear) -> str:
        office, year = office_year.office, office_year.year
        if office_year in self.portfolios:
            return "complete"
        if office_year.excluded:
            return "excluded"
        if self._has_only_claims(office_year):
            return "claims_only"
        # The last census closes the year before, and says nothing of the year that it opens.
        if self.is_absent(office_year) and office_year.opening and year > self._last_year_due(office):
            return "closing_census"
        return "excluded" if year > self._last_year_in(office) else "incomplete"

    @cached_property
    def missing(self) -> list[OfficeYear]:
        """The office-years that are left out for want of a file."""
        return [key for key in self.office_years if self.year_status(key) == "incomplete"]

    def is_absent(self, office_year: OfficeYear) -> bool:
        """Whether the office has sent nothing for the year or any later one, beyond closing the year before."""
        year = office_year.year
        sent = [s for s in self.not_withdrawn if s.office == office_year.office]
        return year > self._years_sent[office_year.office][0] and all(
            s.last_year < year or (s.kind, s.last_year) == ("inforce", year) for s in sent
        )

    def _portfolios_in(self, submission: Submission) -> list[str | None]:
        verdict = self.verdicts.get(submission.number)
        return verdict.portfolios if verdict else []

    @cached_property
    def by_portfolio(self) -> dict[str, bool]:
        """Claims can be set against their portfolio's exposure only if every row of every file names one."""
        named: dict[str, set[str | None]] = {office: set() for office in self.offices}
        for submission in self.years_in_effect:
            named[submission.office].update(self._portfolios_in(submission))
        return {office: bool(names) and None not in names for office, names in named.items()}

    @cached_property
    def portfolios(self) -> dict[OfficeYear, list[str]]:
        """The complete office-years, each with the portfolios that are in all of its files of lives."""
        complete = {}
        for office_year in (self._office_year(name, year) for name, sent in self._years_sent.items() for year in sent):
            names = [ALL]
            if self.by_portfolio[office_year.office]:
                listed = [set(self._portfolios_in(file)) for file in office_year.lives if file.number in self.verdicts]
                names = sorted(filter(None, set.intersection(*listed))) if listed else names
            if office_year.complete and names:
                complete[office_year] = names
        return complete

    @cached_property
    def openings(self) -> dict[OfficeYear, list[str]]:
        """The office-years that open a window, each with the portfolios that it opens one for."""
        by_year = {(key.office, key.year): names for key, names in self.portfolios.items()}
        new = {
            key: [name for name in names if name not in by_year.get((key.office, key.year - 1), ())]
            for key, names in self.portfolios.items()
        }
        return {key: names for key, names in new.items() if names}

    @cached_property
    def investigation_years(self) -> tuple[int, int]:
        """With no complete year and no setting, an empty range."""
        given = self.settings.investigation
        years = [office_year.year for office_year in self.portfolios]
        first = given.first_year or min(years, default=given.last_year or 1)
        return first, given.last_year or max(years, default=given.first_year or 0)
