"""A new workspace: commented settings and blank files."""

import json
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from quadrennium.assets.workspace.layout import SETTINGS_FILE, Workspace
from quadrennium.assets.workspace.ledger import Ledger
from quadrennium.assets.workspace.settings import Settings, section_in
from quadrennium.expectations.contract import template_columns
from quadrennium.models.errors import QuadError
from quadrennium.models.section import OLDER
from quadrennium.models.vocabulary import KINDS

# Tables whose keys are the user's own.
_OPEN_KEYS = {
    "off_rates": {"default": "The off rate of any year not listed, such as 0.09.", "YEAR": "As in `2000 = 0.11`."},
    "comparisons": {"NAME": 'As in `UK = "tables/uk_results.csv"` or `Earlier = "releases/2005"`.'},
}


@dataclass(frozen=True)
class Key:
    name: str
    # As TOML; None where leaving the key out has a meaning.
    default: str | None
    description: str

    @property
    def is_older(self) -> bool:
        return self.description.startswith(OLDER)


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml(key)


def toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml_key(key)} = {toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _keys(section: type[BaseModel]) -> list[Key]:
    keys = []
    for name, field in section.model_fields.items():
        default = field.get_default(call_default_factory=True)
        keys.append(Key(field.alias or name, None if default is None else toml(default), field.description or ""))
    return keys


def sections() -> Iterator[tuple[str, str, list[Key]]]:
    """Each heading of the settings file, with what it is for and its keys."""
    for name, field in Settings.model_fields.items():
        section = section_in(field.annotation)
        about = field.description or (section.__doc__ or "" if section else "")
        if section is None:
            yield name, about, [Key(key, None, meaning) for key, meaning in _OPEN_KEYS[name].items()]
        elif section is field.annotation:
            yield name, about.splitlines()[0] if about else "", _keys(section)
        else:
            yield f"{name}.NAME", about, [] if name == "other_tables" else _keys(section)


def settings_template(given: dict[str, dict[str, Any]]) -> str:
    """Every current setting as a comment, but for those `given` by heading."""
    lines = [
        "# Remove the # before a setting, and before its heading, to change it. The values shown are the defaults."
    ]
    for heading, about, keys in sections():
        values = given.get(heading, {})
        lines += [
            "",
            "",
            f"{'' if values else '# '}[{heading}]",
            *textwrap.wrap(about, 118, initial_indent="## ", subsequent_indent="## "),
        ]
        for key in (key for key in keys if key.name in values or not key.is_older):
            lines += ["", *textwrap.wrap(key.description, 118, initial_indent="## ", subsequent_indent="## ")]
            lines.append(
                f"{key.name} = {toml(values[key.name])}"
                if key.name in values
                else f"# {key.name} = {key.default or ''}".rstrip()
            )
    for heading in sorted(set(given) - {heading for heading, _, _ in sections()}):
        lines += ["", "", f"[{heading}]", *(f"{name} = {toml(value)}" for name, value in given[heading].items())]
    return "\n".join(lines) + "\n"


def create(folder: Path, given: dict[str, dict[str, Any]]) -> Workspace:
    root = folder.resolve()
    if (root / SETTINGS_FILE).exists():
        raise QuadError(
            f"{root} is already a workspace, and was left as it is. Use `quad run`, or name another folder."
        )
    workspace = Workspace(root)
    ledger = Ledger.load(workspace)
    for name in ("inbox", "tables", "templates"):
        (root / name).mkdir(parents=True, exist_ok=True)
    blanks = {f"{kind}_YEAR.csv": template_columns(kind) for kind in KINDS}
    blanks["table.csv"] = ["benefit_type", "sex", "smoker", "age", "duration", "rate"]
    for name, columns in blanks.items():
        if not (path := root / "templates" / name).exists():
            path.write_text(",".join(columns) + "\n", encoding="utf-8")
    ledger.save(workspace)
    workspace.settings_file.write_text(settings_template(given), encoding="utf-8")
    return workspace
