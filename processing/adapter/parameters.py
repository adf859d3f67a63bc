"""Settings of an algorithm. Each class defines one kind of parameter for QGIS, and reads its value for the core."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Callable

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...core.errors import SurveyError
from ...core.feedback import Feedback
from ..text import tr
from .crs import crs_wkt


@dataclass
class Call:
    """One run of an algorithm.

    Attributes:
        input_kinds: The kind of every input field read so far.
        input_files: (path, layer name) of every input read so far, so that no output overwrites one.
    """

    algorithm: QgsProcessingAlgorithm
    values: dict[str, Any]
    context: QgsProcessingContext
    feedback: Feedback
    input_kinds: dict[str, str] = field(default_factory=dict)
    input_files: list[tuple[str, str]] = field(default_factory=list)

    def is_given(self, name: str) -> bool:
        """Whether the user gave the parameter a value."""
        value = self.values.get(name)
        return not (value is None or (isinstance(value, str) and not value.strip()) or _is_null(value))


def _is_null(value: Any) -> bool:
    return type(value).__name__ == "QVariant" and value.isNull()


@dataclass(frozen=True)
class Deferred:
    """A value that must be made on the worker, because making it needs pandas or pyproj.

    `supplies` makes, from that value, the values of other parameters that the user left alone.
    """

    make: Callable[[Feedback], Any]
    supplies: dict[str, Callable[[Any], Any]] = field(default_factory=dict)


def resolved(given: dict[str, Any], feedback: Feedback) -> dict[str, Any]:
    """On the worker: the values that parameters read, with each `Deferred` made."""
    made = {name: value.make(feedback) if isinstance(value, Deferred) else value for name, value in given.items()}
    for name, value in given.items():
        if isinstance(value, Deferred):
            made |= {other: take(made[name]) for other, take in value.supplies.items()}
    return made


@dataclass(frozen=True)
class Parameter:
    """What all parameters share. `help` is required: it is the tooltip, and the entry in the manual."""

    name: str
    label: str
    help: str
    optional: bool = False
    advanced: bool = False

    def definition(self) -> QgsProcessingParameterDefinition:
        """QGIS's own definition, without flags and help."""
        raise NotImplementedError

    def read(self, call: Call) -> Any:
        """The value that `compute` gets, or a `Deferred`."""
        raise NotImplementedError

    def unset(self) -> Any:
        """What `compute` gets when the user leaves the parameter alone."""
        return getattr(self, "default", None)

    def expectation(self) -> str:
        """What a value must be, where QGIS's own complaint would not say."""
        return ""

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        """Declare the parameter."""
        definition = self.definition()
        definition.setHelp(self.help)
        if self.optional:
            definition.setFlags(definition.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
        if self.advanced:
            definition.setFlags(definition.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        algorithm.addParameter(definition)


@dataclass(frozen=True)
class Number(Parameter):
    """A float, or with `whole` an int. Optional and left empty, it reads as None."""

    default: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    whole: bool = False

    def definition(self) -> QgsProcessingParameterDefinition:
        types = QgsProcessingParameterNumber.Type
        number = QgsProcessingParameterNumber(
            self.name, self.label, types.Integer if self.whole else types.Double, self.default
        )
        number.setMetadata({"widget_wrapper": {"decimals": 3}})
        if self.minimum is not None:
            number.setMinimum(self.minimum)
        if self.maximum is not None:
            number.setMaximum(self.maximum)
        return number

    def read(self, call: Call) -> float | None:
        if not call.is_given(self.name):
            return self.default if self.default is None or self.whole else float(self.default)
        value = call.algorithm.parameterAsDouble(call.values, self.name, call.context)
        if not abs(value) < float("inf") or (self.whole and value != int(value)):
            raise SurveyError(self.expectation())
        return int(value) if self.whole else value

    def expectation(self) -> str:
        text = tr("'{0}' ({1}) must be a whole number") if self.whole else tr("'{0}' ({1}) must be a number")
        limits = [
            bound.format(limit)
            for bound, limit in ((tr("at least {0:,.10g}"), self.minimum), (tr("at most {0:,.10g}"), self.maximum))
            if limit is not None
        ]
        return ", ".join([text.format(self.label, self.name), *limits]) + "."


@dataclass(frozen=True)
class Flag(Parameter):
    """A tick box."""

    default: bool = False

    def definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterBoolean(self.name, self.label, self.default)

    def read(self, call: Call) -> bool:
        return call.algorithm.parameterAsBoolean(call.values, self.name, call.context)


@dataclass(frozen=True)
class Text(Parameter):
    """Free text, trimmed. Left empty, it reads as None."""

    default: str | None = None

    def definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterString(self.name, self.label, self.default)

    def read(self, call: Call) -> str | None:
        return call.algorithm.parameterAsString(call.values, self.name, call.context).strip() or None


@dataclass(frozen=True)
class Files(Parameter):
    """The paths of any number of files."""

    def definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterMultipleLayers(self.name, self.label, QgsProcessing.SourceType.TypeFile)

    def read(self, call: Call) -> list[str]:
        if not call.is_given(self.name):
            return []
        paths = [path for path in call.algorithm.parameterAsFileList(call.values, self.name, call.context) if path]
        call.input_files.extend((path, "") for path in paths)
        return paths


@dataclass(frozen=True)
class Choice(Parameter):
    """One of `options`, which maps the core's values to labels. The first is the default; add only at the end.

    The dialog opens on `offered`, if that is given, while a script that omits the parameter still gets the first.
    """

    options: dict[Any, str] = field(default_factory=dict)
    offered: Any = None

    def definition(self) -> QgsProcessingParameterDefinition:
        choice = QgsProcessingParameterEnum(self.name, self.label, list(self.options.values()), defaultValue=0)
        if self.offered is not None:
            choice.setGuiDefaultValueOverride(list(self.options).index(self.offered))
        return choice

    def read(self, call: Call) -> Any:
        return list(self.options)[call.algorithm.parameterAsEnum(call.values, self.name, call.context)]

    def unset(self) -> Any:
        return next(iter(self.options))

    def expectation(self) -> str:
        listed = ", ".join(f"{index} ({label})" for index, label in enumerate(self.options.values()))
        return tr("'{0}' ({1}) must be one of {2}.").format(self.label, self.name, listed)


@dataclass(frozen=True)
class Choices(Choice):
    """Any number of `options`, as a list of the core's values."""

    default: tuple = ()

    def definition(self) -> QgsProcessingParameterDefinition:
        chosen = [list(self.options).index(value) for value in self.default]
        return QgsProcessingParameterEnum(self.name, self.label, list(self.options.values()), True, chosen or None)

    def unset(self) -> list:
        return list(self.default)

    def read(self, call: Call) -> list:
        if not call.is_given(self.name):
            return self.unset()
        chosen = call.algorithm.parameterAsEnums(call.values, self.name, call.context)
        return [list(self.options)[index] for index in chosen]


@dataclass(frozen=True)
class Crs(Parameter):
    """A coordinate reference system as WKT, or None."""

    def definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterCrs(self.name, self.label)

    def read(self, call: Call) -> str | None:
        wkt = crs_wkt(call.algorithm.parameterAsCrs(call.values, self.name, call.context))
        if call.is_given(self.name) and isinstance(call.values[self.name], str) and not wkt:
            raise SurveyError(tr("'{0}' is no CRS that QGIS knows; give a code such as EPSG:4326.").format(self.label))
        return wkt or None
