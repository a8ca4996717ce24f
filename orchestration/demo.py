"""Writes a simulated market into a workspace, as the files its offices would send."""

import json
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from quadrennium.models.simulation.market import simulate_market
from quadrennium.models.simulation.settings import Size
from quadrennium.models.simulation.truth import Truth


def write_market(root: Path, size: str, seed: int, progress: Callable[[str], None], **overrides: Any) -> Truth:
    """Writes `inbox/<office>/`, `tables/true_rates.csv` and `truth.json` under `root`."""
    market = simulate_market(cast(Size, size), seed, **overrides)
    diagnosed: dict[str, dict[int, int]] = {}
    for office in market.offices():
        for file in office.files:
            write_csv(file.rows, root / "inbox" / office.name / f"{file.stem}.csv")
        diagnosed[office.name] = office.diagnosed
        claims = sum(len(file.rows) for file in office.files if file.kind == "claims")
        progress(f"Simulated {office.name} ({len(diagnosed)} of {len(market.truth.offices)}): {claims:,} claims")
        del office, file  # Otherwise two offices are in memory at once.
    write_csv(market.true_rates(), root / "tables" / "true_rates.csv")
    truth = replace(market.truth, diagnosed=diagnosed)
    (root / "truth.json").write_text(json.dumps(asdict(truth), indent=2) + "\n", encoding="utf-8")
    return truth


def write_csv(rows: pd.DataFrame, path: Path) -> None:
    """No simulated value needs quoting, and Arrow refuses to write one that does."""
    path.parent.mkdir(parents=True, exist_ok=True)
    table = pa.table({name: _dates(column) if column.dtype.kind == "M" else column for name, column in rows.items()})
    with path.open("wb") as file:
        file.write((",".join(rows.columns) + "\n").encode())
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none", batch_size=16_384)
        pyarrow.csv.write_csv(table, file, options)


def _dates(column: pd.Series) -> pa.Array:
    """Formatting each distinct day once is much quicker than formatting every row."""
    codes, days = pd.factorize(column)
    text = pa.array(days.to_numpy().astype("datetime64[D]")).cast(pa.string())
    return pa.DictionaryArray.from_arrays(pa.array(codes.astype(np.int32), mask=codes < 0), text)
