"""Follows a tutorial as a reader would, from its page."""

import re
import shlex
import subprocess
from pathlib import Path

TUTORIALS = Path(__file__).parents[2] / "docs" / "tutorials"
_BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)


def _plain(text):
    """Without the layout, or the decimals that any refinement of a method would move."""
    return " ".join(re.sub(r"[-+]?\d+\.\d+", "#", text).split())


def check_shown(shown, said):
    """What the page shows was said, in that order. `...` stands for anything."""
    rest = _plain(said)
    for line in shown.splitlines():
        for part in filter(None, map(_plain, line.split("..."))):
            if set(part) <= set("- "):
                continue
            assert part in rest, f"The page shows {part!r}, but the commands said:\n{said}"
            rest = rest.split(part, 1)[1]


def in_a_shell(line):
    result = subprocess.run(line, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return result.returncode, result.stdout


def follow(page, quad=None):
    """Works in the current folder. `quad` takes the command's arguments, in place of the one on the PATH.

    A block with a title is that file's content, an `sh` block is run, and a `text` block is what the last one said.
    A command exits with 0 unless its comment says otherwise.
    """
    said = ""
    for language, title, body in _BLOCK.findall((TUTORIALS / page).read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(body, encoding="utf-8")
        elif language == "text":
            check_shown(body, said)
        else:
            assert language == "sh"
            said = "".join(_run(line, quad) for line in body.splitlines())


def _run(line, quad):
    program, *arguments = shlex.split(line, comments=True)
    if program == "quad" and quad:
        result = quad(*arguments)
        status, said = result.exit_code, result.output
    else:
        status, said = in_a_shell(line)
    print(f"$ {line}\n{said}")
    expected = re.search(r"# exits with (\d)", line)
    assert status == (int(expected[1]) if expected else 0), said
    return said
