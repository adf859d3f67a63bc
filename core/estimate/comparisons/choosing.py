"""Every subset of the predictors, ranked by AICc, and coefficients averaged over them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback
from ...text import tr
from ..fitting.design import INTERCEPT, Design, term_name
from ..fitting.ranking import model_average, rank_by_aicc
from . import families
from .families import Response
from .model import Model, name_of, obstacle

MOST_MODELS = 5000
SUPPORTED_DELTA = 3


class Ranked(NamedTuple):
    """The table of models, best first; the best model, if any could be fitted; and the averaged coefficients."""

    table: pd.DataFrame
    best: Model | None
    averages: pd.DataFrame


def subsets(design: Design, always: Sequence[str], most: int) -> list[tuple[int, Design]]:
    """Each design with up to `most` of the predictors, and their number. An interaction comes only with both terms."""

    def every() -> Iterator[tuple[int, Design]]:
        predictors = [term[0].name for term in design.terms if len(term) == 1 and term[0].name not in always]
        for size in range(min(most, len(predictors)) + 1):
            for chosen in itertools.combinations(predictors, size):
                plain = {*always, *chosen}
                pairs = [term_name(term) for term in design.terms if len(term) == 2 and {c.name for c in term} <= plain]
                for count in range(len(pairs) + 1):
                    yield from ((size, design.only({*plain, *more})) for more in itertools.combinations(pairs, count))

    found = list(itertools.islice(every(), MOST_MODELS + 1))
    if len(found) > MOST_MODELS:
        raise SurveyError(
            tr("There are over {most_models:,} models to choose from; offer fewer predictors, or allow fewer.").format(
                most_models=MOST_MODELS
            )
        )
    return found


def rank_models(
    whole: Design, candidates: Sequence[tuple[int, Design]], rows: pd.DataFrame, response: Response, feedback: Feedback
) -> Ranked:
    """Fit each candidate, which is part of the `whole` design. One that cannot be fitted keeps a row and a status."""
    x = whole.matrix(rows)
    column_terms = whole.column_terms
    models: list[Model | None] = []
    listed = []
    for done, (_, design) in enumerate(candidates):
        feedback.progress(done / len(candidates))
        own = x[:, np.isin(column_terms, [INTERCEPT, *map(term_name, design.terms)])]
        row: dict[str, object] = {col.MODEL: name_of(design), col.N_USED: len(rows), col.STATUS: obstacle(own)}
        model = None
        if row[col.STATUS] is None:
            fit = families.fit(own, response)
            row |= {col.METHOD: fit.family, col.N_PARAMS: fit.n_parameters, col.STATUS: fit.status}
            if fit.is_sound:
                model = Model(design, rows, response, fit)
                row |= {col.LOG_LIK: fit.log_lik, col.R_SQUARED: model.r_squared}
        models.append(model)
        listed.append(row)
    fields = [col.MODEL, col.METHOD, col.N_USED, col.N_PARAMS, col.LOG_LIK, col.R_SQUARED]
    table = pd.DataFrame(listed).reindex(columns=[*fields, col.STATUS])
    ranking = rank_by_aicc(table[col.LOG_LIK], table[col.N_PARAMS], len(rows))
    lowest_of_size = pd.Series(ranking.aicc).groupby([size for size, _ in candidates]).transform("min")
    ranks = {
        col.N_PARAMS: table[col.N_PARAMS].astype("Int64"),
        col.AICC: ranking.aicc,
        col.DELTA_AICC: ranking.delta,
        col.AICC_WT: ranking.weight,
        col.BEST_SIZE: ranking.aicc == lowest_of_size,
        col.SUPPORTED: ranking.delta <= SUPPORTED_DELTA,
        col.STATUS: table.pop(col.STATUS),
    }
    ranked = table.assign(**ranks).iloc[ranking.order].reset_index(drop=True)
    return Ranked(ranked, models[ranking.order[0]], _averages(whole, models, ranking.delta, ranking.weight))


def _averages(whole: Design, models: Sequence[Model | None], delta: np.ndarray, weight: np.ndarray) -> pd.DataFrame:
    """Each coefficient over the models that hold it, and the weight of those models together."""
    held: dict[str, list[tuple[float, float, int]]] = {label: [] for label in whole.labels}
    for position, model in enumerate(models):
        if model is not None and not np.isnan(delta[position]):
            for label, estimate, se in zip(model.design.labels, *model.in_own_units()):
                held[label].append((estimate, se, position))
    rows = []
    for label, found in held.items():
        if found:
            estimate, se, places = map(np.array, zip(*found))
            # The weights themselves can all round to 0.
            relative = np.exp(-(delta[places] - delta[places].min()) / 2)
            rows.append((label, *model_average(estimate, se, relative), weight[places].sum()))
    return pd.DataFrame(rows, columns=[col.TERM, col.AVERAGE, col.AVERAGE_SE, col.AICC_WT])
