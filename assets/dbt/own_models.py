"""The user's own dbt models and tests, parsed together with the project. Every fault names the user's file."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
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
# An expression that is only written into a query, which dbt renders again when it runs.
_ONLY_IN_SQL = re.compile(r"\{\{(?![^{}]*\b(?:config|ref|source)\s*\()[^{}]*\}\}")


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


def model_name(node: Any) -> str:
    """With its version, if it has one."""
    return str(node.name if getattr(node, "version", None) is None else f"{node.name}_v{node.version}")


def need_variables_to_parse(workspace: Workspace, texts: dict[str, str]) -> bool:
    """Whether a variable may decide a config, a test's arguments or a `ref`, which dbt settles as it parses."""
    ours = {macro.name for macro in dbt.manifest(workspace).macros.values() if macro.package_name == "quadrennium"}
    for name, text in texts.items():
        if name.endswith(".sql") and not re.search(r"\{%-?\s*(macro|test)\s", text):
            text = _ONLY_IN_SQL.sub("", text)
        if not {"var", *ours}.isdisjoint(re.findall(r"(\w+)\s*[(.]", text)):
            return True
    return False


@dataclass(frozen=True)
class OwnModels:
    texts: dict[str, str]
    manifest: Any

    @classmethod
    def read(
        cls, workspace: Workspace, taken_names: Collection[str], variables: dict[str, Any] | None = None
    ) -> "OwnModels":
        texts = own_texts(workspace)
        for name in texts:
            path = PurePosixPath(name)
            if path.parts[1] == "models" and path.suffix in (".sql", ".py"):
                _refuse_taken(name, path.stem, taken_names)
        own = cls(texts, _parsed(workspace, texts, variables))
        for node in own._nodes("snapshot"):
            raise QuadError(f"{file_of(node)} declares a snapshot, which a release could not rebuild. Remove it.")
        for model in own.models:
            _refuse_taken(file_of(model), model_name(model), taken_names)
            # A view would break when the published file is opened alone, and an incremental table depends on history.
            model.config.materialized = "table"
        for node in (*own.models, *own.tests):
            own._refuse_outside_sources(node)
        return own

    def _nodes(self, *kinds: str) -> list[Any]:
        nodes = (*self.manifest.nodes.values(), *self.manifest.unit_tests.values())
        return [node for node in nodes if file_of(node) in self.texts and node.resource_type in kinds]

    @cached_property
    def models(self) -> list[Any]:
        """Those that make a table. An ephemeral one is part of whatever reads it."""
        return [model for model in self._nodes("model") if not _is_ephemeral(model)]

    @cached_property
    def tests(self) -> list[Any]:
        return self._nodes("test", "unit_test")

    def parents(self, node: Any) -> list[Any]:
        """The tables that a node reads, itself or through ephemeral models."""
        direct = dbt.parents(self.manifest, node)
        return [table for parent in direct for table in (self.parents(parent) if _is_ephemeral(parent) else [parent])]

    def _refuse_outside_sources(self, node: Any) -> None:
        for parent in self.parents(node):
            if parent.resource_type == "source" and file_of(parent) in self.texts:
                raise QuadError(
                    f"{file_of(parent)} declares a source, whose changes a run could not follow and a release could "
                    "not freeze. Put its rows in a model."
                )

    def refuse_unseen_reads(self, node: Any) -> None:
        """A table that is named outright is no dependency, so what reads it would silently fall out of date."""
        declared = {(parent.schema.lower(), parent.identifier.lower()) for parent in self.parents(node)}
        for schema, table in tables_named(node.compiled_code or "", getattr(node, "language", "sql")):
            if (schema, table) not in declared:
                within = ", or an ephemeral model that it reads," if node.extra_ctes else ""
                raise QuadError(
                    f"{file_of(node)}{within} names the table `{table}` outright. Use ref() or source(), so that it "
                    "reruns when that table changes."
                )


def _is_ephemeral(node: Any) -> bool:
    return bool(node.resource_type == "model" and node.config.materialized == "ephemeral")


def _refuse_taken(file: str, name: str, taken_names: Collection[str]) -> None:
    if name in taken_names:
        raise QuadError(f"{file}: Quadrennium already has a `{name}`. Give the file another name.")


def _parsed(workspace: Workspace, texts: dict[str, str], variables: dict[str, Any] | None) -> Any:
    try:
        parsed = dbt.manifest_with(workspace, texts, variables)
        # A loop would otherwise show only as a fault in Dagster's graph.
        TopologicalSorter({key: getattr(node.depends_on, "nodes", ()) for key, node in parsed.nodes.items()}).prepare()
    except OSError:
        raise
    except CycleError as error:
        files = dict.fromkeys(file_of(parsed.nodes[key]) for key in error.args[1])
        raise QuadError(f"These models read each other in a loop: {', '.join(files)}. Remove one ref().") from None
    except Exception as error:
        message = dbt_message(error)
        named = [name for name in texts if name.split("/", 2)[2] in message.replace("\\", "/")]
        raise QuadError(
            f"dbt cannot read {' or '.join(named or texts)}, so nothing was published.\n{message}"
            + _way_to_read(dbt.manifest(workspace), message)
        ) from None
    return parsed


def _way_to_read(project: Any, message: str) -> str:
    """Advice, if a table was sought with `ref` that needs `source`, or the other way round."""
    if missing := re.search(r"depends on a (?:node|source) named '(?:\w+\.)?(\w+)'", message):
        for source in project.sources.values():
            if source.name == missing[1]:
                return f"\n`{source.name}` is not made by dbt. Use source('{source.source_name}', '{source.name}')."
        if any(node.name == missing[1] for node in project.nodes.values()):
            return f"\n`{missing[1]}` is made by dbt. Use ref('{missing[1]}')."
    return ""
