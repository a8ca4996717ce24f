"""Workspaces that are run once and shared. Copy one before changing it."""

import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from support.outside import outside_data

from quadrennium.assets.resources.process import tune

tune()
# Spares each workspace and each process its own parse of the dbt project.
os.environ.setdefault("QUAD_DBT_CACHE", str(Path(__file__).parents[1] / ".dbt_cache"))


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Fills and runs a workspace, unless another pytest-xdist worker has. QUAD_TEST_WORKSPACES keeps them."""
    from support.workspaces import run

    own = tmp_path_factory.getbasetemp()
    shared = Path(
        os.environ.get("QUAD_TEST_WORKSPACES") or (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own)
    )
    shared.mkdir(parents=True, exist_ok=True)

    def build(name, fill):
        root, done = shared / name, shared / f"{name}.done"
        with FileLock(shared / f"{name}.lock"):
            if not done.exists():
                shutil.rmtree(root, ignore_errors=True)
                fill(root)
                run(root)
                done.touch()
        return root

    return build


@pytest.fixture(scope="session")
def worked_case(once):
    from support.workspaces import WORKED_CASE, copy

    return once("worked_case", lambda root: copy(WORKED_CASE, root))


@pytest.fixture(scope="session")
def demo(once):
    """The small simulated market, which has a factor of the user's own."""
    from quadrennium.orchestration.commands.create import simulated_workspace

    return once("demo", lambda root: simulated_workspace(root, "small", 1))


@pytest.fixture(scope="session")
def canadian(once):
    from support.workspaces import copy

    source = outside_data("canadian_annuitants")
    return once("canadian", lambda root: copy(source, root))
