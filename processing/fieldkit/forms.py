"""The kit's forms: value lists, limits and tabs. They use only what QField and Mergin Maps share with QGIS."""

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
    QgsRelationManager,
    QgsVectorLayer,
)

from ...core import columns as col
from ...core.field import kit_format as kit
from ...core.field.kit import kit_tables as tables
from ...core.field.kit.kit_tables import Entry
from ..text import tr

Layers = dict[str, QgsVectorLayer]
_IS_FISHED = "\"status\" IS 'fished'"
_SITE_FACTS = (col.SITE_ID, col.STRM_NAME, col.ROLE, col.DRAW_ORDER, col.STRATUM, col.PATCH_ID, col.LENGTH_M)
_SITE_ENDS = (col.LAT_DOWN, col.LON_DOWN, col.LAT_UP, col.LON_UP)


def set_up_forms(layers: Layers, manager: QgsRelationManager) -> None:
    """Give each table its form. Each relation's id is the name of its child table."""
    relations = manager.relations()
    _sites(layers[kit.SITES], relations[kit.VISITS])
    _visits(layers, relations)
    _passes(layers[kit.PASSES])
    _fish(layers[kit.FISH], layers[kit.SPECIES])
    _lay_out(layers[kit.SPECIES], [("", [col.SPECIES], "")])
    _require(layers[kit.SPECIES], col.SPECIES)
    layers[kit.SPECIES].setDisplayExpression('"species"')
    # A form looks up its relations in the user's open project, and so loses those of this one.
    for name in (kit.SITES, kit.VISITS):
        for tab in layers[name].editFormConfig().tabs():
            for element in tab.children():
                if isinstance(element, QgsAttributeEditorRelation):
                    element.init(manager)


def _sites(layer: QgsVectorLayer, visits: QgsRelation) -> None:
    form = layer.editFormConfig()
    for index, name in enumerate(layer.fields().names()):
        form.setReadOnly(index, True)
        layer.setFieldAlias(index, col.LABELS.get(name, ""))
        layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("TextEdit", {}))
    layer.setEditFormConfig(form)
    _require(layer, col.SITE_ID)
    shown = [name for name in (*_SITE_FACTS, *_SITE_ENDS) if layer.fields().lookupField(name) >= 0]
    _lay_out(layer, [(tr("Visits"), [col.SITE_ID, visits], ""), (tr("About the site"), shown[1:], "")])
    layer.setDisplayExpression('"site_id"')
    layer.setCustomProperty("QFieldSync/is_geometry_locked", True)


def _visits(layers: Layers, relations: dict[str, QgsRelation]) -> None:
    layer = layers[kit.VISITS]
    _describe(layer, tables.ALL_VISIT_ENTRIES)
    # Apps renumber `fid` when crews merge their work, so children point to a key that no two devices share.
    layer.setDefaultValueDefinition(_index(layer, col.VISIT_ID), QgsDefaultValue("uuid()"))
    _choose_from(layer, col.SITE_ID, layers[kit.SITES], by_name=True)
    _choose_from(layer, col.MARKED_SP, layers[kit.SPECIES], by_name=False, field=col.SPECIES)
    for name in (col.SITE_ID, col.DATE, col.STATUS):
        _require(layer, name)
    _constrain(layer, col.GEAR, f'NOT ({_IS_FISHED}) OR "gear" IS NOT NULL', tr("Say how the site was fished."))
    # Only a reminder: a visit is saved before its first fish, when nobody knows how many passes it will take.
    reminder = tr("Fill this in after the last pass.")
    _constrain(layer, col.PASSES, f'NOT ({_IS_FISHED}) OR "passes" IS NOT NULL', reminder, is_hard=False)
    _lay_out(
        layer,
        [
            (tr("Visit"), _names(tables.VISIT_ENTRIES), ""),
            (tr("Fish"), [relations[kit.FISH]], _IS_FISHED),
            (tr("Passes"), [relations[kit.PASSES]], _IS_FISHED),
            (tr("Habitat"), _names(tables.HABITAT_ENTRIES), _IS_FISHED),
            (tr("Electrofisher"), _names(tables.ELECTROFISHER_ENTRIES), "\"gear\" IS 'electrofishing'"),
            (tr("Marked fish"), _names(tables.MARKED_ENTRIES), _IS_FISHED),
        ],
    )
    layer.setDisplayExpression("concat(\"site_id\", ' ', format_date(\"date\", 'yyyy-MM-dd'), ' ', \"status\")")


