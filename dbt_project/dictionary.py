"""The description of every mart and column, read from the dbt project's YAML without starting dbt."""

import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import yaml

PROJECT = Path(__file__).parent
MODELS = PROJECT / "models"
# Before the name of a user's own factor wherever it is not a column of a result, as in `macros/factors.sql`.
OWN_PREFIX = "own:"
OWN_FACTOR = "A rating factor of your own, named in the settings."

_DOC_BLOCK = re.compile(r"\{%\s*docs\s+(\w+)\s*%\}(.*?)\{%\s*enddocs\s*%\}", re.DOTALL)
_DOC_CALL = re.compile(r"""\{\{\s*doc\(['"](\w+)['"]\)\s*\}\}""")


@dataclass(frozen=True)
class Mart:
    name: str
    # `dbt`, or for a mart made in Python the name of its file in `models/sources`.
    stage: str = "dbt"
    # What it holds, and its grain.
    comment: str = ""
    # With their types. Empty for a dbt model, whose SQL decides them.
    columns: dict[str, str] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)

    def describe(self, column: str) -> str:
        return self.descriptions.get(column, "")


def _load(path: Path) -> Any:
    return yaml.load(path.read_text(encoding="utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


@cache
def _doc_blocks() -> dict[str, str]:
    pages = (path.read_text(encoding="utf-8") for path in MODELS.rglob("*.md"))
    return {name: text for page in pages for name, text in _DOC_BLOCK.findall(page)}


def _description(entry: dict[str, Any]) -> str:
    text = _DOC_CALL.sub(lambda call: _doc_blocks()[call[1]], entry.get("description", ""))
    return " ".join(text.split())


def _mart(entry: dict[str, Any], stage: str) -> Mart:
    columns = entry.get("columns", ())
    return Mart(
        name=entry["name"],
        stage=stage,
        comment=_description(entry),
        columns={} if stage == "dbt" else {column["name"]: column["data_type"] for column in columns},
        descriptions={column["name"]: _description(column) for column in columns},
    )


def models_in(folder: str) -> dict[str, Mart]:
    """The dbt models that one folder of the project describes."""
    entries = (entry for path in sorted((MODELS / folder).glob("*.yml")) for entry in _load(path).get("models", ()))
    return {entry["name"]: _mart(entry, "dbt") for entry in entries}


@cache
def marts() -> dict[str, Mart]:
    made_in_python = {
        table["name"]: _mart(table, path.stem)
        for path in sorted((MODELS / "sources").glob("*.yml"))
        for source in _load(path)["sources"]
        for table in source["tables"]
    }
    return models_in("marts") | made_in_python


def mart_named(name: str) -> Mart:
    """A mart's entry, which is blank if the YAML has none."""
    return marts().get(name, Mart(name))


def marts_of(stage: str) -> list[Mart]:
    """A stage with no file in `models/sources` makes one mart, of its name."""
    return [mart for mart in marts().values() if mart.stage == stage] or [Mart(stage)]
