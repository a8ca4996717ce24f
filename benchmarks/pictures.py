"""Regenerates the README's pictures from a workspace that has been run: `python benchmarks/pictures.py demo`."""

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

from quadrennium.assets.resources.workspace.layout import Workspace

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


def report(browser: Browser, path: Path) -> None:
    page = browser.new_page(viewport={"width": 1200, "height": 830})
    page.goto(path.resolve().as_uri())
    page.screenshot(path=IMAGES / "report.png")


def graph(browser: Browser, address: str) -> None:
    page = browser.new_page(viewport={"width": 1900, "height": 580}, device_scale_factor=1.25)
    page.set_default_timeout(1000 * PATIENCE_SECONDS)
    page.route(lambda url: not url.startswith((address, "blob:", "data:")), lambda route: route.abort())
    page.goto(f"{address}/asset-groups")
    page.get_by_text("graduation").first.wait_for()
    page.wait_for_timeout(SETTLING_MILLISECONDS)
    # The graph is fitted only once, beside two panels. So close them, and take their width off the window.
    page.get_by_role("button", name="Hide navigation").click()
    page.locator("button:has([aria-label=panel_show_right])").last.click()
    page.set_viewport_size({"width": 1470, "height": 580})
    page.mouse.move(700, 20)
    page.wait_for_timeout(SETTLING_MILLISECONDS)
    page.screenshot(path=IMAGES / "graph.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workspace", type=Path)
    workspace = parser.parse_args().workspace
    page = workspace / "reports" / "all_offices" / "index.html"
    if not (page.is_file() and Workspace.at(workspace).simulated):
        parser.error("the pictures are published, so name a simulated workspace that has been run: `quad demo DIR`")
    if not (chromium := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)):
        parser.error("no Chromium or Chrome is on the PATH")
    IMAGES.mkdir(exist_ok=True)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        report(browser, page)
        with dagster_ui(workspace) as address:
            graph(browser, address)


if __name__ == "__main__":
    main()
