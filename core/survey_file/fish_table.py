"""The fish in a survey file, as the table that the studies of single fish take."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from .. import columns as col
from ..tables.fields import find_column, free_name
from .file import SurveyFile


def fish_table(file: SurveyFile, site_fields: Sequence[str] = ()) -> pd.DataFrame:
    """The catch of all years with the crews' own columns, such as tag and age, and those of `site_fields` it lacks."""
    catch = file.field_tables(all_columns=True)[0]
    # In a survey file `released` counts the marked fish let go before a removal, and a fish's own is renamed.
    catch = catch.drop(columns=col.RELEASED, errors="ignore").dropna(axis=1, how="all")
    catch = catch.rename(columns={free_name(col.RELEASED, set()): col.RELEASED})
    sites = file.sites.drop_duplicates(col.SITE_ID).set_index(col.SITE_ID)
    wanted = [find_column(sites, name) for name in site_fields if find_column(catch, name) is None]
    return catch.assign(**{name: catch[col.SITE_ID].map(sites[name]) for name in wanted if name})
