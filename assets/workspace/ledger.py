"""The record of every file taken. With the archived bytes, the settings and the tables, it is the only truth."""

import json
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, Self

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.office_settings import office_name
from quadrennium.assets.workspace.storage import write_json
from quadrennium.expectations.contract import Slot, years_text
from quadrennium.models.errors import QuadError
from quadrennium.models.vocabulary import Kind

# The format of the workspace. A change to what is stored outside .quad/ raises it, and adds a migration to `load`.
# Format 2 added erasures. A ledger of format 1 has none, and takes the defaults.
FORMAT = 2
CUT_SHORT = "An erasure was cut short. Use `quad run` to finish it."
_NOT_STORED = ("known_as", "sent_by")


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


@dataclass(frozen=True)
class Submission:
    """One version of a file. Whether it is accepted is not stored, because that follows from the settings."""

    number: int
    office: str
    kind: Kind
    first_year: int
    last_year: int
    version: int
    sha256: str
    file_name: str
    received_at: str
    withdrawn_at: str | None = None
    erased_at: str | None = None
    # Noted on erasure: any office may send a file with no rows in just the same bytes, so those are not barred.
    was_empty: bool = False
    # These follow from the settings, and are not stored. A file keeps its ID when its office is renamed.
    known_as: str | None = None
    # For the part of a file that holds the business of an office which its sender succeeds.
    sent_by: str | None = None

    @property
    def id(self) -> str:
        return (
            self.known_as or f"{self.office}-{self.kind}-{years_text(self.first_year, self.last_year)}-v{self.version}"
        )

    @property
    def slot(self) -> Slot:
        return Slot(self.kind, self.first_year, self.last_year)

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)


@dataclass(frozen=True)
class Exits(Submission):
    """The claims among the exits of a `policies` file. They follow from a setting, so the ledger never holds them."""

    # Added to the file's number, to be clear of every other.
    NUMBERED_FROM = 1_000_000
    # Added to the names of the file's typed rows, findings and verdict.
    SUFFIX = "-exits"

    @classmethod
    def of(cls, policies: Submission) -> "Exits":
        changed = {"number": policies.number + cls.NUMBERED_FROM, "file_name": f"{policies.file_name} (exits)"}
        office, _, rest = policies.id.rpartition("-policies-")
        return cls(**asdict(policies) | changed | {"kind": "claims", "known_as": f"{office}-exits-{rest}"})


def overlap(one: Slot, other: Slot) -> bool:
    return one.kind == other.kind and one.first_year <= other.last_year and other.first_year <= one.last_year


