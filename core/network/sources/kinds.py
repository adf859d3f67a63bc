"""The words that we use for kinds of water, whatever the publisher calls them."""

STREAM = "stream"
CANAL = "canal"
CONNECTOR = "connector"
LAKE_PATH = "lake_path"
PIPE = "pipe"
UNDERGROUND = "underground"
TIDAL = "tidal"
OTHER = "other"
# These two carry no flow, and are left out of a network.
SHORE = "shore"
NOT_WATER = "not_water"
# These two are settled while a network is built, and never written.
LAKE_OR_RIVER = "lake_or_river"
UNSTATED = "unstated"
TYPES = (STREAM, CANAL, CONNECTOR, LAKE_PATH, LAKE_OR_RIVER, PIPE, UNDERGROUND, TIDAL, OTHER, SHORE, NOT_WATER)

PERENNIAL = "perennial"
INTERMITTENT = "intermittent"
EPHEMERAL = "ephemeral"
# Words that say plainly how long a stream flows, spelt as `spelling.plain` gives them.
PERMANENCE_WORDS = {
    "perennial": PERENNIAL,
    "permanent": PERENNIAL,
    "intermittent": INTERMITTENT,
    "seasonal": INTERMITTENT,
    "nonperennial": INTERMITTENT,
    "ephemeral": EPHEMERAL,
}

# The direction of flow that a layer states for a line, compared with the way the line is drawn.
WITH_DRAWING = 1
AGAINST_DRAWING = -1
NOT_STATED = 0
DIRECTIONS = {"with": WITH_DRAWING, "against": AGAINST_DRAWING}
