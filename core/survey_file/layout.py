"""The survey file's tables and words, as docs/survey-file.md describes them. This module needs no other package."""

from __future__ import annotations

from pathlib import Path

# Raise this when a change to the file would make an older release misread it.
FORMAT_VERSION = 1
VERSION_KEY = "format_version"

INFO = "survey_info"
NETWORK = "network"
PATCHES = "patches"
FRAME = "frame"
EXCLUDED = "excluded"
NETWORK_PROBLEMS = "network_problems"
STRATUM_SIZES = "stratum_sizes"
SITES = "sites"
SITE_LOG = "site_log"
VISITS = "visits"
FISH = "fish"
IMPORTS = "imports"
FIELD_PROBLEMS = "field_problems"
SET_ASIDE = "set_aside"
STYLES = "layer_styles"
# Written once, with the design.
DESIGN_TABLES = (NETWORK, PATCHES, FRAME, EXCLUDED, NETWORK_PROBLEMS, STRATUM_SIZES)
TABLES = (INFO, *DESIGN_TABLES, SITES, SITE_LOG, VISITS, FISH, IMPORTS, FIELD_PROBLEMS, SET_ASIDE, STYLES)

# The reason, in the excluded stream, of water that is too warm or in too short a patch.
OUTSIDE_PATCHES = "outside patches"

# What screening can say of a site.
DRY = "dry"
TOO_BIG = "too_big"
REFUSED = "refused"
INACCESSIBLE = "inaccessible"
TO_DO = "to_do"
SCREENED_OUT = (DRY, TOO_BIG, REFUSED, INACCESSIBLE)
# A site's other states in a season.
FISHED = "fished"
IN_RESERVE = "in_reserve"
NOT_DUE = "not_due"
# The role, on maps and in kits, of a spare that was called up.
REPLACEMENT = "replacement"

# What to do with a visit that the survey holds with other values.
LIST = "list"
KEEP_OLD = "keep_old"
TAKE_NEW = "take_new"
KEEP_BOTH = "keep_both"

# The stages of a season, in order.
DESIGN = "design"
SCREEN = "screen"
FIELD = "field"
IMPORT = "import"
RESULTS = "results"
STAGES = (DESIGN, SCREEN, FIELD, IMPORT, RESULTS)


def models_folder(survey: Path) -> Path:
    """Where the pages of a survey's reach models are kept."""
    return survey.with_name(f"{survey.stem}_models")
