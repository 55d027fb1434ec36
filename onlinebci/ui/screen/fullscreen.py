"""Keeps the participant's window on its monitor."""

from PyQt5.QtCore import QObject, Qt
from PyQt5.QtGui import QScreen
from PyQt5.QtWidgets import QApplication, QWidget


class FullScreen(QObject):
    """While the monitor is gone the window hides, so the trials wait. Qt would show them on the primary one."""

    def __init__(self, application: QApplication, window: QWidget, monitor: QScreen, *, takes_keys: bool) -> None:
        super().__init__(window)
        self._window, self._takes_keys = window, takes_keys
        self._monitor: QScreen | None = None
        window.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating, not takes_keys)
        application.screenAdded.connect(self._adopt)
        application.screenRemoved.connect(self._lose)
        self._adopt(monitor)

    def _adopt(self, monitor: QScreen) -> None:
        if self._monitor is None:
            self._monitor = monitor
            monitor.geometryChanged.connect(self._fill)  # one that was just plugged in may yet be moved
            self._fill()

    def _lose(self, monitor: QScreen) -> None:
        if monitor is self._monitor:
            self._monitor = None
            self._window.hide()

    def _fill(self) -> None:
        if self._monitor is None:
            return
        window = self._window
        window.hide()
        window.setWindowState(Qt.WindowState.WindowNoState)
        if handle := window.windowHandle():
            handle.setScreen(self._monitor)
        window.setGeometry(self._monitor.geometry())
        window.setWindowState(Qt.WindowState.WindowFullScreen)  # `showFullScreen` always takes the keys
        window.show()
        if self._takes_keys:
            window.activateWindow()
