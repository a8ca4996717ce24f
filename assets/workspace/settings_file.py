"""Reads `investigation.toml`, and explains what is wrong with one."""

import difflib
import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from quadrennium.assets.workspace.settings import Settings, section_in
from quadrennium.assets.workspace.template import sections
from quadrennium.models.errors import QuadError


def _keys_beside(location: tuple[int | str, ...]) -> list[str]:
    section: type[BaseModel] = Settings
    skip = False
    for key in location[:-1]:
        field = None if skip else section.model_fields.get(str(key))
        inner = field and section_in(field.annotation)
        # After a table or a list of sections comes the user's own name or a position.
        skip = bool(field and inner and inner is not field.annotation)
        section = inner or section
    return [field.alias or name for name, field in section.model_fields.items()]


def _nearest(word: Any, choices: list[str]) -> str:
    return difflib.get_close_matches(str(word).lower(), choices, n=1, cutoff=0)[0]


def _explain(error: Any) -> str:
    # Pydantic adds the name of each branch of a union to the place.
    location = tuple(key for key in error["loc"] if "[" not in str(key))
    key = ".".join(map(str, location))
    if error["type"] == "extra_forbidden":
        return f"`{key}` is not a setting. The nearest valid key is `{_nearest(location[-1], _keys_beside(location))}`."
    message = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if error["type"] == "literal_error" and (choices := re.findall(r"'([^']*)'", error["ctx"]["expected"])):
        message += f'. The nearest valid value is "{_nearest(error["input"], choices)}"'
    given = "" if isinstance(error["input"], dict) else f" = {error['input']!r}"
    return f"`{key}`{given}: {message}." if key else f"{message}."


def read_text(path: Path) -> str:
    """As an editor saves it."""
    raw = path.read_bytes()
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise QuadError(f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None


def read_settings_text(path: Path) -> str:
    text = read_text(path)
    # A failed save leaves an empty file, which would otherwise republish every result on the defaults.
    if not text.strip():
        raise QuadError(f"{path} is empty. Restore it, or write [investigation] in it to use every default.")
    return text


def _check_headings(text: str, name: str) -> None:
    """A setting whose heading is still a comment would join the section above, which may have a key of that name."""
    keys = {heading: {key.name for key in listed} for heading, _, listed in sections()}
    in_effect = commented = ""
    for number, line in enumerate(text.split("\n"), start=1):
        if heading := re.match(r"\s*\[(\w+)", line):
            in_effect, commented = heading[1], ""
        elif heading := re.fullmatch(r"# \[((\w+)(\.NAME)?)\]\s*", line):
            commented = "" if heading[2] == in_effect else heading[1]
        elif (key := re.match(r"\s*(\w+)\s*=", line)) and key[1] in keys.get(commented, ()):
            raise QuadError(
                f"{name}, line {number}: `{key[1]}` is set, but its heading is a comment. "
                f"Remove the # before [{commented}]."
            )


def parse_settings(text: str, name: str) -> Settings:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    _check_headings(text, name)
    try:
        return Settings.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        repeated = "twice" in str(error) or "overwrite" in str(error)
        hint = "Give each heading and key once" if repeated else "Text needs straight quotes; numbers need none"
        raise QuadError(f"{name} is not valid TOML: {error}. {hint}.") from None
    except ValidationError as error:
        problems = dict.fromkeys(_explain(item) for item in error.errors())
        raise QuadError("\n".join(f"{name}: {problem}" for problem in problems)) from None
