"""Exact kriging at any number of places, in a time that grows only in step with that number.

The paths from the observations to the outlets form a skeleton, and every other place drains into it at its anchor.
Places whose anchors have the same observations upstream form a group. Moving within a group changes the distance to all
of those observations by one amount, and to all the others by another. So a place's covariances are four vectors of its
group (tail-down and tail-up, for each of the two sets), times four multipliers of its own.
"""

from __future__ import annotations

import numpy as np

from ...feedback import DEFAULT_FEEDBACK, Feedback
from .covariance import Covariance
from .distance import Places, StreamDistance
from .kriging import Kriging, Predicted

_PAIRS_AT_ONCE = 1_000_000


class Skeleton:
    """New places in their groups.

    Attributes:
        nearest_m: From each place along the water to the nearest observation; infinite on a network that has none.
    """

    def __init__(self, distance: StreamDistance, observed: Places, places: Places) -> None:
        order = np.argsort(distance.in_order(observed))
        keys = distance.in_order(observed)[order]
        past = np.searchsorted(keys, distance.past)
        sampled = past > np.searchsorted(keys, distance.first)
        base = distance.tree.group_base(~sampled)[places.reach]
        own_key = distance.in_order(places)
        outlet_m = distance.to_outlet_m(places)
        on_base = base == places.reach
        end = past[base]
        anchor_key = np.minimum(np.where(on_base, own_key, distance.first[base] + 0.5), keys[end - 1])
        start = np.searchsorted(keys, anchor_key)
        on_skeleton = on_base & (anchor_key == own_key)
        at_observation = ~on_skeleton & (keys[start] == anchor_key)
        anchor_m = np.where(on_base, outlet_m, distance.top_m[base])
        anchor_m = np.where(at_observation, distance.to_outlet_m(observed)[order[start]], anchor_m)
        code = (start * (len(keys) + 1) + end) * 3 + on_skeleton + 2 * at_observation
        _, leaders, self._group = np.unique(np.where(sampled[base], code, -1), return_index=True, return_inverse=True)

        self._pairs = distance.between(observed, places.only(leaders))
        rank = np.argsort(order)[:, None]
        above = (rank >= start[leaders]) & (rank < end[leaders])
        self._sets = (above, ~above)
        self._least_m = np.array([np.where(chosen, self._pairs.metres, np.inf).min(axis=0) for chosen in self._sets])
        leader = leaders[self._group]
        moved = np.array([outlet_m - 2 * anchor_m, outlet_m])
        self._to_set_m = self._least_m[:, self._group] + moved - moved[:, leader]
        log_flow = distance.log_flow[places.reach]
        gained = (log_flow - log_flow[leader]) / 2
        self._log_weight = np.array([np.where(on_skeleton, -gained, gained), gained])
        self.nearest_m = self._to_set_m.min(axis=0)

    def _vectors(self, covariance: Covariance, groups: np.ndarray) -> np.ndarray:
        """By observation, group and vector."""
        down = []
        up = []
        for chosen, least_m in zip(self._sets, self._least_m[:, groups]):
            metres = np.where(chosen[:, groups], self._pairs.metres[:, groups], np.inf)
            beyond_m = metres - np.where(np.isfinite(least_m), least_m, 0)
            down.append(covariance.down * np.exp(-beyond_m / covariance.down_range_m))
            up.append(covariance.up * self._pairs.weight[:, groups] * np.exp(-beyond_m / covariance.up_range_m))
        return np.stack([*down, *up], axis=-1)

    def predict(
        self, model: Kriging, covariance: Covariance, design: np.ndarray, feedback: Feedback = DEFAULT_FEEDBACK
    ) -> Predicted:
        """What `Kriging.predict` gives, for a covariance without a straight-line term."""
        observations, count = self._pairs.metres.shape
        linear = np.vstack([model.pull, model.to_coefficients])
        products = np.empty((count, 4, len(linear)))
        squares = np.empty((count, 4, 4))
        for groups in np.array_split(np.arange(count), count * observations // _PAIRS_AT_ONCE + 1):
            feedback.progress(groups[0] / count)
            vectors = self._vectors(covariance, groups)
            products[groups] = np.tensordot(vectors, linear, (0, 1))
            squares[groups] = np.einsum("oga,ogb->gab", vectors, np.tensordot(model.precision, vectors, 1))
        down = -self._to_set_m / covariance.down_range_m
        up = self._log_weight - self._to_set_m / covariance.up_range_m
        multipliers = np.exp(np.vstack([down, up])).T
        own = np.einsum("pa,pab->pb", multipliers, products[self._group])
        explained = np.einsum("pa,pab,pb->p", multipliers, squares[self._group], multipliers)
        return model.from_products(design, own[:, 0], own[:, 1:], covariance.variance - explained)