@dataclass
class Ledger:
    submissions: list[Submission] = field(default_factory=list)
    # The hash of the bytes last taken from each inbox path.
    inbox: dict[str, str] = field(default_factory=dict)
    # Whether what has been erased may still lie somewhere in the workspace.
    erasing: bool = False
    # From the settings: the present name for each earlier name of an office.
    renames: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def load(cls, workspace: Workspace) -> Self:
        path = workspace.archive / "ledger.json"
        if not path.exists():
            if any((workspace.archive / "files").glob("[!.]*")):
                raise QuadError(f"{path} is missing, but files have been archived. Restore it from a backup.")
            return cls()
        try:
            stored = json.loads(path.read_text(encoding="utf-8"))
            if stored["format"] > FORMAT:
                raise QuadError(
                    f"{workspace.root} is in workspace format {stored['format']}, and this Quadrennium reads up to "
                    f"{FORMAT}. Upgrade Quadrennium. Nothing was changed."
                )
            return cls(
                [Submission(**entry) for entry in stored["submissions"]], stored["inbox"], stored.get("erasing", False)
            )
        except (ValueError, KeyError, TypeError) as error:
            raise QuadError(f"{path} is damaged ({error}). Restore it from a backup.") from None

    def save(self, workspace: Workspace) -> None:
        entries = [{key: value for key, value in asdict(s).items() if key not in _NOT_STORED} for s in self.submissions]
        stored = {"format": FORMAT, "submissions": entries, "inbox": self.inbox, "erasing": self.erasing}
        write_json(workspace.archive / "ledger.json", stored, durable=True)

    def copy(self) -> Self:
        return replace(self, submissions=list(self.submissions), inbox=dict(self.inbox))

    def present_name(self, office: str) -> str:
        name = office_name(office)
        return self.renames.get(name, name)

    def carried_over(self) -> dict[Submission, Submission]:
        """The copies that a renamed folder brought in before the settings told of the rename, with their originals."""
        copies: dict[Submission, Submission] = {}
        first: dict[tuple[str, Slot, str], Submission] = {}
        for file in (file for file in self.submissions if not file.erased_at):
            original = first.setdefault((self.present_name(file.office), file.slot, file.sha256), file)
            # The user may have settled the matter by withdrawing the earlier name's files.
            gave_way = (original.withdrawn_at or "") > file.received_at and not file.withdrawn_at
            if original is not file and file.version == 1 and not gave_way:
                copies[file] = original
        return copies

    def with_copies(self, files: Collection[Submission]) -> list[Submission]:
        """A copy would take its original's place, if that went alone."""
        copies = [copy for copy, original in self.carried_over().items() if original in files]
        return sorted({*files, *copies}, key=lambda file: file.number)

    def held(self) -> list[Submission]:
        """The versions that count, under their offices' present names."""
        copies = self.carried_over()
        named = ((file, self.present_name(file.office)) for file in self.submissions if not file.erased_at)
        return [
            file if office == file.office else replace(file, office=office, known_as=file.id)
            for file, office in named
            if file not in copies
        ]

    def last_taken(self, folder: str, file_name: str) -> str | None:
        """The hash of the bytes last taken from an inbox path, or else from that of the office's earlier name."""
        office, paths = self.present_name(folder), ((path.split("/"), taken) for path, taken in self.inbox.items())
        earlier = (taken for (_, was, name), taken in paths if name == file_name and self.present_name(was) == office)
        return self.inbox.get(f"inbox/{folder}/{file_name}") or next(reversed(list(earlier)), None)

    def erased_bytes(self) -> dict[str, Submission]:
        """By their hashes, but for those that another submission still has."""
        kept = {file.sha256 for file in self.submissions if not file.erased_at}
        return {file.sha256: file for file in self.submissions if file.sha256 not in kept}

    def barred_bytes(self) -> dict[str, Submission]:
        """Those that are never taken again."""
        return {content: file for content, file in self.erased_bytes().items() if not file.was_empty}

    def check_office(self, office: str) -> None:
        if not office.strip() or office != office.strip() or not office.isprintable() or len(office.encode()) > 80:
            raise QuadError(
                f"{office!r} cannot name an office: use up to 80 printable characters, with no outer spaces."
            )
        name = self.present_name(office)
        for known in {self.present_name(file.office) for file in self.submissions if not file.erased_at} - {name}:
            if known.casefold() == name.casefold():
                raise QuadError(f"The office {office!r} differs from {known!r} only in case. Spell it the same way.")

    def add(self, office: str, slot: Slot, sha256: str, file_name: str) -> Submission:
        """Record a file as the newest version of its slot, unless it already is."""
        office = self.present_name(office)
        earlier = [s for s in self.submissions if self.present_name(s.office) == office and overlap(s.slot, slot)]
        standing = [s for s in replace(self, submissions=earlier).held() if not s.withdrawn_at]
        if standing and (standing[-1].sha256, standing[-1].slot) == (sha256, slot):
            return standing[-1]
        version = max((s.version for s in earlier), default=0) + 1
        number = len(self.submissions) + 1
        self.submissions.append(
            Submission(number, office, slot.kind, slot.first_year, slot.last_year, version, sha256, file_name, now())
        )
        return self.submissions[-1]

    def find(self, submission_id: str) -> Submission:
        alike = [file for file in self.submissions if office_name(file.id) == office_name(submission_id)]
        if not alike:
            raise QuadError(f"There is no submission {submission_id}. `quad status --submissions` lists them.")
        return next((file for file in alike if file.id == submission_id), alike[0])

    def change(self, submission: Submission, **changes: Any) -> None:
        self.submissions[self.submissions.index(submission)] = replace(submission, **changes)

    def erase(self, submission: Submission, *, was_empty: bool) -> None:
        """The hash shows a copy for what it is. A file's name may be a person's."""
        self.change(submission, erased_at=now(), file_name="", was_empty=was_empty)

    def withdraw(self, submission_id: str) -> Submission:
        submission = self.find(submission_id)
        for done, when in (("erased", submission.erased_at), ("withdrawn", submission.withdrawn_at)):
            if when:
                raise QuadError(f"{submission_id} was already {done}, at {when}.")
        for file in self.with_copies([submission]):
            self.change(file, withdrawn_at=file.withdrawn_at or now())
        return submission
