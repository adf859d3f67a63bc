"""How a field kit or its spreadsheet template says what it is, so that it can be read without further help."""

from __future__ import annotations

from ..errors import SurveyError
from ..text import tr

# Raise this when a change to the kit's tables would make an older reader misread them.
# A reader of format 1 would count format 2's marked fish as catch, and its unfinished visits as zeros.
FORMAT_VERSION = 2
INFO = "kit_info"
SITES = "sites"
# A copy of the sites that is not in the kit's project, since Mergin Maps lets a crew move or delete any that are.
ISSUED_SITES = "sites_issued"
VISITS = "visits"
PASSES = "passes"
FISH = "fish"
SPECIES = "species"
UNITS = "units"
STREAMS = "streams"
VERSION_KEY = "format_version"
# The fish table of every format has these.
FIRST_FISH_FIELDS = ("visit_id", "pass", "species", "length_mm", "weight_g", "count", "size_class", "notes")


def check_version(info: list[list], name: str) -> None:
    """Refuse a kit whose `kit_info` rows (key, value) give a format that this version does not know."""
    stated = next((str(row[1]).strip() for row in info if len(row) > 1 and row[0] == VERSION_KEY), None)
    if stated is None:
        raise SurveyError(
            tr("The {info} table of {name} has lost its {version_key} row; copy it from a new field kit.").format(
                info=INFO, name=name, version_key=VERSION_KEY
            )
        )
    if stated not in {str(version) for version in range(1, FORMAT_VERSION + 1)}:
        raise SurveyError(
            tr(
                "{name} is a field kit of format {stated}, and this version of Watershed Sampler reads up to format "
                "{format_version}; update the plugin."
            ).format(name=name, stated=stated, format_version=FORMAT_VERSION)
        )
