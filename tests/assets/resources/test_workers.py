import os
from contextlib import closing

from quadrennium.assets.resources.workers import WORTH_SHARING, Workers
from quadrennium.assets.workspace.settings import RunSettings


def test_work_is_set_aside_only_for_a_running_worker_which_a_later_stage_keeps():
    with closing(Workers(RunSettings(threads=2))) as workers:
        assert workers.aside(os.getpid) == os.getpid()
        workers.warm_up([], WORTH_SHARING, most=1)
        worker = workers.aside(os.getpid)
        assert worker != os.getpid()
        workers.warm_up([], WORTH_SHARING, most=1)
        assert workers.aside(os.getpid) == worker
