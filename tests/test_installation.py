"""The demo, from a clean environment outside the checkout that is never activated."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def call(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def wheel(folder):
    # From a copy, so that nothing left in build/ can get in.
    shutil.copytree(ROOT, folder / "source", ignore=shutil.ignore_patterns(".*", "build", "demo", "*.egg-info"))
    call(sys.executable, "-m", "build", "--wheel", "--outdir", folder, folder / "source")
    return next(folder.glob("*.whl"))


def git_url(folder):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize(
    "source", [pytest.param(wheel, marks=pytest.mark.install), pytest.param(git_url, marks=pytest.mark.slow)]
)
def test_the_demo_runs_once_installed(tmp_path, source):
    scripts = tmp_path / "environment" / ("Scripts" if os.name == "nt" else "bin")
    call(sys.executable, "-m", "venv", scripts.parent)
    call(scripts / "python", "-m", "pip", "install", "--constraint", ROOT / "constraints.txt", source(tmp_path))
    (package,) = scripts.parent.glob("**/site-packages/quadrennium")
    installed, home = set(package.rglob("*")), tmp_path / "home"
    home.mkdir()

    result = call(scripts / "quad", "demo", cwd=tmp_path, env={"PATH": os.defpath, "HOME": str(home)})

    assert "simulated data" in result.stdout
    assert "Actual over expected" in result.stdout
    assert Path(result.stdout.split("Report: ")[1].splitlines()[0]).is_file()
    assert "Warning" not in result.stderr
    # Nothing is written outside the workspace.
    assert set(package.rglob("*")) == installed
    assert [path for path in home.rglob("*") if path.is_file()] == []
