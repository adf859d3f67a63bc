"""The kit's forms for sites, visits, passes and fish."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import (
    QgsAttributeEditorRelation,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsRelation,
    QgsRelationManager,
    QgsVectorLayer,
)

from ...core import columns as col
from ...core.field import kit_format as kit
from ...core.field.kit import kit_tables as tables
from ..adapter.fields import make_field
from ..text import tr
from . import formulas
from .formulas import HAS_FISH, HAS_ROWS, IS_FISHED
from .widgets import choose_from, constrain, describe, index_of, lay_out, names_of, require, start_with

Layers = dict[str, QgsVectorLayer]
# The visit's pass totals. The project works them out, and the GeoPackage does not hold them.
SO_FAR = "so_far"
_SITE_FACTS = (col.SITE_ID, col.STRM_NAME, col.ROLE, col.DRAW_ORDER, col.STRATUM, col.PATCH_ID, col.LENGTH_M)
_SITE_ENDS = (col.LAT_DOWN, col.LON_DOWN, col.LAT_UP, col.LON_UP)
# Older versions of QField read the first, and newer ones the rest.
_QFIELD_LOCKS = (
    "is_geometry_locked",
    "is_feature_addition_locked",
    "is_geometry_editing_locked",
    "is_feature_deletion_locked",
)


@dataclass(frozen=True)
class FormSettings:
    """The CV at which the form says to stop fishing, and the crew that a new visit starts with."""

    cv_limit_pct: float
    crew: str | None = None


def set_up_forms(layers: Layers, manager: QgsRelationManager, settings: FormSettings) -> None:
    """Give each table its form. Each relation's id is the name of its child table."""
    relations = manager.relations()
    _sites(layers[kit.SITES], relations[kit.VISITS])
    _visits(layers, relations, settings)
    _passes(layers[kit.PASSES])
    _fish(layers[kit.FISH], layers[kit.SPECIES])
    lay_out(layers[kit.SPECIES], [("", [col.SPECIES], "")])
    require(layers[kit.SPECIES], col.SPECIES)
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
    require(layer, col.SITE_ID)
    shown = [name for name in (*_SITE_FACTS, *_SITE_ENDS) if index_of(layer, name) >= 0]
    lay_out(layer, [(tr("Visits"), [col.SITE_ID, visits], ""), (tr("About the site"), shown[1:], "")])
    layer.setDisplayExpression('"site_id"')
    # The layer cannot be read-only instead: QField adds a visit only while its site's form is being edited.
    for lock in _QFIELD_LOCKS:
        layer.setCustomProperty(f"QFieldSync/{lock}", True)


def _visits(layers: Layers, relations: dict[str, QgsRelation], settings: FormSettings) -> None:
    layer = layers[kit.VISITS]
    describe(layer, tables.ALL_VISIT_ENTRIES)
    # Apps renumber `fid` when crews merge their work, so children point to a key that no two devices share.
    start_with(layer, col.VISIT_ID, "uuid()")
    if settings.crew:
        start_with(layer, col.CREW, QgsExpression.quotedString(settings.crew))
    choose_from(layer, col.SITE_ID, layers[kit.SITES], by_name=True)
    choose_from(layer, col.MARKED_SP, layers[kit.SPECIES], by_name=False, field=col.SPECIES)
    totals = layer.addExpressionField(formulas.pass_totals(settings.cv_limit_pct), make_field(SO_FAR, "text"))
    layer.setFieldAlias(totals, tr("Fish by pass"))
    layer.setEditorWidgetSetup(totals, QgsEditorWidgetSetup("TextEdit", {"IsMultiline": True}))
    _check_visits(layer)
    about = [entry for entry in tables.VISIT_ENTRIES if entry is not tables.PASSES]
    about.insert(names_of(about).index(col.LENGTH_M), tables.WHOLE_UNIT)
    lay_out(
        layer,
        [
            (tr("Visit"), names_of(about), ""),
            (tr("Fish"), [SO_FAR, col.PASSES, col.NO_CATCH, relations[kit.FISH]], IS_FISHED),
            (tr("Passes"), [relations[kit.PASSES]], IS_FISHED),
            (tr("Habitat"), names_of(tables.HABITAT_ENTRIES), IS_FISHED),
            (tr("Electrofisher"), names_of(tables.ELECTROFISHER_ENTRIES), "\"gear\" IS 'electrofishing'"),
            (tr("Marked fish"), names_of(tables.MARKED_ENTRIES), IS_FISHED),
            (tr("Photos"), names_of(tables.PHOTO_ENTRIES), ""),
        ],
    )
    layer.setDisplayExpression("concat(\"site_id\", ' ', format_date(\"date\", 'yyyy-MM-dd'), ' ', \"status\")")


