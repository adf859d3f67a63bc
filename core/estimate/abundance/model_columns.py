"""The capture model's estimate beside the classical one, with what calibrates it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import with_flags
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...field.results import Survey
from ...text import tr
from .. import site_status as state
from ..capture.model import FEWEST_MARKED, MARKED_FISH, PROTOCOL, capture_model
from ..capture.protocol_efficiency import with_protocol_efficiency
from ..removal import site_limits
from ..site_estimates.site_estimates import SiteEstimates
from .size_classes import Samples

KNOWN = [col.KNOWN_P, col.KNOWN_SD, col.KNOWN_SE]


def marked_fish(survey: Survey, samples: Samples) -> dict[str, pd.Series]:
    """`released`, `recap_1`, ... for each sample; the size classes of a visit all repeat those of their species."""
    if survey.calibration is None:
        return {}
    marks = survey.calibration.reindex(survey.counts.index).iloc[samples.parent].reset_index(drop=True)
    names = {name: name if name == col.RELEASED else f"{col.RECAP}_{name}" for name in marks}
    return {new: marks[old].astype("Int64") for old, new in names.items()}


def model_columns(
    estimates: SiteEstimates, by_protocol: bool, confidence: float, feedback: Feedback
) -> dict[str, np.ndarray]:
    """The model's columns for each row, with its flags, and the protocol's efficiencies if they were asked for."""
    columns = {}
    if by_protocol:
        estimates = with_protocol_efficiency(estimates)
        if not (estimates[col.CALIBRATED] == PROTOCOL).any():
            raise SurveyError(
                tr(
                    "The protocol's efficiencies serve only bull trout, by electrofishing or by day or night "
                    "snorkelling, and no visit without a known efficiency has those; name the species and gear so, or "
                    "untick the option."
                )
            )
        columns = {name: estimates[name] for name in KNOWN}
    model = capture_model(estimates)
    variance = model.variance + (model.shared_se**2).sum(axis=1)
    limits = site_limits.log_normal_limits(estimates[col.CAUGHT], model.fish, variance, confidence)
    lower, upper = site_limits.rounded_outward(limits)
    _say_calibration(estimates, model.calibration, feedback)
    flags = np.where(estimates[col.FLAGS] == "", None, estimates[col.FLAGS])
    return columns | {
        col.N_MODEL: model.fish,
        col.MODEL_SE: np.sqrt(variance),
        col.MODEL_LOW: lower,
        col.MODEL_UP: np.where(model.fish > 0, upper, np.nan),
        col.MODEL_100M: 100 * model.fish / np.where(estimates[col.LENGTH_M] > 0, estimates[col.LENGTH_M], np.nan),
        col.P_MODEL: model.p_capture,
        col.CALIBRATED: np.where(model.calibration == "", None, model.calibration),
        col.FLAGS: with_flags(flags, {state.ODD_CATCH: model.went_wrong, state.ROUGH_CAPTURE: model.rough}),
    }


def _say_calibration(estimates: SiteEstimates, calibration: np.ndarray, feedback: Feedback) -> None:
    species = estimates[col.SPECIES]
    for source in sorted(set(calibration) - {""}):
        feedback.note(
            tr("Calibration ({source}) is applied to {species}.").format(
                source=source, species=some_of(sorted(set(species[calibration == source])))
            )
        )
    marked = set(species[(estimates[col.RELEASED] > 0) & (calibration == "")])
    if too_few := sorted(marked - set(species[calibration == MARKED_FISH])):
        feedback.warn(
            tr("Under {fewest_marked} marked fish are too few to calibrate {too_few}.").format(
                fewest_marked=FEWEST_MARKED, too_few=some_of(too_few)
            )
        )
