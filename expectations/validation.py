"""The one door to Great Expectations: a frame and expectations in, the failing rows out.

Import `gxe` from here, so that usage data is switched off before the library loads.
"""

import os
import threading
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

os.environ["GX_ANALYTICS_ENABLED"] = "false"

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import great_expectations as gx
    from great_expectations import expectations as gxe
    from great_expectations.data_context.types import base
    from great_expectations.expectations.core.expect_column_values_to_be_between import ExpectColumnValuesToBeBetween
    from great_expectations.expectations.expectation import Expectation

__all__ = ["ExpectColumnValuesToBeBetween", "Expectation", "failing_rows", "gxe"]

_WITH_ROWS = {"result_format": "COMPLETE", "partial_unexpected_count": 0, "return_unexpected_index_query": False}
# A context holds one active batch at a time.
_LOCK = threading.Lock()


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


def _validate(frame: pd.DataFrame, expectations: dict[int, Expectation], result_format: Any) -> dict[int, Any]:
    if not expectations:
        return {}
    with _LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        batch = _batch_definition().get_batch({"dataframe": frame})
        # Results come back in another order, so each expectation carries its place.
        placed = [each.copy(update={"meta": {"place": place}}) for place, each in expectations.items()]
        results = batch.validate(
            gx.ExpectationSuite("checks", expectations=placed), result_format=result_format
        ).results
    for result in results:
        _raise_internal_error(result)
    verdicts = {result.expectation_config.meta["place"]: result for result in results}
    if verdicts.keys() != expectations.keys():
        raise RuntimeError("Great Expectations did not evaluate every expectation.")
    return verdicts


def _raise_internal_error(result: Any) -> None:
    """Great Expectations reports its own errors as failed expectations, either directly or by metric."""
    info = result.exception_info or {}
    for error in [info] if "raised_exception" in info else info.values():
        if error["raised_exception"]:
            raise RuntimeError(
                f"Great Expectations could not evaluate {result.expectation_config.type}: {error['exception_message']}"
            )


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
