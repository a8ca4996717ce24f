"""`quad sql`, `quad results` and `quad export`."""

import difflib
import json
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import uuid4

import duckdb

from quadrennium.assets.reports.words import counted
from quadrennium.assets.resources.database import Connection, identifier
from quadrennium.assets.resources.warehouse import mart_query, open_warehouse
from quadrennium.assets.workspace.layout import SETTINGS_FILE, Workspace
from quadrennium.assets.workspace.settings import RunSettings
from quadrennium.assets.workspace.settings_file import read_settings_text
from quadrennium.models.errors import QuadError
from quadrennium.orchestration.terminal import percent, show_csv, show_frame, show_table, tell, whole

if TYPE_CHECKING:
    import pandas as pd

_ROWS_SHOWN = 1000
_ANALYSIS_VIEWS = """
    select 'analysis.' || view_name, regexp_extract(comment, '^[^.]*[.]')
    from duckdb_views() where database_name = 'warehouse' and schema_name = 'analysis' order by 1
"""


def _memory_gb(root: Path) -> float:
    """Only [run] is read, so that a mistake elsewhere in the settings stops no one from querying."""
    if not (root / SETTINGS_FILE).is_file():
        return RunSettings().memory_gb
    try:
        return RunSettings(**tomllib.loads(read_settings_text(root / SETTINGS_FILE)).get("run", {})).memory_gb
    except (QuadError, ValueError, TypeError):
        tell(f"[run] in {SETTINGS_FILE} cannot be read, so this query may use {RunSettings().memory_gb:g} GB.")
        return RunSettings().memory_gb


@contextmanager
def _marts(folder: Path) -> Iterator[Connection]:
    """A connection that can reach no other file. DuckDB makes its spill folder only at need, and removes it."""
    workspace = Workspace((folder if folder.is_dir() else folder.parent).resolve())
    spill = (workspace.private if workspace.private.is_dir() else workspace.root) / f".query-{uuid4().hex}"
    with open_warehouse(folder, memory_gb=_memory_gb(workspace.root), spill=spill) as connection:
        connection.execute("set enable_external_access = false; set lock_configuration = true")
        try:
            yield connection
        except duckdb.OutOfMemoryException:
            raise QuadError("The query needs more memory. Raise `memory_gb` under [run].") from None
        except duckdb.Error as error:
            hint = "\nQueries here only read the marts. `quad export` writes files." * isinstance(
                error, duckdb.PermissionException
            )
            raise QuadError(f"{error}{hint}") from None


def _rows(result: Connection) -> Iterator[Any]:
    while rows := result.fetchmany(10_000):
        yield from rows


def _list_views(connection: Connection, as_csv: bool) -> None:
    views = connection.execute(_ANALYSIS_VIEWS).fetchall()
    (show_csv if as_csv else show_table)(["view", "holds"], views)
    if not views:
        tell("This warehouse is from an earlier version, and has no such views. `quad run` adds them.")
    tell('`quad sql "describe analysis.experience"` gives the columns of one, and `quad sql "show tables"` the marts.')


def sql(folder: Path, query: str | None, as_csv: bool) -> None:
    with _marts(folder) as connection:
        if query is None:
            _list_views(connection, as_csv)
            return
        if not connection.extract_statements(query):
            raise QuadError("The query is empty. `quad sql` alone lists the views to start from.")
        result = connection.execute(query)
        header = [column[0] for column in result.description]
        if as_csv:
            show_csv(header, _rows(result))
        else:
            show_table(header, result.fetchmany(_ROWS_SHOWN))
            if result.fetchone():
                tell(f"Only the first {_ROWS_SHOWN:,} rows are shown. --csv gives them all.")


def results(folder: Path, by: str, basis: str | None, amounts: bool, as_csv: bool) -> None:
    from quadrennium.models.results.ratios import MEASURES, actual_expected
    from quadrennium.models.results.settings import ResultsSettings

    factors = list(dict.fromkeys(name.strip() for name in by.split(",") if name.strip()))
    with _marts(folder) as connection:
        columns = [column[0] for column in connection.execute("from experience limit 0").description]
        known = [name for name in columns if name not in (*MEASURES, "build_key")]
        for name in factors:
            if name not in known:
                nearest = difflib.get_close_matches(name, known, 1, 0)[0]
                raise QuadError(
                    f"`{name}` is not a factor. The nearest is `{nearest}`. The factors are: {', '.join(known)}."
                )
        # Unknown amounts leave both sides office by office, and the allowance for IBNS is by year.
        keys = ", ".join(map(identifier, dict.fromkeys([*factors, "office", "year"])))
        sums = ", ".join(f"sum({name}) as {name}" for name in MEASURES)
        cells = connection.execute(f"select {keys}, {sums} from experience group by all").df()
        cells = _with_what_widens_limits(connection, cells)
        stored = connection.execute("select setting[9:], value from settings where setting like 'results.%'").fetchall()
    table = actual_expected(cells, factors, ResultsSettings(**{key: json.loads(value) for key, value in stored}))
    table = table[
        (table["measure"] == ("amounts" if amounts else "lives")) & (table["basis"] == (basis or table["basis"]))
    ]
    if table.empty:
        raise QuadError('There are no such results. `quad sql "from notes"` says what was skipped and why.')
    table = table.sort_values(factors, key=_band_order, kind="stable")
    ratios = dict.fromkeys(("actual_over_expected", "lower", "upper", "credibility"), percent)
    sizes = dict.fromkeys(("actual", "expected"), whole if amounts else "{:,.1f}".format)
    show_frame(table.drop(columns="measure"), as_csv, {"claims": whole, **sizes, **ratios})


def _with_what_widens_limits(connection: Connection, cells: "pd.DataFrame") -> "pd.DataFrame":
    """As the results marts have them. A warehouse made by version 0.1.0 holds neither."""
    from quadrennium.models.results.delay_doubt import with_delay_errors

    if ("variance_ratios",) not in connection.execute("show tables").fetchall():
        return cells
    ratios = connection.execute("select * exclude (claims) from variance_ratios").df()
    if not ratios.empty:
        cells = cells.merge(ratios, on="office", how="left")
    return with_delay_errors(cells, connection.execute("from delay_errors").df())


def _band_order(column: Any) -> Any:
    """Bands and loadings sort by the first number in their labels."""
    if column.name == "loading":
        column = column.replace("standard", "0")
    elif not str(column.name).endswith("_band"):
        return column
    return column.str.replace(",", "").str.extract(r"(\d+)", expand=False).astype(float)


def export(folder: Path, source: str, file: Path) -> None:
    from quadrennium.orchestration.export import WRITERS, export_rows

    if file.suffix.lower() not in WRITERS:
        raise QuadError(f"{file} must end in one of: {', '.join(WRITERS)}.")
    with _marts(folder) as connection:
        is_name = re.fullmatch(r"(\w+\.)?(\w+)", source)
        result = connection.sql(mart_query(connection, source) if is_name else source)
        if result is None:
            raise QuadError("Give the name of a mart, or a query that gives rows.")
        rows = export_rows(result, file, is_name[2] if is_name else "query")
    tell(f"Wrote {counted(rows, 'row')} to {file}.")
