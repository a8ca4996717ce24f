"""Connects to a Dask cluster that someone else runs."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.snapshot import code_version
from quadrennium.models.errors import QuadError

_SECONDS = 5


def _what_a_worker_has(settings_file: Path) -> tuple[str, bool]:
    return code_version(), settings_file.is_file()


@contextmanager
def cluster_at(address: str, workspace: Workspace) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise QuadError('--scheduler needs Dask. Install the extra with `pip install ".[cluster]"`.') from None
    try:
        client = Client(address, timeout=_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise QuadError(
            f"No Dask scheduler answered at {address} within {_SECONDS} s. Check the address, such as "
            "tcp://host:8786, and that `dask scheduler` is running; or leave out --scheduler to run here."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=4 * _SECONDS)
            workers = client.run(_what_a_worker_has, workspace.settings_file)
        except TimeoutError:
            raise QuadError(
                f"The scheduler at {address} has no workers. Start some with `dask worker {address}`."
            ) from None
        except ImportError:
            raise QuadError(f"A worker at {address} lacks Quadrennium. Install this version on every worker.") from None
        for name, (version, sees_workspace) in workers.items():
            if version != code_version():
                raise QuadError(f"The worker {name} has Quadrennium {version}, not {code_version()}. Install the same.")
            if not sees_workspace:
                raise QuadError(f"The worker {name} cannot see {workspace.root}. Share it at the same path.")
        yield client.get_executor(pure=False)
