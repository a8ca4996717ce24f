"""`quad ui`, used through a real browser."""

import re
import shutil
import socket
import subprocess
import time

import pytest
from playwright.sync_api import expect, sync_playwright
from support.workspaces import QUAD, copy, edit, edit_settings, value

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")]
PATIENCE_MS = 240_000


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(1)


@pytest.fixture(scope="module")
def root(worked_case, tmp_path_factory):
    return copy(worked_case, tmp_path_factory.mktemp("ui") / "case")


@pytest.fixture(scope="module")
def page(root):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        port = unused.getsockname()[1]

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([*QUAD, "ui", "-w", root, "--port", str(port)]) as server, sync_playwright() as playwright:
        try:
            wait_until(is_listening)
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(base_url=f"http://127.0.0.1:{port}")
            page.route(lambda url: not url.startswith("http://127.0.0.1:"), lambda route: route.abort())
            page.set_default_timeout(PATIENCE_MS)
            yield page
        finally:
            server.terminate()


def sees(page, text):
    expect(page.get_by_text(text).first).to_be_visible(timeout=PATIENCE_MS)


def test_partitions_and_checks_show_what_quad_run_did(page):
    page.goto("/assets/int_exposure?view=partitions")
    sees(page, "Materialized (6)")
    page.goto("/assets/typed_files?view=checks")
    sees(page, "every_row_is_legal")
    page.goto("/assets/experience_by_band?view=checks")
    sees(page, "Succeeded")


def test_a_materialisation_started_there_publishes(page, root):
    edit_settings(root, "Worked case", "From the browser")
    page.goto("/assets/warehouse")
    sees(page, "nothing is built yet")
    page.get_by_role("button", name="Materialize").first.click()
    sees(page, "Launched run")
    wait_until(lambda: value(root, "select name from investigation") == "From the browser")


def test_a_partition_can_be_materialised(page):
    page.goto("/assets/int_exposure?view=partitions&partition=ASH%7C2004")
    sees(page, "submission_ids")
    page.get_by_role("button", name="Materialize").first.click()
    page.get_by_role("button", name="Launch 1 run").click()
    sees(page, "Launched run")
    page.goto("/runs")
    latest = page.get_by_role("link", name=re.compile("^[0-9a-f]{8}$")).first
    page.goto(latest.get_attribute("href"))
    sees(page, "RUN_SUCCESS")
    sees(page, "ASH|2004")


def test_the_sensor_takes_a_resubmission(page, root):
    edit(root / "inbox/ELM/claims_2004.csv", "54000.0", "55000.0")
    wait_until(lambda: value(root, "select sum(settled_amount) from experience where office = 'ELM'") == 55_000)
