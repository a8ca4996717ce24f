"""Writes every report from the marts: disclosure, then rendering."""

from collections.abc import Callable, Sequence
from pathlib import Path

from quadrennium.assets.reports.disclosure.audit import AuditResult
from quadrennium.assets.reports.disclosure.disclose import disclose
from quadrennium.assets.reports.document import Bundle
from quadrennium.assets.reports.marts import Marts
from quadrennium.assets.reports.rendering.formats import Legend, write_page, write_results
from quadrennium.assets.reports.rendering.rate_tables import export_rate_tables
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
        _render(contents, legend, folder / contents.path)
        progress(written, len(disclosed))
    return audit


def _render(contents: Bundle, legend: Legend, folder: Path) -> None:
    report, simulated = contents.report, legend.simulated
    write_page(report, legend, folder, has_workbook=contents.has_workbook)
    if contents.has_workbook:
        write_results(report, legend, folder)
    if contents.rates is not None:
        export_rate_tables(contents.rates, folder / "rate_tables", investigation=report.title, simulated=simulated)
