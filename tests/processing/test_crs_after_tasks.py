"""A CRS that was first made on another thread is still whole when that thread has finished its work."""

import threading
import time

import pytest
from osgeo import osr
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsTask
from qgis.PyQt.QtCore import QEventLoop, QThreadPool

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.processing.adapter.crs import crs_wkt, keep_task_threads, make_crs


def custom(longitude):
    crs = osr.SpatialReference()
    crs.ImportFromProj4(f"+proj=aea +lat_1=41 +lat_2=47 +lat_0=44 +lon_0={longitude} +datum=NAD83 +units=m")
    return crs.ExportToWkt(["FORMAT=WKT2_2019"])


def from_an_ended_thread(definition):
    """A CRS that this thread used while its maker ran, which keeps it in QGIS's cache."""
    made = []
    meeting = threading.Barrier(2)
    thread = threading.Thread(
        target=lambda: (made.append(QgsCoordinateReferenceSystem(definition)), meeting.wait(), meeting.wait())
    )
    thread.start()
    meeting.wait()
    made[0].toWkt()
    meeting.wait()
    thread.join()
    time.sleep(0.5)  # QGIS tidies up after Python has let the thread go.
    if made[0].toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED):
        pytest.skip("this QGIS keeps the definition")
    return made[0]


def test_a_custom_crs_outlasts_the_task_that_made_it():
    for pool in (QThreadPool.globalInstance(), *QgsApplication.taskManager().findChildren(QThreadPool)):
        pool.setExpiryTimeout(1)
    keep_task_threads()
    made = []
    definition = custom(-117.25)
    task = QgsTask.fromFunction("Make a CRS", lambda task: made.append(QgsCoordinateReferenceSystem(definition)))
    loop = QEventLoop()
    task.taskCompleted.connect(loop.quit)
    task.taskTerminated.connect(loop.quit)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    time.sleep(0.5)
    assert "-117.25" in crs_wkt(made[0])


def test_a_lost_crs_with_a_code_is_found_again():
    assert "UTM zone 3N" in crs_wkt(from_an_ended_thread("EPSG:26903"))


def test_an_output_never_gets_a_lost_crs():
    from_an_ended_thread(custom(-118.25))
    assert "-118.25" in crs_wkt(make_crs(custom(-118.25)))


def test_a_lost_custom_crs_is_not_called_missing_and_can_be_loaded_again():
    with pytest.raises(SurveyError, match="add it again"):
        crs_wkt(from_an_ended_thread(custom(-119.25)))
    assert "-119.25" in crs_wkt(QgsCoordinateReferenceSystem(custom(-119.25)))
