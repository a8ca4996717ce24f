"""Whatever is damaged under .quad/ is rebuilt, and a damaged archive is never released."""

import os
import re
import subprocess
import sys
from contextlib import suppress

import pytest
from support.workspaces import copy, differences, edit_settings, quad, run, value

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.seal import sealed


def flip(path):
    """One bit, as a failing disk would: the size and the time of writing stay."""
    content, before = bytearray(path.read_bytes()), path.stat()
    # In a database, every block, since most of them are free.
    for place in range(20_000, len(content), 2**18) if path.suffix == ".duckdb" else [len(content) // 2]:
        content[place] ^= 1
    path.write_bytes(content)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


HARMS = {
    "flipped": flip,
    "truncated": lambda path: path.write_bytes(path.read_bytes()[: path.stat().st_size // 2]),
    "emptied": lambda path: path.write_bytes(b""),
    "malformed": lambda path: path.write_text('{"shape": []}'),
    "lost": lambda path: path.unlink(),
}


def one_of_each_kind(root):
    """By folder and ending, or by name where that is not a hash."""
    kinds = {}
    for path in sorted(path for path in (root / ".quad").rglob("*") if path.is_file() and path.stat().st_size):
        top, *rest = path.relative_to(root / ".quad").parts
        is_named = not re.search("[0-9a-f]{12}", path.name) and (len(rest) < 2 or top == "dagster")
        kinds.setdefault((top, *rest[:-1][:1], path.name if is_named else path.suffix), path)
    return list(kinds.values())


def is_sealed(root, path):
    return path.relative_to(root / ".quad").parts[0] in ("typed", "build", "published_tables.json")


def test_any_harm_to_any_kind_of_stored_file_is_found_and_said_once(worked_case, tmp_path):
    paths = [path.relative_to(worked_case) for path in one_of_each_kind(worked_case) if is_sealed(worked_case, path)]
    assert {"state.json", "headline.json", "marts.duckdb", "build.duckdb"} < {path.name for path in paths}
    for number, (path, harm) in enumerate((path, harm) for path in paths for harm in HARMS.values()):
        root, said = tmp_path / str(number), []
        copy(worked_case, root, leaving=("dagster", "dbt", "gx", "inbox", "warehouse.duckdb"))
        harm(root / path)
        with sealed(Workspace(root), said.append):
            assert not (root / path).exists(), (path, harm)
        assert [path.as_posix() in line for line in said] == [True]


def test_a_sound_workspace_is_left_alone_even_with_no_seal(worked_case, tmp_path):
    root, said = copy(worked_case, tmp_path / "sound"), []
    for _ in range(2):
        with sealed(Workspace(root), said.append):
            pass
        (root / ".quad/seal.json").unlink()
    assert (said, run(root).stages_run) == ([], [])


@pytest.mark.parametrize("name", ["typed/*.parquet", "typed/*.findings", "build/marts.duckdb"])
def test_after_a_kill_a_file_is_judged_by_what_it_says_of_itself(worked_case, tmp_path, name):
    root, said = copy(worked_case, tmp_path / "killed"), []
    (root / ".quad/seal.json").unlink()
    HARMS["truncated"](path := next((root / ".quad").glob(name)))
    with sealed(Workspace(root), said.append):
        assert (path.exists(), len(said)) == (False, 1)


def assert_same_marts(worked_case, root, name):
    """The new name gives the run something to publish."""
    edit_settings(root, 'name = "', f'name = "{name} ')
    result = quad("run", "-w", root)
    assert result.exit_code == 0, result.stderr
    assert differences(worked_case, root, ("investigation", "settings")) == {}
    return [line for line in result.stderr.splitlines() if "amaged" in line]


@pytest.mark.long
@pytest.mark.parametrize("harm", ["flipped", pytest.param("emptied", marks=pytest.mark.slow)])
def test_with_every_kind_of_file_damaged_the_next_run_gives_the_same_marts(worked_case, tmp_path, harm):
    root = copy(worked_case, tmp_path / "damaged")
    for path in one_of_each_kind(root):
        if path.name != "seal.json" or harm == "emptied":
            HARMS[harm](path)
    assert 1 <= len(assert_same_marts(worked_case, root, harm)) <= 2


@pytest.mark.long
def test_a_damaged_record_in_dagsters_history_starts_it_afresh(worked_case, tmp_path):
    root = copy(worked_case, tmp_path / "history")
    events = root / ".quad/dagster/history/runs/index.db"
    events.write_bytes(events.read_bytes().replace(b'"__class__": ', b'"__class__"; '))
    [line] = assert_same_marts(worked_case, root, "again")
    assert "history" in line


@pytest.mark.slow
@pytest.mark.parametrize("harm", HARMS)
def test_with_each_kind_of_file_damaged_in_turn_the_next_run_gives_the_same_marts(worked_case, tmp_path, harm):
    root = copy(worked_case, tmp_path / "damaged")
    for number in range(len(one_of_each_kind(root))):
        with suppress(IndexError):
            HARMS[harm](one_of_each_kind(root)[number])
        assert len(assert_same_marts(worked_case, root, number)) <= 1


def test_a_damaged_cache_of_compiled_code_is_made_again(tmp_path):
    (tmp_path / "doubling.py").write_text(
        "from quadrennium.models.settlement.kernel import _compiled\nprint(_compiled(lambda x: 2 * x)(21))"
    )
    command, environment = [sys.executable, tmp_path / "doubling.py"], os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run(command, env=environment, check=True, capture_output=True)
    for pattern, harm in (("*.nbi", "emptied"), ("*.nbc", "truncated")):
        HARMS[harm](path := next(tmp_path.rglob(pattern)))
        size = path.stat().st_size
        assert subprocess.check_output(command, env=environment).strip() == b"42"
        assert path.stat().st_size > size


def test_a_damaged_archive_is_refused_by_its_real_name(worked_case, tmp_path):
    root = copy(worked_case, tmp_path / "archive")
    assert quad("release", "sound", "-w", root).exit_code == 0
    flip(path := root / "archive/files" / value(root, "select min(sha256) from submissions"))
    for command in (["release", "unsound"], ["verify", "sound"]):
        result = quad(*command, "-w", root)
        assert (result.exit_code, f"{path}, is missing or damaged" in result.stderr) == (1, True)
    assert [path.name for path in (root / "releases").iterdir()] == ["sound"]
