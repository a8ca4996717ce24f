"""Writes every report from the marts: disclosure, then rendering."""

from collections.abc import Callable, Sequence
from pathlib import Path

from quadrennium.assets.reports.disclosure.audit import AuditResult
from quadrennium.assets.reports.disclosure.disclose import disclose
from quadrennium.assets.reports.marts import Marts
from quadrennium.assets.reports.rendering.formats import Legend, write_folder
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.workspace.settings import Settings


def write_reports(
    marts: Connection,
    settings: Settings,
    folder: Path,
    progress: Callable[[int, int], None],
    differences: Sequence[str] = (),
) -> AuditResult:
    """Fills `folder` with `all_offices`, `secretariat`, `years/<year>` and `offices/<office>`.

    `differences` tell the secretariat what a reader could learn by comparing these reports with the latest release.
    """
    source = Marts(marts, settings)
    disclosed, audit = disclose(source, differences)
    legend = Legend(bool(source.investigation["simulated"]), settings.reports.few_claims)
    for written, contents in enumerate(disclosed, 1):
        write_folder(contents, legend, folder / contents.path)
        progress(written, len(disclosed))
    return audit
