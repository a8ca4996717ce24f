"""Shows how each Great Expectations suite fared: as a Dagster asset check, and in that library's store."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

import dagster as dg

from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.assets.workspace.storage import safe_name
from quadrennium.expectations.store import Validation, write_suite
from quadrennium.expectations.suites import SEVERITIES, Json


def suite_check(suite: str, asset: str, description: str) -> dg.AssetCheckSpec:
    return dg.AssetCheckSpec(f"{suite}_suite", asset=asset, description=description)


def report_suite(
    step: Step,
    workspace: OpenWorkspace,
    asset: str,
    name: str,
    suite: Json | None,
    results: Mapping[tuple[str, str], Json],
) -> None:
    """`results` are by office and batch. With no `suite`, whatever was stored under its name is removed."""
    if step.to_build:
        validations = [
            Validation(safe_name(office), safe_name(batch), result) for (office, batch), result in results.items()
        ]
        # By a worker, if one is running: it has already made the library's slow import.
        write = partial(write_suite, workspace.snapshot.workspace.private / "gx", name, suite)
        list(workspace.workers.map(write, [validations], rows=0, counted=False))
    failures = _failures({batch: result["results"] for (_, batch), result in results.items()})
    step.check(
        asset,
        f"{name}_suite",
        all(failure["severity"] == SEVERITIES["warning"] for failure in failures),
        expectations=len(suite["expectations"]) if suite else 0,
        batches=len(results),
        failing_expectations=dg.MetadataValue.json(failures),
    )


def _failures(results: Mapping[str, Sequence[Json]]) -> list[Json]:
    """Each expectation that failed anywhere, the most severe first."""
    batches: defaultdict[tuple[str, ...], list[str]] = defaultdict(list)
    values: Counter[tuple[str, ...]] = Counter()
    for batch, judged in results.items():
        for result in (result for result in judged if not result["success"]):
            asked = result["expectation_config"]
            column = asked["kwargs"].get("column") or ", ".join(asked["kwargs"].get("column_list", ()))
            key = asked.get("severity", "critical"), asked["type"], column, asked.get("description") or ""
            batches[key].append(batch)
            values[key] += result["result"].get("unexpected_count") or 0
    names, order = ("severity", "expectation", "column", "description"), list(SEVERITIES.values())
    return [
        dict(zip(names, key, strict=True)) | {"unexpected_count": values[key], "batches": batches[key]}
        for key in sorted(batches, key=lambda key: (order.index(key[0]), key))
    ]
