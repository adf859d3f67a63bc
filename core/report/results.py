"""The tables that a report is written from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .. import columns as col
from ..estimate.detection.target_species import matching_names
from ..estimate.site_estimates.site_estimates import SiteEstimates
from ..estimate.trend.trend import Trends
from ..feedback import some_of
from ..survey_file.file import SurveyFile
from ..survey_file.true_bounds import true_label
from ..tables.fields import find_column, numbers, optional_text
from ..text import tr, tr_stored
from .included import IncludedPage, included_page, included_text


@dataclass(frozen=True)
class Results:
    """Outputs of the estimators, as they return them or as read back from any file.

    Attributes:
        estimates: A row a visit and species.
        totals: A row a species and stratum.
        patches, detection: Presence by patch, and detection by site.
        fish: Measured fish.
        problems: Problems in the field data.
        streams: Lines to draw under the sites.
        warnings: What the steps said while they ran.
        change: The output of Compare surveys.
        survey: The survey file, which tells what was sampled and by whom.
        author, agency: In place of the survey file's.
        trends: The yearly change of each species.
        model_reports: The HTML files of reach models, trends or studies, to include in place of those that
            the survey file keeps.
    """

    estimates: pd.DataFrame | SiteEstimates
    totals: pd.DataFrame | None = None
    patches: pd.DataFrame | None = None
    detection: pd.DataFrame | None = None
    fish: pd.DataFrame | None = None
    problems: pd.DataFrame | None = None
    streams: pd.DataFrame | None = None
    warnings: Sequence[str] = ()
    change: pd.DataFrame | None = None
    survey: SurveyFile | None = None
    author: str = ""
    agency: str = ""
    trends: Trends | None = None
    model_reports: Sequence[str] = ()

    @property
    def settings(self) -> dict[str, Any]:
        """Those of the design; none without a survey file."""
        return {} if self.survey is None else self.survey.info.settings

    @cached_property
    def model_pages(self) -> list[IncludedPage]:
        """The files given, or else the models kept beside the survey file that were fitted to its data as they are."""
        if self.model_reports or self.survey is None:
            return [included_page(path) for path in self.model_reports]
        return [included_text(model.page) for model in self.survey.models(current=True)]

    def outdated_models(self) -> list[str]:
        """A sentence, if the survey has models that the report leaves out."""
        if self.model_reports or self.survey is None or not (outdated := self.survey.models(current=False)):
            return []
        text = tr(
            "The survey's data have changed since these models were run, so they are left out: "
            "{models}. Run them again."
        )
        names = (f"{model.species} ({tr_stored(model.kind)})" for model in outdated)
        return [text.format(models=some_of(names))]

    def sought(self, table: pd.DataFrame) -> list[str]:
        """The names in `table` of the species sought."""
        return species_sought(table, self.detection if self.patches is None else self.patches)

    def labels(self, strata: Iterable[str]) -> list[str]:
        """Strata by their true bounds."""
        return [true_label(name, self.settings) for name in strata]


def with_true_labels(table: pd.DataFrame, settings: Mapping[str, Any]) -> pd.DataFrame:
    """The table with its strata named by their true bounds."""
    if (field := find_column(table, col.STRATUM)) is None:
        return table
    return table.assign(**{field: [true_label(name, settings) for name in optional_text(table, field)]})


def amounts(table: pd.DataFrame, name: str) -> np.ndarray:
    """A column as floats; all NaN if the table lacks it."""
    return numbers(table, name, tr("the results")) if find_column(table, name) else np.full(len(table), np.nan)


def used(table: pd.DataFrame | None, name: str) -> list[str]:
    """The different entries of a column, where one cell can list several with semicolons."""
    cells = set() if table is None else set(optional_text(table, name))
    return sorted({entry.strip() for cell in cells for entry in cell.split(";")} - {""})


def species_sought(table: pd.DataFrame, presence: pd.DataFrame | None) -> list[str]:
    """The names in `table` of the species that the results of detection are for."""
    recorded = used(table, col.SPECIES)
    wanted = [part for label in used(presence, col.SPECIES) for part in (label, *label.split(","))]
    return list(dict.fromkeys(name for part in wanted for name in matching_names(part, recorded)))
