"""`Records` to (Geo)DataFrames and back. Import and call this on the worker only."""

from ...core.tables.frames import to_frame as to_frame
from ...core.tables.frames import to_records as to_records
