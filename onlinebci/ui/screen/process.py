"""The participant's screen has a process to itself, so that nothing on the console can make it stutter."""

import sys
from multiprocessing.process import BaseProcess
from typing import TYPE_CHECKING, Any

from onlinebci.engine.children import start_child

if TYPE_CHECKING:
    from onlinebci.paradigm.schema import Display

Geometry = tuple[int, int, int, int]


def start_screen(
    connection: Any, display: "Display", *, monitor: int | None = None, geometry: Geometry | None = None
) -> BaseProcess:
    """Full screen on `monitor`, counted from 1 and by default the last; or else a window at `geometry`."""
    with connection:
        return start_child(_show, connection, display, monitor, geometry, outlives_parent=True)


def _show(connection: Any, display: "Display", monitor: int | None, geometry: Geometry | None) -> None:
    from PyQt5.QtCore import Qt
    from PyQt5.QtWidgets import QApplication

    from onlinebci.engine.client import Line
    from onlinebci.io.lsl.library import lsl
    from onlinebci.ui.screen.window import ParticipantWindow

    QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
    QApplication.setHighDpiScaleFactorRoundingPolicy(Qt.HighDpiScaleFactorRoundingPolicy.PassThrough)
    application = QApplication(["onlinebci"])
    window = ParticipantWindow(Line(connection), display, lsl().local_clock)
    if geometry is not None:
        window.setGeometry(*geometry)
        window.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        window.show()
    else:
        screens = application.screens()
        if monitor is not None and monitor > len(screens):
            print(f"There is no monitor {monitor}, so the participant gets monitor {len(screens)}.", file=sys.stderr)
        window.setGeometry(screens[min(monitor or len(screens), len(screens)) - 1].geometry())
        # With a monitor each, the keyboard stays with the console.
        window.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating, len(screens) > 1)
        window.showFullScreen()
    application.exec()
