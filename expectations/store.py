"""Lays suites and results out as a Great Expectations project, which that library opens with no help from us."""

import json
import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from quadrennium.expectations.suites import Json

_SUITES, _RESULTS = "expectations", "uncommitted/validations"
_PROJECT = f"""\
config_version: 4
analytics_enabled: false
config_variables_file_path: uncommitted/config_variables.yml
expectations_store_name: expectations_store
validation_results_store_name: validation_results_store
checkpoint_store_name: checkpoint_store
stores:
  expectations_store:
    class_name: ExpectationsStore
    store_backend: {{class_name: TupleFilesystemStoreBackend, base_directory: {_SUITES}/}}
  validation_results_store:
    class_name: ValidationResultsStore
    store_backend: {{class_name: TupleFilesystemStoreBackend, base_directory: {_RESULTS}/}}
  checkpoint_store:
    class_name: CheckpointStore
    store_backend: {{class_name: TupleFilesystemStoreBackend, base_directory: checkpoints/}}
  validation_definition_store:
    class_name: ValidationDefinitionStore
    store_backend: {{class_name: TupleFilesystemStoreBackend, base_directory: validation_definitions/}}
data_docs_sites:
  local_site:
    class_name: SiteBuilder
    store_backend: {{class_name: TupleFilesystemStoreBackend, base_directory: uncommitted/data_docs/local_site/}}
    site_index_builder: {{class_name: DefaultSiteIndexBuilder}}
"""


@dataclass(frozen=True)
class Validation:
    """A suite's `result` on one `batch` of an `office`'s. Both names must be fit to name a file."""

    office: str
    batch: str
    result: Json


def write_suite(folder: Path, name: str, suite: Json | None, validations: Iterable[Validation]) -> None:
    """Replaces or removes a suite and its results in `folder`, which is the project's `gx`. Each office is a run."""
    (folder / _SUITES / f"{name}.json").unlink(missing_ok=True)
    shutil.rmtree(folder / _RESULTS / name, ignore_errors=True)
    (folder / _RESULTS).mkdir(parents=True, exist_ok=True)
    (folder / "great_expectations.yml").write_text(_PROJECT, encoding="utf-8")
    (folder / "uncommitted" / "config_variables.yml").write_text("{}\n", encoding="utf-8")
    made_by = {"great_expectations_version": version("great_expectations")}
    if suite:
        _write(folder / _SUITES / f"{name}.json", suite | {"meta": made_by})
    now = datetime.now(UTC)
    for done in validations:
        run = {"run_name": done.office, "run_time": now.isoformat()}
        batch = {"datasource_name": done.office, "data_asset_name": done.batch}
        meta = made_by | {"run_id": run, "active_batch_definition": batch, "batch_spec": {}, "batch_markers": {}}
        place = folder / _RESULTS / name / done.office / f"{now:%Y%m%dT%H%M%S.%fZ}"
        _write(place / f"{done.batch}.json", done.result | {"meta": meta})


def _write(path: Path, content: Json) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content, indent=2), encoding="utf-8")
