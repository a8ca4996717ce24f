"""Gather a file's findings: every fault counted, and no more listed than anyone would read."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from quadrennium.expectations.contract import NO_LIFE, years_text
from quadrennium.expectations.findings import LEVELS, MAX_LISTED, Finding, Level, not_listed
from quadrennium.expectations.judging import Judge, Values
from quadrennium.expectations.reading.grid import NO_RESULT, UNCALCULATED, printable
from quadrennium.expectations.rows.measures import measures
from quadrennium.expectations.rows.rules import JOIN_RULES, READER_RULES
from quadrennium.expectations.rows.typed import Rows
from quadrennium.expectations.settings import UNPAID
from quadrennium.expectations.suites import Json, Rule, Suite
from quadrennium.models.arrays import Flags


class Tally:
    """One file's findings against its suite. `where` says where the office's settings go."""

    def __init__(self, suite: Suite, where: str) -> None:
        self.suite, self.judge, self.where = suite, Judge(), where
        self._counts: Counter[tuple[Level, str]] = Counter()
        self._listed: defaultdict[tuple[Level, str], list[Finding]] = defaultdict(list)
        # Each unknown code is listed at least once, however late it first appears.
        self._codes: Counter[tuple[str | None, str | None]] = Counter()
        self._first_uses: list[Finding] = []

    def add(self, *findings: Finding, unlisted: int = 0) -> None:
        """Findings of one rule and level, and the number of others like them."""
        if findings:
            key = findings[0].level, findings[0].rule
            self._counts[key] += len(findings) + unlisted
            self._listed[key] = sorted([*self._listed[key], *findings], key=_by_row)[:MAX_LISTED]

    def add_from_reader(self, *findings: Finding) -> None:
        """What the reader found for itself, which fails the suite's expectation of that level."""
        for finding in findings:
            self.add(finding)
        names = {
            rule.expect.column: pa.array([None, *(found.rule for found in findings if found.level == rule.level)])
            for rule in READER_RULES
        }
        self.judge.broken(READER_RULES, names)

    def counted(self, rule: Rule, count: int) -> bool:
        """Whether a count that was made of the whole file breaks its rule."""
        return bool(self.judge.broken([rule], {rule.expect.column: np.array([count], dtype=float)}))

    def check(self, rows: Rows, of_second_life: Collection[str] = ()) -> Flags:
        """Record what `rows` break, and return which are illegal. A second life is judged on the fields named.

        An illegal row is not also called suspect, nor a suspect value given a warning. The cells of a malformed row
        are not judged at all, nor are those of an unpaid claim, which may have been declined for breaking a rule.
        """
        is_exempt = rows.has("status", *UNPAID)
        if "_lives_found" in rows.columns:
            # Such a claim is left out, and listed.
            is_exempt = is_exempt | rows.has("left_out_as", NO_LIFE)
        if (is_exempt := is_exempt & ~rows.batch.broken).any():
            illegal = np.zeros(len(rows), dtype=bool)
            self._check(rows.only(is_exempt), JOIN_RULES)
            illegal[~is_exempt] = False if is_exempt.all() else self._check(rows.only(~is_exempt), self.suite.rules)
            return illegal
        illegal = self._check(rows, self.suite.rules)
        if rows.second is not None:
            rules = [rule for rule in self.suite.rules if rule.field in of_second_life]
            failed = self._check(rows.second, rules, "Second life: ")
            illegal |= np.isin(rows.batch.rows, rows.second.batch.rows[failed])
        return illegal

    def _check(self, rows: Rows, rules: Sequence[Rule], about: str = "") -> Flags:
        illegal = np.zeros(len(rows), dtype=bool)
        reported: dict[tuple[str, str | None], Flags] = {}
        columns = measures(rows)
        for rule, failed in self.judge.broken(rules, columns).items():
            name, finding = rule.field, partial(_finding, rule, rows, columns[rule.expect.column], self.where, about)
            if rule.level == "illegal":
                failed = failed if rule.name == "malformed_row" else failed & ~rows.batch.broken
                illegal |= failed
            else:
                failed = failed & ~illegal & ~reported.setdefault((rule.name, name), np.zeros_like(failed))
                reported[rule.name, name] |= failed
            places = np.flatnonzero(failed)
            listed = self._listed[rule.level, rule.name]
            if len(listed) == MAX_LISTED and (listed[-1].source_row or 0) < rows.batch.rows[0]:
                self._counts[rule.level, rule.name] += len(places)
            else:
                findings = list(map(finding, places[:MAX_LISTED].tolist()))
                self.add(*findings, unlisted=len(places) - len(findings))
            if rule.name == "unknown_code" and name and len(places):
                self._count_codes(rows, name, places, finding)
        return illegal

    def _count_codes(self, rows: Rows, name: str, places: NDArray[np.intp], finding: Callable[[int], Finding]) -> None:
        cells = rows.columns[name].cells.take(places)
        texts, counts = pc.value_counts(cells).flatten()
        firsts = places[pc.index_in(texts, cells).to_numpy()]
        for at, count in zip(firsts.tolist(), counts.to_pylist(), strict=True):
            key = name, printable(rows.columns[name].written(at))
            if key not in self._codes and len(self._codes) < MAX_LISTED:
                self._first_uses.append(finding(at))
                self._codes[key] = 0
            if key in self._codes:
                self._codes[key] += count

    def result(self) -> Json:
        return self.judge.result(self.suite)

    def findings(self) -> tuple[Finding, ...]:
        """By level, rule and row."""
        findings: list[Finding] = []
        room: defaultdict[str, int] = defaultdict(lambda: MAX_LISTED)
        for level, rule in sorted(self._counts, key=lambda key: (LEVELS.index(key[0]), key[1])):
            listed = self._listed[level, rule]
            if rule == "unknown_code":
                listed = [self._with_count(found) for found in dict.fromkeys([*self._first_uses, *listed])]
            listed = sorted(listed[: room[rule]], key=_by_row)
            room[rule] -= len(listed)
            findings += listed
            if rest := self._counts[level, rule] - len(listed):
                findings.append(not_listed(level, rule, rest))
        return tuple(findings)

    def _with_count(self, finding: Finding) -> Finding:
        count = self._codes[finding.field, finding.value]
        times = f" It is in {count:,} row{'s' * (count > 1)}." if count else ""
        return replace(finding, message=finding.message + times)


