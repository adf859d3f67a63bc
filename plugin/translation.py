"""Loading the translation for QGIS's language."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from ..core import text
from ..resources import RESOURCES

# Qt files every text under a context. One of our own keeps out other plugins' translations of the same words.
CONTEXT = "WatershedSampler"
CATALOGUES = RESOURCES / "i18n"
PREFIX = "watershed_sampler_"


def load_translation() -> QTranslator | None:
    """Install the catalogue for QGIS's locale, such as `pt_BR`, or else for its language; None if there is neither."""
    locale = QgsApplication.locale().replace("-", "_")
    for name in (locale, locale.partition("_")[0]):
        path = CATALOGUES / f"{PREFIX}{name}.qm"
        catalogue = QTranslator()
        if path.is_file() and catalogue.load(str(path)):
            QCoreApplication.installTranslator(catalogue)
            text.install(text.Translator(name.replace("_", "-"), partial(QCoreApplication.translate, CONTEXT)))
            return catalogue
    return None


def unload_translation(catalogue: QTranslator | None) -> None:
    """Go back to English."""
    if catalogue is not None:
        text.install(text.ENGLISH)
        QCoreApplication.removeTranslator(catalogue)
