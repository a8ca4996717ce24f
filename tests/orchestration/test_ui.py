"""`quad ui`, used through a real browser."""

import shutil
import socket
import subprocess
import time

import pytest
from playwright.sync_api import expect, sync_playwright
from support.workspaces import QUAD, add_office, copy, edit_settings, value

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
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
    sees(page, "Materialized (10)")
    page.goto("/assets/typed_files?view=checks")
    sees(page, "every_row_is_legal")
    page.goto("/assets/experience_by_band?view=checks")
    sees(page, "Succeeded")


def test_the_job_launched_there_publishes(page, root):
    edit_settings(root, "Worked case", "From the browser")
    page.goto("/locations/quadrennium.orchestration.definitions/jobs/refresh/playground")
    page.get_by_role("button", name="Launch Run").click()
    wait_until(lambda: value(root, "select name from investigation") == "From the browser")


@pytest.mark.slow
def test_a_partition_can_be_materialised(page):
    page.goto("/assets/int_exposure?view=partitions&partition=ASH%7C2004")
    sees(page, "submission_ids")
    page.get_by_role("button", name="Materialize").first.click()
    page.get_by_role("button", name="Launch 1 run").click()
    sees(page, "Launched run")
    page.goto("/runs")
    page.goto(page.locator('a[href^="/runs/"]').first.get_attribute("href"))
    sees(page, "Succeeded (1)")
    sees(page, "ASH|2004")


@pytest.mark.slow
def test_the_sensor_takes_a_new_office_and_its_partitions_appear(page, root):
    add_office(root, "OAK")
    wait_until(lambda: value(root, "select count(*) from ae_by_office") == 3)

    def is_listed():
        page.goto("/assets/expected_settled?view=partitions")
        sees(page, "ELM")
        return page.get_by_text("OAK").count() > 0

    wait_until(is_listed)
