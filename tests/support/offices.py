"""Takes a simulated office's files through the real reader and checks."""

from datetime import date

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from quadrennium.expectations.across_files.check import FileInEffect, check_office
from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.expectations.contract import Slot, parquet_schema
from quadrennium.expectations.examine import examine
from quadrennium.expectations.settings import Checks, OfficeMapping
from quadrennium.models.simulation.market import simulate_market
from quadrennium.orchestration.demo import write_csv

TYPES = {"INTEGER": "int32", "VARCHAR": "string", "DATE": "date32", "DOUBLE": "float64", "BOOLEAN": "bool"}
TYPES["DOUBLE[]"] = pa.list_(pa.float64())
LIVES_AT_SCALE_1 = 180_000
DEFAULTS = {"BOOLEAN": False, "status": "paid"}
# Faults that leave every row legal, with the kind of file and the number of lives that each is planted in.
WELL_FORMED_FAULTS = {
    **dict.fromkeys(["off_rate_low", "off_rate_high", "lives_missing", "new_business_stops"], ("inforce", 20_000)),
    **dict.fromkeys(["coding_changes", "claim_amount_units", "claims_stop"], ("inforce", 20_000)),
    **dict.fromkeys(["movement_stops", "exits_without_claims", "claimants_stay"], ("policies", 20_000)),
    "claims_step": ("inforce", 100_000),
}
_GROWTH = [{}, {"sales_growth": -0.3}, {"sales_growth": 0.4, "office_delays": (2.0,)}]
_DRIFT = [{"delay_drift": 0.2}, {"delay_drift": -0.2, "sales_growth": 0}, {"delay_drift": 0.1, "office_delays": (1.5,)}]
SOUND_MARKETS = [{"kind": kind} | market for market in (*_GROWTH, *_DRIFT) for kind in ("inforce", "policies")]


def examined(file, folder, **mapping):
    """The file as it takes effect, under its stem, and the verdict on its rows."""
    path, parquet = folder / f"{file.stem}.csv", folder / f"{file.stem}.parquet"
    write_csv(file.rows, path)
    slot = Slot(file.kind, file.years[0], file.years[-1])
    options = {
        "office": None,
        "mapping": OfficeMapping(**mapping),
        "checks": Checks(),
        "own_factors": ("occupation_class",),
    }
    verdict = examine(path, slot, parquet, name=path.name, threads=1, **options)
    return FileInEffect(file.stem, file.kind, file.years, parquet), verdict


def stored(file, folder):
    """The file as `examined` would store it, at a fraction of the cost. Its rows must be legal."""
    rows = file.rows.assign(
        source_row=file.rows.index + 2, year=file.years[0], entry_date=file.rows["commencement_date"]
    )
    table, columns = pa.Table.from_pandas(rows), {}
    for name, type_ in parquet_schema(file.kind).items():
        given = table[name] if name in rows else pa.repeat(DEFAULTS.get(type_, DEFAULTS.get(name)), len(rows))
        columns[name] = given.cast(TYPES[type_])
    pq.write_table(pa.table(columns), folder / f"{file.stem}.parquet", compression="none", use_dictionary=False)
    return FileInEffect(file.stem, file.kind, file.years, folder / f"{file.stem}.parquet")


def across(files, causes_unknown=False, observed=(date.min, date.max), has_delay=True, fields_in_use=(), **settings):
    """Each finding across the files, with the stem of the file that it queries."""
    options = {
        "causes_unknown": causes_unknown,
        "observed": observed,
        "has_delay": has_delay,
        "fields_in_use": fields_in_use,
    }
    with duckdb.connect(config={"threads": 1}) as con:
        found = check_office(con, files, CrossChecks(**settings), **options)
    return [(file.submission_id, finding) for file, finding in found.findings]


def simulated_office(lives, seed, **overrides):
    """An office with about this many lives in its last census, or more if sales grow faster than the default."""
    return next(simulate_market(seed=seed, offices=1, scale=lives / LIVES_AT_SCALE_1, **overrides).offices())


def suspected(office, folder):
    """The suspect findings across a simulated office's files, as the stem of the file and the rule."""
    found = across([stored(file, folder) for file in office.files])
    return {(stem, finding.rule) for stem, finding in found if finding.level == "suspect"}
