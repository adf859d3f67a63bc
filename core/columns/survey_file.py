"""Columns of the survey file's own tables."""

from .registry import column

SITE_STATE = column("site_state", "State in the latest season")
WEIGHT_NOW = column("weight_now", "Weight, if the sites still to do are fished")
SCREENED = column("screened", "Screened out as")
MIXED = column("mixed", "Which of the reach's fields change along the unit")
CREW = column("crew", "Crew")
REPLACES = column("replaces", "In place of site")
LOG_STATE = column("state", "State")
LOG_NOTE = column("log_note", "Note")
LOGGED = column("logged", "Recorded (UTC)")
IMPORT_NO = column("import_no", "Import")
VISIT_KEY = column("visit_key", "Number of the visit in the survey file")
CONTENT = column("content", "Checksum of what was read")
FROM_FILE = column("from_file", "Read from")
RECIPE_TEXT = column("recipe", "Recipe followed")
SAID = column("warnings", "Warnings when it was read")
N_FISH_ADDED = column("fish_added", "Fish added")
WHY_ASIDE = column("why_aside", "Why it is not used")
ROWS_JSON = column("rows_json", "The visit and its fish")
HAPPENED = column("happened", "What became of the visit")
