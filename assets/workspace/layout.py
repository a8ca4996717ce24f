"""Where things are in a workspace."""

from dataclasses import dataclass, field
from pathlib import Path

from quadrennium.models.errors import QuadError

SETTINGS_FILE = "investigation.toml"
WAREHOUSE_FILE = "warehouse.duckdb"


@dataclass(frozen=True)
class Workspace:
    root: Path
    # When a release is rebuilt, its copies of the files that its settings name.
    frozen_files: dict[str, Path] | None = field(default=None, compare=False)

    @classmethod
    def at(cls, folder: Path | str) -> "Workspace":
        root = Path(folder).resolve()
        if not (root / SETTINGS_FILE).is_file():
            raise QuadError(
                f"{root} is not a workspace: it has no {SETTINGS_FILE}. "
                "Name one with -w, or create one with `quad init` or `quad demo`."
            )
        if any("\\" in name for name in root.parts[1:]):
            raise QuadError(f"DuckDB cannot open files under {root}, which has a backslash in a name. Rename it.")
        return cls(root)

    @property
    def settings_file(self) -> Path:
        return self.root / SETTINGS_FILE

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def archive(self) -> Path:
        return self.root / "archive"

    @property
    def warehouse(self) -> Path:
        return self.root / WAREHOUSE_FILE

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def releases(self) -> Path:
        return self.root / "releases"

    @property
    def simulated(self) -> bool:
        """The simulator leaves its true parameters here."""
        return (self.root / "truth.json").is_file()

    @property
    def private(self) -> Path:
        """All that can be rebuilt."""
        return self.root / ".quad"

    @property
    def typed(self) -> Path:
        return self.private / "typed"

    @property
    def build(self) -> Path:
        return self.private / "build"

    @property
    def built_queries(self) -> Path:
        """Has a folder for each office, as `reports/offices` has."""
        return self.build / "queries"

    @property
    def headline(self) -> Path:
        """The few figures that a run prints."""
        return self.build / "headline.json"

    def archived(self, sha256: str) -> Path:
        return self.archive / "files" / sha256
