"""What happens from a trial's cue to the end of its imagery, for each kind of phase."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from onlinebci.paradigm.cursor import MIN_DRIVE, Cursor
from onlinebci.paradigm.plan import PlannedTrial
from onlinebci.paradigm.schema import SIDES, Paradigm, assign_sides
from onlinebci.paradigm.stage import Script, Stage

# Training cuts its windows by these two as well.
REACTION_S = 0.5
STEP_EPOCH_S = 1.0

TOO_OLD_S = 0.6  # some amplifiers send in bursts of half a second


@dataclass(frozen=True)
class ModelFacts:
    classes: tuple[str, ...]
    window_s: float
    epoch_end_s: float | None  # None: trained on sliding windows
    drive: float = MIN_DRIVE


class Tasks:
    """Each task returns the class that it arrived at, or "" for none."""

    def __init__(self, paradigm: Paradigm, stage: Stage) -> None:
        self._paradigm, self._stage = paradigm, stage
        self.sides = paradigm.class_sides
        self.cursor = Cursor(self.sides, paradigm.cursor)
        self.model = ModelFacts(paradigm.classes, 1.0, None)

    def use_model(self, facts: ModelFacts) -> None:
        """A free phase takes a model of any classes."""
        self.model = facts
        self.cursor = Cursor(assign_sides(facts.classes, self.sides), self.cursor.settings, facts.drive)

    def perform(self, trial: PlannedTrial, onset_s: float) -> Script[str]:
        task: Callable[[PlannedTrial, float], Script[str]] = getattr(self, f"_{trial.phase.kind}")
        return task(trial, onset_s)

    def free(self) -> Script[None]:
        self._stage.readings.clear()
        while True:
            self._steer(after_s=-math.inf, is_free=True)
            yield

    def _cue(self, trial: PlannedTrial, onset_s: float) -> Script[str]:
        yield from self._stage.wait_until(onset_s + trial.phase.imagery_s)
        return ""

    def _answer(self, trial: PlannedTrial, onset_s: float) -> Script[str]:
        """A cue-locked model answers from its epoch, and one of sliding windows from all of them."""
        imagery_s = trial.phase.imagery_s
        yield from self._stage.wait_until(onset_s + imagery_s)
        if self.model.epoch_end_s is not None:
            return self._decision_at(onset_s + min(self.model.epoch_end_s, imagery_s))
        first_s = onset_s + min(self.model.window_s + REACTION_S, imagery_s - TOO_OLD_S)
        windows = [each.probabilities for each in self._stage.readings if first_s <= each.time_s <= onset_s + imagery_s]
        if not windows:
            return ""
        return max(self._paradigm.classes, key=lambda name: sum(math.log(each[name] + 1e-12) for each in windows))

    def _steps(self, trial: PlannedTrial, onset_s: float) -> Script[str]:
        stage, phase = self._stage, trial.phase
        other = next(name for name in self._paradigm.classes if name != trial.label)
        stage.move((0.0, 0.0), onset_s)
        place, last_s = 0, onset_s
        for number in range(phase.max_steps):
            yield from stage.wait_until(onset_s + (number + 1) * phase.step_s)
            if trial.sham_toward:
                chosen = trial.label if trial.sham_toward[number] else other
            elif not (chosen := self._decision_at(last_s + STEP_EPOCH_S)):
                last_s = stage.now
                continue
            place += round(SIDES[self.sides[chosen]][0])
            position = (place / phase.steps_to_target, 0.0)
            last_s = yield from stage.reveal(cursor=position)
            stage.move(position, last_s)
            stage.mark(f"step/{self.sides[chosen]}", last_s)
            stage.mark(f"progress/{'toward' if chosen == trial.label else 'away'}", last_s)
            if abs(place) == phase.steps_to_target:
                return chosen
        return ""

    def _cursor(self, trial: PlannedTrial, onset_s: float) -> Script[str]:
        stage, cursor = self._stage, self.cursor
        cursor.centre()
        stage.move(cursor.position, onset_s)
        while stage.now < onset_s + cursor.settings.timeout_s and not cursor.reached:
            stage.wake_at = onset_s + cursor.settings.timeout_s
            yield
            self._steer(after_s=onset_s + cursor.settings.hold_s)
        return cursor.reached

    def _steer(self, *, after_s: float, is_free: bool = False) -> None:
        stage, cursor = self._stage, self.cursor
        while stage.readings and (is_free or not cursor.reached):
            time_s, probabilities = stage.readings.popleft()
            if time_s > after_s:
                cursor.move(probabilities, self._paradigm.hop_s, is_free=is_free)
                stage.move(cursor.position, time_s)
                stage.change(sample_s=time_s)

    def _decision_at(self, time_s: float) -> str:
        """From the last window that ends by then, as in training."""
        for reading in reversed(self._stage.readings):
            if time_s - TOO_OLD_S <= reading.time_s <= time_s + 1e-6:
                return max(reading.probabilities, key=reading.probabilities.__getitem__)
        return ""