def _by_row(finding: Finding) -> tuple[int, str]:
    return finding.source_row or 0, finding.field or ""


class _Words(dict[str, str]):
    """The words for a message, with the row's fields looked up as they are needed."""

    rows: Rows
    at: int

    def __missing__(self, name: str) -> str:
        return printable(str(self.rows.columns[name].values[self.at].as_py()), 60)


def _finding(rule: Rule, rows: Rows, measure: Values, where: str, about: str, at: int) -> Finding:
    name, value = rule.field, None
    if name in rows.columns:
        column = rows.columns[name]
        number = column.values[at].as_py()
        value = f"{number:.15g}" if isinstance(number, float) else printable(column.written(at)) or None
    words = _Words(field=name or "", value=printable(value or "", 60), where=where)
    first, last = rows.slot.first_year, rows.slot.last_year
    words.update(first_year=str(first), last_year=str(last), next_year=str(last + 1))
    words["years"] = years_text(first, last)
    if isinstance(measure, np.ndarray):
        words["measure"] = f"{measure[at]:,.15g}"
    words.rows, words.at = rows, at
    message = about + rule.message.format_map(words)
    if value == UNCALCULATED:
        message = f"{about}{name} {NO_RESULT}"
    return Finding(rule.level, rule.name, int(rows.batch.rows[at]), name, value, message)
