"""Loading and unloading the plugin."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt import sip

from .translation import load_translation, unload_translation

# Our other modules translate their constants as they load, so they are imported after the translation.
if TYPE_CHECKING:
    from ..processing.provider import Provider
    from .kit_saving import KitSaver


class WatershedSamplerPlugin:
    """What QGIS holds while the plugin is on. `iface` is None under qgis_process."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.menu: Any = None
        self.kit_saver: KitSaver | None = None
        self.translator = load_translation()

    def initProcessing(self) -> None:
        from ..processing.provider import Provider
        from .kit_saving import KitSaver

        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            self.kit_saver = KitSaver(QgsProject.instance())

    def initGui(self) -> None:
        self.initProcessing()
        if self.iface is not None and self.provider is not None:
            from .dependencies import report_missing_packages
            from .menu import Menu

            self.menu = Menu(self.iface, self.provider)
            report_missing_packages(self.iface)

    def unload(self) -> None:
        if self.menu is not None:
            self.menu.remove()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        if self.kit_saver is not None:
            sip.delete(self.kit_saver)
        self.kit_saver = None
        self.menu = None
        self.provider = None
        unload_translation(self.translator)
