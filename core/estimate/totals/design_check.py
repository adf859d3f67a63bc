"""Whether loose layers belong to the design that the sites carry."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...tables.fields import find_column, optional_numbers, optional_text
from ...tables.matching import id_key, match_names

WHAT = "the sites"
# About 50 m: further than a frame built again in another CRS would move a unit's end.
SAME_PLACE_DEGREES = 0.0005


def require_same_draw(given: pd.DataFrame, own: pd.DataFrame, survey_name: str) -> bool:
    """Refuse sites that have a survey's ids but lie elsewhere. True if they are a copy of the survey's drawn sites."""
    at = match_names(optional_text(given, col.SITE_ID), list(own[col.SITE_ID]), id_key)
    for name in (col.LON_DOWN, col.LAT_DOWN):
        apart = np.abs(optional_numbers(given, name, WHAT) - optional_numbers(own, name, WHAT)[at])
        if (moved := (at >= 0) & (apart > SAME_PLACE_DEGREES)).any():
            raise SurveyError(
                f"Site {optional_text(given, col.SITE_ID)[moved][0]} is at another place than in {survey_name}, so "
                "these sites are from another design; choose the survey that they belong to."
            )
    return bool((at >= 0).any() and find_column(given, col.ROLE) and find_column(own, col.ROLE))
