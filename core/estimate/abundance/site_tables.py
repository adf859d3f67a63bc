"""The layout of the site estimates and of the list of fish."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ... import columns as col
from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...field.results import VISIT, Survey
from ...tables.fields import with_columns
from .fish_weights import MEASURED, PREDICTED, Weights
from .model_columns import KNOWN, marked_fish
from .size_classes import Samples

MODEL_COLUMNS = (col.N_MODEL, col.MODEL_SE, col.MODEL_LOW, col.MODEL_UP, col.MODEL_100M, col.P_MODEL, col.CALIBRATED)
_MAIN = (
    *(col.SITE_ID, col.DATE, col.YEAR, col.SPECIES, col.SIZE_CLASS, col.PASSES, col.CAUGHT),
    *(col.N_HAT, col.N_SE, col.N_LOWER, col.N_UPPER, col.P_CAPTURE, col.PER_100M, col.PER_100M2),
    *(col.METHOD, col.STATUS, col.FLAGS, col.STOP_RULE, col.EQUAL_P, col.SE_100M, col.SE_100M2, col.CALIB_SE),
    *MODEL_COLUMNS,
    *KNOWN,
    *(col.BIOMASS_G, col.BIOMASS_SE, col.B_LOWER, col.B_UPPER, col.G_PER_100M, col.G_PER_M2),
    *(col.CAUGHT_G, col.MEAN_G, col.FULTON_K, col.OUTCOME, col.LIMITS, col.CONFIDENCE, col.B_METHOD),
)
_DETAILS = (
    *(col.CAPTURE_SE, col.EQUAL_CHI2, col.SE_LARGE, col.SE_FULL),
    *(col.VAR_SCALE, col.VAR_CURVE, col.VAR_SPREAD, col.VAR_MEAN, col.VAR_NUMBER),
)
_OF_THE_VISIT = [col.SITE_ID, col.DATE, col.YEAR]
_PASS_COLUMN = re.compile(rf"({col.PASS}|{col.RECAP})_\d+", re.IGNORECASE)


def site_table(
    survey: Survey, samples: Samples, estimates: pd.DataFrame, details: bool, feedback: Feedback = DEFAULT_FEEDBACK
) -> pd.DataFrame:
    """The estimates with their densities and catches by pass, followed by the visit's and the site's own columns."""
    visit = samples.keys[VISIT].to_numpy()
    visits = survey.visits.iloc[visit].reset_index(drop=True)
    if survey.faults is not None:
        visits[col.FAULT] = survey.faults.to_numpy()[samples.parent]
    ours = pd.concat([visits[_OF_THE_VISIT], samples.keys, estimates, _densities(estimates, visits)], axis=1)
    ours = ours.assign(**{col.OUTCOME: visits[col.STATUS]}).astype({col.PASSES: "Int64", col.CAUGHT: "Int64"})
    ours = ours[[name for name in (*_MAIN, *(_DETAILS if details else ())) if name in ours]]
    ours = ours.assign(
        **{f"{col.PASS}_{number}": pd.array(catch, dtype="Int64") for number, catch in enumerate(samples.by_pass.T, 1)}
    )
    ours = ours.assign(**marked_fish(survey, samples))

    carried = visits.drop(columns=[*_OF_THE_VISIT, col.STATUS, col.PASSES])
    unused = [name for name in survey.mapped if name not in (col.LENGTH_M, col.AREA_M2)] + [col.BLOCK_NETS, col.FAULT]
    carried = carried.drop(columns=[name for name in unused if name in carried and carried[name].isna().all()])
    # An input field named like a result that this run does not make would pass for that result in the next tool.
    stale = {
        name.lower(): np.full(len(ours), np.nan)
        for name in map(str, carried.columns)
        if name.lower() not in ours and (name.lower() in _MAIN or _PASS_COLUMN.fullmatch(name))
    }
    table = with_columns(carried, {**ours.to_dict("series"), **stale}, feedback).drop(columns=list(stale))
    return survey.located(table[[*ours.columns, *table.columns.difference(ours.columns, sort=False)]], visit)


def _densities(estimates: pd.DataFrame, visits: pd.DataFrame) -> pd.DataFrame:
    length_m, area_m2 = (visits[name].where(visits[name] > 0) for name in (col.LENGTH_M, col.AREA_M2))
    densities = {
        col.PER_100M: 100 * estimates[col.N_HAT] / length_m,
        col.SE_100M: 100 * estimates[col.N_SE] / length_m,
        col.PER_100M2: 100 * estimates[col.N_HAT] / area_m2,
        col.SE_100M2: 100 * estimates[col.N_SE] / area_m2,
    }
    if col.BIOMASS_G in estimates:
        densities[col.G_PER_100M] = 100 * estimates[col.BIOMASS_G] / length_m
        densities[col.G_PER_M2] = estimates[col.BIOMASS_G] / area_m2
    return pd.DataFrame(densities)


def fish_table(survey: Survey, samples: Samples, weights: Weights) -> pd.DataFrame:
    """Each record that has a length or a weight, with the weight's source and the fish's condition."""
    fish = survey.fish.reset_index(drop=True)
    parts = [
        survey.visits[_OF_THE_VISIT].iloc[fish[VISIT]],
        samples.keys.drop(columns=VISIT).iloc[samples.of_fish],
        fish[[col.PASS, col.COUNT]].astype("Int64"),
    ]
    table = pd.concat([part.reset_index(drop=True) for part in parts], axis=1).assign(
        **{
            col.LENGTH_MM: weights.length_mm,
            col.WEIGHT_G: weights.weight_g,
            col.WEIGHT_SRC: np.where(weights.weighed, MEASURED, np.where(weights.curve >= 0, PREDICTED, None)),
            col.FULTON_K: weights.condition,
            col.CURVE: pd.Series(weights.curve + 1, dtype="Int64").where(weights.curve >= 0),
            col.ROW: fish[col.ROW],
        }
    )
    if samples.divided.any():
        table.loc[samples.divided, col.SIZE_CLASS] = None
    return table[~np.isnan(weights.length_mm) | weights.weighed].reset_index(drop=True)
