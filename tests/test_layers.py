import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["models", "expectations", "dbt_project", "assets", "orchestration"]


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_before_it(layer):
    used = {name.split(".")[1] for name in imports(layer) if name.startswith("quadrennium.")}
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])


def test_models_touch_no_files_or_orchestrator():
    assert not {name.split(".")[0] for name in imports("models")} & {"duckdb", "dagster", "dbt", "pathlib", "shutil"}
