"""A workspace's settings, ledger, inbox and own files at one moment: all that its results depend on."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from quadrennium import assets, dbt_project, expectations, models
from quadrennium.assets.workspace.coverage import Coverage, Verdict
from quadrennium.assets.workspace.inbox import Inbox, file_signature, scan
from quadrennium.assets.workspace.layout import SETTINGS_FILE, WAREHOUSE_FILE, Workspace
from quadrennium.assets.workspace.ledger import Exits, Ledger, Submission
from quadrennium.assets.workspace.mergers import Division, divided, divisions, follows_merger
from quadrennium.assets.workspace.office_settings import renames
from quadrennium.assets.workspace.own_work import own_files
from quadrennium.assets.workspace.publication import signature
from quadrennium.assets.workspace.repeats import without_repeats
from quadrennium.assets.workspace.settings import Settings
from quadrennium.assets.workspace.settings_file import parse_settings, read_settings_text
from quadrennium.assets.workspace.storage import digest, in_name_order, read_cache, sha256
from quadrennium.assets.workspace.table_settings import AC04, table_headings
from quadrennium.expectations.contract import FileInEffect
from quadrennium.expectations.findings import Finding
from quadrennium.expectations.own_suites import OwnSuite, read_own_suites
from quadrennium.models.errors import QuadError
from quadrennium.models.vocabulary import Kind

FIXED_FROM = "delay.fixed_from"
_SOURCE = {".py", ".sql", ".yml", ".md", ".csv", ".j2", ".css", ".js"}

# What a stage may declare under `files`, besides those that its settings name: each gives hashes by path.
FILES: dict[str, Callable[[Workspace], dict[str, str]]] = {
    "dbt": lambda workspace: own_files(workspace, "dbt"),
    "expectations": lambda workspace: own_files(workspace, "expectations"),
    "commentary": lambda workspace: own_files(workspace, "commentary"),
    "truth.json": lambda workspace: {"truth.json": "present"} if workspace.simulated else {},
    WAREHOUSE_FILE: lambda workspace: {"what is published": digest(signature(workspace))},
}


@cache
def code_version() -> str:
    """The release, and a hash of the installed code and of DuckDB's version."""
    content = hashlib.sha256(version("duckdb").encode())
    folders = [Path(package.__path__[0]) for package in (assets, dbt_project, expectations, models)]
    list_of_stages = folders[0].parent / "orchestration" / "definitions.py"
    for path in (*(path for folder in folders for path in in_name_order(folder.rglob("*"))), list_of_stages):
        if path.suffix in _SOURCE:
            content.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('quadrennium')}+{content.hexdigest()[:12]}"


@cache
def _hash_of(path: Path, *signature: int) -> str:
    """A run asks several times, and a release is large."""
    return sha256(path)


