import pytest
from PyQt5.QtCore import QSettings

from onlinebci.ui import app
from onlinebci.ui.console import study as study_module
from onlinebci.ui.console import trouble
from onlinebci.ui.console.study import Study
from onlinebci.ui.console.window import Console
from tests.ui.pretence import PretendLink
from tests.ui.user import User


@pytest.fixture
def settings(tmp_path, monkeypatch, qapp):
    """In place of the user's own."""
    temporary = QSettings(str(tmp_path / "settings.ini"), QSettings.IniFormat)
    temporary.setValue("folder", str(tmp_path / "data"))
    monkeypatch.setattr(app, "remembered", lambda: temporary)
    app.application()
    return temporary


@pytest.fixture
def open_console(qtbot, settings):
    consoles = []

    def open_one():
        consoles.append(Console(Study(), settings))
        return User(qtbot, consoles[-1])

    yield open_one
    for console in consoles:
        console.close()
        console.deleteLater()


@pytest.fixture
def pretend(open_console, monkeypatch):
    """Opens a console whose engine is played by the test."""
    monkeypatch.setattr(trouble, "SILENT_S", 1e6)  # it speaks only when told to
    monkeypatch.setattr(study_module, "Link", PretendLink)
    return open_console
