"""The commands that open windows."""

import signal
import subprocess
import sys

import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QWidget

from onlinebci.io.session import Session
from onlinebci.ui import launch as launching
from onlinebci.ui.console import countdown


def test_opening_the_console_needs_nothing_slow():
    code = "import sys, onlinebci.ui.launch; print('PyQt5' in sys.modules); import onlinebci.ui.console.window;"
    code += "print({'scipy', 'sklearn', 'mne', 'matplotlib', 'pylsl'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["False", "set()"]


@pytest.mark.parametrize("words", [(), ("run", "cursor", "--simulate"), ("replay", __file__)])
@pytest.mark.parametrize("lack", [("has_display", False), ("qt_problem", "Install xcb.")])
def test_where_qt_cannot_start_the_remedy_is_given(cli, monkeypatch, words, lack):
    monkeypatch.setattr(launching, lack[0], lambda: lack[1])
    done = cli(*words)
    assert done.status == 1 and "--headless" in done.err


def test_a_monitor_that_is_not_there_is_refused(cli, settings):
    done = cli("run", "cursor", "--simulate", "--monitor", 9)
    assert done.status == 2 and "no monitor 9" in done.err


def test_a_refused_start_ends_the_command(cli, settings, tmp_path):
    done = cli("run", "cursor", "--simulate", "--exclude", "Oz", "--out", tmp_path)
    assert done.status == 2 and "Cannot leave out Oz" in done.err


def test_a_run_in_windows_tells_its_course_and_closes(cli, settings, tmp_path, monkeypatch):
    monkeypatch.setattr(countdown, "COUNTDOWN_S", 0.2)
    done = cli("run", "free", "--simulate", "--model", "generic", "--duration", 1, "--out", tmp_path)
    assert done.status == 0 and "Recording free to" in done.out and "Recorded" in done.out


def test_a_touch_ends_the_countdown(qtbot):
    qtbot.addWidget(window := QWidget())
    counting = countdown.Countdown(window)
    counting.start()
    assert counting.left_s <= countdown.COUNTDOWN_S
    qtbot.keyClick(window, Qt.Key_Shift)
    assert counting.left_s == float("inf")


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process alone")
def test_ctrl_c_finishes_the_files(launch, tmp_path):
    process = launch("run", "free", "--simulate", "--model", "generic", "--out", tmp_path)
    next(line for line in process.stdout if line.startswith("Phase"))
    process.send_signal(signal.SIGINT)
    assert "Recorded" in process.stdout.read()  # which ends only when every child has let go of the pipe
    assert process.wait() == 0
    assert Session.open(tmp_path / "sub-virtual" / "ses-1").summaries()[1].ended == "stopped"
