"""The public import path of `read_csv`."""

from ..tables.files import read_csv

__all__ = ["read_csv"]
