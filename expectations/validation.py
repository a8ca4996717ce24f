"""The one door to Great Expectations: a frame and expectations in, the failing rows out.

Import `gx` from here, so that usage data is switched off before the library loads.
"""

import copy
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from quadrennium.expectations.suites import EXAMPLES

os.environ["GX_ANALYTICS_ENABLED"] = "false"

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import great_expectations as gx
    from great_expectations.data_context.data_context.file_data_context import FileDataContext
    from great_expectations.data_context.types import base
    from great_expectations.data_context.types import resource_identifiers as identifiers
    from great_expectations.expectations.expectation import Expectation
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

# What is passed on from the library.
__all__ = ["Expectation", "gx", "identifiers"]

_WITH_ROWS = {"result_format": "COMPLETE", "partial_unexpected_count": 0, "return_unexpected_index_query": False}
# A context holds one active batch at a time.
_LOCK = threading.Lock()


class EvaluationError(RuntimeError):
    """Great Expectations could not evaluate the expectation at `place`."""

    def __init__(self, place: int, type_: str, reason: str) -> None:
        super().__init__(f"Great Expectations could not evaluate {type_}: {reason}")
        self.place, self.reason = place, reason


def expectation(stored: dict[str, Any]) -> Expectation:
    """The expectation that a suite's JSON describes."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return ExpectationConfiguration(**copy.deepcopy(stored) | {"id": None}).to_domain_obj()


def open_project(folder: Path) -> Any:
    """A file context with the default configuration, whatever a killed run or an edit has made of the last."""
    for file in ("great_expectations.yml", "uncommitted/config_variables.yml"):
        (folder / file).unlink(missing_ok=True)
    # The library needs a current context. That stays the one that validates, which `get_context` would replace.
    _batch_definition()
    context = FileDataContext(context_root_dir=folder)
    context.enable_analytics(False)
    # Nothing in a workspace is for Python to import.
    sys.path[:] = [entry for entry in sys.path if entry != context.plugins_directory]
    return context


def validate(frame: pd.DataFrame, expectations: Sequence[Expectation], parameters: dict[str, Any]) -> list[Any]:
    """The library's result for each expectation, with the positions of any rows that fail it."""
    with_examples = _WITH_ROWS | {"partial_unexpected_count": EXAMPLES}
    verdicts = _validate(frame, dict(enumerate(expectations)), with_examples, parameters)
    return [verdicts[place] for place in range(len(expectations))]


def failing_rows(frame: pd.DataFrame, expectations: Sequence[Expectation]) -> list[NDArray[np.intp]]:
    """For each row-by-row expectation, the positions in `frame` of the rows that fail it.

    As everywhere in Great Expectations, a null passes unless the expectation is about nulls.
    """
    failures = [np.empty(0, dtype=np.intp) for _ in expectations]
    if frame.empty:
        return failures
    frame = frame.reset_index(drop=True)
    # Listing rows doubles the cost of an expectation, and most pass.
    verdicts = _validate(frame, dict(enumerate(expectations)), {"result_format": "BOOLEAN_ONLY"})
    failed = {place: expectations[place] for place, verdict in verdicts.items() if not verdict.success}
    for place, verdict in _validate(frame, failed, _WITH_ROWS).items():
        failures[place] = np.asarray(verdict.result["unexpected_index_list"], dtype=np.intp)
    return failures


def _validate(
    frame: pd.DataFrame, expectations: dict[int, Expectation], result_format: Any, parameters: Any = None
) -> dict[int, Any]:
    if not expectations:
        return {}
    with _LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        batch = _batch_definition().get_batch({"dataframe": frame})
        # Results come back in another order, so each expectation carries its place.
        placed = [rule.copy(update={"meta": {"place": place}}) for place, rule in expectations.items()]
        suite = gx.ExpectationSuite("checks", expectations=placed)
        results = batch.validate(suite, result_format=result_format, expectation_parameters=parameters).results
    for result in results:
        _raise_internal_error(result)
    verdicts = {result.expectation_config.meta["place"]: result for result in results}
    if verdicts.keys() != expectations.keys():
        raise RuntimeError("Great Expectations did not evaluate every expectation.")
    return verdicts


def _raise_internal_error(result: Any) -> None:
    """Great Expectations reports internal errors as failed expectations, either directly or by metric."""
    info = result.exception_info or {}
    for error in [info] if "raised_exception" in info else info.values():
        if error["raised_exception"]:
            asked = result.expectation_config
            raise EvaluationError(asked.meta["place"], asked.type, error["exception_message"])


@cache
def _batch_definition() -> Any:
    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(mode="ephemeral", project_config=config)
    asset = context.data_sources.add_pandas("frames").add_dataframe_asset("frame")
    return asset.add_batch_definition_whole_dataframe("whole")
