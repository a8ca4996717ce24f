"""Keeps suites and their results in a Great Expectations project, which that library opens with no help from us."""

import hashlib
import json
import shutil
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from quadrennium.expectations.suites import Json


@dataclass(frozen=True)
class Validation:
    """A suite's `result` on one `batch` of an `office`'s. Both names must be fit to name a file."""

    office: str
    batch: str
    result: Json

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps([self.office, self.batch, self.result]).encode()).hexdigest()


def _keep_only(results: Path, fingerprints: Collection[str]) -> set[str]:
    """Removes a suite's other results, and any that are damaged. Gives the fingerprints of those that are left."""
    kept = set()
    # The library puts each result in a folder of its own, named after the time.
    for run in list(results.glob("*/*/")):
        try:
            found = {json.loads(file.read_bytes())["meta"]["fingerprint"] for file in run.iterdir()}
        except (OSError, ValueError, KeyError, TypeError):
            found = set()
        if found and all(map(fingerprints.__contains__, found)):
            kept |= found
        else:
            shutil.rmtree(run)
    for folder in (*results.glob("*/"), results):
        # Only an empty one goes.
        with suppress(OSError):
            folder.rmdir()
    return kept


def write_suite(folder: Path, name: str, suite: Json | None, validations: Iterable[Validation]) -> None:
    """Replaces or removes a suite and its results in `folder`, which is the project's `gx`. Each office is a run."""
    # The library reads a suite in order to delete it, and a killed run may have left half of one.
    (folder / "expectations" / f"{name}.json").unlink(missing_ok=True)
    wanted = {done.fingerprint: done for done in validations} if suite else {}
    # The library is slow to write a result, and a resubmission changes few.
    kept = _keep_only(folder / "uncommitted" / "validations" / name, wanted)
    if suite is None:
        return
    # The library takes seconds to import.
    from quadrennium.expectations.validation import expectation, gx, identifiers, open_project

    expectations = []
    for stored in suite["expectations"]:
        # A fault in the user's own suite is reported when a file is checked by it, and there may be none yet.
        with suppress(Exception):
            expectations.append(expectation(stored))
    context = open_project(folder)
    context.suites.add(gx.ExpectationSuite(name, expectations, suite.get("suite_parameters"), notes=suite["notes"]))
    # The library reads its configuration again whenever it is asked for this.
    results = context.validation_results_store
    for fingerprint, done in wanted.items():
        if fingerprint in kept:
            continue
        run = gx.RunIdentifier(done.office)
        batch = {"datasource_name": done.office, "data_asset_name": done.batch}
        meta = {"run_id": run.to_json_dict(), "active_batch_definition": batch, "batch_spec": {}, "batch_markers": {}}
        meta |= {"great_expectations_version": gx.__version__, "fingerprint": fingerprint}
        key = identifiers.ValidationResultIdentifier(identifiers.ExpectationSuiteIdentifier(name), run, done.batch)
        # It is in the library's JSON already. Making objects of it, for the library to turn back, is very slow.
        results.store_backend.set(results.key_to_tuple(key), json.dumps(done.result | {"meta": meta}))
