import pytest

from watershed_sampler.tests.qgis_support import start_qgis
from watershed_sampler.tests.released.season import copy_season


@pytest.fixture(scope="session", autouse=True)
def qgis_app():
    return start_qgis()


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """A folder with copies of the season's files."""
    return copy_season(tmp_path_factory.mktemp("released"))
