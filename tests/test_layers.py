import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["models", "expectations", "dbt_project", "assets", "orchestration"]


def imported_by(path):
    """Inside functions and for type checking too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def imports(folder):
    return (name for path in (ROOT / folder).rglob("*.py") for name in imported_by(path))


def module_graph():
    paths = (path for layer in LAYERS for path in (ROOT / layer).rglob("*.py") if path.stem != "__init__")
    modules = {".".join(("quadrennium", *path.relative_to(ROOT).with_suffix("").parts)): path for path in paths}
    return {
        module: {found for name in imported_by(path) for found in (name, name.rpartition(".")[0]) if found in modules}
        for module, path in modules.items()
    }


def test_no_modules_import_each_other():
    graph = module_graph()
    assert "quadrennium.assets.planning.step" in graph["quadrennium.assets.stage"]
    TopologicalSorter(graph).prepare()


def test_no_folders_of_assets_import_each_other():
    folders = {}
    for module, used in module_graph().items():
        if module.startswith("quadrennium.assets."):
            folder, others = module.split(".")[2], {name.split(".")[2] for name in used if ".assets." in name}
            folders.setdefault(folder, set()).update(others - {folder})
    assert folders["planning"] == {"workspace"}
    TopologicalSorter(folders).prepare()


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_before_it(layer):
    used = {name.split(".")[1] for name in imports(layer) if name.startswith("quadrennium.")}
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])


def test_models_touch_no_files_or_orchestrator():
    assert not {name.split(".")[0] for name in imports("models")} & {"duckdb", "dagster", "dbt", "pathlib", "shutil"}


def test_a_type_has_one_meaning():
    """Classes and aliases alike, so that a name means the same in every file."""
    defined = Counter()
    for path in (path for layer in LAYERS for path in (ROOT / layer).rglob("*.py")):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ClassDef):
                defined[node.name] += 1
            elif isinstance(node, ast.Assign) and "TypeVar" not in ast.unparse(node.value):
                defined.update(map(ast.unparse, node.targets))
    types = {name: count for name, count in defined.items() if re.fullmatch(r"([A-Z][a-z]+)+", name)}
    assert {"Table", "Floats"} <= types.keys()
    assert [name for name, count in types.items() if count > 1] == []
