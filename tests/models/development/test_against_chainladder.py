"""The one module that imports the `chainladder` package, which is slow to load."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.claims import random_triangle
from support.workspaces import quad

from quadrennium.models.development.chain_ladder import chain_ladder

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("seed", [*range(2), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 100))])
def test_factors_and_mack_errors_agree(seed):
    import chainladder

    cells = random_triangle(seed)
    dated = cells.assign(
        origin=cells["origin"].astype(str), valued=(cells["origin"] + cells["development"] - 1).astype(str)
    )
    theirs = chainladder.Triangle(dated, origin="origin", development="valued", columns="value", cumulative=False)
    developed = chainladder.Development(sigma_interpolation="mack").fit_transform(theirs.incr_to_cum())
    mack = chainladder.MackChainladder().fit(developed)

    ours = chain_ladder(cells)
    frame = ours.to_frame()
    assert ours.factors.tolist() == pytest.approx(developed.ldf_.values.ravel().tolist(), rel=1e-9)
    assert frame["ultimate"].iloc[:-1].tolist() == pytest.approx(mack.ultimate_.values.ravel().tolist(), rel=1e-9)
    errors = [*np.nan_to_num(mack.mack_std_err_.values[0, 0, :, -1]), np.ravel(mack.total_mack_std_err_)[0]]
    assert frame["standard_error"].tolist() == pytest.approx(errors, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "value", "by"),
    [
        *((name, None, None) for name in ("raa", "genins", "ukmotor", "abc")),
        ("quarterly", "paid", None),
        ("quarterly", "incurred", None),
        ("clrd", "CumPaidLoss", "LOB"),
    ],
)
def test_its_samples_give_its_reserves_as_shipped(name, value, by):
    import chainladder

    options = [*(["--value", value] if value else []), *(["--by", by] if by else [])]
    result = quad("chain-ladder", Path(chainladder.__file__).parent / "utils/data" / f"{name}.csv", "--csv", *options)
    ours = pd.read_csv(io.StringIO(result.stdout)).query("origin != 'total'")
    sample = chainladder.load_sample(name)[value or "values"]
    theirs = chainladder.Chainladder().fit(sample.groupby(by).sum() if by else sample).ibnr_.set_backend("numpy")
    ours = ours.sort_values([by, "origin"]) if by else ours
    assert ours["reserve"].tolist() == pytest.approx(np.nan_to_num(theirs.values).ravel().tolist(), rel=1e-9, abs=1e-6)
