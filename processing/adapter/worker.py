"""Runs the core on a real Python thread.

pyproj keeps a PROJ context for each Python thread state. A QGIS task thread gets a new state every time it
enters Python, so the second task that touches a CRS uses a freed context and kills QGIS. All that involves
pandas, geopandas or pyproj therefore happens in `in_worker`, and only plain values go in and come out.
"""

from __future__ import annotations

import gc
import queue
import threading
import traceback
from contextlib import suppress
from typing import Any, Callable, TypeVar

from qgis.core import QgsProcessingFeedback

from ...core.errors import Cancelled
from ...core.feedback import Feedback
from .packages import missing, require_packages

POLL_SECONDS = 0.05
OBJECTS_BETWEEN_COLLECTIONS = 200_000
Result = TypeVar("Result")
# What a worker knows of the thread that waits for it.
_caller = threading.local()


def bridge(feedback: QgsProcessingFeedback) -> Feedback:
    """QGIS's feedback as the core's, for use on the algorithm's own thread."""
    shown = 0.0

    def progress(share: float) -> None:
        nonlocal shown
        if share > shown:  # Steps report their own share, and the bar must not run backwards.
            shown = share
            feedback.setProgress(100 * share)
        if feedback.isCanceled():
            raise Cancelled

    return Feedback(progress, feedback.pushInfo, feedback.pushWarning)


class _RareCollections:
    """While any job runs, Python looks for cycles less often: each look visits every one of a million geometries."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._jobs = 0
        self._usual = gc.get_threshold()

    def __enter__(self) -> None:
        with self._lock:
            if not self._jobs:
                self._usual = gc.get_threshold()
                gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
            self._jobs += 1

    def __exit__(self, *error: object) -> None:
        gc.collect(1)  # What the job left may hold a CRS, which must be freed on this thread.
        with self._lock:
            self._jobs -= 1
            if not self._jobs:
                gc.set_threshold(*self._usual)


_rare_collections = _RareCollections()


def on_qgis_thread(request: Callable[[], Result]) -> Result:
    """From the worker: the result of `request`, run on the algorithm's own thread. If that fails, so does the run."""
    return _caller.ask(request)


def in_worker(job: Callable[[Feedback], Result], feedback: Feedback) -> Result:
    """The result of `job`, with its progress and messages passed on from the calling thread.

    A cancel returns at once; the job stops by itself at its next progress report.
    """
    events: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
    abandoned = threading.Event()

    def progress(share: float) -> None:
        if abandoned.is_set():
            raise Cancelled
        events.put(("progress", float(share)))

    def ask(request: Callable[[], Any]) -> Any:
        answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        events.put(("request", lambda: answers.put(request())))
        while not abandoned.is_set():
            with suppress(queue.Empty):
                return answers.get(timeout=POLL_SECONDS)
        raise Cancelled

    def work() -> None:
        _caller.ask = ask
        try:
            relay = Feedback(progress, lambda text: events.put(("note", text)), lambda text: events.put(("warn", text)))
            with _rare_collections:
                require_packages()
                result = job(relay)
            events.put(("result", result))
        except ImportError as error:
            package = (error.name or "").split(".")[0]
            events.put(("error", missing(package) if package and package != __name__.split(".")[0] else error))
        except BaseException as error:
            # The frames hold GeoDataFrames, which must be freed on this thread.
            traceback.clear_frames(error.__traceback__)
            events.put(("error", error))

    thread = threading.Thread(target=work, name="Watershed Sampler", daemon=True)
    thread.start()
    share = 0.0
    try:
        while True:
            feedback.progress(share)
            try:
                kind, value = events.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if kind == "result":
                return value
            if kind == "error":
                raise value
            if kind == "progress":
                share = min(value, 1.0)
            elif kind == "request":
                value()
            elif kind == "note":
                feedback.note(value)
            else:
                feedback.warn(value)
    finally:
        abandoned.set()
        thread.join(timeout=0.5)
