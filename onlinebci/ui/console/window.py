"""The console's window: the steps, the lead, the present step's page, and the bars below it."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QSettings, Qt, QTimer
from PyQt5.QtGui import QCloseEvent, QKeyEvent, QKeySequence
from PyQt5.QtWidgets import QShortcut, QStackedWidget

from onlinebci.engine import reports
from onlinebci.ui.console.bars import Controls, Vitals
from onlinebci.ui.console.calibrate import CalibratePage
from onlinebci.ui.console.check import CheckPage
from onlinebci.ui.console.connect import ConnectPage
from onlinebci.ui.console.countdown import Countdown
from onlinebci.ui.console.feedback import FeedbackPage
from onlinebci.ui.console.page import Page, Step, step_of
from onlinebci.ui.console.review import ReviewPage
from onlinebci.ui.console.setup import SetupPage
from onlinebci.ui.console.stacking import Stacking
from onlinebci.ui.console.study import Study
from onlinebci.ui.console.train import TrainPage
from onlinebci.ui.console.trouble import with_trouble
from onlinebci.ui.desktop import bring_forward
from onlinebci.ui.replay.window import ReplayWindow
from onlinebci.ui.widgets.basic import button, label, row
from onlinebci.ui.widgets.frame import Frame

FRAME_MS = 60
FRAMES_A_VITAL = 5
_PAGES = (ConnectPage, CheckPage, SetupPage, CalibratePage, TrainPage, FeedbackPage, ReviewPage)


class Console(Frame):
    def __init__(self, study: Study, settings: QSettings, *, is_for_one_run: bool = False) -> None:
        super().__init__("onlinebci")
        self.study, self._is_for_one_run = study, is_for_one_run
        self.pages: list[Page] = [kind(study, settings) for kind in _PAGES]
        self.steps = [
            button(f"{step + 1}  {self.pages[step].title}", partial(self._visit, step), "step") for step in Step
        ]
        self.replay_button = button("Replay…", self.open_file, tip="Or drop a recording on this window.")
        self.replay: ReplayWindow | None = None
        self.controls, self.vitals, self.countdown = Controls(study), Vitals(study), Countdown(self)
        self._stack = QStackedWidget()
        for page, step_button in zip(self.pages, self.steps, strict=True):
            self._stack.addWidget(page)
            step_button.setCheckable(True)
            page.leads_to.connect(self._visit)
            if isinstance(page, ReviewPage):
                page.replay_wanted.connect(self.open_file)
        top = row(label("onlinebci", "brand"), None, *self.steps, None, self.replay_button, spacing=2)
        self.arrange(top, self.strip, (self._stack, 1), self.controls, self.vitals)
        self._followed: Step | None = None  # where the run was when it last took the console along
        self._frames = 0
        self._stacking = Stacking(self, study)
        QShortcut(QKeySequence("Ctrl+O"), self).activated.connect(self.open_file)
        study.listeners.append(self._hear)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._tick)
        self._timer.start(FRAME_MS)
        self._go(Step.CALIBRATE if is_for_one_run else Step.CONNECT)

    @property
    def step(self) -> Step:
        return Step(self._stack.currentIndex())

    def open_file(self, path: Path | None = None) -> None:
        if not self.replay_button.isEnabled():
            self.study.tell("A replay would take the processor from the run. Open it afterwards.", "warning")
            return
        if self.replay is None or not self.replay.isVisible():
            if self.replay is not None:
                self.replay.deleteLater()
            self.replay = ReplayWindow()
        bring_forward(self.replay)
        if path is not None:
            self.replay.open_file(path)

    def take_key(self, event: QKeyEvent) -> None:
        if Qt.Key.Key_1 <= event.key() <= Qt.Key.Key_7:
            self.steps[event.key() - Qt.Key.Key_1].click()
        elif self.study.is_running and not event.isAutoRepeat():
            self.controls.take_key(event.key())

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self._timer.stop()
        self.countdown.cancel()
        self.hide()
        if self.replay is not None:
            self.replay.close()
        self.study.close()
        super().closeEvent(event)

    def _hear(self, report: reports.Report) -> None:
        if isinstance(report, reports.Started):
            self._followed = None
            if self.replay is not None:
                self.replay.transport.is_playing = False  # it would take the processor from the run
        if self._timer.isActive():
            for page in self.pages:
                page.hear(report)

    def _visit(self, step: Step) -> None:
        if not self.study.is_running:
            self.study.notices.clear()
        self._go(step)

    def _go(self, step: Step) -> None:
        self._stack.setCurrentIndex(step)
        if not (self.controls.note.hasFocus() and self.study.is_running):
            self.setFocus()
        self._frames = 0
        self._show()

    def _tick(self) -> None:
        study = self.study
        study.poll()
        if self.countdown.left_s <= 0 or (self._is_for_one_run and study.run is None and study.failure):
            self.close()
            return
        self._stacking.follow()
        if (
            study.run is not None
            and (step := step_of(study.run.phase) if study.run.is_live else Step.REVIEW) != self._followed
        ):
            self._followed = step
            self._go(step)
            if step == Step.REVIEW and self._is_for_one_run:
                self._is_for_one_run = False
                self.countdown.start()
        elif not (self.pages[self.step].is_open or study.is_busy):
            self._go(Step.CONNECT)
        else:
            self._show()

    def _show(self) -> None:
        page = self.pages[self.step]
        page.refresh()
        lead = with_trouble(self.study, page.lead(), needs_stream=self.step <= Step.SET_UP)
        if (left_s := self.countdown.left_s) < math.inf:
            lead = replace(
                lead, text=f"{lead.text}\nThis window closes in {math.ceil(left_s)} s. Click or press a key to keep it."
            )
        self.strip.show_lead(lead)
        for step, step_button in zip(Step, self.steps, strict=True):
            step_button.setEnabled(step == self.step or self.pages[step].is_open)
            step_button.setChecked(step == self.step)
        self.replay_button.setEnabled(not (self.study.is_running or self.study.is_starting))
        self.controls.refresh()
        if self._frames % FRAMES_A_VITAL == 0:
            self.vitals.refresh()
        self._frames += 1
