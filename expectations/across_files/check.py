"""Checks one office's files against each other. DuckDB measures, and Great Expectations judges."""

from collections import Counter
from collections.abc import Sequence

import duckdb
import numpy as np

from quadrennium.expectations.across_files import claim_lives, claim_totals, in_force
from quadrennium.expectations.across_files.observations import FileInEffect, Observation
from quadrennium.expectations.across_files.rules import across_files_suite
from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.expectations.across_files.summaries import Office
from quadrennium.expectations.findings import MAX_LISTED, Finding, Level, not_listed
from quadrennium.expectations.judging import Judge
from quadrennium.expectations.suites import Suite

__all__ = ["RULES", "FileInEffect", "check_office"]

# `portfolio_missing` comes first, because it decides whether the others go by portfolio.
_MEASURERS = {
    "portfolio_missing": in_force.portfolios,
    "volume_jump": in_force.volumes,
    "mix_jump": in_force.mixes,
    "cohort_grows": in_force.cohorts,
    "joint_life_missing": in_force.joint_lives,
    "claim_not_in_force": claim_lives.not_in_force,
    "claim_in_two_years": claim_lives.in_two_years,
    "cause_mix": claim_totals.causes,
    "claim_count": claim_totals.counts,
    "dated_share_step": claim_totals.dated_shares,
}
RULES = tuple(_MEASURERS)


def check_office(
    con: duckdb.DuckDBPyConnection,
    files: Sequence[FileInEffect],
    settings: CrossChecks,
    *,
    causes_unknown: bool = False,
) -> list[tuple[FileInEffect, Finding]]:
    """The findings across one office's files, each with the file to query. Nothing is left behind in `con`."""
    files = sorted((file for file in files if file.years), key=lambda file: (file.kind, min(file.years)))
    with con.cursor() as cursor:
        office = Office(cursor, files, settings)
        office.summarise()
        observations = [
            observation
            for rule, measure in _MEASURERS.items()
            if not (causes_unknown and rule == "cause_mix")
            for observation in measure(office)
        ]
    return _listed(_sharpest(_failures(observations, across_files_suite(settings), Judge())))


def _failures(observations: list[Observation], suite: Suite, judge: Judge) -> list[Observation]:
    by_measure: dict[str, list[Observation]] = {rule.expect.column: [] for rule in suite.rules}
    for observation in observations:
        by_measure[observation.measure].append(observation)
    columns = {name: np.array([each.value for each in some], dtype=float) for name, some in by_measure.items()}
    failed = {
        by_measure[rule.expect.column][place]
        for rule, rows in judge.broken(suite.rules, columns).items()
        for place in np.flatnonzero(rows)
    }
    return [each for each in observations if each in failed]


def _sharpest(failures: list[Observation]) -> list[Observation]:
    best: dict[tuple[object, ...], int] = {}
    for each in failures:
        topic = (each.finding.rule, each.topic)
        best[topic] = min(each.rank, best.get(topic, each.rank))
    return [each for each in failures if each.rank == best[each.finding.rule, each.topic]]


def _listed(failures: list[Observation]) -> list[tuple[FileInEffect, Finding]]:
    counts: Counter[tuple[FileInEffect, Level, str]] = Counter()
    listed = []
    for each in failures:
        key = (each.file, each.finding.level, each.finding.rule)
        counts[key] += 1
        if counts[key] <= MAX_LISTED:
            listed.append((each.file, each.finding))
    rest = [
        (file, not_listed(level, rule, n - MAX_LISTED)) for (file, level, rule), n in counts.items() if n > MAX_LISTED
    ]
    return listed + rest
