"""A crew that fills a field kit through its real forms in QGIS.

    with open_kit(folder) as crew:
        crew.visit("S1", {**FISHED, "date": date(2026, 8, 3)}, [{"pass": 1, "species": "Bull trout", "count": 9}])

The kit's project takes the place of the open one, which is left empty afterwards. The plugin must be loaded.
"""

import datetime as dt
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path

from qgis.core import QgsAttributeEditorField, QgsGeometry, QgsProject, QgsVectorLayerTools, QgsVectorLayerUtils
from qgis.gui import (
    QgsAttributeDialog,
    QgsAttributeEditorContext,
    QgsEditorWidgetWrapper,
    QgsGui,
    QgsRelationEditorWidget,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QDate
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QTabWidget, QToolButton

FISHED = {"status": "fished", "gear": "electrofishing"}
_FIELD = QgsAttributeEditorField("", 0, None).type()


class Refused(Exception):
    """The form's OK button is off."""


class Form:
    """An open form."""

    def __init__(self, crew, layer, feature, is_new):
        self.crew = crew
        self.layer = layer
        context = QgsAttributeEditorContext()
        context.setVectorLayerTools(crew.tools)
        self.dialog = QgsAttributeDialog(layer, feature, False, None, True, context)
        self._feature = feature  # The dialog holds only a pointer to it.
        if is_new:
            self.dialog.setMode(QgsAttributeEditorContext.Mode.AddFeatureMode)
        self.dialog.show()
        QApplication.processEvents()

    def __getitem__(self, field):
        """What the field's widget shows."""
        wrappers = self.dialog.findChildren(QgsEditorWidgetWrapper)
        return next(w.value() for w in wrappers if w.layer() is self.layer and w.field().name() == field)

    def type(self, values):
        assert set(values) <= self.fields, f"not on the form: {set(values) - self.fields}"
        for field, value in values.items():
            self.dialog.attributeForm().changeAttribute(field, QDate(value) if isinstance(value, dt.date) else value)
        QApplication.processEvents()
        return self

    @property
    def fields(self):
        return {element.name() for element in self.layer.editFormConfig().invisibleRootContainer().findElements(_FIELD)}

    def turn_to(self, tab):
        tabs = self.dialog.findChild(QTabWidget)
        tabs.setCurrentIndex([tabs.tabText(index) for index in range(tabs.count())].index(tab))
        QApplication.processEvents()

    def add(self, table, fill):
        """Press the add button on that tab. `fill` is the values to type, or a function that works the new form.

        The form is then saved, unless the function has closed it. Gives what the function gave.
        """
        self.turn_to(table)
        editor = self.dialog.findChild(QTabWidget).currentWidget().findChild(QgsRelationEditorWidget)
        button = editor.findChild(QToolButton, "mAddFeatureButton")
        assert button.isEnabled()
        outcome = Future()
        self.crew.tools.waiting = (fill if callable(fill) else lambda form: form.type(fill), outcome)
        button.click()
        QApplication.processEvents()
        return outcome.result(timeout=0)

    @property
    def _ok(self):
        # The last is the form's own, after those of any child form shown inside it.
        box = [box for box in self.dialog.findChildren(QDialogButtonBox) if box.isVisible()][-1]
        return box.button(QDialogButtonBox.StandardButton.Ok)

    @property
    def can_save(self):
        return self._ok.isEnabled()

    def ok(self):
        if not self.can_save:
            self.cancel()
            raise Refused(self.layer.name())
        self._ok.click()
        assert not self.dialog.isVisible(), f"{self.layer.name()} was not saved"
        sip.delete(self.dialog)

    def cancel(self):
        self.dialog.reject()
        sip.delete(self.dialog)


class _Tools(QgsVectorLayerTools):
    """Opens a child's form as the desktop does, and has it filled while the parent's form waits."""

    def __init__(self, crew):
        super().__init__()
        self.crew = crew
        self.waiting = None

    def addFeature(self, layer, values, *_):
        feature = QgsVectorLayerUtils.createFeature(layer, QgsGeometry(), values, layer.createExpressionContext())
        fill, outcome = self.waiting
        before = set(layer.allFeatureIds())
        try:
            form = Form(self.crew, layer, feature, is_new=True)
            given = fill(form)
            if not sip.isdeleted(form.dialog):
                form.ok()
            outcome.set_result(given)
        except Exception as error:  # It cannot pass through Qt, so it is raised again by `add`.
            outcome.set_exception(error)
        added = set(layer.allFeatureIds()) - before
        # By the id of the saved row, QGIS takes it away again if the parent's form is cancelled.
        return bool(added), layer.getFeature(max(added)) if added else feature

    def addFeatureV2(self, layer, values, *_):
        return self.addFeature(layer, values)


class Crew:
    def __init__(self, project):
        self.layers = {layer.name(): layer for layer in project.mapLayers().values()}
        self.tools = _Tools(self)

    def open(self, table, **key):
        """The form of the row with these values, ready to edit."""
        layer = self.layers[table]
        if not layer.isEditable():
            assert layer.startEditing()
        rows = [row for row in layer.getFeatures() if all(row[k] == v for k, v in key.items())]
        return Form(self, layer, rows[0], is_new=False)

    def visit(self, site_id, values, fish=(), passes=()):
        """Tap the site, add a visit and its rows, and save the site layer alone. Gives the visit's id."""
        site = self.open("Sites", site_id=site_id)

        def fill(form):
            form.type({name: value for name, value in values.items() if name != "passes"})
            for table, rows in (("Fish", fish), ("Passes", passes)):
                for row in rows:
                    form.add(table, row)
            form.type({name: value for name, value in values.items() if name == "passes"})
            return form.dialog.feature()["visit_id"]

        try:
            visit_id = site.add("Visits", fill)
        except Refused:
            site.cancel()
            raise
        site.ok()
        self.save()
        return visit_id

    def save(self):
        assert self.layers["Sites"].commitChanges(), self.layers["Sites"].commitErrors()


@contextmanager
def open_kit(folder):
    if not QgsGui.editorWidgetRegistry().factories():
        QgsGui.editorWidgetRegistry().initEditors()
    project = QgsProject.instance()
    assert project.read(str(Path(folder) / "field_kit.qgz"))
    try:
        yield Crew(project)
    finally:
        for widget in QApplication.topLevelWidgets():
            if isinstance(widget, QgsAttributeDialog) and not sip.isdeleted(widget):
                sip.delete(widget)
        for layer in project.mapLayers().values():
            if layer.isEditable():
                layer.rollBack()
        project.clear()
