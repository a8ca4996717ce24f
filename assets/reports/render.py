"""Writes every report from the marts."""

from collections.abc import Callable
from pathlib import Path

from quadrennium.assets.database import Connection
from quadrennium.assets.workspace.settings import Settings


def write_reports(marts: Connection, settings: Settings, folder: Path, progress: Callable[[int, int], None]) -> None:
    (folder / "all_offices").mkdir()
    (folder / "all_offices" / "index.html").write_text("")
