"""Fish that were only counted, shared among size classes."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from watershed_sampler.core.estimate.abundance.counted_fish import in_whole_fish
from watershed_sampler.core.estimate.abundance.size_classes import by_size
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.tests.support import Heard


@given(st.lists(st.integers(0, 30), min_size=1, max_size=40), st.floats(0, 1))
def test_no_fish_is_lost_and_rounding_favours_no_class(counted, share):
    visits = len(counted)
    shares, parent, kind = np.tile([share, 1 - share], visits), np.repeat(range(visits), 2), np.tile([0, 1], visits)
    fish = in_whole_fish(np.array(counted, dtype=float)[:, None], shares, parent, kind).reshape(visits, 2)
    assert fish.sum(axis=1).tolist() == counted
    assert abs(fish[:, 0].sum() - share * sum(counted)) <= 1


def test_a_visit_without_lengths_borrows_shares_and_a_species_without_any_stays_unsized():
    rows = [("A", "char", 3, 60), ("A", "char", 1, 140), ("B", "char", 8, None), ("B", "dace", 5, None)]
    catch = pd.DataFrame(rows, columns=["site_id", "species", "count", "length_mm"]).assign(**{"pass": 1})
    heard = Heard()
    samples = by_size(read_survey(catch), "100", heard.feedback)
    at_b = samples.keys.assign(caught=samples.caught).query("visit == 1 and caught > 0")
    assert dict(zip(at_b.size_class, at_b.caught)) == {"< 100 mm": 6, ">= 100 mm": 2, "unsized": 5}
    assert "8 fish are from visits" in heard.text
