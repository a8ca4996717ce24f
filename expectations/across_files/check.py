"""Checks one office's files against each other. DuckDB measures, and Great Expectations judges."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import duckdb
import numpy as np

from quadrennium.expectations.across_files import (
    claim_exits,
    claim_lives,
    claim_totals,
    continuity,
    cut_offs,
    in_force,
    moving_cover,
    one_sided,
)
from quadrennium.expectations.across_files.observations import Observation
from quadrennium.expectations.across_files.rules import across_files_suite
from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.expectations.across_files.summaries import OfficeTables
from quadrennium.expectations.contract import FileInEffect
from quadrennium.expectations.findings import MAX_LISTED, Finding, Level, not_listed
from quadrennium.expectations.judging import Judge
from quadrennium.expectations.scratch import cursor_for
from quadrennium.expectations.suites import Json, Rule, Suite

__all__ = ["FileInEffect", "OfficeVerdict", "check_office"]

Measurer = Callable[[OfficeTables], Iterable[Observation]]
Failure = tuple[Observation, Rule]

_MEASURERS: tuple[Measurer, ...] = (
    in_force.volumes,
    in_force.mixes,
    in_force.cohort_changes,
    in_force.joint_lives,
    continuity.off_rates,
    continuity.appearances,
    continuity.codings,
    cut_offs.movements,
    cut_offs.new_business,
    claim_lives.not_in_force,
    claim_lives.in_two_years,
    claim_lives.amounts,
    claim_lives.classes,
    moving_cover.stuck_cover,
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
    own_factors: tuple[str, ...] = (),
    fields_in_use: Collection[str] = (),
) -> OfficeVerdict:
    """Only the days `observed` count. Without `has_delay`, claims settle at once. Nothing is left behind in `con`."""
    files = sorted((file for file in files if file.years), key=lambda file: (file.kind, min(file.years)))
    with cursor_for([file.parquet for file in files], con) as cursor:
        office = OfficeTables(cursor, files, settings, observed, has_delay, own_factors)
        office.summarise()
        # This comes first, because it decides whether the rest go by portfolio.
        observations = list(in_force.portfolios(office))
        continuity.follow_lives(office)
        claim_lives.match_claims(office)
        moving_cover.find_stuck_cover(office)
        observations += one_sided.fields(office, fields_in_use)
        for measure in (*_MEASURERS, *([] if causes_unknown else [claim_totals.causes])):
            observations += measure(office)
    suite, judge = across_files_suite(settings), Judge()
    findings = _listed(_sharpest(_failures(observations, suite, judge)), files)
    return OfficeVerdict(findings, judge.result(suite))


def _failures(observations: list[Observation], suite: Suite, judge: Judge) -> list[Failure]:
    by_measure: dict[str, list[Observation]] = {rule.expect.column: [] for rule in suite.rules}
    for observation in observations:
        by_measure[observation.measure].append(observation)
    columns = {name: np.array([seen.value for seen in some], dtype=float) for name, some in by_measure.items()}
    broken = {
        by_measure[rule.expect.column][place]: rule
        for rule, rows in judge.broken(suite.rules, columns).items()
        for place in np.flatnonzero(rows)
    }
    return [(seen, broken[seen]) for seen in observations if seen in broken]


def _sharpest(failures: list[Failure]) -> list[Failure]:
    best: dict[tuple[object, ...], float] = {}
    for seen, _ in failures:
        best[seen.topic] = min(seen.rank, best.get(seen.topic, seen.rank))
    return [(seen, rule) for seen, rule in failures if not seen.topic or seen.rank == best[seen.topic]]


def _listed(failures: list[Failure], files: Sequence[FileInEffect]) -> list[tuple[FileInEffect, Finding]]:
    counts: Counter[tuple[FileInEffect, Level, str]] = Counter()
    listed = []
    for seen, rule in failures:
        key = (files[seen.file], rule.level, rule.name)
        counts[key] += 1
        if counts[key] <= MAX_LISTED:
            finding = Finding(rule.level, rule.name, seen.row, seen.field, seen.text, seen.message)
            listed.append((files[seen.file], finding))
    rest = [
        (file, not_listed(level, rule, n - MAX_LISTED)) for (file, level, rule), n in counts.items() if n > MAX_LISTED
    ]
    return listed + rest
