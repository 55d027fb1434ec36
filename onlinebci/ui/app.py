"""Qt's application and its loop."""

import sys
import traceback
from types import TracebackType

from PyQt5.QtCore import QCoreApplication, QSettings, Qt, QTimer
from PyQt5.QtWidgets import QApplication, QWidget

from onlinebci.engine.children import stop_signals
from onlinebci.ui.theme import apply_theme

_kept: list[QApplication] = []


def application() -> QApplication:
    running = QCoreApplication.instance()
    if not isinstance(running, QApplication):
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseHighDpiPixmaps)
        QApplication.setHighDpiScaleFactorRoundingPolicy(Qt.HighDpiScaleFactorRoundingPolicy.PassThrough)
        _kept.append(running := QApplication(["onlinebci"]))  # it must outlive every widget
    if not running.styleSheet():
        apply_theme(running)
    return running


def remembered() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "onlinebci", "console")


def fit_on_screen(window: QWidget, width: int = 1366, height: int = 820) -> None:
    screen = QApplication.primaryScreen()
    assert screen is not None
    room = screen.availableGeometry()
    window.resize(min(width, room.width()), min(height, room.height()))
    window.move(room.center() - window.rect().center())


def run_until_closed(window: QWidget) -> None:
    """Ctrl-C closes the window. A fault in drawing is printed once and ends nothing: PyQt would abort, in mid-run."""
    stops: list[bool] = []
    seen: set[str] = set()

    def print_once(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if (place := "".join(traceback.format_tb(trace))) not in seen:
            seen.add(place)
            traceback.print_exception(error)

    def close_if_stopped() -> None:
        if stops:
            QApplication.closeAllWindows()

    timer = QTimer(window)
    timer.timeout.connect(close_if_stopped)
    timer.start(100)
    former, sys.excepthook = sys.excepthook, print_once
    try:
        with stop_signals(lambda: stops.append(True)):
            window.show()
            window.activateWindow()
            QApplication.exec()
    finally:
        timer.stop()
        sys.excepthook = former
