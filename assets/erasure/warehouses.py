"""Takes the rows of erased submissions out of a warehouse that is kept, and leaves its totals."""

import shutil
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import duckdb

from quadrennium.assets.resources.build_database import write_afresh
from quadrennium.assets.resources.database import Connection, connect, create_table, identifier, literal
from quadrennium.assets.workspace.ledger import Submission
from quadrennium.assets.workspace.plain_paths import for_databases
from quadrennium.assets.workspace.storage import fresh_folder, remove, replacing
from quadrennium.dbt_project.dictionary import marts, models_in
from quadrennium.models.errors import QuadError

_OUR_SCHEMAS = ("marts", "storage")
_TABLES = """
    select schema_name, table_name, map(list(lower(column_name)), list(data_type)) from duckdb_columns()
    where database_name = 'warehouse' and table_oid in (select table_oid from duckdb_tables()) group by all order by all
"""
# By their bytes too, since the warehouse may be another investigation's, and a file has parts with IDs of their own.
_SUBMISSIONS = """
    create temp table erased as
    select submission_id, office from warehouse.marts.submissions
    where list_contains($hashes::varchar[], sha256) or list_contains($copies::varchar[], submission_id || sha256)
"""


@dataclass(frozen=True)
class Erased:
    submissions: list[Submission]
    # The hashes of those whose bytes no other submission has.
    hashes: Collection[str]
    policy_numbers: Collection[str]


class Scrubbed(NamedTuple):
    offices: list[str]
    # The user's own tables in which nothing said whose the rows are.
    unsure: list[str]


def _rows_to_go(columns: dict[str, str], is_ours: bool) -> str:
    """Our tables have a row for a person only with its submission or claim. The user's are searched for any clue."""
    if "submission_id" in columns:
        return "submission_id::varchar in (select submission_id from erased)"
    of_claims = ["claim_id in (from erased_claims)"] * (columns.get("claim_id") == "BIGINT")
    if is_ours:
        return "".join(of_claims)
    if "office" in columns:
        return "office::varchar in (select office from erased)"
    texts = [name for name, kind in columns.items() if kind == "VARCHAR" or "policy" in name]
    return " or ".join([*of_claims, *(f"{identifier(name)}::varchar in (from erased_policies)" for name in texts)])


def _delete_rows(connection: Connection, erased: Erased, ours: Collection[str]) -> Iterator[str]:
    """Gives the tables that may still hold some."""
    tables = {(schema, name): columns for schema, name, columns in connection.execute(_TABLES).fetchall()}
    claims = " union all ".join(
        f"select claim_id, policy_id from warehouse.marts.{name} semi join erased using (submission_id)"
        for name in ("claims", "open_claims")
        if ("marts", name) in tables
    )
    create_table(connection, "erased_policies", {"policy_id": "varchar"}, [(n,) for n in erased.policy_numbers])
    connection.execute(f"insert into erased_policies select policy_id from ({claims}) where policy_id is not null")
    connection.execute(f"create temp table erased_claims as select claim_id from ({claims})")
    for (schema, name), columns in tables.items():
        table, is_ours = f"warehouse.{identifier(schema)}.{identifier(name)}", schema in _OUR_SCHEMAS and name in ours
        if (schema, name) == ("marts", "submissions"):
            connection.execute(
                f"update {table} set file_name = '' where submission_id in (select submission_id from erased)"
            )
        elif chosen := _rows_to_go(columns, is_ours):
            connection.execute(f"delete from {table} where {chosen}")
        if not is_ours and columns.keys().isdisjoint({"submission_id", "office"}):
            yield f"{schema}.{name}"


def scrub(file: Path, erased: Erased, scratch: Path) -> Scrubbed | None:
    """The file is replaced by one written afresh, since DuckDB keeps deleted values. None if it never had them."""
    copy, log = fresh_folder(scratch) / "copy.duckdb", file.with_name(f"{file.name}.wal")
    try:
        shutil.copyfile(file, copy)
        if log.exists():
            shutil.copyfile(log, scratch / "copy.duckdb.wal")
        with for_databases(scratch) as folder, connect(spill=scratch / "spill") as connection:
            connection.execute(f"attach {literal(folder / copy.name)} as warehouse")
            copies = [submission.id + submission.sha256 for submission in erased.submissions]
            connection.execute(_SUBMISSIONS, {"hashes": list(erased.hashes), "copies": copies})
            offices = [office for (office,) in connection.execute("select distinct office from erased").fetchall()]
            if not offices:
                return None
            unsure = list(_delete_rows(connection, erased, {*marts(), *models_in("storage")}))
            with replacing(file, durable=True) as fresh:
                write_afresh(connection, fresh)
                log.unlink(missing_ok=True)
        return Scrubbed(offices, unsure)
    except duckdb.Error as error:
        raise QuadError(
            f"Nothing can be erased from {file}: {str(error).splitlines()[0]} Delete it, or restore it from a backup, "
            "then use `quad run` to finish the erasure."
        ) from None
    finally:
        remove(scratch)
