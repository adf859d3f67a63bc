"""One crew's share of the sites."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ... import columns as col
from ...design.sample.kept import SPARE
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...tables.fields import optional_text
from ...tables.matching import name_key
from ...text import tr


def of_crew(
    sites: pd.DataFrame, crew: str | None, feedback: Feedback, crews: Iterable[str] | None = None
) -> pd.DataFrame:
    """The sites given to a crew, and the spares of their strata that are no other crew's.

    `crews` names each site's crew, or is "" for none; by default it is the field `crew`.
    """
    if not crew:
        return sites
    named = np.array(list(optional_text(sites, col.CREW) if crews is None else crews), dtype=object)
    is_free = named == ""
    if is_free.all():
        feedback.warn(tr("No site is given to any crew, so the kit of '{crew}' holds them all.").format(crew=crew))
        return sites
    is_own = np.array([name_key(name) == name_key(crew) for name in named])
    if not is_own.any():
        raise SurveyError(
            tr("No site to do is given to the crew '{crew}'; choose {named}.").format(
                crew=crew, named=some_of(sorted(set(named) - {""}))
            )
        )
    is_spare = np.array([role.lower() == SPARE for role in optional_text(sites, col.ROLE)])
    if (forgotten := is_free & ~is_spare).any():
        ids = some_of(np.asarray(optional_text(sites, col.SITE_ID))[forgotten])
        feedback.warn(tr("These sites are given to no crew, so they are in no crew's kit: {ids}.").format(ids=ids))
    group = np.asarray(optional_text(sites, col.DRAW_GROUP), dtype=object)
    group = np.where(group == "", optional_text(sites, col.STRATUM), group)
    return sites[is_own | (is_free & is_spare & np.isin(group, group[is_own]))]
