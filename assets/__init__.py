"""The workspace, the stages that fill it and the reports. `read_mart` is public."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["read_mart"]


def read_mart(name: str, workspace: Path | str = ".") -> "pd.DataFrame":
    """A published mart as a pandas frame. `workspace` may also be a release's folder or a warehouse file."""
    from quadrennium.assets.resources.warehouse import mart_query, open_warehouse

    with open_warehouse(workspace) as connection:
        return connection.execute(mart_query(connection, name)).df()
