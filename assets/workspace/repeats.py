"""Finds files that hold another office's lives, which would be counted twice."""

from collections.abc import Iterator
from dataclasses import replace

from quadrennium.assets.workspace.coverage import Coverage, Verdict
from quadrennium.assets.workspace.ledger import Submission
from quadrennium.assets.workspace.template import toml, toml_key
from quadrennium.expectations.findings import Finding

SAMPLED_LIVES = 128
# Two offices may well insure some of the same people, but not this share of them, from the same days.
_MOST_IN_COMMON = 0.5
_FEWEST_TO_JUDGE = 10
_ADVICE = "If the office has been renamed, set `was` in its settings. If it has taken the other over, set `succeeds`."
# These are in an office's query report, so they name no other office.
REPEATS = Finding.of_file(
    "illegal", "repeats_another_office", f"Another office has sent the same file, or the same lives. {_ADVICE}"
)
SHARES_LIVES = Finding.of_file(
    "suspect", "shares_lives", f"Most of these lives are also in another office's file, and count twice. {_ADVICE}"
)


def explain_repeat(file: Submission, original: Submission) -> str:
    return (
        f"It repeats {original.id}. If {original.office} has been renamed, write was = {toml(original.office)} under "
        f"[offices.{toml_key(file.office)}]. Otherwise withdraw whichever of the two is under the wrong office."
    )


def _first_repeats(coverage: Coverage) -> dict[int, Submission]:
    """By the number of each repeat, the file in effect that came before it. A file with no rows has no `lives`."""
    verdicts, found = coverage.verdicts, {}
    first: dict[tuple[str, str], Submission] = {}
    for file in sorted({*coverage.years_in_effect, *coverage.unanswered_rejections}, key=lambda file: file.number):
        verdict = verdicts.get(file.number)
        if not verdict or verdict.repeats or (verdict.accepted and not verdict.lives):
            continue
        # The parts of a successor's file all have its bytes.
        marks = [(file.kind, mark) for mark in (verdict.lives, "" if file.sent_by else file.sha256) if mark]
        if others := [first[mark] for mark in marks if mark in first and first[mark].office != file.office]:
            found[file.number] = others[0]
        elif verdict.accepted:
            for mark in marks:
                first.setdefault(mark, file)
    return found


def without_repeats(coverage: Coverage) -> Coverage:
    """Rejecting a file may bring an earlier version into effect, which is then looked at in its turn."""
    while repeats := _first_repeats(coverage):
        rejected = {n: replace(coverage.verdicts[n], accepted=False, repeats=first) for n, first in repeats.items()}
        coverage = replace(coverage, verdicts={**coverage.verdicts, **rejected})
    return coverage


def _mostly_among(one: Verdict, other: Verdict) -> bool:
    """Only those of one's lives can be looked for whose hashes are low enough to be in the other's sample."""
    is_whole = len(other.sample) < SAMPLED_LIVES
    sought = {life for life in one.sample if is_whole or life <= other.sample[-1]}
    return len(sought) >= _FEWEST_TO_JUDGE and len(sought.intersection(other.sample)) > _MOST_IN_COMMON * len(sought)


def sharing_lives(coverage: Coverage) -> Iterator[Submission]:
    """The files of lives that are largely in another office's, where both serve the same complete year."""
    by_year: dict[int, list[Submission]] = {}
    for key in coverage.portfolios:
        by_year.setdefault(key.year, []).append(key.lives[0])
    verdicts = coverage.verdicts
    yield from dict.fromkeys(
        file
        for files in by_year.values()
        for file in files
        if any(o.office != file.office and _mostly_among(verdicts[file.number], verdicts[o.number]) for o in files)
    )
