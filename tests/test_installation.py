"""What is declared and packaged, and the demo from clean environments outside the checkout that are never activated."""

import ast
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PROJECT = PYPROJECT["project"]
PACKAGES = list(PYPROJECT["tool"]["setuptools"]["package-dir"].values())
PYTHONS = list(SpecifierSet(PROJECT["requires-python"]).filter(f"3.{minor}" for minor in range(100)))
DEPENDENCIES = [Requirement(line) for line in PROJECT["dependencies"]]
EXTRAS = [Requirement(line) for lines in PROJECT["optional-dependencies"].values() for line in lines]
UV = [sys.executable, "-m", "uv", "--no-python-downloads"]
NUMBA_CACHE = {".nbi", ".nbc"}


def call(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def files_in(*folders):
    return {path for folder in folders for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_library_that_the_source_imports_is_declared():
    imported = {name for package in PACKAGES for path in (ROOT / package).rglob("*.py") for name in imported_by(path)}
    # `distributed` comes with the cluster extra.
    libraries = imported - sys.stdlib_module_names - {"quadrennium", "distributed"}
    declared = {canonicalize_name(dependency.name) for dependency in DEPENDENCIES}
    providers = packages_distributions()

    assert "duckdb" in libraries
    assert {name for name in libraries if declared.isdisjoint(map(canonicalize_name, providers[name]))} == set()


def test_the_constraints_pin_every_requirement_within_its_range():
    pins = [Requirement(line) for line in (ROOT / "constraints.txt").read_text().splitlines()]
    for wanted in DEPENDENCIES + EXTRAS:
        versions = [exact.version for pin in pins for exact in pin.specifier if pin.name == wanted.name.lower()]
        assert versions, f"{wanted.name} is not pinned"
        assert all(version in wanted.specifier for version in versions), f"{wanted} is pinned at {versions}"


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    # From a copy, so that nothing left in build/ can get in.
    shutil.copytree(ROOT, folder / "source", ignore=shutil.ignore_patterns(".*", "build", "demo", "*.egg-info"))
    call(sys.executable, "-m", "build", "--wheel", "--outdir", folder, folder / "source")
    return next(folder.glob("*.whl"))


@pytest.fixture
def git_url():
    return f"git+{ROOT.as_uri()}"


@pytest.fixture
def scripts(tmp_path):
    return tmp_path / "environment" / ("Scripts" if os.name == "nt" else "bin")


@pytest.mark.install
def test_the_wheel_holds_every_file_of_the_packages(wheel):
    tracked = call("git", "ls-files", *PACKAGES, cwd=ROOT).stdout.splitlines()
    with zipfile.ZipFile(wheel) as archive:
        packed = {name.removeprefix("quadrennium/") for name in archive.namelist()}

    assert "dbt_project/dbt_project.yml" in tracked
    assert set(tracked) - packed == set()


def installed_package(scripts):
    (package,) = scripts.parent.glob("**/site-packages/quadrennium")
    return package


def check_the_demo(scripts, folder):
    """Gives the files that the demo leaves outside its workspace, besides dbt's parse."""
    package, home = installed_package(scripts), folder / "home"
    home.mkdir()
    installed = files_in(package)
    bare = {"PATH": os.defpath, "HOME": str(home)}

    assert "demo" in call(scripts / "quad", "--help", env=bare).stdout
    result = call(scripts / "quad", "demo", cwd=folder, env=bare)

    assert "simulated data" in result.stdout
    assert "Actual over expected" in result.stdout
    assert Path(result.stdout.split("Report: ")[1].splitlines()[0]).is_file()
    assert "Warning" not in result.stderr
    (dbt_parse,) = home.rglob("quadrennium/parsed_*.msgpack")
    outside = files_in(package, home) - installed - {dbt_parse}
    assert {path for path in outside if path.suffix not in NUMBA_CACHE} == set()
    return outside


@pytest.mark.parametrize(
    "source", [pytest.param("wheel", marks=pytest.mark.install), pytest.param("git_url", marks=pytest.mark.slow)]
)
def test_the_demo_runs_once_installed(tmp_path, scripts, source, request):
    call(sys.executable, "-m", "venv", scripts.parent)
    pinned = ["--constraint", ROOT / "constraints.txt"]
    call(scripts / "python", "-m", "pip", "install", *pinned, request.getfixturevalue(source))

    check_the_demo(scripts, tmp_path)


def find_python(version):
    searches = [[*UV, "python", "find", "--system", "--no-project", version]]
    # pyenv keeps the versions that are not selected off the PATH.
    if shutil.which("pyenv"):
        searches.append(["pyenv", "prefix", version])
    for search in searches:
        found = subprocess.run(search, capture_output=True, text=True)
        if found.returncode == 0:
            return found.stdout.strip()
    pytest.skip(f"Python {version} is not on the PATH, or in uv or pyenv. Run `.venv/bin/uv python install {version}`")


def install_with_uv(scripts, python_version, *requirements):
    call(*UV, "venv", "--no-project", "--python", find_python(python_version), scripts.parent)
    call(*UV, "pip", "install", "--link-mode=copy", "--python", scripts / "python", *requirements)
    assert call(scripts / "python", "--version").stdout.startswith(f"Python {python_version}.")


def at_its_lower_bound(dependency):
    (bound,) = (clause.version for clause in dependency.specifier if clause.operator == ">=")
    return f"{dependency.name}=={bound}"


@pytest.mark.slow
def test_the_demo_runs_on_the_lowest_versions_from_a_read_only_package(tmp_path, scripts, wheel):
    install_with_uv(scripts, PYTHONS[0], wheel, *map(at_its_lower_bound, DEPENDENCIES))
    package = installed_package(scripts)
    for path in [package, *package.rglob("*")]:
        path.chmod(0o555)

    cached = check_the_demo(scripts, tmp_path)

    # The superuser can write to it all the same.
    place = package if os.access(package, os.W_OK) else tmp_path / "home"
    assert {path.suffix for path in cached if path.is_relative_to(place)} == NUMBA_CACHE


@pytest.mark.slow
def test_the_demo_runs_on_the_newest_python_and_the_newest_versions(tmp_path, scripts, wheel):
    install_with_uv(scripts, PYTHONS[-1], wheel)

    check_the_demo(scripts, tmp_path)
