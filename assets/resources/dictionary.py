"""The one description of every mart and column, from `dbt_project/dictionary`."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from quadrennium import dbt_project

PROJECT = Path(dbt_project.__path__[0])
OWN_FACTOR = "A rating factor of your own, named in the settings."


@dataclass(frozen=True)
class Mart:
    name: str
    # The file that describes it, which for a mart made in Python is named after its stage.
    stage: str
    grain: str
    description: str
    # With their types. Empty for a dbt model, whose SQL decides them.
    columns: dict[str, str]
    fields: dict[str, dict[str, str]]

    @property
    def comment(self) -> str:
        return f"{self.description.strip()} One row per {self.grain}."

    def describe(self, column: str) -> str:
        return self.fields[column]["description"].strip()


def _load(path: Path) -> Any:
    return yaml.load(path.read_text(encoding="utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


@cache
def marts() -> dict[str, Mart]:
    files = {path.stem: _load(path) for path in sorted((PROJECT / "dictionary").glob("*.yml"))}
    found = {}
    for stage, content in files.items():
        for name, entry in content.get("marts", {}).items():
            fields = files["fields"]["fields"] | content.get("fields", {}) | entry.get("fields", {})
            columns = {column: fields[column]["type"] for column in entry.get("columns", ())}
            found[name] = Mart(name, stage, entry["grain"], entry["description"], columns, fields)
    return found


def marts_of(stage: str) -> list[Mart]:
    return [mart for mart in marts().values() if mart.stage == stage]
