"""Checks one office's files against each other. DuckDB measures, and Great Expectations judges."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import duckdb
import numpy as np

from quadrennium.expectations.across_files import claim_exits, claim_lives, claim_totals, continuity, cut_offs, in_force
from quadrennium.expectations.across_files.observations import FileInEffect, Observation
from quadrennium.expectations.across_files.rules import across_files_suite
from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.expectations.across_files.summaries import OfficeTables
from quadrennium.expectations.findings import MAX_LISTED, Finding, Level, not_listed
from quadrennium.expectations.judging import Judge
from quadrennium.expectations.suites import Json, Suite

__all__ = ["FileInEffect", "OfficeVerdict", "check_office"]

Measurer = Callable[[OfficeTables], Iterable[Observation]]

_OF_LIVES: tuple[Measurer, ...] = (
    in_force.volumes,
    in_force.mixes,
    in_force.cohort_changes,
    in_force.joint_lives,
    continuity.off_rates,
    continuity.appearances,
    continuity.codings,
    cut_offs.movements,
    cut_offs.new_business,
)
_OF_CLAIMS: tuple[Measurer, ...] = (
    claim_lives.not_in_force,
    claim_lives.in_two_years,
    claim_lives.amounts,
    claim_exits.claimants,
    claim_exits.unclaimed_exits,
    claim_totals.counts,
    claim_totals.steps,
    claim_totals.dated_shares,
    cut_offs.settlements,
)


@dataclass(frozen=True)
class OfficeVerdict:
    """Each finding with the file to query, and the suite's result as Great Expectations stores it."""

    findings: list[tuple[FileInEffect, Finding]]
    result: Json


def check_office(
    con: duckdb.DuckDBPyConnection,
    files: Sequence[FileInEffect],
    settings: CrossChecks,
    *,
    causes_unknown: bool = False,
    observed: tuple[date, date] = (date.min, date.max),
    has_delay: bool = True,
) -> OfficeVerdict:
    """Only the days `observed` count. Without `has_delay`, claims settle at once. Nothing is left behind in `con`."""
    files = sorted((file for file in files if file.years), key=lambda file: (file.kind, min(file.years)))
    with con.cursor() as cursor:
        office = OfficeTables(cursor, files, settings, observed, has_delay)
        office.summarise()
        # This comes first, because it decides whether the rest go by portfolio.
        observations = list(in_force.portfolios(office))
        continuity.follow_lives(office)
        claim_lives.match_claims(office)
        for measure in (*_OF_LIVES, *_OF_CLAIMS, *([] if causes_unknown else [claim_totals.causes])):
            observations += measure(office)
    suite, judge = across_files_suite(settings), Judge()
    findings = _listed(_sharpest(_failures(observations, suite, judge)))
    return OfficeVerdict(findings, judge.result(suite))


def _failures(observations: list[Observation], suite: Suite, judge: Judge) -> list[Observation]:
    by_measure: dict[str, list[Observation]] = {rule.expect.column: [] for rule in suite.rules}
    for observation in observations:
        by_measure[observation.measure].append(observation)
    columns = {name: np.array([seen.value for seen in some], dtype=float) for name, some in by_measure.items()}
    failed = {
        by_measure[rule.expect.column][place]
        for rule, rows in judge.broken(suite.rules, columns).items()
        for place in np.flatnonzero(rows)
    }
    return [seen for seen in observations if seen in failed]


def _sharpest(failures: list[Observation]) -> list[Observation]:
    best: dict[tuple[object, ...], float] = {}
    for failure in failures:
        best[failure.topic] = min(failure.rank, best.get(failure.topic, failure.rank))
    return [failure for failure in failures if not failure.topic or failure.rank == best[failure.topic]]


def _listed(failures: list[Observation]) -> list[tuple[FileInEffect, Finding]]:
    counts: Counter[tuple[FileInEffect, Level, str]] = Counter()
    listed = []
    for failure in failures:
        key = (failure.file, failure.finding.level, failure.finding.rule)
        counts[key] += 1
        if counts[key] <= MAX_LISTED:
            listed.append((failure.file, failure.finding))
    rest = [
        (file, not_listed(level, rule, n - MAX_LISTED)) for (file, level, rule), n in counts.items() if n > MAX_LISTED
    ]
    return listed + rest
