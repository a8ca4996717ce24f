import numpy as np
import pandas as pd
import pytest

from quadrennium.models.settlement.totals import SEGMENTS, WHOLE_YEARS, Totals, sum_by


@pytest.mark.parametrize("size", [0, 1, 50_000])
def test_sums_agree_with_pandas(size):
    rng = np.random.default_rng(size)
    keys = {"year": rng.integers(1990, 2010, size), "age": rng.integers(-1, 120, size), "same": np.full(size, 7)}
    values = {"lives": rng.random(size), "amount": rng.lognormal(10, 1, size)}
    expected = pd.DataFrame(keys | values).groupby(list(keys)).sum()
    found = sum_by(keys, values).set_index(list(keys)).sort_index()
    assert found.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_totals_are_kept_as_more_keys_come():
    rng, totals, added = np.random.default_rng(1), Totals((), segment=SEGMENTS, age=WHOLE_YEARS), []
    for size in (1, 10, 1_000, 3, 30_000):
        batch = pd.DataFrame({"segment": rng.integers(0, 500, size), "age": rng.integers(-1, 99, size), "lives": 1.0})
        rows = totals.rows(segment=batch["segment"].to_numpy(), age=batch["age"].to_numpy())
        np.add.at(totals.sums, rows, 1.0)
        added.append(batch)
    keys = totals.keys()
    found = dict(zip(zip(keys["segment"], keys["age"], strict=True), totals.sums, strict=True))
    assert found == pd.concat(added).groupby(["segment", "age"])["lives"].sum().to_dict()
