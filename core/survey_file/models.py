"""The pages of the reach models that were run on a survey, kept beside its file for the report.

They are results, so they stay out of the file, which only screening and field data change.
"""

from __future__ import annotations

import hashlib
import json
import re
from pathlib import Path
from typing import NamedTuple

from .. import columns as col
from ..errors import SurveyError
from ..tables.matching import counting_order
from ..text import tr
from .layout import models_folder
from .states import SiteStates

# The last line of a kept page.
_ABOUT = re.compile(r"\n<!-- (\[.*\]) -->\s*\Z")


class KeptModel(NamedTuple):
    """A model's page, with the `data_digest` of what it was fitted to."""

    kind: str
    species: str
    digest: str
    page: str


def data_digest(states: SiteStates) -> str:
    """Changes when field data are added or corrected, or when screening changes a season that has some."""
    screening = states.screening[states.screening[col.YEAR] <= max(states.seasons, default=0)]
    entries = screening[[col.SITE_ID, col.YEAR, col.LOG_STATE]].to_numpy().tolist()
    return hashlib.sha256(repr((sorted(map(str, states.visits[col.CONTENT])), entries)).encode()).hexdigest()


def keep_model(survey: Path, model: KeptModel) -> None:
    """Save a model's page, in place of the earlier one of that kind and species."""
    plain = re.sub(r"\W+", "_", model.species)[:40]
    # Species can differ in marks that a file's name cannot hold.
    code = hashlib.sha256(model.species.encode()).hexdigest()[:6]
    path = models_folder(survey) / f"{model.kind}_{plain}_{code}.html"
    about = json.dumps([model.kind, model.species, model.digest]).replace(">", "\\u003e")
    try:
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"{model.page}\n<!-- {about} -->\n", encoding="utf-8")
    except OSError as error:
        text = tr("{path} cannot be written ({reason}); copy the survey to a folder that you may write in.")
        raise SurveyError(text.format(path=path, reason=error.strerror)) from error


def kept_models(survey: Path) -> list[KeptModel]:
    """By species and kind. Other files in the folder are passed over."""
    models = []
    for path in models_folder(survey).glob("*.html"):
        try:
            page = path.read_text(encoding="utf-8")
            if about := _ABOUT.search(page):
                kind, species, digest = json.loads(about[1])
                models.append(KeptModel(kind, species, digest, page[: about.start()]))
        except (OSError, ValueError) as error:
            text = tr("{path} cannot be read; delete it, and run that model again.")
            raise SurveyError(text.format(path=path)) from error
    return sorted(models, key=lambda model: (counting_order(model.species), model.kind))
