"""The record of every file taken. With the archived bytes, the settings and the tables, it is the only truth."""

import json
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from typing import Self

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.storage import write_json
from quadrennium.expectations.contract import Slot, years_text
from quadrennium.models.errors import QuadError
from quadrennium.models.vocabulary import Kind

# The format of the workspace. A change to what is stored outside .quad/ raises it, and adds a migration to `load`.
FORMAT = 1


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

    @property
    def id(self) -> str:
        return f"{self.office}-{self.kind}-{years_text(self.first_year, self.last_year)}-v{self.version}"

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
        return cls(**asdict(policies) | changed | {"kind": "claims"})

    @property
    def id(self) -> str:
        return f"{self.office}-exits-{years_text(self.first_year, self.last_year)}-v{self.version}"


def overlap(one: Slot, other: Slot) -> bool:
    return one.kind == other.kind and one.first_year <= other.last_year and other.first_year <= one.last_year


@dataclass
class Ledger:
    submissions: list[Submission] = field(default_factory=list)
    # The hash of the bytes last taken from each inbox path.
    inbox: dict[str, str] = field(default_factory=dict)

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
            return cls([Submission(**entry) for entry in stored["submissions"]], stored["inbox"])
        except (ValueError, KeyError, TypeError) as error:
            raise QuadError(f"{path} is damaged ({error}). Restore it from a backup.") from None

    def save(self, workspace: Workspace) -> None:
        write_json(workspace.archive / "ledger.json", {"format": FORMAT, **asdict(self)}, durable=True)

    def check_office(self, office: str) -> None:
        if not office.strip() or office != office.strip() or not office.isprintable() or len(office.encode()) > 80:
            raise QuadError(
                f"{office!r} cannot name an office: use up to 80 printable characters, with no outer spaces."
            )
        for known in {submission.office for submission in self.submissions} - {office}:
            if known.casefold() == office.casefold():
                raise QuadError(f"The office {office!r} differs from {known!r} only in case. Spell it the same way.")

    def add(self, office: str, slot: Slot, sha256: str, file_name: str) -> Submission:
        """Record a file as the newest version of its slot, unless it already is."""
        earlier = [s for s in self.submissions if s.office == office and overlap(s.slot, slot)]
        standing = [s for s in earlier if not s.withdrawn_at]
        if standing and (standing[-1].sha256, standing[-1].slot) == (sha256, slot):
            return standing[-1]
        version = max((s.version for s in earlier), default=0) + 1
        number = len(self.submissions) + 1
        self.submissions.append(
            Submission(number, office, slot.kind, slot.first_year, slot.last_year, version, sha256, file_name, now())
        )
        return self.submissions[-1]

    def withdraw(self, submission_id: str) -> Submission:
        for position, submission in enumerate(self.submissions):
            if submission.id == submission_id:
                if submission.withdrawn_at:
                    raise QuadError(f"{submission_id} was already withdrawn, at {submission.withdrawn_at}.")
                self.submissions[position] = replace(submission, withdrawn_at=now())
                return submission
        raise QuadError(f"There is no submission {submission_id}. `quad status --submissions` lists them.")
