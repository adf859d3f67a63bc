"""The fields of a frame that a draw looks at. Importable without numpy."""

from .. import columns as col

# With the field of unequal chances, if there is one. All others are needed for the chosen units only.
DRAWN_ON = (
    *(col.UNIT_ID, col.FULL, col.LENGTH_M, col.STRATUM, col.PATCH_ID),
    *(col.STREAM_ID, col.NETWORK_ID, col.BANK, col.OUTLET_M),  # The order of a systematic sample.
    *(col.TO_UNIT, col.TO_UNIT_M, col.MEASURE_M),  # Spacing, and the check for edited units.
    *(col.INCL_PROB, col.ROLE),  # These tell a sample from a frame.
)