@dataclass(frozen=True)
class Snapshot:
    workspace: Workspace
    settings: Settings
    settings_text: str
    ledger: Ledger
    inbox: Inbox

    @classmethod
    def read(cls, workspace: Workspace, *, wait: bool = False) -> "Snapshot":
        ledger = Ledger.load(workspace)
        text = read_settings_text(workspace.settings_file)
        settings = parse_settings(text, SETTINGS_FILE)
        ledger.renames = renames(settings.offices)
        inbox = scan(workspace, ledger, settings.run.settle_seconds, wait=wait)
        return cls(workspace, settings, text, ledger, inbox)

    def again(self) -> "Snapshot":
        """The same settings, after files have been taken or examined."""
        return replace(self)

    def taken(self) -> "Snapshot":
        """Without the files that wait in the inbox."""
        return replace(self, inbox=replace(self.inbox, arrivals=[]))

    def examined(self) -> "Snapshot":
        """Without any file that has still to be read, so with only what can be built on."""
        taken = self.taken()
        unread = {file.number for file in self.ledger.held()} - taken.coverage.verdicts.keys()
        read = [submission for submission in self.ledger.submissions if submission.number not in unread]
        return replace(taken, ledger=replace(self.ledger, submissions=read))

    def data_key(self) -> str:
        """Two workspaces with the same key give the same results, in whatever order their files came."""
        in_effect = [(slot, submission.sha256) for slot, submission in self.coverage.in_effect.items()]
        return digest(code_version(), self.plain_settings, self.user_file_hashes, self.own_suites, in_effect)

    def fingerprint(self) -> str:
        """While this is as it was when the results were published, and the inbox has nothing new, they stand."""
        files = [hashes(self.workspace) for hashes in FILES.values()]
        submissions = self.ledger.submissions, sorted(self.coverage.verdicts)
        return digest(code_version(), self.plain_settings, self.user_file_hashes, files, submissions)

    @cached_property
    def plain_settings(self) -> dict[str, Any]:
        return self.settings.plain()

    @cached_property
    def own_suites(self) -> dict[Kind, OwnSuite]:
        return read_own_suites(self.workspace.root / "expectations")

    @property
    def has_delay(self) -> bool:
        return self.settings.delay.model != "none"

    def examination_key(self, submission: Submission) -> str:
        settings = self.settings
        return digest(
            code_version(),
            submission.sha256,
            submission.id,
            submission.file_name,
            submission.office,
            settings.office(submission.office).mapping().model_dump(mode="json"),
            self.plain_settings["checks"],
            settings.investigation.factors,
            self.own_suites.get(submission.kind),
            self.has_delay or submission.kind != "claims",
            submission.kind == "inforce" or list(map(str, settings.observed(submission.office))),
        )

    @cached_property
    def coverage(self) -> Coverage:
        """As it will be once the new inbox files are taken. A successor's file has no verdict until it is divided."""
        coverage = self.joined
        if self.divisions:
            parts = {p: self.verdict(key) for d in self.divisions for p, key in zip(d.parts, d.keys, strict=True)}
            coverage = divided(coverage, parts)
        return without_repeats(coverage) if self.settings.cross_checks.between_offices else coverage

    @cached_property
    def divisions(self) -> list[Division]:
        return divisions(self.joined)

    @cached_property
    def joined(self) -> Coverage:
        """With the verdict on each whole file. Claims that rest on lives have none until they are joined."""
        alone = self.read_alone
        if not self.lives_of:
            return alone
        verdicts = {**alone.verdicts, **{file.number: self.verdict(self.joining_key(file)) for file in self.lives_of}}
        found = {number: verdict for number, verdict in verdicts.items() if verdict}
        return Coverage(alone.submissions, found, self.settings)

    @cached_property
    def lives_of(self) -> dict[Submission, dict[Submission, list[int]]]:
        """Each file of claims that lacks what its office's lives have, with those files and their years in effect."""
        alone, joins = self.read_alone, {}
        for claims in (file for file in alone.submissions if file.kind == "claims" and not file.withdrawn_at):
            lives = {
                s: years
                for s, years in alone.years_in_effect.items()
                if s.office == claims.office and s.kind != "claims"
            }
            read = [alone.verdicts[file.number] for file in lives if file.number in alone.verdicts]
            lacks = alone.verdicts[claims.number].joinable if claims.number in alone.verdicts else ()
            if any(name in verdict.joinable for name in lacks for verdict in read):
                joins[claims] = lives
        return joins

    def joining_key(self, claims: Submission) -> str:
        lives = [(file.kind, years, self.read_alone.content(file)) for file, years in self.lives_of[claims].items()]
        return digest(self.examination_key(claims), lives)

    @cached_property
    def read_alone(self) -> Coverage:
        """With the verdict on each file by itself."""
        ledger = self.ledger.copy()
        for arrival in self.inbox.arrivals:
            ledger.add(arrival.office, arrival.slot, arrival.sha256, arrival.file_name)
        submissions = ledger.held()
        verdicts = {file.number: self.verdict(self.examination_key(file)) for file in submissions}
        for file in list(submissions):
            verdict = verdicts[file.number]
            if file.kind == "policies" and self.settings.office(file.office).claims_from_exits:
                if verdict and not verdict.accepted:
                    continue
                # Coming last, these supersede any file of claims. One reading gives both verdicts, or neither.
                submissions.append(exits := Exits.of(file))
                verdicts[exits.number] = verdict and self.verdict(verdict.key + Exits.SUFFIX)
                verdicts[file.number] = verdicts[exits.number] and verdict
        return Coverage(submissions, {number: found for number, found in verdicts.items() if found}, self.settings)

    def verdict(self, key: str) -> Verdict | None:
        path = self.workspace.typed / f"{key}.json"
        try:
            verdict = Verdict(**read_cache(path))
        except TypeError:  # It is missing or damaged.
            return None
        return verdict if not verdict.accepted or path.with_suffix(".parquet").exists() else None

    def findings(self, verdict: Verdict) -> list[Finding]:
        """What reading the file found."""
        return [Finding(*row) for row in read_cache(self.workspace.typed / f"{verdict.key}.findings")]

    def typed_file(self, submission: Submission, *, whole: bool = False) -> Path:
        """With `whole`, the rows of a successor's file before it is divided."""
        verdict = (self.joined if whole else self.coverage).verdicts[submission.number]
        return self.workspace.typed / f"{verdict.key}.parquet"

    def files_in_effect(self, years_of: Mapping[Submission, list[int]], *, whole: bool = False) -> list[FileInEffect]:
        files, verdicts = [], (self.joined if whole else self.coverage).verdicts
        for file, years in years_of.items():
            parquet, is_inherited = self.typed_file(file, whole=whole), bool(file.sent_by)
            is_merged, assumes = follows_merger(file, self.settings), verdicts[file.number].assumes_dates
            files.append(FileInEffect(file.id, file.kind, tuple(years), parquet, is_inherited, is_merged, assumes))
        return files

    @cached_property
    def user_files(self) -> dict[str, Path]:
        """The files that the settings name, by the key that names each."""
        if self.workspace.frozen_files is not None:
            return self.workspace.frozen_files
        settings = self.settings
        tables = table_headings(settings.table, settings.other_tables).items()
        named = {key: part.source for heading, table in tables for key, part in table.files(heading).items()}
        named |= {"graduation.reference": settings.graduation.reference or AC04}
        named |= {f"comparisons.{name}": source for name, source in settings.comparisons.items()}
        named |= {FIXED_FROM: settings.delay.fixed_from} if settings.delay.fixed_from else {}
        found = {}
        for key, source in named.items():
            if source != AC04:
                path = self.workspace.root / source
                may_be_release = key.startswith(("comparisons", FIXED_FROM))
                found[key] = path / WAREHOUSE_FILE if may_be_release and path.is_dir() else path
                if not found[key].is_file():
                    raise QuadError(f"{SETTINGS_FILE}: `{key}` names {found[key]}, and there is no such file.")
        if FIXED_FROM in found and found[FIXED_FROM].resolve() == self.workspace.warehouse.resolve():
            raise QuadError(
                f"{SETTINGS_FILE}: `{FIXED_FROM}` names the results that each run replaces. "
                "Keep them with `quad release`, and name that release."
            )
        return found

    @cached_property
    def user_file_hashes(self) -> dict[str, str]:
        return {key: _hash_of(path, *file_signature(path)) for key, path in self.user_files.items()}

    @property
    def has_rejections(self) -> bool:
        return bool(self.inbox.problems or self.coverage.unanswered_rejections)

    def warnings(self) -> list[str]:
        """What the user should hear of on every run."""
        sent = {file.office for file in self.ledger.submissions} | {file.office for file in self.inbox.arrivals}
        unknown = set(self.settings.offices) - set(map(self.ledger.present_name, sent))
        erased = self.inbox.erased
        others = f", with {len(erased) - 1} more" if len(erased) > 1 else ""
        return [
            *(
                f"{path} is still being copied, so it was not taken. Run again when it is whole."
                for path in self.inbox.still_copying
            ),
            *(f"{path} has been erased{others}. No copy is taken again: delete them." for path in erased[:1]),
            *(
                f"[offices.{name}] in {SETTINGS_FILE} matches no office that has sent a file."
                for name in sorted(unknown)
            ),
        ]
