"""The two stream terms as chains from node to node, which give the covariance of a sum over many places.

With ρ = exp(−h / range) for a link, and ω the upper node's share of the lower one's flow,

    tail-down:  d = ρ·d_below + e,            Var e = down · (1 − ρ²)
    tail-up:    u = Σ ρ√ω·u_above + e,        Var e = up · (1 − Σωρ²)

Each is z = Az + e, so its covariance is (I − A)⁻¹ Var e (I − A)⁻ᵀ, and I − A is triangular and sparse.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..tree import OUTLET
from .covariance import Covariance
from .distance import Places, StreamDistance


class StreamField:
    """Correlated errors at some places, without the nugget or a straight-line term."""

    def __init__(self, distance: StreamDistance, places: Places, covariance: Covariance) -> None:
        count = len(distance.length_m)
        # The nodes are the places and the top of every reach, each after the node below it.
        nodes = Places(np.append(places.reach, np.arange(count)), np.append(places.along_m, np.zeros(count)))
        order = np.lexsort((-nodes.along_m, distance.first[nodes.reach]))
        nodes = nodes.only(order)
        number = np.argsort(order)
        self._node = number[: len(places.reach)]
        self._size = len(order)
        top = np.append(number[len(places.reach) :], OUTLET)
        is_lowest = np.diff(nodes.reach, prepend=-1) != 0
        below = np.where(is_lowest, top[distance.tree.down[nodes.reach]], np.arange(self._size) - 1)
        upper = np.flatnonzero(below != OUTLET)
        lower = below[upper]
        outlet_m = distance.to_outlet_m(nodes)
        link_m = (outlet_m[upper] - outlet_m[lower]).clip(0)
        log_flow = distance.log_flow[nodes.reach]
        of_down = np.exp(-link_m / covariance.down_range_m)
        of_up = np.exp((log_flow[upper] - log_flow[lower]) / 2 - link_m / covariance.up_range_m)
        self._chains = []
        for sill, kept, to, source in ((covariance.down, of_down, upper, lower), (covariance.up, of_up, lower, upper)):
            links = sparse.csc_matrix((kept, (to, source)), shape=(self._size, self._size))
            chain = splu(sparse.identity(self._size, format="csc") - links, "NATURAL", diag_pivot_thresh=0)
            self._chains.append((chain, sill * (1 - np.bincount(to, kept**2, self._size)).clip(0)))

    def times(self, weights: np.ndarray) -> np.ndarray:
        """The places' covariance matrix times a weight for each place."""
        on_nodes = np.bincount(self._node, weights, self._size)
        return sum(chain.solve(fresh * chain.solve(on_nodes, "T")) for chain, fresh in self._chains)[self._node]

    def simulate(self, rng: np.random.Generator) -> np.ndarray:
        """One random draw of the errors."""
        draws = (chain.solve(np.sqrt(fresh) * rng.normal(size=self._size)) for chain, fresh in self._chains)
        return sum(draws)[self._node]
