"""Geometries as well-known binary, in the ISO form that QGIS, GDAL and GeoPackages use."""

from __future__ import annotations

import struct

# A type's code is its shape, plus 1000 with Z, 2000 with M, or 3000 with both.
_SINGLE_SHAPES = (1, 2, 3)
_TO_MULTI = 3
# What stands before a single part to make it a multipart geometry, by the part's own byte order and type.
_MULTI_HEADERS = {
    struct.pack(f"{order}BI", flag, code): struct.pack(f"{order}BII", flag, code + _TO_MULTI, 1)
    for flag, order in enumerate("><")
    for code in (shape + dimensions for shape in _SINGLE_SHAPES for dimensions in (0, 1000, 2000, 3000))
}
_TYPE_BYTES = 5
_MULTI_HEADER_BYTES = 9


def as_multipart(wkb: list[bytes | None]) -> list[bytes | None]:
    """With each single point, line or polygon made a multipart one, as a layer of multipart geometries holds them."""
    header = _MULTI_HEADERS.get
    return [shape and header(shape[:_TYPE_BYTES], b"") + shape for shape in wkb]


def as_single_where_possible(wkb: list[bytes | None]) -> list[bytes | None]:
    """With each multipart geometry that has one part replaced by that part."""
    headers = set(_MULTI_HEADERS.values())
    return [shape[_MULTI_HEADER_BYTES:] if shape and shape[:_MULTI_HEADER_BYTES] in headers else shape for shape in wkb]
