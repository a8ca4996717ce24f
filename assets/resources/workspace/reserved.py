"""The names that a user's own factor may not take, because the SQL that carries it already uses them."""

import re
from functools import cache
from importlib.resources import files
from pathlib import Path

from quadrennium.expectations.contract import template_columns
from quadrennium.models.vocabulary import KINDS


@cache
def reserved_names() -> frozenset[str]:
    project = Path(str(files("quadrennium.dbt_project")))
    sql = "\n".join(path.read_text(encoding="utf-8") for path in project.rglob("*.sql"))
    code = re.sub(r"--.*|\{#(?s:.*?)#\}", "", sql)
    return frozenset(re.findall(r"[a-z][a-z0-9_]*", code)).union(*map(template_columns, KINDS))
