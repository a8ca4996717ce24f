"""Copies the finished marts and reports into place, with a description on every mart and column."""

import shutil

from quadrennium.assets.graph.build import Build, Outcome
from quadrennium.assets.graph.inputs import Unit
from quadrennium.assets.reports.headline import headline, headline_file
from quadrennium.assets.resources.database import Connection, identifier, literal
from quadrennium.assets.resources.dictionary import OWN_FACTOR, marts
from quadrennium.assets.resources.workspace.layout import WAREHOUSE_FILE
from quadrennium.assets.resources.workspace.publication import publish, staging
from quadrennium.assets.resources.workspace.storage import fresh_folder, sync, write_json
from quadrennium.assets.stages.reports import reports_folder


def _describe(connection: Connection, own_factors: tuple[str, ...]) -> None:
    relations = connection.execute("""
        select table_name, table_name in (select view_name from duckdb_views() where database_name = 'warehouse'),
            list(column_name) filter (comment is null)
        from duckdb_columns() where database_name = 'warehouse' and schema_name = 'marts' group by all
    """).fetchall()
    statements = []
    for name, is_view, columns in relations:
        mart, relation = marts()[name], f"warehouse.marts.{name}"
        statements.append(f"comment on {'view' if is_view else 'table'} {relation} is {literal(mart.comment)}")
        for column in columns or ():
            text = OWN_FACTOR if column in own_factors and not mart.columns else mart.describe(column)
            statements.append(f"comment on column {relation}.{identifier(column)} is {literal(text)}")
    connection.execute(";".join(["begin", *statements, "commit"]))


def run(build: Build, stale: set[Unit]) -> Outcome:
    _describe(build.connection, build.settings.investigation.factors)
    summary = headline(build.connection)
    build.connection.execute("checkpoint warehouse")
    # Closing any copy of a file drops this process's lock on it, and Windows cannot copy an open one.
    build.disconnect()
    folder = fresh_folder(staging(build.workspace))
    shutil.copyfile(build.marts_file, folder / WAREHOUSE_FILE)
    sync(folder / WAREHOUSE_FILE)
    shutil.copytree(reports_folder(build), folder / "reports")
    publish(build.workspace)
    write_json(headline_file(build.workspace), summary)
    build.reconsider()
    return Outcome()
