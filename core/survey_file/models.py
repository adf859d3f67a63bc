"""The reach models that were run on a survey, which its file keeps for the report."""

from __future__ import annotations

import hashlib
from pathlib import Path

import pandas as pd

from .. import columns as col
from ..tables.matching import counting_order
from . import layout
from .info import open_survey
from .states import SiteStates
from .tables import empty_table, now, read_table, stacked, write_table


def data_digest(states: SiteStates) -> str:
    """Changes when field data are added or corrected, or when screening changes a season that has some."""
    screening = states.screening[states.screening[col.YEAR] <= max(states.seasons, default=0)]
    entries = screening[[col.SITE_ID, col.YEAR, col.LOG_STATE]].to_numpy().tolist()
    return hashlib.sha256(repr((sorted(map(str, states.visits[col.CONTENT])), entries)).encode()).hexdigest()


def keep_model(path: Path, kind: str, species: str, page: str, digest: str) -> None:
    """Store a model's page, in place of the earlier model of that kind and species. `digest` is of the data fitted."""
    row = {col.MODEL: kind, col.SPECIES: species, col.LOGGED: now(), col.CONTENT: digest, col.PAGE_HTML: page}
    with open_survey(path, write=True) as store:
        held = read_table(store, layout.MODELS) if store.has(layout.MODELS) else empty_table(layout.MODELS)
        others = held[(held[col.MODEL] != kind) | (held[col.SPECIES] != species)]
        table = stacked(others, pd.DataFrame([row]))
        write_table(
            store, layout.MODELS, table.sort_values([col.SPECIES, col.MODEL], key=lambda c: c.map(counting_order))
        )
