"""The local-neighbourhood variance of a spatially balanced sample (Stevens and Olsen 2003)."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr
from scipy.spatial import cKDTree

NEIGHBOURS = 4  # The site itself included.


def neighbourhood_weights(xy: np.ndarray, weight: np.ndarray) -> sparse.csr_matrix:
    """Row i holds the weights of the local mean at site i. Every row and every column sums to 1.

    A neighbourhood is a site, its three nearest, and any site that counts it among its own. A member's weight is its
    design weight, falling in equal steps with its rank by distance.
    """
    count = len(xy)
    nearest = cKDTree(xy).query(xy, k=min(NEIGHBOURS, count))[1]
    # Sites on one spot can crowd a site out of its own list.
    nearest = np.column_stack([np.arange(count), nearest])
    own = np.repeat(np.arange(count, dtype=np.int64), nearest.shape[1])
    site, member = np.divmod(np.union1d(own * count + nearest.ravel(), nearest.ravel() * count + own), count)
    member = member[np.lexsort((member != site, np.hypot(*(xy[site] - xy[member]).T), site))]
    members = np.bincount(site)
    rank = np.arange(len(site)) - (np.cumsum(members) - members)[site]
    share = (1 - rank / members[site]) * weight[member]
    share /= np.bincount(site, share)[site]

    # The smallest change, by least squares, that makes the columns sum to 1 as well.
    pair = np.tile(np.arange(len(site)), 2)
    sums = sparse.csr_matrix((np.ones(len(pair)), (np.concatenate([site, count + member]), pair)))
    share += lsqr(sums, 1 - sums @ share, atol=1e-10, btol=1e-10)[0]
    return sparse.csr_matrix((share, (site, member)), shape=(count, count))


def local_variance(values: np.ndarray, xy: np.ndarray, weight: np.ndarray) -> tuple[float, float]:
    """The variance of Σ values, and its degrees of freedom.

    Stevens and Olsen's V = ΣᵢΣⱼ wᵢⱼ(zⱼ − z̄ᵢ)² is the quadratic form z′Qz with Q = I − W′W. Each site is part of its own
    local mean, so where values have no spatial pattern V has only tr(Q)/n, about three quarters, of the true variance.
    It is divided by that share here. The degrees of freedom are Satterthwaite's, tr(Q)²/tr(Q²).
    """
    form, df = _quadratic_form(np.column_stack([xy, weight]).astype(float).tobytes())
    return max(float(values @ (form @ values)), 0), df


# Every species, and its biomass, asks again for the same sites.
@lru_cache(maxsize=256)
def _quadratic_form(sites: bytes) -> tuple[sparse.csr_matrix, float]:
    columns = np.frombuffer(sites).reshape(-1, 3)
    weights = neighbourhood_weights(columns[:, :2], columns[:, 2])
    form = sparse.identity(len(columns)) - weights.T @ weights
    trace = form.diagonal().sum()
    return form * (len(columns) / trace), trace**2 / form.multiply(form).sum()
