"""Workspaces that are run once and shared. Copy one before changing it."""

import os
import shutil
from importlib import metadata
from pathlib import Path

import pytest
from filelock import FileLock
from support.outside import outside_data

from quadrennium.assets.resources.process import tune

ROOT = Path(__file__).parents[1]
tune()
# Spares each workspace and each process its own parse of the dbt project.
os.environ.setdefault("QUAD_DBT_CACHE", str(ROOT / ".dbt_cache"))


def version_of_everything():
    """Of the product, its libraries and the tests, which are all that a shared workspace is made from."""
    from quadrennium.assets.workspace.snapshot import code_version
    from quadrennium.assets.workspace.storage import digest, sha256

    sources = [*ROOT.glob("orchestration/**/*.py"), *ROOT.glob("tests/**/*.py"), *ROOT.glob("tests/data/**/*")]
    libraries = sorted(f"{library.name} {library.version}" for library in metadata.distributions())
    return digest(code_version(), libraries, [sha256(path) for path in sorted(sources) if path.is_file()])


@pytest.fixture(scope="session")
def once():
    """Fills and runs a workspace, unless another worker or an earlier session with the same code has."""
    from support.workspaces import run

    kept = Path(os.environ.get("QUAD_TEST_WORKSPACES") or ROOT / "build" / "test_workspaces")
    shared = kept / f"version-{version_of_everything()}"
    for older in set(kept.glob("version-*")) - {shared}:
        shutil.rmtree(older, ignore_errors=True)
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
