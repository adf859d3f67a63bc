import pytest

from watershed_sampler.core.design.frame import build_frame
from watershed_sampler.core.design.sample import draw_sample
from watershed_sampler.core.design.settings import Design
from watershed_sampler.core.errors import SurveyError
from watershed_sampler.tests.core.habitat.habitat_support import boxes
from watershed_sampler.tests.patch_support import chain
from watershed_sampler.tests.support import Heard


def test_a_clipped_unit_is_named_and_never_drawn():
    heard = Heard()
    clipped = build_frame(chain([1000])).units.clip(boxes((-50, -10, 50, 420)))
    sites = draw_sample(clipped, Design(size=5, seed=1), feedback=heard.feedback).sites
    assert "Unit 5 is 20 m, not 100 m" in heard.warnings[0]
    assert sites.length.tolist() == pytest.approx([100] * 4)


def test_a_frame_that_is_mostly_edited_is_refused():
    units = build_frame(chain([1000])).units
    with pytest.raises(SurveyError, match="edited after it was built"):
        draw_sample(units.set_geometry(units.scale(0.5, 0.5)), Design(size=5, seed=1))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:5070"])
def test_another_crs_is_no_edit(crs):
    heard = Heard()
    draw_sample(build_frame(chain([1000])).units.to_crs(crs), Design(size=5, seed=1), feedback=heard.feedback)
    assert heard.warnings == []
