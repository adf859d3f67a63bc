import pytest

from watershed_sampler.core.design.frame import build_frame
from watershed_sampler.core.design.sample import draw_sample
from watershed_sampler.core.design.settings import Design
from watershed_sampler.core.errors import SurveyError
from watershed_sampler.tests.core.estimate.totals.test_totals import sites as fished
from watershed_sampler.tests.core.estimate.totals.test_totals import totals
from watershed_sampler.tests.core.habitat.habitat_support import boxes
from watershed_sampler.tests.patch_support import chain
from watershed_sampler.tests.support import Heard


def test_a_clipped_unit_is_named_and_never_drawn():
    heard = Heard()
    clipped = build_frame(chain([1000])).units.clip(boxes((-50, -10, 50, 420)))
    sites = draw_sample(clipped, Design(size=5, seed=1), feedback=heard.feedback).sites
    assert "Unit 5 is 20 m, not 100 m" in heard.warnings[0]
    assert sites.length.tolist() == pytest.approx([100] * 4)


@pytest.mark.slow
@pytest.mark.parametrize(("stream_m", "kept_m"), [(1000, 420), (490, 420), (1000, 400.5)])
@pytest.mark.parametrize("unit_id", [[1, 2], [1, 5]])
def test_totals_count_the_length_that_remains(stream_m, kept_m, unit_id):
    heard = Heard()
    clipped = build_frame(chain([stream_m])).units.clip(boxes((-50, -10, 50, kept_m)))
    built_m = [100, min(100, stream_m - 100 * (unit_id[1] - 1))]
    # One fish in every 10 m.
    season = fished([length / 10 for length in built_m], unit_id=unit_id, length_m=built_m).assign(stratum="all")
    assert totals(season, clipped, heard).total["ALL"] == pytest.approx(kept_m / 10)
    assert "edited after it was built" in heard.text


def test_a_frame_that_is_mostly_edited_is_refused():
    units = build_frame(chain([1000])).units
    with pytest.raises(SurveyError, match="edited after it was built"):
        draw_sample(units.set_geometry(units.scale(0.5, 0.5)), Design(size=5, seed=1))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:5070"])
def test_another_crs_is_no_edit(crs):
    heard = Heard()
    draw_sample(build_frame(chain([1000])).units.to_crs(crs), Design(size=5, seed=1), feedback=heard.feedback)
    assert heard.warnings == []
