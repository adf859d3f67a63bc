"""A survey file as every tool reads it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from pathlib import Path, PureWindowsPath

import pandas as pd

from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..field.results import ALL_SPECIES, Survey
from ..field.statuses import UNKNOWN_STATUS
from ..field.survey.keys import KEYS
from ..field.survey.survey import read_survey
from ..tables.problems import FIELDS, problem_cautions
from ..text import tr
from . import layout
from .geopackage import transaction
from .incoming import OF_FISH, UNSETTLED
from .info import SurveyInfo, open_survey, read_info
from .models import KeptModel, data_digest, kept_models
from .slim_frame import whole_frame
from .states import SiteStates
from .tables import read_table, stacked

_BOOKKEEPING = [col.VISIT_KEY, col.IMPORT_NO, col.CONTENT]


class SurveyFile:
    """The sites and all field data as they were when it was opened. Layers of the design are read when asked for.

    A layer that the survey does not have is None.

    Attributes:
        info: Title, author, agency, settings, source of the stream lines and what the frame left out.
        states: The sites, their log and their visits.
        fish: The catch in the standard columns, with the crews' other columns such as tags; `visit_key` is its visit.
        imports: Where each import came from.
        set_aside: Visits that were corrected, or that conflict with others.
    """

    def __init__(self, path: Path | str, with_geometry: bool = True) -> None:
        self.path = Path(path)
        with open_survey(self.path) as store:
            self.info: SurveyInfo = read_info(store)
            self.states = SiteStates.read(store, with_geometry)
            self.fish = read_table(store, layout.FISH)
            self.imports = read_table(store, layout.IMPORTS)
            self.set_aside = read_table(store, layout.SET_ASIDE)
            self._problems = read_table(store, layout.FIELD_PROBLEMS)
            self.tables = {name for name in layout.TABLES if store.has(name)}

    def _layer(self, name: str) -> pd.DataFrame | None:
        with open_survey(self.path) as store:
            return read_table(store, name) if name in self.tables else None

    @property
    def title(self) -> str:
        """The survey's title, or else the file's name."""
        return self.info.title or self.path.stem

    @property
    def sites(self) -> pd.DataFrame:
        """Every site as it was drawn, spares and those screened out included."""
        return self.states.sites

    @property
    def sites_to_visit(self) -> pd.DataFrame:
        """The sites less those that screening has ruled out. A spare that was called up has the role `replacement`."""
        state = self.states.in_season(self.states.latest)
        screened = self.states.screening.drop_duplicates(col.SITE_ID, keep="last").set_index(col.SITE_ID)
        is_out = state.isin(layout.SCREENED_OUT) & screened[col.LOG_STATE].reindex(state.index).isin(
            layout.SCREENED_OUT
        )
        is_called = self.states.is_spare & (state != layout.IN_RESERVE)
        sites = self.sites.copy()
        if is_called.any():
            sites.loc[is_called.to_numpy(), col.ROLE] = layout.REPLACEMENT
        return sites[~is_out.to_numpy()]

    @cached_property
    def network(self) -> pd.DataFrame | None:
        """Every reach, with its stratum and patch."""
        return self._layer(layout.NETWORK)

    @cached_property
    def patches(self) -> pd.DataFrame | None:
        """A row a patch."""
        return self._layer(layout.PATCHES)

    @cached_property
    def excluded(self) -> pd.DataFrame | None:
        """The stream that the frame leaves out, with the reason."""
        return self._layer(layout.EXCLUDED)

    @cached_property
    def units(self) -> pd.DataFrame | None:
        """The frame as it is stored, without the fields of the reaches."""
        return self._layer(layout.FRAME)

    @cached_property
    def frame(self) -> pd.DataFrame | None:
        """The frame as it was built."""
        if self.units is None or not self.info.frame_fields:
            return self.units
        return whole_frame(self.units, self.network, self.info.frame_fields)

    @property
    def strata(self) -> pd.DataFrame | None:
        """What totals expand to: the frame, or else the table of stratum sizes."""
        return self._layer(layout.STRATUM_SIZES) if self.units is None else self.units

    @property
    def conflicts(self) -> pd.DataFrame:
        """The rows of `set_aside` that someone has yet to settle."""
        return self.set_aside[self.set_aside[col.WHY_ASIDE].isin(UNSETTLED)]

    @property
    def problems(self) -> pd.DataFrame:
        """What was wrong in the tables that today's visits came from."""
        return self._problems[self._problems[col.IMPORT_NO].isin(self.states.visits[col.IMPORT_NO])]

    def models(self, current: bool) -> list[KeptModel]:
        """The reach models that were run on the data as they are, or else those run on earlier data."""
        digest = data_digest(self.states)
        return [model for model in kept_models(self.path) if (model.digest == digest) == current]

    def field_tables(self, all_columns: bool = False) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The catch and the visits of all years as loose tables in the standard columns, screened sites included.

        With `all_columns` the catch keeps the crews' other columns, such as tags.
        """
        if self.states.visits.empty:
            raise SurveyError(
                tr("{name} holds no field data yet; add some with Add field data to a survey.").format(
                    name=self.path.name
                )
            )
        keys = self.states.visits.set_index(col.VISIT_KEY)[[*KEYS, col.PASSES]].dropna(axis=1, how="all")
        fish = self.fish[self.fish[col.VISIT_KEY].isin(keys.index)]
        is_named = fish[col.SPECIES] != ALL_SPECIES
        if is_named.any():  # A crew that caught nothing named no species.
            fish = fish[is_named]
        own = fish.columns.difference([col.VISIT_KEY, *KEYS], sort=False) if all_columns else OF_FISH
        catch = keys.loc[fish[col.VISIT_KEY]].set_axis(fish.index).join(fish[fish.columns.intersection(own)])
        visits = self.states.with_screening().drop(columns=_BOOKKEEPING)
        unused = [name for name in (col.VISIT_ID, col.CREW) if visits[name].isna().all()]
        # Messages then name the row's fid in the file.
        return catch.set_axis(catch.index + 1), visits.drop(columns=unused).set_axis(visits.index + 1)

    def survey(self, feedback: Feedback = DEFAULT_FEEDBACK, sites: pd.DataFrame | None = None) -> Survey:
        """The field results of all years. `sites` takes the place of the file's, as when it has more fields."""
        catch, visits = self.field_tables()
        said: list[str] = []
        held_back = replace(feedback, warn=said.append)
        survey = read_survey(catch, visits, self.sites if sites is None else sites, feedback=held_back)
        # The file stores one word for any status that was not understood. Its import has named the crew's own.
        is_echo = survey.problems[col.PROBLEM] == UNKNOWN_STATUS
        echoes = {caution.sentence for caution in problem_cautions(survey.problems[is_echo])}
        for text in dict.fromkeys([*said, *self._warnings()]):
            if text not in echoes:
                feedback.warn(text)
        if col.SCREENED in visits and (too_big := visits[col.SITE_ID][visits[col.SCREENED] == layout.TOO_BIG]).size:
            feedback.warn(
                tr("Sites too big to fish count with the dry ones, so totals leave out such water: {too_big}.").format(
                    too_big=some_of(too_big.unique())
                )
            )
        return replace(survey, problems=stacked(self.problems[FIELDS], survey.problems[~is_echo]).drop_duplicates())

    def _warnings(self) -> list[str]:
        """Those of each import that is still in use, and of conflicts that are still open."""
        in_use = self.imports[self.imports[col.IMPORT_NO].isin(self.states.visits[col.IMPORT_NO])]
        files: dict[str, list[str]] = {}
        for source, warnings in in_use[[col.FROM_FILE, col.SAID]].dropna().to_numpy():
            for text in warnings.splitlines():
                files.setdefault(text, []).append(short_source(source))
        found = [
            tr("When {names} was added: {text}").format(names=some_of(dict.fromkeys(names), 3), text=text)
            for text, names in files.items()
        ]
        if len(self.conflicts):
            found.append(
                tr(
                    "Field data conflict at {sites}, and what was added first is used; see the table {set_aside}, and "
                    "settle it in Add field data to a survey."
                ).format(sites=some_of(self.conflicts[col.SITE_ID].unique()), set_aside=layout.SET_ASIDE)
            )
        return found


def short_source(source: str) -> str:
    """A file's name with its folder's, since every kit has the same name."""
    return "/".join(PureWindowsPath(source).parts[-2:]).lstrip("\\/")


def with_reach_fields(units: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Units read from the frame layer of a GeoPackage, with the fields that a survey file keeps on their reaches."""
    with transaction(path) as store:
        if not (store.has(layout.INFO) and store.has(layout.NETWORK)):
            return units
        way_back = read_info(store).frame_fields
        network = read_table(store, layout.NETWORK, with_geometry=False)
    return whole_frame(units, network, way_back) if way_back else units
