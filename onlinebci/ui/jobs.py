"""Long work in a process of low priority, so that no window freezes and a run keeps its pace."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from PyQt5.QtCore import QObject, QTimer

from onlinebci.errors import OnlineBCIError
from onlinebci.ui.worker import Worker

POLL_MS = 50


class Job(QObject):
    """Runs one generator at a time, and hands on what it yields. A new one ends the last."""

    def __init__(
        self, parent: QObject, on_result: Callable[[Any], object], on_failure: Callable[[OnlineBCIError], object]
    ) -> None:
        super().__init__(parent)
        self._on_result, self._on_failure = on_result, on_failure
        self._worker: Worker | None = None
        self._ready: Worker | None = None
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._collect)

    @property
    def is_running(self) -> bool:
        return self._worker is not None

    def get_ready(self, modules: Sequence[str]) -> None:
        """The next `start` finds a process that has already imported them."""
        self._ready = self._ready or Worker(modules)

    def start(self, work: Callable[..., Iterator[object]], *arguments: object) -> None:
        self.cancel()
        self._worker, self._ready = self._ready or Worker(), None
        self._worker.begin(work, arguments)
        self._timer.start(POLL_MS)

    def cancel(self) -> None:
        self._timer.stop()
        if self._worker is not None:
            self._worker.close()
        self._worker = None

    def close(self) -> None:
        self.cancel()
        if self._ready is not None:
            self._ready.close()
        self._ready = None

    def _collect(self) -> None:
        worker = self._worker
        for message in worker.receive() if worker else ():
            if self._worker is not worker:
                return  # a result has started other work
            if message is None or isinstance(message, OnlineBCIError):
                self.cancel()
            if isinstance(message, OnlineBCIError):
                self._on_failure(message)
            elif message is not None:
                self._on_result(message)


def cancel_jobs(window: QObject) -> None:
    for job in window.findChildren(Job):
        job.close()