def _passes(layer: QgsVectorLayer) -> None:
    _describe(layer, tables.PASS_ENTRIES)
    for name in (col.VISIT_ID, col.PASS):
        _require(layer, name)
    _lay_out(layer, [("", _names(tables.PASS_ENTRIES), "")])
    layer.setDisplayExpression(
        f"concat({QgsExpression.quotedString(tr('Pass'))}, ' ', \"pass\", ': ' || \"seconds\" || ' s')"
    )


def _fish(layer: QgsVectorLayer, species: QgsVectorLayer) -> None:
    _describe(layer, tables.FISH_ENTRIES)
    _choose_from(layer, col.SPECIES, species, by_name=False)
    for name in (col.VISIT_ID, col.PASS, col.SPECIES):
        _require(layer, name)
    is_empty_pass = f'"species" IS {QgsExpression.quotedString(tables.NO_FISH)}'
    has_fish = 'coalesce("count", 0) > 0 OR "length_mm" IS NOT NULL OR "weight_g" IS NOT NULL'
    _constrain(layer, col.COUNT, f"({is_empty_pass}) <> ({has_fish})", tr("Give a length or a number of fish."))
    _constrain(layer, col.WEIGHT_G, '"weight_g" IS NULL OR coalesce("count", 1) = 1', tr("Weigh fish one by one."))
    _lay_out(layer, [("", _names(tables.FISH_ENTRIES), "")])
    layer.setDisplayExpression(
        "concat(\"pass\", ': ', \"count\" || ' × ', \"species\", ', ' || \"length_mm\" || ' mm', "
        "', ' || \"weight_g\" || ' g')"
    )


def _index(layer: QgsVectorLayer, name: str) -> int:
    return layer.fields().lookupField(name)


def _names(entries: Sequence[Entry]) -> list[str | QgsRelation]:
    return [entry.name for entry in entries]


def _describe(layer: QgsVectorLayer, entries: Sequence[Entry]) -> None:
    """Labels, widgets and limits. Numbers are typed in plain boxes, since a spin box turns a blank into a zero."""
    for entry in entries:
        index = _index(layer, entry.name)
        layer.setFieldAlias(index, entry.label)
        widget = QgsEditorWidgetSetup("TextEdit", {})
        if entry.choices:
            widget = QgsEditorWidgetSetup("ValueMap", {"map": [{label: str(v)} for v, label in entry.choices.items()]})
        elif entry.kind == "date":
            formats = dict.fromkeys(("field_format", "display_format"), "yyyy-MM-dd")
            widget = QgsEditorWidgetSetup("DateTime", {"allow_null": True, "calendar_popup": True, **formats})
        layer.setEditorWidgetSetup(index, widget)
        if entry.limits:
            low, high = entry.limits
            within = f'"{entry.name}" IS NULL OR ("{entry.name}" >= {low:.10g} AND "{entry.name}" <= {high:.10g})'
            _constrain(layer, entry.name, within, tr("From {0:,.10g} to {1:,.10g}.").format(low, high))


def _choose_from(layer: QgsVectorLayer, name: str, source: QgsVectorLayer, by_name: bool, field: str = "") -> None:
    """A list of the values in `field` of `source`, which is by default named like the one to fill."""
    settings = {"Layer": source.id(), "LayerName": source.name(), "Key": field or name, "Value": field or name}
    widget = QgsEditorWidgetSetup("ValueRelation", {**settings, "AllowNull": True, "OrderByValue": by_name})
    layer.setEditorWidgetSetup(_index(layer, name), widget)


def _require(layer: QgsVectorLayer, name: str) -> None:
    layer.setFieldConstraint(_index(layer, name), QgsFieldConstraints.Constraint.ConstraintNotNull)


def _constrain(layer: QgsVectorLayer, name: str, expression: str, message: str, is_hard: bool = True) -> None:
    """Add to the field's condition."""
    index = _index(layer, name)
    strengths = QgsFieldConstraints.ConstraintStrength
    if earlier := layer.constraintExpression(index):
        expression = f"({earlier}) AND ({expression})"
        message = f"{message} {layer.constraintDescription(index)}"
    layer.setConstraintExpression(index, expression, message)
    strength = strengths.ConstraintStrengthHard if is_hard else strengths.ConstraintStrengthSoft
    layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintExpression, strength)


def _lay_out(layer: QgsVectorLayer, tabs: Sequence[tuple[str, Sequence[str | QgsRelation], str]]) -> None:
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
                parent.addChildElement(QgsAttributeEditorField(item, _index(layer, item), parent))
            else:
                children = QgsAttributeEditorRelation(item, parent)
                children.setRelationWidgetTypeId("relation_editor")
                children.setShowLabel(False)
                parent.addChildElement(children)
    layer.setEditFormConfig(form)
