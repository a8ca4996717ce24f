"""Linear algebra for information matrices that may be singular."""

import numpy as np
from scipy.linalg import lapack

from quadrennium.models.arrays import Flags, Floats

# A column is aliased when the others explain all but this share of it.
ALIASED = 1e-9


def whiten(information: Floats, diagonal: Floats | None = None) -> Floats:
    """R with one row for each independent column, such that R'R is a generalised inverse of `information`.

    Where other terms have been eliminated already, `diagonal` is the diagonal as it was before.
    """
    size = len(information)
    diagonal = np.diag(information) if diagonal is None else diagonal
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, np.inf))
    scaled = information * np.outer(scale, scale)
    # LAPACK takes the first pivot whatever the tolerance.
    if size == 0 or np.diag(scaled).max() <= ALIASED:
        return np.zeros((0, size))
    factor, pivots, rank, _ = lapack.dpstrf(scaled, tol=ALIASED, lower=1)
    kept = pivots[:rank] - 1
    root = np.zeros((rank, size))
    root[:, kept] = lapack.dtrtri(np.tril(factor[:rank, :rank]), lower=1)[0] * scale[kept]
    return root


def independent(information: Floats) -> Flags:
    """Which columns the ones before them do not explain."""
    size = len(information)
    factor, kept = np.zeros((size, size)), np.zeros(size, bool)
    for j in range(size):
        left = information[j:, j] - factor[j:, :j] @ factor[j, :j]
        if left[0] > ALIASED * information[j, j]:
            factor[j:, j], kept[j] = left / np.sqrt(left[0]), True
    return kept


def covariance(information: Floats) -> Floats:
    """The inverse; a direction that the data hardly determines gets a huge variance, never a negative one."""
    scale = 1 / np.sqrt(np.diag(information))
    values, vectors = np.linalg.eigh(information * np.outer(scale, scale))
    vectors *= scale[:, None]
    return np.asarray(vectors / np.maximum(values, 1e-14) @ vectors.T)
