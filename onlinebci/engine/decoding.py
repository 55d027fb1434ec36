"""The model of a run: its decisions, its training, and its replacement between trials."""

import math
import time
from collections.abc import Sequence
from pathlib import Path

from onlinebci.dsp.hops import Hop
from onlinebci.dsp.units import Unit
from onlinebci.engine.delays import Delays
from onlinebci.engine.messages.updates import Notice, TrainingFailed
from onlinebci.engine.observer import Observer
from onlinebci.engine.prepared_run import PreparedRun
from onlinebci.engine.processes.trainer import NothingNewError, ReadyModel, TooFewTrialsError, Trainer
from onlinebci.engine.publisher import Publisher
from onlinebci.engine.self_paced import SelfPaced
from onlinebci.errors import InputError, OnlineBCIError
from onlinebci.io.header import StreamHeader
from onlinebci.io.session import Session
from onlinebci.model.comparison import REFIT_FAILED
from onlinebci.model.description import Description
from onlinebci.model.frontend import OK
from onlinebci.model.model import Model
from onlinebci.model.recipe import Recipe
from onlinebci.model.replay import swap_marker
from onlinebci.model.stream import Decision, HopStream
from onlinebci.paradigm.context import ModelFacts, TrustedDecision
from onlinebci.paradigm.contrast import Contrast
from onlinebci.paradigm.cursor import MIN_DRIVE
from onlinebci.paradigm.runner import Runner
from onlinebci.words import composed

STALE_S = 1.0
# liblsl sends from a thread of its own. With every core taken it would wait behind all that follows a decision.
DELIVERY_S = 0.0007


