import os
import sys

import psutil
from PyQt5.QtCore import QObject

from onlinebci.ui.jobs import Job, cancel_jobs


def has_imported(module):
    yield module in sys.modules, os.getpid()


def workers():
    return {each.pid for each in psutil.Process().children() if "spawn_main" in " ".join(each.cmdline())}


def test_work_goes_to_the_process_that_got_ready_and_the_next_to_a_new_one(qtbot):
    window, heard, before = QObject(), [], workers()
    job = Job(window, heard.append, heard.append)
    job.get_ready(["colorsys"])
    (ready,) = workers() - before
    job.cancel()
    for _ in range(2):
        job.start(has_imported, "colorsys")
        qtbot.waitUntil(lambda: not job.is_running, timeout=120_000)
    assert heard[0] == (True, ready) and heard[1][1] != ready


def test_a_process_that_never_got_work_ends_with_its_window(qtbot):
    window, before = QObject(), workers()
    Job(window, print, print).get_ready([])
    assert workers() > before
    cancel_jobs(window)
    assert workers() <= before
