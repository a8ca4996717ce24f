"""Memory and threads are settings, and neither changes a result."""

import pytest
from support.workspaces import copy, differences, edit_settings, run

from quadrennium.assets.workspace.storage import remove


@pytest.mark.slow
def test_one_thread_in_little_memory_gives_the_same_marts(demo, tmp_path):
    root = copy(demo, tmp_path / "tight")
    remove(root / ".quad")
    edit_settings(root, "\n[run]", "\n[run]\nmemory_gb = 0.25\nthreads = 1")
    assert "experience" in run(root).stages_run
    assert differences(demo, root) == {}
