"""The user's own dbt models, Great Expectations suites and commentary: inputs of a run, like the settings."""

import os
import shutil
from pathlib import Path
from typing import Literal, get_args

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.storage import sha256
from quadrennium.models.errors import QuadError

OwnFolder = Literal["dbt", "expectations", "commentary"]


def _is_litter(name: str) -> bool:
    """What editors, git and Python leave behind."""
    return name.startswith((".", "#", "__pycache__")) or name.endswith("~")


def own_files(workspace: Workspace, folder: OwnFolder) -> dict[str, str]:
    """The hash of each file in one of the user's folders, by its path from the workspace, such as `dbt/tests/a.sql`."""
    hashes = {}
    # The folder may well be a link to the user's own repository.
    for place, folders, files in os.walk(workspace.root / folder, followlinks=True):
        folders[:] = [name for name in folders if not _is_litter(name)]
        for path in (Path(place) / name for name in files if not _is_litter(name)):
            relative = path.relative_to(workspace.root).as_posix()
            try:
                hashes[relative] = sha256(path)
            except OSError as error:
                raise QuadError(f"Cannot read {relative}: {error.strerror}. Mend it or remove it.") from None
    return dict(sorted(hashes.items()))


def copy_own_files(source: Workspace, target: Path) -> None:
    """Freeze the user's own work in a release, or take it out of one."""
    for folder in get_args(OwnFolder):
        for relative in own_files(source, folder):
            (target / relative).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source.root / relative, target / relative)
