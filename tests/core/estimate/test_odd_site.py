"""A site whose catch falls too little is named once in a run."""

import pandas as pd
import pytest

from watershed_sampler.core.estimate.abundance.abundance import estimate_abundance
from watershed_sampler.core.estimate.totals.totals import estimate_totals
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.field.survey import read_survey
from watershed_sampler.tests.support import Heard

SOUND = [(40, 16, 6), (30, 13, 4), (55, 20, 9), (25, 9, 4), (60, 25, 9), (35, 15, 5), (44, 17, 6), (50, 20, 8)]
STRATA = pd.DataFrame({"stratum": ["creek"], "length_m": [20_000.0]})


def estimated(odd, feedback):
    catch = pd.DataFrame([*SOUND, odd], columns=["pass_1", "pass_2", "pass_3"])
    catch = catch.assign(site_id=list("ABCDEFGHX"), species="trout", length_m=100)
    return estimate_abundance(read_survey(catch, feedback=SILENT), feedback=feedback)


@pytest.mark.parametrize(
    ("odd", "code", "flags"),
    [
        ((30, 29, 28), "odd_catch", "under_half_caught; no_upper_limit; odd_catch"),
        ((10, 20, 30), "odd_catch", "catch_not_falling; odd_catch"),
        ((12, 10, 9), "under_half_caught", "under_half_caught; no_upper_limit"),
        ((3, 2, 4), "no_depletion", "catch_not_falling"),
    ],
)
def test_one_warning_from_catch_to_total_and_every_flag_is_kept(odd, code, flags):
    heard = Heard()
    result = estimated(odd, heard.feedback)
    estimate_totals(result.estimates, STRATA, feedback=heard.feedback)
    (warning,) = heard.warnings
    assert warning.startswith("For site X")
    assert warning.endswith(f"({code}).")
    assert result.sites["flags"].iloc[-1] == flags


def test_totals_from_a_saved_table_name_the_site():
    heard = Heard()
    estimate_totals(estimated((30, 29, 28), SILENT).sites, STRATA, feedback=heard.feedback)
    (warning,) = heard.warnings
    assert warning.startswith("For site X")