class Decoding:
    def __init__(
        self,
        session: Session,
        header: StreamHeader,
        runner: Runner,
        publisher: Publisher,
        observer: Observer,
        *,
        prepared: PreparedRun,
        is_real_time: bool,
    ) -> None:
        self._manifest, self._runner, self._publisher, self._observer = session.manifest, runner, publisher, observer
        self._prepared, self._folder, recipe = prepared, session.path, prepared.recipe
        self._layout = header.layout().overridden(session.manifest.overrides)
        in_worker = is_real_time and session.manifest.paradigm.trains
        self._trainer = Trainer(session, publisher.recorder.flush, self._start_stream, recipe, in_worker=in_worker)
        self._stream: HopStream | None = None
        self._classes: tuple[str, ...] = ()  # as the paradigm spells them
        self._model_classes: tuple[str, ...] = ()
        self._is_real_time, self._is_refit = is_real_time, False
        self._contrast: Contrast | None = None  # once the choice is final
        self._offered: ReadyModel | None = None  # until then
        self._told_unit: Unit | None = None
        self._recipe = self._tried = recipe
        self._recipes = {"": recipe, **session.manifest.phase_recipes}  # by the decoder that a phase names
        self._decoder = ""  # that of the present phase
        self._phases: Sequence[str] | None = None  # that the last training was held to
        self._running: Recipe | None = None  # of the model in use
        self._lacking = math.inf  # trials, at the last training that had too few
        self._has_asked_for_more = False
        self.self_paced = SelfPaced(runner, publisher, observer)
        self.status = "no model"
        self.probabilities: dict[str, float] = {}
        self.processing = Delays()
        self.count = 0

    def decide(self, hop: Hop, time_s: float, age_s: float) -> None:
        """Only a decision that can be trusted goes out. For the others a marker says why not."""
        stream = self._stream
        if stream is None:
            return
        started = time.perf_counter()
        probabilities = stream.decide(hop)
        status = stream.front.status if age_s < STALE_S else "stale"
        self.probabilities = {}
        if status == OK and probabilities is not None:
            values = probabilities.tolist()
            if math.isfinite(sum(values)):
                self._publisher.decision(values, time_s)
                self.processing.add(time.perf_counter() - started)
                if self._is_real_time:
                    time.sleep(DELIVERY_S)
                self.probabilities = dict(zip(self._classes, values, strict=True))
                self._runner.context.decisions.append(TrustedDecision(time_s, self.probabilities))
                self.count += 1
            else:
                status = "invalid"
        if status != self.status:
            self.set_status(status)
        decision = Decision(time_s, self._model_classes, probabilities, status)
        self.self_paced.push(hop.number, decision, is_stale=age_s >= STALE_S)

    def adapt(self) -> None:
        if self._stream is None:
            return
        self._stream.adapt()
        unit = self._stream.front.unit
        if unit is not None and unit != self._told_unit:
            self._told_unit = unit
            self._observer.tell(Notice(f"Unit of the EEG: {unit}."))

    def set_status(self, status: str) -> None:
        if self._stream is None or status == self.status:
            return
        self.status = status
        self._publisher.mark(f"status/{status}")
        if status != OK:
            self.probabilities = {}

    def use(self, model: Model, path: Path, first_hop: int) -> None:
        self._swap(self._start_stream(model), model.description, path, first_hop)

    def train(
        self,
        *,
        is_refit: bool,
        is_compared: bool = False,
        recipe: Recipe | None = None,
        contrast: Contrast | None = None,
        phases: Sequence[str] | None = None,
    ) -> None:
        """Another `recipe` is kept for later trainings only if this one succeeds."""
        self._tried, self._phases = recipe or self._recipe, phases
        self._is_refit, self._runner.is_training, self._has_asked_for_more = is_refit, True, False
        self._trainer.begin(self._tried, is_compared=is_compared, contrast=self._contrast or contrast, phases=phases)

    def rank_ahead(self, last_cue: str) -> None:
        if self._is_choice_open:
            self._trainer.rank_ahead(self._recipe, last_cue)

    def change_decoder(self, phase_name: str) -> None:
        """Each decoder learns the same trials, so that none gains by coming later."""
        paradigm = self._manifest.paradigm
        phase = next(each for each in paradigm.phases if each.name == phase_name)
        self._recipes[self._decoder] = self._recipe
        self._decoder = paradigm.decoder_of(phase)
        self._recipe = self._recipes[self._decoder]
        is_sessions_own = not self._decoder and self._running not in self._manifest.phase_recipes.values()
        if phase.trains or is_sessions_own or self._running == self._recipe:
            self._runner.is_training = False
        else:
            training = paradigm.last_training(phase)
            # The earlier sessions stand in for the calibration that was skipped.
            learnt = () if self._manifest.history and not training.trains else paradigm.before(training)
            self.train(is_refit=True, phases=[each.name for each in learnt])

    def collect_training(self, first_hop: int) -> None:
        outcome = self._trainer.outcome
        if outcome is None or self._runner.is_in_trial:
            return
        self._trainer.outcome, self._runner.is_training = None, False
        if isinstance(outcome, ReadyModel) and self._is_choice_open:
            # It does not run yet, so that a recording's decisions are all of the same classes.
            self._recipe, self._offered = self._tried, outcome
            self._runner.offer_model()
            self._observer.tell(outcome.trained)
        elif isinstance(outcome, ReadyModel):
            if comparison := outcome.trained.comparison:
                self._publisher.mark(comparison.marker)
            if comparison is None or comparison.is_accepted:
                self._recipe = self._tried
                self._swap(outcome.stream, outcome.trained.description, outcome.trained.path, first_hop)
                self._observer.tell(outcome.trained)
        elif isinstance(outcome, NothingNewError):
            self._observer.tell(Notice(str(outcome)))
        elif self._manifest.paradigm.has_external_cues:
            self._publisher.mark("training/failed")
            kept = "the model stays as it was" if self._stream else "there is no model yet"
            self._observer.tell(Notice(f"Training failed, and {kept}. Recording goes on. {outcome}", "warning"))
        elif self._is_refit:
            self._publisher.mark(REFIT_FAILED)
            what = "The refit" if self._phases is None else f"Training {self._tried.name} for this phase"
            self._observer.tell(Notice(f"{what} failed, and the model stays as it was. {outcome}", "warning"))
        elif isinstance(outcome, TooFewTrialsError) and self._prepared.resumed and outcome.lacking < self._lacking:
            # Only while it helps: with a dead amplifier it would never end.
            self._lacking, self._has_asked_for_more = outcome.lacking, True
            self._observer.tell(Notice(f"{outcome} Another block is recorded."))
            self._runner.record_more()
        elif self._observer.has_console:
            self._observer.tell(TrainingFailed(str(outcome)))
        else:
            kind = InputError if isinstance(outcome, InputError) else OnlineBCIError
            raise kind(f"{outcome}\n{self._way_on(outcome)}") from outcome

    def use_offered(self, first_hop: int) -> None:
        """The choice of a contrast is final."""
        assert self._offered is not None
        self._swap(self._offered.stream, self._offered.trained.description, self._offered.trained.path, first_hop)

    def check_attended(self) -> None:
        """After a failed training only the experimenter can go on."""
        if self._runner.is_without_model and not (self._observer.has_console or self._has_asked_for_more):
            command = self._prepared.request.resume_command(self._folder)
            raise OnlineBCIError(f"Training failed, and the console has gone. To go on: {command}")

    def close(self) -> None:
        self._trainer.close()

    @property
    def _is_choice_open(self) -> bool:
        return self._contrast is None and bool(self._manifest.paradigm.contrasts)

    def _way_on(self, failure: OnlineBCIError) -> str:
        if not isinstance(failure, TooFewTrialsError):
            return self._prepared.with_other_decoder(self._folder)
        return self._prepared.with_more_trials(self._folder)

    def _start_stream(self, model: Model) -> HopStream:
        return model.hop_stream(self._layout, hop_s=self._manifest.paradigm.hop_s, adapt=self._manifest.adapt)

    def _swap(self, stream: HopStream, about: Description, path: Path, first_hop: int) -> None:
        if self._is_choice_open and (contrast := self._manifest.paradigm.contrast_of(about.classes)):
            self._contrast = contrast
            self._runner.narrow(contrast)
            self._publisher.open_decisions(about.classes)
            self._publisher.mark(contrast.marker)
        self._running, self._model_classes = about.recipe, about.classes
        self.self_paced.use(about)
        spellings = {composed(name): name for name in self._manifest.paradigm.classes}
        self._stream, self._classes = stream, tuple(spellings.get(composed(name), name) for name in about.classes)
        drive = about.validation.drive if about.validation else MIN_DRIVE
        self._runner.context.meters.response = stream.hybrid
        self._runner.use_model(ModelFacts(self._classes, about.window_s, about.epoch_end_s, drive))
        self._publisher.mark(swap_marker(path.name, first_hop))
