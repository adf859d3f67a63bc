import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.abundance import AbundanceOptions
from watershed_sampler.core.estimate.change import ChangeOptions
from watershed_sampler.core.estimate.mark_recapture import estimate_mark_recapture
from watershed_sampler.core.estimate.site_removal import RemovalOptions
from watershed_sampler.core.estimate.totals import TotalsOptions

SPELLINGS = ["log_normal", "log-normal", "log"]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_options_take_any_spelling_and_keep_the_one_they_write(spelling):
    assert RemovalOptions(limits=spelling).limits == "log_normal"
    assert AbundanceOptions(limits=spelling).limits == "log_normal"
    assert TotalsOptions(limits=spelling).limits == "log"
    assert ChangeOptions(ratio_limits=spelling).ratio_limits == "log"


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_mark_recapture_takes_any_spelling(spelling):
    counts = pd.DataFrame({"site_id": ["a"], "marked": [49], "examined": [39], "recaptured": [9]})
    row = estimate_mark_recapture(counts, limits=spelling).estimates.iloc[0]
    # N = 199 with 79 caught. Log-normal limits of the 120 uncaught fish are 120/C and 120·C.
    assert (row["n_lower"] - 79) * (row["n_upper"] - 79) == pytest.approx(120**2)


def test_an_unknown_kind_is_refused():
    with pytest.raises(SurveyError, match="no known kind of limits"):
        RemovalOptions(limits="logit")
