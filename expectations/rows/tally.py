"""Gather a file's findings: every fault counted, and no more listed than anyone would read."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from quadrennium.expectations.contract import FIELDS
from quadrennium.expectations.findings import LEVELS, MAX_LISTED, Finding, Level, not_listed
from quadrennium.expectations.reading.grid import Mask, Numbers, printable
from quadrennium.expectations.rows.fields import Rows
from quadrennium.expectations.rows.rules import Rule, broken_rules

_ALLOWED = {field.name: ", ".join(field.values) or "true, false" for field in FIELDS}


class Tally:
    def __init__(self) -> None:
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

    def check(self, rows: Rows, rules: Sequence[Rule]) -> Mask:
        """Record what `rows` break, and return which are illegal.

        An illegal row is not also called suspect, nor a suspect value given a warning. The cells of a malformed row
        are not judged at all.
        """
        illegal = np.zeros(len(rows), dtype=bool)
        reported: dict[tuple[str, str | None], Mask] = {}
        for rule, name, failed, measure in broken_rules(rows, rules):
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
                findings = [_finding(rule, name, rows, int(at), measure) for at in places[:MAX_LISTED]]
                self.add(*findings, unlisted=len(places) - len(findings))
            if rule.name == "unknown_code" and name and len(places):
                cells = rows.columns[name].cells.take(places)
                texts, counts = pc.value_counts(cells).flatten()
                firsts = places[pc.index_in(texts, cells).to_numpy()]
                for at, count in zip(firsts.tolist(), counts.to_pylist(), strict=True):
                    key = name, printable(rows.columns[name].written(at))
                    if key not in self._codes and len(self._codes) < MAX_LISTED:
                        self._first_uses.append(_finding(rule, name, rows, at, measure))
                        self._codes[key] = 0
                    if key in self._codes:
                        self._codes[key] += count
        return illegal

    def findings(self) -> tuple[Finding, ...]:
        """By level, rule and row."""
        findings: list[Finding] = []
        room: defaultdict[str, int] = defaultdict(lambda: MAX_LISTED)
        for level, rule in sorted(self._counts, key=lambda key: (LEVELS.index(key[0]), key[1])):
            listed = self._listed[level, rule]
            if rule == "unknown_code":
                listed = [self._with_count(each) for each in dict.fromkeys([*self._first_uses, *listed])]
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


def _finding(rule: Rule, name: str | None, rows: Rows, at: int, measure: Numbers | Mask) -> Finding:
    value = None
    if name in rows.columns:
        column = rows.columns[name]
        number = column.values[at].as_py()
        value = f"{number:.15g}" if isinstance(number, float) else printable(column.written(at)) or None
    words = _Words(field=name or "", value=printable(value or "", 60), allowed=_ALLOWED.get(name or "", ""))
    words["measure"] = f"{float(measure[at]):,.15g}"
    words.rows, words.at = rows, at
    return Finding(rule.level, rule.name, int(rows.batch.rows[at]), name, value, rule.message.format_map(words))
