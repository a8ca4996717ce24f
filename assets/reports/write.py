"""Writes every report from the marts: disclosure, then rendering."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from quadrennium.assets.reports.commentary import Comments
from quadrennium.assets.reports.disclosure.audit import AuditResult
from quadrennium.assets.reports.disclosure.disclose import disclose
from quadrennium.assets.reports.document import Bundle
from quadrennium.assets.reports.marts import Marts
from quadrennium.assets.reports.rendering.bundle import render
from quadrennium.assets.reports.rendering.formats import Legend
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.resources.workers import Workers
from quadrennium.assets.workspace.settings import Settings
from quadrennium.models import progress


def write_reports(
    marts: Connection,
    settings: Settings,
    folder: Path,
    differences: Sequence[str] = (),
    workers: Workers | None = None,
    comments: Comments | None = None,
) -> AuditResult:
    """Fills `folder` with `all_offices`, `secretariat`, `years/<year>` and `offices/<office>`.

    `differences` tell the secretariat what a reader could learn by comparing these reports with the latest release.
    """
    source = Marts(marts, settings)
    disclosed, count, audit = disclose(source, differences)
    legend = Legend(bool(source.investigation["simulated"]), settings.reports.few_claims)
    steps = iter(range(1, 2 * count + 1))

    def counted(bundles: Iterable[Bundle]) -> Iterator[Bundle]:
        for bundle in bundles:
            progress.count(next(steps), 2 * count)
            yield bundle

    workers = workers or Workers(settings.run)
    for _ in counted(
        workers.as_they_come(
            partial(render, legend, folder), counted(comments.added_to(disclosed) if comments else disclosed)
        )
    ):
        pass
    return audit
