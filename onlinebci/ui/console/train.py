"""Step 5: how well it went, what was learnt, and what to do next."""

from PyQt5.QtCore import pyqtSignal

from onlinebci.engine.messages import updates
from onlinebci.engine.messages.commands import Choose, Control, Train
from onlinebci.errors import OnlineBCIError
from onlinebci.paradigm.context import Mark
from onlinebci.preloading import TO_EVALUATE
from onlinebci.ui.console.contrast_card import ContrastCard
from onlinebci.ui.console.findings import Findings
from onlinebci.ui.console.page import Step
from onlinebci.ui.console.run_page import RunPage
from onlinebci.ui.console.run_state import RunState
from onlinebci.ui.jobs import Job
from onlinebci.ui.widgets.banner import Banner
from onlinebci.ui.widgets.basic import Card, button, column, label, note, row, scrolling
from onlinebci.ui.widgets.ranking import Ranking
from onlinebci.viewmodel.advice import OTHER_TASKS, Advice, advise
from onlinebci.viewmodel.decoder_comparison import NamedScore, PlainFinding, compare, rivals, what_was_learnt

CAVEAT = (
    "Trials right in cross-validation, with 95% intervals. The best of many is optimistic, as it is partly the "
    "luckiest: switch only for a clear lead."
)
VIRTUAL = "The participant is virtual."
SCREEN = "Stop, and set up a screening"


