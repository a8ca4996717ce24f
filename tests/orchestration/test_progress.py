"""What a run says as it goes, and the ways of sharing out its work that must change no result."""

import logging
import time
from itertools import pairwise

import pytest
from support.workspaces import WORKED_CASE, copy, differences, edit_settings, run

from quadrennium.assets.dbt import recorder
from quadrennium.assets.publishing import stage as publishing
from quadrennium.assets.resources import workers
from quadrennium.assets.settlement import stage as settlement
from quadrennium.assets.statistics import delay
from quadrennium.assets.workspace.storage import remove
from quadrennium.models import progress


@pytest.fixture
def counts():
    """By stage."""
    heard = {}

    class Listener(logging.Handler):
        def emit(self, record):
            if record.levelno == logging.INFO:
                heard[record.getMessage()] = []
            else:
                next(reversed(heard.values())).append(record.args)

    progress.LOGGER.addHandler(listener := Listener())
    yield heard
    progress.LOGGER.removeHandler(listener)


@pytest.mark.long
def test_one_thread_in_little_memory_gives_the_same_marts_and_each_stage_one_rising_count(demo, tmp_path, counts):
    root = copy(demo, tmp_path / "demo")
    remove(root / ".quad")
    edit_settings(root, "\n[run]", "\n[run]\nmemory_gb = 0.25\nthreads = 1")
    run(root)
    assert differences(demo, root) == {}
    for stage, heard in counts.items():
        assert len({total for _, total in heard}) <= 1, stage
        assert all(earlier <= later for (earlier, _), (later, _) in pairwise(heard)), stage
    counted = {stage.split()[0] for stage, heard in counts.items() if heard}
    assert counted >= {"Starting", "Reading", "Checking", "Building", "Fitting", "Carrying", "Writing", "Publishing"}
    assert counts["Working out actual over expected"]


@pytest.mark.long
def test_one_partition_and_one_stage_at_a_time_give_the_same_marts(worked_case, tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "BATCH_ROWS", 1)
    root = copy(WORKED_CASE, tmp_path / "case")
    edit_settings(root, "[run]", "[run]\nthreads = 1")
    run(root)
    assert differences(worked_case, root, ("submissions", "settings")) == {}


@pytest.mark.long
def test_the_head_starts_of_a_large_market_give_the_same_marts(worked_case, tmp_path, monkeypatch):
    """Workers write the lives while the delay is fitted, and the warehouse is copied while reports are written."""
    for module, limit in ((workers, "WORTH_SHARING"), (settlement, "_SMALL_OFFICE")):
        monkeypatch.setattr(module, limit, 0)
    root, fit = copy(WORKED_CASE, tmp_path / "case"), delay.analyse_delays
    edit_settings(root, "[run]", "[run]\nthreads = 2")

    def lives(of):
        return sorted(path.name for path in of.glob(".quad/build/settlement/*/lives/[!.]*.parquet"))

    def fit_slowly(*arguments, **options):
        deadline = time.monotonic() + 300
        while lives(root) != lives(worked_case):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        return fit(*arguments, **options)

    monkeypatch.setattr(delay, "analyse_delays", fit_slowly)
    monkeypatch.setattr(publishing, "copy_warehouse", lambda *_: pytest.fail("It was not copied early."))
    run(root)
    assert lives(root)
    assert differences(worked_case, root, ("submissions", "settings")) == {}
