"""Weights that do not fit their lengths, on synthetic fish."""

import numpy as np
import pandas as pd

from watershed_sampler.core.field.survey.checks import implausible


def fish(species, condition, count=200):
    random = np.random.default_rng(1)
    length = random.uniform(30, 250, count)
    weight = (condition * length**3 / 1e5 * random.lognormal(0, 0.1, count)).round(1)
    return pd.DataFrame({"species": species, "length_mm": length, "weight_g": weight})


def test_each_species_is_judged_by_its_own_shape():
    assert not implausible(pd.concat([fish("trout", 1.0), fish("lamprey", 0.17)], ignore_index=True)).any()


def test_slips_are_found_even_when_there_are_many():
    trout = fish("trout", 1.0)
    slips = trout.index[trout.length_mm > 80][:20]
    trout.loc[slips, "weight_g"] *= np.tile([3, 0.1], 10)
    assert np.flatnonzero(implausible(trout)).tolist() == slips.tolist()


def test_one_fish_or_a_whole_species_in_the_wrong_unit_is_found():
    assert implausible(pd.DataFrame({"species": ["lamprey"], "length_mm": [16.0], "weight_g": [6.6]})).all()
    assert implausible(fish("trout", 1000.0)).all()
