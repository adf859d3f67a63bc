"""Parameters that the habitat tools share."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ....core import columns as col
from ....core.columns import network
from ....core.errors import SurveyError
from ...adapter.outputs import Figure
from ...adapter.parameters import Call, Choice, Number, Text
from ...adapter.sources import POLYGONS, Layer
from ...adapter.temperature import temperature_measure
from ...text import tr

_RESERVED = {"geometry", "geom", "fid", col.BARRIER, col.LENGTH_KM, col.CUT_FROM, col.MAPPED_PCT, col.UP_CLASS} | {
    value for name, value in vars(network).items() if name.isupper() and isinstance(value, str)
}


@dataclass(frozen=True)
class NewField(Text):
    """The name of a field to add: one that a shapefile can hold, and that the network does not rely on."""

    def read(self, call: Call) -> str:
        name = super().read(call) or str(self.default)
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,9}", name):
            text = tr("'{0}' cannot name a field; use up to 10 letters, digits or _, starting with a letter.")
            raise SurveyError(text.format(name))
        if name.lower() in _RESERVED:
            raise SurveyError(tr("The network needs the field '{0}' for itself; choose another name.").format(name))
        return name


def network_input() -> Layer:
    """`INPUT`."""
    return Layer("INPUT", tr("Stream network"), tr("From Build stream network, or any tool that follows it."))


def catchments_input() -> Layer:
    """`CATCHMENTS`."""
    about = tr("From Delineate catchments on this network: a polygon for each reach, with its reach_id.")
    return Layer("CATCHMENTS", tr("Catchments"), about, shapes=(POLYGONS,))


def measure_input() -> Choice:
    """`TEMP_MEASURE`, for the tools that bring temperature in."""
    return Choice(
        "TEMP_MEASURE",
        tr("The temperatures are"),
        tr("Recorded in temp_stat, so that later tools cannot hold an August mean to a limit for a summer maximum."),
        options=temperature_measure().options | {"other": tr("Another measure, or not stated")},
    )


def unit_input() -> Choice:
    """`TEMP_UNIT`."""
    return Choice(
        "TEMP_UNIT",
        tr("Temperature unit"),
        tr("The unit of the temperatures in the inputs. Results are always in °C."),
        advanced=True,
        options={
            "celsius": tr("°C"),
            "fahrenheit": tr("°F"),
            "tenths": tr("Tenths of a °C"),
            "hundredths": tr("Hundredths of a °C"),
        },
    )


def snap_input() -> Number:
    """`SNAP_M`, for points."""
    about = tr("A point farther than this from every stream is listed and not used.")
    return Number("SNAP_M", tr("Move points onto a stream up to (m)"), about, advanced=True, default=100, minimum=0)


def missing_figure() -> Figure:
    """`MISSING_PCT`."""
    return Figure("MISSING_PCT", tr("Length without a value (%)"), tr("The share of the stream length left empty."))
