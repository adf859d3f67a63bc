"""What a recipe makes of the tables, worked out away from the dialog's thread."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ...core import columns as col
from ...core.errors import SurveyError
from ...core.estimate.mark_recapture import estimate_mark_recapture
from ...core.estimate.redds.redd_tables import read_redd_tables
from ...core.feedback import Feedback
from ...core.field.logger_table import read_readings
from ...core.field.options import ReadingOptions
from ...core.field.recipe import roles
from ...core.field.recipe.guess import guess_recipe, open_table
from ...core.field.recipe.recipe import Recipe
from ...core.field.statuses import FISHED
from ...core.field.survey import read_survey
from ...core.tables.ledger import RowLedger
from ...core.tables.problems import Problems
from ...core.tables.table import Table
from ...processing.adapter.field_tables import read_table_file
from ...processing.adapter.recipes import with_linked_tables
from ...processing.text import tr

# A column with more different words than this is not one to translate by hand.
MOST_WORDS = 200


@dataclass
class Preview:
    """The outcome of one reading.

    Attributes:
        frames: The tables, with those that the recipe found by itself.
        recipe: With every guess filled in.
        words: The user's words, by the role of their column.
        counts: One line of what was read; empty if the reading stopped.
        error: Why it stopped.
    """

    frames: dict[str, pd.DataFrame]
    recipe: Recipe
    words: dict[str, list[str]] = field(default_factory=dict)
    counts: str = ""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    error: str = ""


def make_preview(frames: dict[str, Any], unread: dict[str, tuple[Path, str]], recipe: Recipe) -> Preview:
    """Read the files that are `unread`, each a path and a sheet, and then all tables by the recipe."""
    preview = Preview(dict(frames), recipe)
    feedback = Feedback(note=preview.notes.append, warn=preview.warnings.append)
    options = ReadingOptions(recipe=recipe)
    try:
        for kind, (path, sheet) in unread.items():
            preview.frames[kind] = read_table_file(path, sheet, None, feedback)
        if set(preview.frames) & set(roles.SURVEY_TABLES):
            _of_survey(preview, options, feedback)
        elif preview.frames:
            _of_other_tables(preview, options, feedback)
    except SurveyError as error:
        preview.error = str(error)
    return preview


def _of_survey(preview: Preview, options: ReadingOptions, feedback: Feedback) -> None:
    frames = preview.frames = with_linked_tables(preview.recipe, preview.frames, None, feedback)
    guess = guess_recipe(frames, options, Problems())
    preview.recipe = guess.recipe
    preview.words = _words(list(guess.tables.values()))
    given: dict[str, Any] = frames
    survey = read_survey(**given, options=options, feedback=feedback)
    preview.recipe = survey.recipe or guess.recipe
    fished = survey.visits[survey.visits[col.STATUS] == FISHED]
    preview.counts = tr(
        "Sites: {0:,}    Visits fished: {1:,}    Passes: {2:,}    Species: {3:,}    Fish: {4:,.0f}"
    ).format(
        survey.visits[col.SITE_ID].nunique(),
        len(fished),
        fished[col.PASSES].sum(),
        len(survey.species),
        survey.fish[col.COUNT].sum(),
    )


def _of_other_tables(preview: Preview, options: ReadingOptions, feedback: Feedback) -> None:
    frames = preview.frames
    tables = {kind: open_table(frame, kind, options) for kind, frame in frames.items()}
    preview.words = _words(list(tables.values()))
    if roles.MARKS in frames:
        found = estimate_mark_recapture(frames[roles.MARKS], options=options, feedback=feedback).estimates
        preview.counts = tr("Sites: {0:,}    Species: {1:,}    Fish: {2:,}    Recaptures: {3:,}").format(
            found[col.SITE_ID].nunique(),
            found[col.SPECIES].nunique(),
            found[col.CAUGHT].sum(),
            found[col.RECAPTURES].sum(),
        )
    elif roles.REDDS in frames:
        given = frames[roles.REDDS], frames.get(roles.TRANSECTS)
        redds, walks = read_redd_tables(*given, {}, None, options, feedback, RowLedger())
        preview.counts = tr("Transects walked: {0:,}    Redds: {1:,}").format(len(walks), len(redds))
    elif roles.LOGGERS in frames:
        logger, moment, value, _ = read_readings(frames[roles.LOGGERS], recipe=options.recipe, feedback=feedback)
        preview.counts = tr("Loggers: {0:,}    Readings: {1:,}    Days: {2:,}").format(
            logger.nunique(), value.count(), moment.dt.normalize().nunique()
        )


def _words(tables: list[Table]) -> dict[str, list[str]]:
    words = {}
    for role in roles.WORDED:
        found = {word for table in tables for name in table.with_role(role) for word in table.distinct(name)}
        is_numbered = role in (col.PASS, roles.OCCASION) and all(word.isdigit() for word in found)
        if 0 < len(found) <= MOST_WORDS and not is_numbered:
            words[role] = sorted(found, key=str.casefold)
    return words
