"""The one module that imports the `chainladder` package, which is slow to load."""

import numpy as np
import pytest
from support.claims import random_triangle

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
