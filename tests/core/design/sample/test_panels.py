import numpy as np

from watershed_sampler.tests.core.design.draw_support import counts, draw, straight_frame
from watershed_sampler.tests.support import layer

FRAME = straight_frame(160, stratum=["a"] * 80 + ["b"] * 80)


def test_years_get_even_work_over_all_strata_and_no_site_moves():
    sites = draw(FRAME, 26, spares=1, panels=4, annual_pct=25)[0]
    assert counts(sites, "panel") == {"annual": 6, "1": 5, "2": 5, "3": 5, "4": 5}
    assert sites.panel[sites.role == "spare"].isna().all()
    assert sites.site_id.equals(draw(FRAME, 26, spares=1)[0].site_id)


def test_each_panel_is_spread_over_the_whole_stream():
    sites = draw(straight_frame(160), 16, panels=4, method="systematic")[0]
    assert {int(step) for _, panel in sites.groupby("panel") for step in np.diff(sorted(panel.unit_id))} == {40}


def test_a_top_up_keeps_the_panels_and_evens_them():
    first = draw(FRAME, 9, panels=3, legacy=layer([(50, 0)]))[0]
    sites = draw(FRAME, 25, panels=3, existing=first)[0]
    assert len(first[["site_id", "panel"]].merge(sites[["site_id", "panel"]])) == 9
    assert counts(sites, "panel") == {"annual": 1, "1": 8, "2": 8, "3": 8}


def test_a_year_too_thin_for_a_standard_error_is_warned_of():
    assert "fewer than 2 random sites" in draw(FRAME, 8, panels=3)[1].warnings[0]
