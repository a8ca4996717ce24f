"""The user's own Great Expectations suites, `expectations/<kind>.json`. Reading one does not load the library."""

import json
from dataclasses import dataclass
from pathlib import Path

from quadrennium.expectations.row_conditions import with_whole_condition
from quadrennium.expectations.suites import SEVERITIES, Json
from quadrennium.models.errors import QuadError
from quadrennium.models.vocabulary import KINDS, Kind


@dataclass(frozen=True)
class OwnSuite:
    """`file` is what messages call it. Each expectation is as the file has it."""

    kind: Kind
    file: str
    expectations: list[Json]
    parameters: Json

    @property
    def name(self) -> str:
        return own_suite_name(self.kind)

    def fault(self, place: int | None, problem: str) -> QuadError:
        return QuadError(self.file + ("" if place is None else f", expectation {place + 1}") + f": {problem}")

    def as_json(self) -> Json:
        suite = {"name": self.name, "notes": f"A copy of expectations/{self.kind}.json."}
        expectations = [rule | {"kwargs": with_whole_condition(rule["kwargs"])} for rule in self.expectations]
        return suite | {"expectations": expectations, "suite_parameters": self.parameters}


def own_suite_name(kind: Kind) -> str:
    return f"own_{kind}"


def read_own_suites(folder: Path, called: str = "expectations") -> dict[Kind, OwnSuite]:
    """The suites in `folder`, if there is one. Any other JSON file there is a mistake, since it would do nothing."""
    kinds = {f"{kind}.json": kind for kind in KINDS}
    suites = {}
    for path in sorted(folder.rglob("*")):
        relative = path.relative_to(folder)
        if path.suffix.lower() == ".json" and not any(part.startswith(".") for part in relative.parts):
            file = f"{called}/{relative.as_posix()}"
            if relative.as_posix() not in kinds:
                raise QuadError(f"{file} would never be run. Name it {' or '.join(kinds)}, directly in {called}/.")
            suites[kinds[path.name]] = _read(path, kinds[path.name], file)
    return suites


def _read(path: Path, kind: Kind, file: str) -> OwnSuite:
    try:
        stored = json.loads(path.read_bytes())
    except json.JSONDecodeError as error:
        raise QuadError(f"{file}, line {error.lineno}: this is not JSON ({error.msg}). Correct it.") from None
    except UnicodeDecodeError:
        raise QuadError(f"{file} is not in UTF-8. Save it again in that encoding.") from None
    if not isinstance(stored, dict) or not isinstance(stored.get("expectations"), list):
        raise QuadError(f'{file} is not a Great Expectations suite. It needs a list called "expectations".')
    suite = OwnSuite(kind, file, stored["expectations"], stored.get("suite_parameters") or {})
    for place, rule in enumerate(suite.expectations):
        if not (isinstance(rule, dict) and isinstance(rule.get("type"), str) and isinstance(rule.get("kwargs"), dict)):
            raise suite.fault(place, 'give it a "type" and its "kwargs", as Great Expectations 1 writes them.')
        if rule.get("severity", "critical") not in SEVERITIES.values():
            raise suite.fault(place, f"the severity must be one of {', '.join(SEVERITIES.values())}.")
        try:
            with_whole_condition(rule["kwargs"])
        except ValueError as error:
            raise suite.fault(place, str(error)) from None
    return suite
