"""Conditions of Windows, imitated."""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd


class _IntType(type):
    def __call__(cls, *arguments):
        return int(*arguments)

    def __instancecheck__(cls, value):
        return isinstance(value, int)


class _Int(metaclass=_IntType):
    """Python's `int`, except that numpy takes it for 32 bits."""

    dtype = np.dtype(np.int32)


def _narrowed(dtype):
    return np.int32 if dtype is _Int or (isinstance(dtype, str) and dtype == "int") else dtype


class _NarrowNumpy:
    """numpy, except that an array made from Python's whole numbers has 32 bits if they fit."""

    def __getattr__(self, name):
        original = getattr(np, name)
        if name not in ("arange", "array", "asarray", "full", "cumsum"):
            return original

        def make(*arguments, **named):
            if "dtype" in named:
                return original(*arguments, **named | {"dtype": _narrowed(named["dtype"])})
            made = original(*arguments, **named)
            sources = () if name == "arange" else arguments[1:] if name == "full" else arguments[:1]
            if made.dtype != np.int64 or _has_64_bits(sources):
                return made
            return made.astype(np.int32) if (made.astype(np.int32) == made).all() else made

        return make


def _has_64_bits(value):
    if isinstance(value, (list, tuple)):
        return any(map(_has_64_bits, value))
    return value is np.int64 or str(getattr(value, "dtype", "")).lower() == "int64"


def use_32_bit_integers(monkeypatch):
    """Give the core's loaded modules the default integer of numpy 1 on Windows."""
    for name, module in list(sys.modules.items()):
        if name.startswith("watershed_sampler.core.") and hasattr(module, "np"):
            monkeypatch.setattr(module, "np", _NarrowNumpy())
            monkeypatch.setattr(module, "int", _Int, raising=False)
    to_numpy = pd.Series.to_numpy
    monkeypatch.setattr(
        pd.Series, "to_numpy", lambda self, dtype=None, **named: to_numpy(self, _narrowed(dtype), **named)
    )


def hold_open(monkeypatch, *paths):
    """Refuse to move, replace or delete these files, as Windows does while another program has them open."""
    held = {Path(path) for path in paths}

    def guard(original):
        def guarded(*arguments, **named):
            if held & {Path(argument) for argument in arguments}:
                raise PermissionError(13, "The file is being used by another process")
            return original(*arguments, **named)

        return guarded

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(Path, name, guard(getattr(Path, name)))


def dump(path):
    """All that a GeoPackage holds."""
    with closing(sqlite3.connect(path)) as file:
        return list(file.iterdump())
