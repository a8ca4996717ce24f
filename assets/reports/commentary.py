"""The user's own text, in `commentary/<section>.md`, for the all-offices report and the secretariat's."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath

from quadrennium.assets.reports.document import Bundle, Commentary, Section
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.own_work import own_files
from quadrennium.assets.workspace.settings_file import read_text
from quadrennium.expectations.reading.codes import heading_key

_REPORTS = (Path("all_offices"), Path("secretariat"))
# Shorter names for the sections whose titles are long.
_SHORT = {
    "results": "Actual over expected",
    "glm": "Factors together (GLM)",
    "graduation": "Graduated rates",
    "proposal": "Proposed basis",
    "valuation": "Valuation basis",
    "liability": "All that is owed",
    "causes": "Causes of claim",
    "unsettledclaims": "Unsettled claims (IBNS)",
}


def file_name(title: str) -> str:
    return "-".join("".join(c if c.isalnum() else " " for c in title.lower()).split()) + ".md"


class Comments:
    """Texts by their paths in the workspace. Case and punctuation do not count in a file's name."""

    def __init__(self, texts: Mapping[str, str]) -> None:
        self._texts, self._used = texts, set[str]()
        self._titles: dict[str, None] = {}

    @classmethod
    def read(cls, workspace: Workspace) -> "Comments":
        paths = own_files(workspace, "commentary")
        return cls({path: read_text(workspace.root / path) if _section_of(path) else "" for path in paths})

    def added_to(self, bundles: Iterable[Bundle]) -> Iterator[Bundle]:
        for bundle in bundles:
            if bundle.path in _REPORTS:
                sections = list(map(self._opening, bundle.report.sections))
                bundle = bundle._replace(report=replace(bundle.report, sections=sections))
            yield bundle

    def _opening(self, section: Section) -> Section:
        paths = [path for path in self._texts if _section_of(path) == heading_key(section.title)]
        self._titles[section.title] = None
        self._used.update(paths)
        return Section(section.title, [*(Commentary(self._texts[path]) for path in paths), *section.blocks])

    def warnings(self) -> list[str]:
        """Once the reports are written."""
        names = ", ".join(map(file_name, self._titles))
        unused = [path for path in self._texts if path not in self._used]
        return [f"{path} is in no report, as it names no section. Use one of: {names}." for path in unused]


def _section_of(path: str) -> str | None:
    file = PurePosixPath(path)
    if len(file.parts) > 2 or file.suffix.lower() != ".md":
        return None
    return heading_key(_SHORT.get(heading_key(file.stem), file.stem))
