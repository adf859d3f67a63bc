"""The peers' answers in tests/reference/models_*.csv, and the real data that they were worked out on."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from watershed_sampler.core.network.covariance.covariance import LEAST_NUGGET, Covariance
from watershed_sampler.core.network.covariance.distance import Places, StreamDistance
from watershed_sampler.core.network.tree import FlowTree
from watershed_sampler.tests.support import REFERENCE, shared_data


def real(name):
    return pd.read_csv(shared_data(f"models/{name}.csv"))


class Peer:
    """One model's answers: `peer["coef"]` has `value` and `se` by term."""

    def __init__(self, file, model):
        rows = pd.read_csv(REFERENCE / f"models_{file}.csv", dtype={"term": str})
        self.rows = rows[rows.model == model].set_index("term")

    def __getitem__(self, quantity):
        return self.rows.loc[self.rows.quantity == quantity, ["value", "se"]]

    def one(self, quantity):
        return self[quantity].value.item()

    @property
    def covariance(self):
        listed = self["covariance"].value
        theirs = {"up": "tailup", "down": "taildown", "straight": "euclid"}
        sills = {ours: listed.get(f"{name}_sill", 0) for ours, name in theirs.items()}
        ranges = {f"{ours}_range_m": listed.get(f"{name}_range_m", 1) for ours, name in theirs.items()}
        return Covariance(nugget=max(listed["nugget"], LEAST_NUGGET * sum(sills.values())), **sills, **ranges)


class Basin(NamedTuple):
    """`observed` and `new` have `reach` and `along_m`; `new` is indexed as the peers name its rows."""

    distance: StreamDistance
    observed: pd.DataFrame
    new: pd.DataFrame

    def pairs(self, first, second):
        pairs = self.distance.between(places(first), places(second))
        return pairs._replace(straight_m=straight(first, second)) if "x" in first and "x" in second else pairs


def straight(first, second):
    return np.hypot(*(np.subtract.outer(first[axis].to_numpy(), second[axis].to_numpy()) for axis in "xy"))


def places(table):
    return Places(table.reach.to_numpy(), table.along_m.to_numpy())


def _distance(edges, length, flow):
    tree = FlowTree(pd.Index(edges.rid).get_indexer(edges.down_rid))
    return StreamDistance(tree, edges[length].to_numpy(), edges[flow].to_numpy())


def middle_fork():
    edges, points = real("middle_fork_edges"), real("middle_fork_points")
    points["reach"] = pd.Index(edges.rid).get_indexer(points.rid)
    points["along_m"] = edges.upDist.to_numpy()[points.reach] - points.upDist
    points.index = "pid=" + points.pid.astype(str)
    return Basin(_distance(edges, "Length", "h2oAreaKm2"), points[points.set == "obs"], points[points.set != "obs"])


def siletz():
    edges, fish = real("siletz_edges"), real("siletz_coho")
    edges = edges.assign(reach=range(len(edges)), along_m=0.0, lu=np.log(edges.upstream_km), set="nodes")
    fish = fish.merge(edges[["rid", "reach", "along_m", "lu"]], how="left").assign(value=np.log1p(fish.density))
    fish.index = "pid=" + fish.pid.astype(str)
    return Basin(_distance(edges, "length_m", "upstream_km"), fish, edges.set_axis("rid=" + edges.rid.astype(str)))
