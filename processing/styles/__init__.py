"""Gives outputs their look and field aliases. A style is a function in one of the modules beside this one."""

from __future__ import annotations

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorLayer,
)

from . import example, models, strata, streams, studies, survey
from .stacked import FIRST_SPECIES_PROPERTY
from .tables import tidy_table

STYLES = {**streams.STYLES, **strata.STYLES, **survey.STYLES, **studies.STYLES, **example.STYLES, **models.STYLES}

# Of the outputs of one run, these go above the others, the last on top.
_ON_TOP = (
    "strata",
    "presence",
    "problems",
    "barriers",
    "detection",
    "site_points",
    "sites",
    "abundance",
    "residuals",
    "passages",
)


def apply_style(layer: QgsMapLayer, style: str, first_species: str = "") -> None:
    """Tidy the layer's table and, if it is drawn, give it the style of that name. Results open on `first_species`."""
    if isinstance(layer, QgsVectorLayer):
        tidy_table(layer)
    if first_species:
        layer.setCustomProperty(FIRST_SPECIES_PROPERTY, first_species)
    if style and layer.isSpatial():
        STYLES[style](layer)
        layer.triggerRepaint()


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: str, first_species: str) -> None:
        super().__init__()
        self.style = style
        self.first_species = first_species

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        apply_style(layer, self.style, self.first_species)


# QGIS deletes a post-processor with its context, but forgets the Python half unless we hold it. Each is a few bytes.
_stylers: list[_Styler] = []


def style_on_load(context: QgsProcessingContext, layer_id: str, style: str, first_species: str = "") -> None:
    """Style an output once QGIS has loaded it, which happens on the main thread."""
    if context.willLoadLayerOnCompletion(layer_id):
        _stylers.append(_Styler(style, first_species))
        details = context.layerToLoadOnCompletionDetails(layer_id)
        details.setPostProcessor(_stylers[-1])
        if hasattr(details, "layerSortKey"):  # From QGIS 3.32.
            details.layerSortKey = _ON_TOP.index(style) + 1 if style in _ON_TOP else 0
