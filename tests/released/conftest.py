import pytest

from watershed_sampler.tests.qgis_support import start_qgis


@pytest.fixture(scope="session", autouse=True)
def qgis_app():
    return start_qgis()
