"""Writes all that one reader is given. It may run in a worker, so it imports nothing of the disclosure."""

from pathlib import Path

from quadrennium.assets.reports.document import Bundle
from quadrennium.assets.reports.rendering.formats import Legend, write_page, write_results
from quadrennium.assets.reports.rendering.rate_tables import export_rate_tables


def render(legend: Legend, reports: Path, contents: Bundle) -> None:
    report, folder = contents.report, reports / contents.path
    write_page(report, legend, folder, has_workbook=contents.has_workbook)
    if contents.has_workbook:
        write_results(report, legend, folder)
    if contents.rates is not None:
        tables = folder / "rate_tables"
        export_rate_tables(contents.rates, tables, investigation=report.title, simulated=legend.simulated)
