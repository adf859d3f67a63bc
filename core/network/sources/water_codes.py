"""The kind of water and the permanence of each line, from a source's codes or from the user's."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...spelling import plain
from ...tables.cells import each_distinct
from ...tables.fields import require_column
from ...text import tr
from . import kinds
from .attributes import Attributes, as_text, has_code, is_filled
from .entries import PERMANENCE, TYPE, OwnCodes, Source

WHAT = tr("the stream layer")
# A field is read as permanence, unasked, if more than this share of its values are words for that.
LEAST_WORD_SHARE = 0.5
# A field with more values than this is not a list of classes.
MOST_CLASSES = 30


def feature_types(attributes: Attributes, source: Source, feedback: Feedback) -> np.ndarray:
    """Each line's type. A line whose type the layer does not state is a stream."""
    feat_type = np.full(len(attributes.layer), kinds.UNSTATED, dtype=object)
    rules = source.of(TYPE)
    for rule in rules:
        applies = attributes.matches(rule)
        if rule.only:
            applies &= feat_type == rule.only
        feat_type[applies] = rule.means
    unstated = feat_type == kinds.UNSTATED
    lists_streams = [rule for rule in rules if rule.means == kinds.STREAM and not rule.only]
    codes = attributes.first(lists_streams)
    if codes is not None and (unknown := unstated & is_filled(codes)).any():
        feedback.warn(
            tr(
                "{n_lines:,} lines are taken as streams, though {name} has no such type in field '{field}': {values}. "
                "If they are not, exclude them by expression."
            ).format(
                n_lines=unknown.sum(),
                name=source.name,
                field=codes.name,
                values=some_of(pd.unique(as_text(codes)[unknown])),
            )
        )
    feat_type[unstated] = kinds.STREAM
    return feat_type


def stated_permanence(attributes: Attributes, source: Source) -> np.ndarray:
    """Each line's permanence by the source's codes; None where it is not stated."""
    permanence = np.full(len(attributes.layer), None)
    for rule in source.of(PERMANENCE):
        for values in attributes.each(rule.names):
            permanence[has_code(values, rule.values)] = rule.means
    return permanence


def permanence_of_words(values: pd.Series) -> np.ndarray:
    """What words such as `Perennial` or `seasonal stream` say; None for any other value."""
    return each_distinct(values, lambda word: kinds.PERMANENCE_WORDS.get(plain(word).removesuffix("stream"))).to_numpy()


def permanence_in_words(layer: pd.DataFrame, feedback: Feedback) -> np.ndarray:
    """Permanence from the first field that spells it out, whatever its name."""
    for name, values in layer.select_dtypes(["object", "string", "category"]).items():
        if values.nunique() > MOST_CLASSES:
            continue
        permanence = permanence_of_words(values)
        if pd.notna(permanence).sum() > LEAST_WORD_SHARE * is_filled(values).sum():
            feedback.note(tr("Field '{name}' is read as saying which streams flow all year.").format(name=name))
            return permanence
    return np.full(len(layer), None)


def by_own_codes(
    layer: pd.DataFrame, own: OwnCodes, feat_type: np.ndarray, permanence: np.ndarray, feedback: Feedback
) -> tuple[np.ndarray, np.ndarray]:
    """Types and permanence after the user's field and values. A canal that flows all year is still a canal."""
    if own.field is None:
        if own.perennial or own.seasonal:
            raise SurveyError(tr("Values for perennial or seasonal streams are given, but not their field; choose it."))
        return feat_type, permanence
    values = require_column(layer, own.field, WHAT)
    text = as_text(values)
    filled = pd.notna(text)
    present = some_of(pd.unique(text[filled]), 15)
    if not own.perennial and not own.seasonal:
        raise SurveyError(
            tr("Say which values of field '{field}' mean a perennial stream; it holds {present}.").format(
                field=own.field, present=present
            )
        )
    absent = [code for code in (*own.perennial, *own.seasonal) if not has_code(values, [code]).any()]
    if len(absent) == len(own.perennial) + len(own.seasonal):
        raise SurveyError(
            tr("Field '{field}' of {what} never holds {absent}; choose among {present}.").format(
                field=own.field, what=WHAT, absent=some_of(absent), present=present
            )
        )
    if absent:
        feedback.warn(
            tr("Field '{field}' never holds {absent}; its values are {present}.").format(
                field=own.field, absent=some_of(absent), present=present
            )
        )
    is_perennial = has_code(values, own.perennial)
    is_seasonal = has_code(values, own.seasonal)
    permanence = np.where(is_seasonal, kinds.INTERMITTENT, np.where(is_perennial, kinds.PERENNIAL, permanence))
    unlisted = filled & ~is_perennial & ~is_seasonal & (feat_type == kinds.STREAM)
    if unlisted.any():
        feedback.note(
            tr("These values of '{field}' are not streams: {text}.").format(
                field=own.field, text=some_of(pd.unique(text[unlisted]))
            )
        )
    return np.where(unlisted, kinds.OTHER, feat_type), permanence
