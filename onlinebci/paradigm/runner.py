"""The course of a session. It is fed with a clock and with decisions, and has no time of its own."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from onlinebci.paradigm.context import (
    DecoderWanted,
    Event,
    LastTrial,
    ModelFacts,
    PhaseContext,
    Scene,
    Script,
    TrainingWanted,
)
from onlinebci.paradigm.contrast import Contrast
from onlinebci.paradigm.external_cues import ExternalCues
from onlinebci.paradigm.phase import Phase, TrialPhase
from onlinebci.paradigm.plan import PlannedTrial
from onlinebci.paradigm.schedule import Schedule
from onlinebci.paradigm.schema import Paradigm
from onlinebci.paradigm.sides import shown_at
from onlinebci.paradigm.trial_log import TrialRecord

SETTLE_S = 2.0  # before a first cue, and after a hold: the participant looks up, and the filters fill
END_S = 2.0
LAMP_S = 0.8

Waiting = Literal["", "instructions", "break", "training", "review", "decoder", "answer"]


@dataclass(frozen=True)
class Progress:
    phase: Phase
    block: int
    trial: PlannedTrial | None  # the present one, or the last
    done: int  # trials of this phase
    total: int
    left_s: float  # of the whole session, breaks aside
    waiting: Waiting
    holds: tuple[str, ...]  # why it stands still, such as "pause", "stream" or "screen"
    countdown_s: float = 0.0  # to the end of a timed phase without trials

    @property
    def blocks(self) -> int:
        """Of this phase, with those that the experimenter has added so far."""
        return max(self.block, self.phase.blocks) if isinstance(self.phase, TrialPhase) else 0

    @property
    def before_break(self) -> str:
        """What has been done, for the experimenter."""
        if isinstance(self.phase, TrialPhase) and self.phase.break_every:
            return f"{self.done} of {self.total} trials are done."
        return f"Block {self.block} of {self.blocks} is done."


class Runner:
    def __init__(
        self,
        paradigm: Paradigm,
        seed: int,
        earlier: Sequence[TrialRecord] = (),
        *,
        finished: Collection[str] = (),
        has_screen: bool = False,
        waits_at_breaks: bool = False,
        reviews_training: bool = False,
    ) -> None:
        """`earlier` holds the trials of a session that is resumed, and `finished` its other parts."""
        self._paradigm = paradigm
        self.waits_at_breaks, self.reviews_training = waits_at_breaks, reviews_training
        self.context = PhaseContext(paradigm, has_screen=has_screen)
        self.schedule = Schedule(paradigm, seed, earlier, finished)
        self.external = ExternalCues(earlier)
        self._phase, self._block = paradigm.phases[0], 1
        self._trial: PlannedTrial | None = None
        self._cued: PlannedTrial | None = None  # the newest trial whose cue was shown
        self._is_in_imagery = False
        self._cue_end_s = math.inf  # if the cue goes before its task ends
        self.counts_down_to_s = -math.inf  # set by a timed phase without trials, for the console
        self._holds: list[str] = []
        self._waiting: Waiting = ""
        self._asked: set[str] = set()  # by the experimenter or a fault, and not yet acted on
        self._has_model = False
        self._is_refit_awaited = False  # so that a block has one model, unless the experimenter goes on
        self.given_up = self.schedule.given_up
        self.checked_until_s = math.inf  # no loss of samples before then is still to be found
        self.is_in_trial = False
        self.is_training = False  # whoever serves `TrainingWanted` clears it
        self.is_complete = False  # only the closing screen is left
        self.is_finished = False
        self._script = self._session()

    def tick(self, now: float) -> list[Event]:
        context = self.context
        context.now, context.wake_at = now, math.inf
        self.is_finished = next(self._script, True) is True
        if context.scene.view == "task" and not context.scene.is_cue_over and now >= self._cue_end_s:
            self._cue_end_s = math.inf
            context.change(is_cue_over=True)
            context.mark("cue-off")
        if context.scene.is_lit != (is_lit := self._phase.tests_commands and now < context.command.time_s + LAMP_S):
            context.change(is_lit=is_lit)
        context.wake_at = min(context.wake_at, self._cue_end_s)
        events, context.events = context.events, []
        return events

    def use_model(self, facts: ModelFacts) -> None:
        self.context.use_model(facts)
        self._has_model = True

    def offer_model(self) -> None:
        """There is one to go on with, though it does not run yet."""
        self._has_model = True

    def narrow(self, contrast: Contrast) -> None:
        """From now on only its classes are cued. `use_model` follows."""
        self._paradigm = self.context.paradigm = self._paradigm.narrowed_to(contrast)
        self.context.sides = self._paradigm.class_sides
        self.schedule.narrow(self._paradigm)

    def hold(self, reason: str, *, since_s: float = math.inf, is_fault: bool = False) -> None:
        """Voids the present trial, and finished ones too that were still going at `since_s`."""
        if reason not in self._holds:
            self._holds.append(reason)
            self._asked |= {"void", "fault"} if is_fault else {"void"}
            self._void_since(since_s, is_fault=is_fault)

    def spoil(self, since_s: float) -> None:
        """For a fault that is over: voids all imagery since then, and goes on."""
        if self._is_in_imagery:
            self._asked |= {"void", "fault"}
        self._void_since(since_s, is_fault=True)

    def _void_since(self, since_s: float, *, is_fault: bool) -> None:
        for trial in self.schedule.void_since(since_s, is_fault=is_fault):
            self.context.mark(f"void/{trial.number}")

    def release(self, reason: str) -> None:
        if reason in self._holds:
            self._holds.remove(reason)

    def proceed(self) -> None:
        if self.waiting != "training":
            self._asked.add("proceed")

    def record_more(self) -> None:
        if self.waiting == "review":
            self._asked.add("more")

    def flag(self) -> None:
        if self._cued is not None:
            self.context.mark(f"flag/{self._cued.number}")

    def repeat(self) -> None:
        if self._is_in_imagery:
            self._asked.add("void")
        elif self._cued is not None and self.schedule.repeat(self._cued):
            self.context.mark(f"void/{self._cued.number}")

    @property
    def waiting(self) -> Waiting:
        return "review" if self._waiting == "training" and not self.is_training else self._waiting

    @property
    def has_model(self) -> bool:
        return self._has_model

    @property
    def is_held(self) -> bool:
        return bool(self._holds)

    @property
    def stands_still(self) -> bool:
        """Nothing may be driven meanwhile."""
        return self.is_held or bool(self._waiting) or self._phase.stands_still or self.is_complete

    @property
    def is_told_to_proceed(self) -> bool:
        return "proceed" in self._asked

    @property
    def is_without_model(self) -> bool:
        """Training has failed, and only the experimenter can help."""
        return self.waiting == "review" and not self._has_model

    @property
    def progress(self) -> Progress:
        done, total, left_s = self.schedule.progress(self._phase)
        holds, countdown_s = (*self._holds,), max(0.0, self.counts_down_to_s - self.context.now)
        return Progress(self._phase, self._block, self._trial, done, total, left_s, self.waiting, holds, countdown_s)

    def _session(self) -> Script[None]:
        while self._holds:
            yield
        for phase in self._paradigm.phases:
            if phase.is_due(self._paradigm, self.schedule, has_model=self._has_model):
                if self._paradigm.phase_decoders and (phase.trains or phase.needs_model):
                    yield from self._change_decoder(phase)
                yield from phase.script(self)
        self.is_complete = True
        self.context.mark("end")
        self.context.show(Scene("text", text=self._paradigm.display.end_text))
        yield from self.context.wait(END_S)

    def enter(self, phase: Phase, time_s: float | None = None) -> Script[None]:
        """Marks its beginning, and shows its instructions."""
        self._phase = phase
        self.context.mark(f"phase/{phase.name}", time_s)
        if phase.instructions:
            yield from self._await("instructions", phase.instructions, until_s=self.context.now + phase.instructions_s)

    def finish(self, part: str) -> None:
        """A phase without trials, by its name, or a part of one, is done. A resumed session passes over it."""
        self.schedule.finished.add(part)
        self.context.mark(f"done/{part}")

    def _change_decoder(self, phase: Phase) -> Script[None]:
        self.context.show(Scene("text", text=self._paradigm.display.training_text))
        with self.awaiting("decoder"):
            while self.is_training:  # a refit of the phase before
                yield
            self.is_training = True
            self.context.events.append(DecoderWanted(phase.name))
            while self.is_training:
                yield

    def run_trials(self, phase: TrialPhase) -> Script[None]:
        """Enters the phase, and runs the blocks that it has left."""
        schedule = self.schedule
        for index, trials in enumerate(schedule.blocks_left(phase)):
            if schedule.is_refit_due_before(trials):
                self._refit(is_compared=True)
            if trials[0].block > 1 and schedule.is_untouched(phase, trials[0].block):
                self._phase = phase
                for other in self._paradigm.phases:
                    yield from other.after_block(self, phase, trials[0].block - 1)
            if index > 0:
                yield from self._break()
            elif phase.follows_on and self._trial and self._trial.phase is self._phase:
                yield from self._break()
                self._phase = phase
                self.context.mark(f"phase/{phase.name}")
            else:
                yield from self.enter(phase)
            self._block = trials[0].block
            schedule.begin_block(trials)
            self.context.mark(f"block/{self._block}")
            yield from self._rest(SETTLE_S)
            while schedule.queue:
                done, total, _ = schedule.progress(phase)
                if done == total - 1 and phase.is_trained_on and self.context.paradigm.contrasts:
                    self.context.events.append(LastTrial(schedule.queue[0].label))
                yield from self._attempt(schedule.queue.popleft())
                if schedule.is_break_due(phase, done):
                    yield from self._break()
                    yield from self._rest(SETTLE_S)
                while not schedule.queue and schedule.has_finished_since(self.checked_until_s):
                    yield  # the last trial may yet prove void, and can come again only within its block
            schedule.end_block()

    def _break(self) -> Script[None]:
        self.context.mark("break")
        yield from self._await("break", self._paradigm.display.break_text, until_s=self.context.now + SETTLE_S)

    def _attempt(self, trial: PlannedTrial) -> Script[None]:
        if (yield from self.stand_by()):
            yield from self._rest(SETTLE_S)
        self._trial, self.is_in_trial = trial, True
        self._asked -= {"void", "fault"}
        for _ in self._perform(trial):
            yield
            if "void" in self._asked or self._holds:
                if self._is_in_imagery:
                    self._end_imagery("result/void")
                    self.schedule.put_back(trial, is_fault="fault" in self._asked)
                else:
                    self.schedule.queue.appendleft(trial)
                break
        self.is_in_trial = False
        if self.context.scene.view == "result":
            yield from self.context.wait(trial.phase.result_s)
        if self.schedule.is_refit_due(trial):
            self._refit(is_compared=False)
        yield from self._rest(trial.rest_s)

    def _refit(self, *, is_compared: bool) -> None:
        if not self.is_training:
            self.is_training, self._is_refit_awaited = True, is_compared
            self.context.events.append(TrainingWanted(is_refit=True, is_compared=is_compared))

    def _perform(self, trial: PlannedTrial) -> Script[None]:
        context, phase = self.context, trial.phase
        context.mark(f"trial/{trial.number}/{phase.role}")
        side = shown_at(trial.label, context.sides)
        context.show(Scene("ready", phase.drawing, side=side if phase.announces_class else ""))
        yield from context.wait(phase.ready_s)
        context.mark("prepare")
        context.change(view="prepare")
        yield from context.wait(phase.prepare_s)
        cue = {"cue": trial.label, "side": side, "text": phase.cue_text(self._paradigm, trial.label)}
        onset_s = yield from context.reveal(view="task", **(cue if phase.shows_cue(trial.label) else {}))
        context.mark(f"cue/{trial.label}", onset_s)
        self._cued, self._is_in_imagery, context.is_imagining = trial, True, True
        self._cue_end_s = onset_s + (self._paradigm.display.cue_s or math.inf)
        answer = yield from phase.task(context, trial, onset_s)
        self.schedule.finish(trial, context.now)
        if not phase.has_result:
            self._end_imagery()
            return
        result = "timeout" if not answer else "hit" if answer == trial.label else "miss"
        self._end_imagery(*([f"answer/{answer}"] if answer else []), f"result/{result}")
        context.change(view="result", answer=answer, answer_side=shown_at(answer, context.sides), result=result)

    def follow(self, trial: PlannedTrial, imagery: Script[None]) -> Script[bool]:
        """A trial that another program has cued, so it cannot come again. Returns whether nothing spoilt it."""
        self._trial = self._cued = trial
        self._block, self.is_in_trial, self._is_in_imagery = trial.block, True, True
        self._asked -= {"void", "fault"}
        is_sound = not self._holds
        for _ in imagery if is_sound else ():
            yield
            if not (is_sound := "void" not in self._asked and not self._holds):
                break
        self.is_in_trial = self._is_in_imagery = False
        return is_sound

    def _end_imagery(self, *outcome: str) -> None:
        for text in outcome:
            self.context.mark(text)
        self.context.end_imagery()
        self._is_in_imagery, self._cue_end_s = False, math.inf

    def train(self) -> Script[bool]:
        """Has a model fitted. True once the session may go on with it, False if more trials are wanted first."""
        while self.is_training:
            yield
        self._asked.clear()
        self.is_training, self._has_model = True, False
        self.context.events.append(TrainingWanted(is_refit=False))
        self._waiting = "training"
        while "more" not in self._asked:
            is_approved = "proceed" in self._asked or not self.reviews_training
            if is_approved and self._has_model and not self.is_training:
                break
            self._asked.discard("proceed")
            yield
        self._waiting = ""
        return "more" not in self._asked

    def _await(self, waiting: Waiting, text: str, *, until_s: float) -> Script[None]:
        """Until the experimenter goes on, or `until_s`. A break that someone attends lasts as long as they like."""
        self.context.show(Scene("text", text=text))
        with self.awaiting(waiting):
            while "proceed" not in self._asked and (
                self.context.now < until_s
                or self._holds
                or (waiting == "break" and self.waits_at_breaks)
                or (self.is_training and self._is_refit_awaited)
            ):
                yield

    @contextmanager
    def awaiting(self, waiting: Waiting) -> Iterator[None]:
        """Tells the console what the run waits for meanwhile."""
        self._waiting = waiting
        self._asked.discard("proceed")
        yield
        self._waiting = ""

    def unless_held(self, script: Script[None]) -> Script[bool]:
        """Leaves that script when the run is held. Returns whether it came to its end."""
        for _ in script:
            yield
            if self._holds:
                return False
        return True

    def _rest(self, seconds: float) -> Script[None]:
        self.context.show(Scene("rest", self._phase.drawing))
        for _ in self.context.wait(seconds):
            yield
            if (yield from self.stand_by()):
                yield from self._rest(SETTLE_S)

    def stand_by(self) -> Script[bool]:
        """Shows the pause's text for as long as the run is held. Returns whether it was."""
        was_held = self.is_held
        while self._holds:
            if self.context.scene.text != self._paradigm.display.pause_text:
                self.context.show(Scene("text", text=self._paradigm.display.pause_text))
            yield
        return was_held
