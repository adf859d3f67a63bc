"""The peers' answers in tests/reference/models_*.csv, their real data, and small synthetic surveys."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from watershed_sampler.core.estimate.models.removal_model import removed
from watershed_sampler.core.network.covariance.covariance import LEAST_NUGGET, Covariance
from watershed_sampler.core.network.covariance.distance import Places, StreamDistance
from watershed_sampler.core.network.tree import FlowTree
from watershed_sampler.tests.support import REFERENCE, layer, shared_data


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


class Creek(NamedTuple):
    """A synthetic survey with a known answer. `fish` is the true number in each reach."""

    network: pd.DataFrame
    sites: pd.DataFrame
    catch: pd.DataFrame
    fish: np.ndarray


def creek(seed=1, p=(0.6, 0.6, 0.6), shape=4.0, bumps=0.0):
    """12 km of stream in 120 reaches that flow south. Every third is fished, and each degree costs 26 % of the fish."""
    rng = np.random.default_rng(seed)
    reach = np.arange(120)
    temp_c = 8 + 6 * (reach * 37 % 120) / 120
    fields = {"temp_c": temp_c, "stratum": np.where(reach < 60, "lower", "upper"), "noise": rng.normal(size=120)}
    lines = [[(0, 100 * number + 100), (0, 100 * number)] for number in reach]
    network = layer(lines, reach_id=reach + 1, to_reach=np.where(reach > 0, reach, np.nan), length_m=100.0, **fields)
    mean = 40 * np.exp(-0.3 * (temp_c - 10) + bumps * np.sin(reach / 8))
    fish = rng.poisson(mean * rng.gamma(shape, 1 / shape, 120))
    fished = reach[1::3]
    sites = layer([(0, 100 * number + 50) for number in fished], site_id=[f"S{number}" for number in fished])
    sites["stratum"] = fields["stratum"][fished]
    catch = pd.DataFrame(removed(fish[fished], np.tile(p, (40, 1)), rng), columns=["pass_1", "pass_2", "pass_3"])
    catch = catch.assign(site_id=sites.site_id, species="trout", year=2026, length_m=100.0, wood=rng.random(40))
    return Creek(network, sites, catch, fish)


def searched(seed=1, p=0.5):
    """The creek's 120 reaches, each snorkelled three times; logit ψ is 11 less the temperature."""
    rng = np.random.default_rng(seed)
    network = creek().network
    there = rng.random(120) < 1 / (1 + np.exp(network.temp_c.to_numpy() - 11))
    sites = layer([(0, 100 * number + 50) for number in range(120)], site_id=[f"S{number}" for number in range(120)])
    catch = pd.DataFrame(1 * (there[:, None] & (rng.random((120, 3)) < p)), columns=["pass_1", "pass_2", "pass_3"])
    catch = catch.assign(site_id=sites.site_id, species="trout", year=2026, gear="day_snorkel", wood=rng.random(120))
    return Creek(network, sites, catch, there)


def yearly(change=0.9):
    """Six sites in six years, whose catches change by this factor a year."""
    rows = pd.DataFrame([(f"S{n}", 2020 + year) for n in range(6) for year in range(6)], columns=["site_id", "year"])
    density = 200 * change ** (rows.year - 2020) * np.random.default_rng(1).lognormal(0, 0.05, len(rows))
    passes = {f"pass_{number + 1}": (density * 0.6 * 0.4**number).round() for number in range(3)}
    return rows.assign(species="trout", length_m=100.0, **passes, per_100m=density)
