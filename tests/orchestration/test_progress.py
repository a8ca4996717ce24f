"""What a run says as it goes, and the ways of sharing out its work that must change no result."""

import logging
from itertools import pairwise

import pytest
from support.workspaces import WORKED_CASE, copy, differences, edit_settings, run

from quadrennium.assets.dbt import recorder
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
