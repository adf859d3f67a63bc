"""Columns of the survey file's own tables."""

from ..text import tr
from .registry import column

SITE_STATE = column("site_state", tr("State in the latest season"))
WEIGHT_NOW = column("weight_now", tr("Weight, if the sites still to do are fished"))
SCREENED = column("screened", tr("Screened out as"))
MIXED = column("mixed", tr("Which of the reach's fields change along the unit"))
CREW = column("crew", tr("Crew"))
REPLACES = column("replaces", tr("In place of site"))
LOG_STATE = column("state", tr("State"))
LOG_NOTE = column("log_note", tr("Note"))
LOGGED = column("logged", tr("Recorded (UTC)"))
IMPORT_NO = column("import_no", tr("Import"))
VISIT_KEY = column("visit_key", tr("Number of the visit in the survey file"))
CONTENT = column("content", tr("Checksum of what was read"))
FROM_FILE = column("from_file", tr("Read from"))
RECIPE_TEXT = column("recipe", tr("Recipe followed"))
SAID = column("warnings", tr("Warnings when it was read"))
N_FISH_ADDED = column("fish_added", tr("Fish added"))
WHY_ASIDE = column("why_aside", tr("Why it is not used"))
ROWS_JSON = column("rows_json", tr("The visit and its fish"))
HAPPENED = column("happened", tr("What became of the visit"))
