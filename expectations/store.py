"""Keeps suites and their results in a Great Expectations project, which that library opens with no help from us."""

import shutil
from collections.abc import Iterable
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


def write_suite(folder: Path, name: str, suite: Json | None, validations: Iterable[Validation]) -> None:
    """Replaces or removes a suite and its results in `folder`, which is the project's `gx`. Each office is a run."""
    # The library reads a suite in order to delete it, and a killed run may have left half of one.
    (folder / "expectations" / f"{name}.json").unlink(missing_ok=True)
    shutil.rmtree(folder / "uncommitted" / "validations" / name, ignore_errors=True)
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
    for done in validations:
        run = gx.RunIdentifier(done.office)
        batch = {"datasource_name": done.office, "data_asset_name": done.batch}
        meta = {"run_id": run, "active_batch_definition": batch, "batch_spec": {}, "batch_markers": {}}
        meta["great_expectations_version"] = gx.__version__
        key = identifiers.ValidationResultIdentifier(identifiers.ExpectationSuiteIdentifier(name), run, done.batch)
        results.set(key, gx.core.ExpectationSuiteValidationResult(**done.result, meta=meta))
