"""The parts of a form: value lists, limits and tabs. They use only what QField and Mergin Maps share with QGIS."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    Qgis,
    QgsAttributeEditorContainer,
    QgsAttributeEditorField,
    QgsAttributeEditorRelation,
    QgsDefaultValue,
    QgsEditFormConfig,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFieldConstraints,
    QgsOptionalExpression,
    QgsRelation,
    QgsVectorLayer,
)

from ...core.field.kit.kit_tables import Entry
from ..text import tr

# A path relative to the project, shown as a picture: this is what gives a phone's form its camera button.
_PHOTO = {"DocumentViewer": 1, "DocumentViewerHeight": 160, "RelativeStorage": 1, "StorageMode": 0}
_PHOTO_BUTTONS = {"FileWidget": True, "FileWidgetButton": True}
# Add, save and delete. Link, unlink and duplicate would part fish from their visit, or give two visits one id.
_CHILD_BUTTONS = {"buttons": "SaveChildEdits|AddChildFeature|DeleteChildFeature"}


def index_of(layer: QgsVectorLayer, name: str) -> int:
    """The position of a field."""
    return layer.fields().lookupField(name)


def names_of(entries: Sequence[Entry]) -> list[str | QgsRelation]:
    """The fields of these entries, for `lay_out`."""
    return [entry.name for entry in entries]


def describe(layer: QgsVectorLayer, entries: Sequence[Entry]) -> None:
    """Labels, widgets and limits. Numbers are typed in plain boxes, since a spin box turns a blank into a zero."""
    for entry in entries:
        index = index_of(layer, entry.name)
        layer.setFieldAlias(index, entry.label)
        widget = QgsEditorWidgetSetup("TextEdit", {})
        if entry.choices:
            widget = QgsEditorWidgetSetup("ValueMap", {"map": [{label: str(v)} for v, label in entry.choices.items()]})
        elif entry.kind == "date":
            formats = dict.fromkeys(("field_format", "display_format"), "yyyy-MM-dd")
            widget = QgsEditorWidgetSetup("DateTime", {"allow_null": True, "calendar_popup": True, **formats})
        elif entry.kind == "photo":
            widget = QgsEditorWidgetSetup("ExternalResource", {**_PHOTO, **_PHOTO_BUTTONS})
        layer.setEditorWidgetSetup(index, widget)
        if entry.limits:
            low, high = entry.limits
            within = f'"{entry.name}" IS NULL OR ("{entry.name}" >= {low:.10g} AND "{entry.name}" <= {high:.10g})'
            constrain(layer, entry.name, within, tr("From {0:,.10g} to {1:,.10g}.").format(low, high))


def choose_from(layer: QgsVectorLayer, name: str, source: QgsVectorLayer, by_name: bool, field: str = "") -> None:
    """A list of the values in `field` of `source`, which is by default named like the one to fill."""
    settings = {"Layer": source.id(), "LayerName": source.name(), "Key": field or name, "Value": field or name}
    widget = QgsEditorWidgetSetup("ValueRelation", {**settings, "AllowNull": True, "OrderByValue": by_name})
    layer.setEditorWidgetSetup(index_of(layer, name), widget)


def start_with(layer: QgsVectorLayer, name: str, expression: str) -> None:
    """The value that a new row starts with."""
    layer.setDefaultValueDefinition(index_of(layer, name), QgsDefaultValue(expression))


def require(layer: QgsVectorLayer, name: str) -> None:
    """Refuse a row in which the field is empty."""
    layer.setFieldConstraint(index_of(layer, name), QgsFieldConstraints.Constraint.ConstraintNotNull)


def constrain(layer: QgsVectorLayer, name: str, expression: str, message: str, is_hard: bool = True) -> None:
    """Add to the field's condition."""
    index = index_of(layer, name)
    strengths = QgsFieldConstraints.ConstraintStrength
    if earlier := layer.constraintExpression(index):
        expression = f"({earlier}) AND ({expression})"
        message = f"{message} {layer.constraintDescription(index)}"
    layer.setConstraintExpression(index, expression, message)
    strength = strengths.ConstraintStrengthHard if is_hard else strengths.ConstraintStrengthSoft
    layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintExpression, strength)


def lay_out(layer: QgsVectorLayer, tabs: Sequence[tuple[str, Sequence[str | QgsRelation], str]]) -> None:
    """A tab for each (title, fields and child tables, condition for showing it); no tabs if the title is empty."""
    form = layer.editFormConfig()
    form.setLayout(QgsEditFormConfig.EditorLayout.TabLayout)
    form.clearTabs()
    root = form.invisibleRootContainer()
    for title, items, condition in tabs:
        parent = root
        if title and items:
            parent = QgsAttributeEditorContainer(title, root)
            if hasattr(Qgis, "AttributeEditorContainerType"):  # From QGIS 3.32.
                parent.setType(Qgis.AttributeEditorContainerType.Tab)
            else:
                parent.setIsGroupBox(False)
            parent.setVisibilityExpression(QgsOptionalExpression(QgsExpression(condition), bool(condition)))
            root.addChildElement(parent)
        for item in items:
            if isinstance(item, str):
                parent.addChildElement(QgsAttributeEditorField(item, index_of(layer, item), parent))
            else:
                children = QgsAttributeEditorRelation(item, parent)
                children.setRelationWidgetTypeId("relation_editor")
                children.setRelationEditorConfiguration(_CHILD_BUTTONS)
                children.setShowLabel(False)
                parent.addChildElement(children)
    layer.setEditFormConfig(form)
