from collections import Counter

import pytest

from watershed_sampler.core.design.frame import build_frame
from watershed_sampler.core.design.patch_design import choose_patches
from watershed_sampler.core.errors import SurveyError
from watershed_sampler.tests.patch_support import chain
from watershed_sampler.tests.support import Heard

# Patch 5 has no full unit.
FRAME = build_frame(chain([3000, 500, 200, 100, 50], patch_id=[1, 2, 3, 4, 5]), feedback=Heard().feedback)


def test_the_patches_not_chosen_are_accounted_for():
    chosen = choose_patches(FRAME, 2, ["3"], seed=1)
    assert chosen.units.patch_id.nunique() == 2
    assert 3 in set(chosen.units.patch_id)
    assert chosen.summary.frame_km.sum() + chosen.summary.excl_km.sum() == pytest.approx(3.85)
    assert set(chosen.excluded.excluded) == {"patch not chosen"}


@pytest.mark.slow
def test_a_small_patch_is_as_likely_as_a_large_one():
    drawn = Counter(choose_patches(FRAME, 1, seed=seed).units.patch_id[0] for seed in range(160))
    assert sorted(drawn) == [1, 2, 3, 4]
    # Three standard deviations of a binomial count.
    assert all(abs(count - 40) < 17 for count in drawn.values())


@pytest.mark.parametrize(("count", "named", "message"), [(None, ["5"], "No patch 5"), (1, ["1", "2"], "are named")])
def test_an_impossible_choice_is_refused(count, named, message):
    with pytest.raises(SurveyError, match=message):
        choose_patches(FRAME, count, named)
