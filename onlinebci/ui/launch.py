"""Opens the windows. Nothing here imports Qt before it is known that Qt can start."""

import importlib
import threading
from collections.abc import Callable
from contextlib import closing
from typing import TYPE_CHECKING

from onlinebci.errors import InputError, OnlineBCIError
from onlinebci.ui.system import has_display, qt_problem

if TYPE_CHECKING:
    from onlinebci.engine.reports import Report
    from onlinebci.engine.request import RunRequest, SourceChoice


def open_run(
    request: "RunRequest",
    choice: "SourceChoice",
    *,
    network: bool = False,
    monitor: int | None = None,
    side_by_side: bool = False,
    hear: "Callable[[Report], None] | None" = None,
) -> None:
    """Connects and starts at once. `hear` gets the engine's reports, but for its samples."""
    _check_qt("add --headless")
    from onlinebci.ui import app
    from onlinebci.ui.console.link import Place
    from onlinebci.ui.console.study import Study

    if (monitor or 0) > (count := len(app.application().screens())):
        raise InputError(f"There is no monitor {monitor}: this computer has {count}. Choose another --monitor.")
    with closing(Study(network=network)) as study:
        from PyQt5.QtCore import QTimer

        from onlinebci.ui.screen.view import SceneView

        study.listeners += filter(None, [hear])
        study.connect(choice)
        study.start(request, Place(monitor, (700, 0, 600, 400) if side_by_side else None))
        window = SceneView()

        def tick() -> None:
            study.poll()
            if study.run and study.run.status:
                window.show_scene(study.run.status.scene)
            if not study.is_busy:
                window.close()

        timer = QTimer(window)
        timer.timeout.connect(tick)
        timer.start(50)
        _import_ahead()
        app.run_until_closed(window)
    if study.failure is not None:
        raise study.failure


def _check_qt(otherwise: str) -> None:
    if not has_display():
        raise OnlineBCIError(f"There is no display to open a window on. Run this on a desktop, or {otherwise}.")
    if problem := qt_problem():
        raise OnlineBCIError(f"{problem}\nTo do without windows, {otherwise}.")


def _import_ahead() -> None:
    """scipy takes seconds, and is first needed when a stream is connected."""
    threading.Thread(target=importlib.import_module, args=("onlinebci.dsp.quality",)).start()
