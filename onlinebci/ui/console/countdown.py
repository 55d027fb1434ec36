"""A window that was opened for one run closes by itself after it, unless someone is there."""

import math
import time

from PyQt5.QtCore import QEvent, QObject
from PyQt5.QtWidgets import QApplication

COUNTDOWN_S = 10.0
_TOUCHES = (QEvent.Type.MouseButtonPress, QEvent.Type.KeyPress, QEvent.Type.Wheel)


class Countdown(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._end_s = math.inf

    @property
    def left_s(self) -> float:
        """Infinite unless it is counting."""
        return self._end_s - time.monotonic()

    def start(self) -> None:
        self._end_s = time.monotonic() + COUNTDOWN_S
        if application := QApplication.instance():
            application.installEventFilter(self)

    def cancel(self) -> None:
        self._end_s = math.inf
        if application := QApplication.instance():
            application.removeEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event is not None and event.type() in _TOUCHES:
            self.cancel()
        return False
