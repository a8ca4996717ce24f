"""Retakes the manual's pictures.

`python benchmarks/pictures.py demo` takes the README's from a workspace that has been run, and
`python benchmarks/pictures.py --tutorials DIR` the tutorials' from a folder in which both were followed.
"""

import argparse
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from quadrennium.assets.workspace.layout import Workspace

IMAGES = Path(__file__).parents[1] / "docs" / "images"
LOOPBACK = "127.0.0.1"
PATIENCE_SECONDS = 180
SETTLING_MILLISECONDS = 6000


@contextmanager
def dagster_ui(workspace: Path) -> Iterator[str]:
    """The address of a `quad ui`, which stops on leaving."""
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "quadrennium.orchestration", "ui", "-w", str(workspace), "--port", str(port)]
    with subprocess.Popen(command) as server:
        try:
            deadline = time.monotonic() + PATIENCE_SECONDS
            while not listening(port):
                if server.poll() is not None or time.monotonic() > deadline:
                    sys.exit("`quad ui` did not start.")
                time.sleep(0.5)
            yield f"http://{LOOPBACK}:{port}"
        finally:
            server.terminate()


def listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


def report(browser: Browser, path: Path, name: str, height: int, top: str = "") -> None:
    """The page from the element `top` down."""
    page = browser.new_page(viewport={"width": 1200, "height": height})
    page.goto(path.resolve().as_uri())
    if top:
        page.locator(top).first.evaluate("element => element.scrollIntoView({behavior: 'instant'})")
    page.screenshot(path=IMAGES / name)


def tutorials(browser: Browser, folder: Path) -> None:
    study, book = folder / "study", folder / "book"
    report(browser, study / "releases/draft/reports/offices/ASH/queries.html", "queries.png", 560)
    report(browser, study / "reports/secretariat/index.html", "graduation.png", 620, "figure:has-text('smoker: rates')")
    report(browser, book / "reports/all_offices/index.html", "one-insurer.png", 690)


def graph(browser: Browser, address: str) -> None:
    """The `refresh` job, without the panels on either side of it."""
    page = browser.new_page(viewport={"width": 1500, "height": 1150})
    page.set_default_timeout(1000 * PATIENCE_SECONDS)
    page.route(lambda url: not url.startswith((address, "blob:", "data:")), lambda route: route.abort())
    page.goto(f"{address}/locations/quadrennium.orchestration.definitions/jobs/refresh")
    page.get_by_text("graduation").first.wait_for()
    page.wait_for_timeout(SETTLING_MILLISECONDS)
    page.screenshot(path=IMAGES / "graph.png", clip={"x": 241, "y": 0, "width": 878, "height": 1150})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tutorials", action="store_true")
    arguments = parser.parse_args()
    folder, page = arguments.folder, arguments.folder / "reports" / "all_offices" / "index.html"
    if not (arguments.tutorials or (page.is_file() and Workspace.at(folder).simulated)):
        parser.error("the pictures are published, so name a simulated workspace that has been run: `quad demo DIR`")
    if not (chromium := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)):
        parser.error("no Chromium or Chrome is on the PATH")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        if arguments.tutorials:
            tutorials(browser, folder)
        else:
            report(browser, page, "report.png", 830)
            with dagster_ui(folder) as address:
                graph(browser, address)


if __name__ == "__main__":
    main()
