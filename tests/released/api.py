"""Describes Python functions and classes as a caller sees them."""

import dataclasses
import importlib
import inspect

PACKAGE = "watershed_sampler.core."
# Classes that have a second name, by the one that was released. That each is importable by it is pinned on its own.
RELEASED_NAMES = {"ReadingOptions": "Options"}


def find(path):
    """The object at `module:name` or `module:Class.method`."""
    module, names = path.split(":")
    found = importlib.import_module(PACKAGE + module)
    for name in names.split("."):
        found = getattr(found, name)
    return found


def describe_arguments(function):
    """Arguments as they are written in a `def`: `name`, `name=default`, and `*` before those that need a keyword."""
    factories = {}
    if dataclasses.is_dataclass(function):
        factories = {field.name: field.default_factory for field in dataclasses.fields(function)}
    words = []
    for name, argument in inspect.signature(function).parameters.items():
        if argument.kind is argument.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {argument.VAR_POSITIONAL: "*", argument.VAR_KEYWORD: "**"}.get(argument.kind, "")
        if argument.kind is argument.POSITIONAL_ONLY:
            words.append(f"{name}/")
        elif argument.default is argument.empty:
            words.append(stars + name)
        else:
            factory = factories.get(name, dataclasses.MISSING)
            default = argument.default if factory is dataclasses.MISSING else factory()
            words.append(f"{name}={_describe_default(default)}")
    return words


def _describe_default(value):
    if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
        # Only the fields off their own default, so that a field may be added.
        plain = type(value)()
        changed = [
            f"{name}={_describe_default(getattr(value, name))}"
            for name in inspect.signature(type(value)).parameters
            if getattr(value, name) != getattr(plain, name)
        ]
        name = type(value).__name__
        return f"{RELEASED_NAMES.get(name, name)}({', '.join(changed)})"
    if callable(value):
        return "<function>"
    if isinstance(value, float) and value.is_integer():
        return repr(int(value))
    return repr(sorted(value) if isinstance(value, (set, frozenset)) else value)


def describe(found):
    if inspect.isclass(found) and issubclass(found, BaseException):
        return {"is_a": [base.__name__ for base in found.__mro__[1:-2]]}
    if inspect.isclass(found) and issubclass(found, tuple):
        # Scripts unpack a named tuple, so it cannot gain a field.
        return {"arguments": describe_arguments(found), "unpacks_into": len(found._fields)}
    if callable(found):
        return {"arguments": describe_arguments(found)}
    return {"property": True}
