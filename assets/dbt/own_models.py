"""The user's own dbt models and tests, parsed together with the project. Every fault names the user's file."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from quadrennium.assets.dbt import project as dbt
from quadrennium.assets.dbt.named_tables import tables_named
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.own_work import own_files
from quadrennium.models.errors import QuadError

# The suffixes that dbt reads in each folder of `dbt/`.
_READ = {
    "models": (".sql", ".py", ".yml", ".yaml", ".md"),
    "tests": (".sql", ".yml", ".yaml", ".md"),
    "macros": (".sql", ".yml", ".yaml", ".md"),
}
_MEANT_FOR_DBT = (".sql", ".py", ".yml", ".yaml", ".csv")


def own_texts(workspace: Workspace) -> dict[str, str]:
    """The user's files, by their paths from the workspace. dbt would pass over a misplaced one without a word."""
    texts = {}
    for name in own_files(workspace, "dbt"):
        path = PurePosixPath(name)
        if path.suffix in _READ.get(path.parts[1], ()):
            try:
                texts[name] = (workspace.root / name).read_text(encoding="utf-8-sig")
            except UnicodeDecodeError:
                raise QuadError(f"{name} is not UTF-8 text. Save it as UTF-8.") from None
        elif path.suffix.lower() in _MEANT_FOR_DBT:
            raise QuadError(
                f"{name} would not be used. Keep models in dbt/models, tests in dbt/tests and macros in dbt/macros, "
                "as .sql and .yml files. The workspace needs no dbt project file, profile, packages or seeds."
            )
    return texts


def file_of(node: Any) -> str:
    return Path(node.original_file_path).as_posix()


def dbt_message(message: object) -> str:
    """dbt's message, without its colours."""
    return re.sub(r"\x1b\[\d+m", "", str(message)).strip()


@dataclass(frozen=True)
class OwnModels:
    texts: dict[str, str]
    manifest: Any

    @classmethod
    def read(cls, workspace: Workspace, taken_names: Collection[str]) -> "OwnModels":
        texts = own_texts(workspace)
        for name in texts:
            path = PurePosixPath(name)
            if path.parts[1] == "models" and path.suffix in (".sql", ".py") and path.stem in taken_names:
                raise QuadError(f"{name}: Quadrennium already has a `{path.stem}`. Give the file another name.")
        own = cls(texts, _parsed(workspace, texts))
        for model in own.models:
            # A view would break when the published file is opened alone, and an incremental table depends on history.
            model.config.materialized = "table"
        for node in (*own.models, *own.tests):
            own._refuse_outside_sources(node)
        return own

    @cached_property
    def models(self) -> list[Any]:
        return [n for n in self.manifest.nodes.values() if file_of(n) in self.texts and n.resource_type == "model"]

    @cached_property
    def tests(self) -> list[Any]:
        nodes = (*self.manifest.nodes.values(), *self.manifest.unit_tests.values())
        return [node for node in nodes if file_of(node) in self.texts and node.resource_type in ("test", "unit_test")]

    def _refuse_outside_sources(self, node: Any) -> None:
        for parent in dbt.parents(self.manifest, node):
            if parent.resource_type == "source" and file_of(parent) in self.texts:
                raise QuadError(
                    f"{file_of(parent)} declares a source, whose changes a run could not follow and a release could "
                    "not freeze. Put its rows in a model."
                )

    def refuse_unseen_reads(self, node: Any) -> None:
        """A table that is named outright is no dependency, so what reads it would silently fall out of date."""
        declared = {(parent.schema.lower(), parent.identifier.lower()) for parent in dbt.parents(self.manifest, node)}
        for schema, table in tables_named(node.compiled_code or "", getattr(node, "language", "sql")):
            if (schema, table) not in declared:
                raise QuadError(
                    f"{file_of(node)} names the table `{table}` outright. Use ref() or source(), so that it reruns "
                    "when that table changes."
                )


def _parsed(workspace: Workspace, texts: dict[str, str]) -> Any:
    try:
        return dbt.manifest_with(workspace, texts)
    except OSError:
        raise
    except Exception as error:
        message = dbt_message(error)
        named = [name for name in texts if name.split("/", 2)[2] in message.replace("\\", "/")]
        raise QuadError(
            f"dbt cannot read {' or '.join(named or texts)}, so nothing was published.\n{message}"
        ) from None
