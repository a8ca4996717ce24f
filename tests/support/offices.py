"""Takes a simulated office's files through the real reader and checks."""

import duckdb

from quadrennium.expectations.across_files.check import FileInEffect, check_office
from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.expectations.contract import Slot
from quadrennium.expectations.examine import examine
from quadrennium.expectations.settings import Checks, OfficeMapping
from quadrennium.orchestration.demo import write_csv


def examined(file, folder):
    """The file as it takes effect, under its stem, and the verdict on its rows."""
    path, parquet = folder / f"{file.stem}.csv", folder / f"{file.stem}.parquet"
    write_csv(file.rows, path)
    slot = Slot(file.kind, file.years[0], file.years[-1])
    options = {"office": None, "mapping": OfficeMapping(), "checks": Checks(), "own_factors": ("occupation_class",)}
    verdict = examine(path, slot, parquet, name=path.name, threads=1, **options)
    return FileInEffect(file.stem, file.kind, file.years, parquet), verdict


def across(files, causes_unknown=False, **settings):
    """Each finding across the files, with the stem of the file that it queries."""
    with duckdb.connect(config={"threads": 1}) as con:
        found = check_office(con, files, CrossChecks(**settings), causes_unknown=causes_unknown)
    return [(file.submission_id, finding) for file, finding in found]