def _check_visits(layer: QgsVectorLayer) -> None:
    """A phone adds a fish only to a visit that it can save, so no firm rule may ask for a fish."""
    for name in (col.SITE_ID, col.DATE, col.STATUS):
        require(layer, name)

    def if_fished(condition: str) -> str:
        return f"NOT ({IS_FISHED}) OR {condition}"

    constrain(layer, col.STATUS, f"{IS_FISHED} OR NOT ({HAS_FISH})", tr("A visit with fish was fished."))
    constrain(layer, col.GEAR, if_fished('"gear" IS NOT NULL'), tr("Say how the site was fished."))
    has_length = '"whole_unit" IS NOT \'no\' OR "length_m" IS NOT NULL'
    constrain(layer, col.LENGTH_M, if_fished(has_length), tr("Measure it, unless you fished the whole unit."))
    reminder = tr("Fill this in after each pass.")
    constrain(layer, col.PASSES, if_fished('"passes" IS NOT NULL'), reminder, is_hard=False)
    is_told = f'"passes" IS NULL OR "no_catch" IS NOT NULL OR {HAS_ROWS}'
    is_true = f"\"no_catch\" IS NOT 'yes' OR NOT ({HAS_FISH})"
    constrain(layer, col.NO_CATCH, if_fished(f"(({is_told}) AND ({is_true}))"), tr("Say whether any fish was caught."))


def _show_visit(layer: QgsVectorLayer) -> None:
    """The visit's id must be on a child's form: the apps check only what is there, and some fill in nothing else."""
    index = index_of(layer, col.VISIT_ID)
    layer.setFieldAlias(index, tables.VISIT_ID.label)
    layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("TextEdit", {}))
    form = layer.editFormConfig()
    form.setReadOnly(index, True)
    layer.setEditFormConfig(form)
    require(layer, col.VISIT_ID)


def _passes(layer: QgsVectorLayer) -> None:
    describe(layer, tables.PASS_ENTRIES)
    require(layer, col.PASS)
    _show_visit(layer)
    lay_out(layer, [("", [*names_of(tables.PASS_ENTRIES), col.VISIT_ID], "")])
    layer.setDisplayExpression(
        f"concat({QgsExpression.quotedString(tr('Pass'))}, ' ', \"pass\", ': ' || \"seconds\" || ' s')"
    )


def _fish(layer: QgsVectorLayer, species: QgsVectorLayer) -> None:
    describe(layer, tables.FISH_ENTRIES)
    choose_from(layer, col.SPECIES, species, by_name=False)
    _show_visit(layer)
    for name in (col.PASS, col.SPECIES):
        require(layer, name)
        start_with(layer, name, formulas.as_last_fish(layer.id(), name))
    is_empty_pass = f'"species" IS {QgsExpression.quotedString(tables.NO_FISH)}'
    has_fish = 'coalesce("count", 0) > 0 OR "length_mm" IS NOT NULL OR "weight_g" IS NOT NULL'
    constrain(layer, col.COUNT, f"({is_empty_pass}) <> ({has_fish})", tr("Give a length or a number of fish."))
    for name, message in ((col.WEIGHT_G, tr("Weigh fish one by one.")), (col.TAG, tr("A tag belongs to one fish."))):
        constrain(layer, name, f'"{name}" IS NULL OR coalesce("count", 1) = 1', message)
    lay_out(layer, [("", [*names_of(tables.FISH_ENTRIES), col.VISIT_ID], "")])
    layer.setDisplayExpression(
        "concat(\"pass\", ': ', \"count\" || ' × ', \"species\", ', ' || \"length_mm\" || ' mm', "
        "', ' || \"weight_g\" || ' g', ', ' || \"tag\")"
    )
