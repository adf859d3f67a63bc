"""A small survey file, and tables to add to it."""

import functools

import pandas as pd

from watershed_sampler.core.design.frame.frame import build_frame
from watershed_sampler.core.design.sample.sample import draw_sample
from watershed_sampler.core.design.settings import Design
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.core.network.build import build_network
from watershed_sampler.core.survey_file.add import add_to_survey
from watershed_sampler.core.survey_file.create import SurveyDesign, create_survey
from watershed_sampler.core.survey_file.incoming import Source
from watershed_sampler.core.survey_file.info import SurveyInfo
from watershed_sampler.tests.support import Heard, layer


@functools.cache
def network_and_frame():
    """Two strata of 20 units. The geology changes inside a unit of the upper one."""
    lines = [[(0, 2000), (0, 0)], [(0, 3050), (0, 2000)], [(0, 4000), (0, 3050)]]
    streams = layer(lines, stratum=["low", "high", "high"], rock=["shale", "shale", "basalt"], code=[7, 8, 9])
    network = build_network(streams, feedback=SILENT)[0]
    return network, build_frame(network, feedback=SILENT).units


def drawn(folder, **settings):
    """A survey of four sites and two spares in each stratum, and its sites."""
    network, frame = network_and_frame()
    sites = draw_sample(frame, Design(**{"size": 8, "spares": 2, "seed": 1} | settings), feedback=SILENT).sites
    create_survey(folder / "survey.gpkg", SurveyDesign(SurveyInfo("Elk Creek"), sites, network, frame=frame))
    return folder / "survey.gpkg", sites


def lettered(folder):
    """A survey of the sites A to F, which were not drawn."""
    create_survey(folder / "survey.gpkg", SurveyDesign(SurveyInfo(), pd.DataFrame({"site_id": list("ABCDEF")})))
    return folder / "survey.gpkg"


def catch(sites, date="2026-08-03", **columns):
    """30 and 10 char at each site."""
    return pd.DataFrame({"site_id": list(sites), "date": date, "species": "char", "pass_1": 30, "pass_2": 10} | columns)


def add(path, table, visits=None, name="", conflicts="list"):
    """What was added, with what was `heard`."""
    heard = Heard()
    survey = read_survey(table, visits, feedback=SILENT)
    added = add_to_survey(path, survey, Source(name, catch=table), conflicts, heard.feedback)
    return added, heard