class TrainPage(RunPage):
    title = "Train"
    step = Step.TRAIN
    screening_wanted = pyqtSignal()

    def build(self) -> None:
        self.ranking, self.findings = Ranking(), Findings()
        self.comparison, self._findings_job = (
            Job(self, self._add, self._fail),
            Job(self, self._show_learnt, self._fail_to_read),
        )
        self._rivals: list[str] = []
        self._faults: dict[str, list[str]] = {}  # as at the training, so that the advice holds still
        self._is_asked = False  # a command has gone out, and the engine has not yet shown that it acts on it
        self._state, self._notes = label(role="muted"), note()
        self.use_button = button("Use the selected decoder", self._switch)
        self.more_button = button("Record another block", self._record_more)
        self.go_button = button("Go on anyway", self.go_on)
        self.screen_button = button(SCREEN, self._screen, tip=OTHER_TASKS)
        self.contrasts = ContrastCard()
        area = scrolling(self.ranking)
        self.ranking.selected.connect(lambda y: area.ensureVisible(0, y, 0, 11))
        self._decoders = Card("Decoders", note(CAVEAT), (area, 1), row(self.use_button, None), beside=self._state)
        actions = row(self.more_button, self.screen_button, self.go_button, None)
        left = column((self._decoders, 1), (self.contrasts, 1), actions)
        self._learnt = Card("What was learnt", (self.findings, 1), self._notes)
        self.setLayout(row((left, 6), (self._learnt, 5)))
        self._forget()

    @property
    def _is_in_review(self) -> bool:
        run = self.state.run
        is_waiting = run is not None and run.is_live and run.progress is not None and run.progress.waiting == "review"
        return is_waiting and not self._is_asked

    @property
    def _advice(self) -> Advice | None:
        run = self.state.run
        if run is None or run.model is None or run.model.validation is None:
            return None
        return advise(run.model.validation, len(run.model.classes), self._faults, can_screen=not run.paradigm.contrasts)

    def banner(self) -> Banner:
        run = self.state.run
        if (away := self.banner_if_elsewhere()) or run is None:
            return away or Banner("")
        if not self._is_in_review:
            return Banner("Training…", "Recording goes on, and the participant rests.", "Start the feedback")
        scores = self.ranking.scores
        if run.model is None and scores and scores[0].error and not all(each.error for each in scores):
            text = f"{run.training_failure} Other decoders can be trained on these trials: select one below."
            act = self._switch if self.ranking.chosen else None
            return Banner("Training failed", text, "Use the selected decoder", act, "error")
        if run.training_failure:
            text = f"{run.training_failure} You can also try another decoder below, or stop."
            return Banner("Training failed", text, "Record another block", self._record_more, "error")
        if selected := self.contrasts.selected:
            text = f"The model is of {self.contrasts.ranking.in_use}. Select that row again to keep it."
            return Banner(f"Selected: {selected}", text, "Use the selected contrast", self._choose)
        if (advice := self._advice) is None:
            return Banner("Trained", "", "Start the feedback", self.go_on)
        text = f"{advice.text} {VIRTUAL}" if run.manifest.is_simulated else advice.text
        if in_use := self.contrasts.ranking.in_use:
            text = f"With {in_use}, {text}"
        if advice.step == "screen":
            return Banner(advice.title, text, SCREEN, self._screen, "caution")
        if advice.step != "go on":
            return Banner(advice.title, text, "Record another block", self._record_more, "caution")
        action = "Finish" if run.phase == run.paradigm.phases[-1] else "Start the feedback"
        return Banner(advice.title, text, action, self.go_on, "good" if advice.is_good else "caution")

    def refresh(self) -> None:
        run, ranking, can_act = self.state.run, self.ranking, self._is_in_review
        act, advice, chooses = self.banner().act, self._advice, run is not None and bool(run.paradigm.contrasts)
        is_advised_against = act in (self._record_more, self._screen)
        # Only a decoder that fails makes a screening compare decoders.
        shows_contrasts = chooses and not (self._rivals and run is not None and run.model is None)
        self.contrasts.setVisible(shows_contrasts)
        self._decoders.setVisible(not shows_contrasts)
        self.screen_button.setVisible(
            can_act and not chooses and act != self._screen and bool(advice and not advice.is_good)
        )
        self.use_button.setEnabled(can_act and ranking.chosen not in ("", ranking.in_use))
        self.more_button.setEnabled(can_act)
        self.more_button.setVisible(act != self._record_more)
        self.go_button.setVisible(is_advised_against and run is not None and run.model is not None)
        if self.comparison.is_running:
            self._state.setText(f"Comparing: {len(ranking.scores)} of {len(self._rivals)}…")
        elif self._rivals:
            self._state.setText(f"{len(ranking.scores)} of {len(self._rivals)} compared")

    def hear(self, update: updates.Update) -> None:
        run = self.state.run
        if isinstance(update, updates.Started):
            self._forget()
            if run is not None and self._compares(run) and any(phase.trains for phase in run.paradigm.phases):
                self.comparison.get_ready(TO_EVALUATE)
        elif isinstance(update, updates.Trained | updates.TrainingFailed | updates.Refused) and run is not None:
            self._is_asked = False
            if isinstance(update, updates.Trained) and run.phase.trains:
                self._show_model(update)
            elif isinstance(update, updates.TrainingFailed) and run.model is None:
                self.findings.show_reason("There is no model to show.")
            is_wanted = self._compares(run) or isinstance(update, updates.TrainingFailed)
            if is_wanted and run.phase.trains and not self._rivals:
                self._compare(run)
        elif isinstance(update, updates.Finished):
            self.comparison.close()
        elif isinstance(update, Mark) and update.text.startswith("phase/"):
            self.comparison.cancel()  # the processor is the run's again
            if run is not None and self._is_training_phase(run, update.text):
                self._forget()

    def _compares(self, run: RunState) -> bool:
        return self.state.request.reviews_training and not run.paradigm.contrasts

    @staticmethod
    def _is_training_phase(run: RunState, marker: str) -> bool:
        return any(phase.trains and marker == f"phase/{phase.name}" for phase in run.paradigm.phases)

    def _forget(self) -> None:
        for job in (self.comparison, self._findings_job):
            job.cancel()
        self._rivals, self._is_asked = [], False
        self.ranking.reason_if_empty = "Decoders are compared once the model is trained."
        self.ranking.in_use = self.ranking.chosen = ""
        self.ranking.show_scores([])
        self.contrasts.show_ranking(())
        self.contrasts.show_in_use(None)
        self.findings.show_reason("Shows once the model is trained.")
        self._state.clear()
        self._notes.clear()

    def _show_model(self, trained: updates.Trained) -> None:
        self._faults = self.state.stream.lasting_faults if self.state.stream else {}
        self.ranking.in_use = name = trained.description.recipe.name
        self.ranking.reason_if_empty = f"{name}: {trained.description.validation}"
        self.ranking.update()
        if trained.description.ranking:
            self.contrasts.show_ranking(trained.description.ranking)
        self.contrasts.show_in_use(
            self.state.run.paradigm.contrast_of(trained.description.classes) if self.state.run else None
        )
        self._learnt.heading.setText(f"What {name[:30]} learnt")
        self._notes.setText(f"{trained.description.hybrid or ''} {' '.join(trained.notes)[:300]}".strip())
        self.findings.show_reason("Reading the model…")
        self._findings_job.start(what_was_learnt, trained.path)

    def _compare(self, run: RunState) -> None:
        recipes = rivals(run.paradigm, run.model.recipe if run.model else run.manifest.recipe)
        self._rivals = [recipe.name for recipe in recipes]
        self.ranking.reason_if_empty = "Each decoder appears here as it finishes."
        self.comparison.start(compare, run.folder, recipes)

    def _add(self, score: NamedScore) -> None:
        self.ranking.show_scores([*self.ranking.scores, score])

    def _fail(self, error: OnlineBCIError) -> None:
        self.ranking.reason_if_empty = f"The decoders cannot be compared. {error}"
        self.ranking.update()

    def _show_learnt(self, learnt: tuple[tuple[str, ...], list[PlainFinding]]) -> None:
        self.findings.show_findings(*learnt, self.state.run.paradigm.classes if self.state.run else ())

    def _fail_to_read(self, error: OnlineBCIError) -> None:
        self.findings.show_reason(str(error))

    def _switch(self) -> None:
        self._is_asked = True
        # The session's own recipe may be a file that its name would not find.
        request, run = self.state.request, self.state.run
        is_own = run is not None and not request.resume and self.ranking.chosen == run.manifest.recipe.name
        self.state.send(Train(request.decoder if is_own and request.decoder else self.ranking.chosen))

    def _choose(self) -> None:
        if contrast := self.contrasts.selected:
            self._is_asked = True
            self.state.send(Choose(contrast))

    def _screen(self) -> None:
        self.screening_wanted.emit()
        self.state.send(Control("stop"))

    def _record_more(self) -> None:
        self._is_asked = True
        self.state.send(Control("more"))
