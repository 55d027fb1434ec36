"""What a session's trainings share, and what is done for them while the trials still run."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from onlinebci.engine.history import cues_of, reopen_history
from onlinebci.io.session import Session
from onlinebci.model.contrasts import sets_of
from onlinebci.model.dataset import Dataset, cut_dataset
from onlinebci.model.filtered import KeptRecording
from onlinebci.model.recipe import Recipe
from onlinebci.model.training import check_trials
from onlinebci.model.trials import Cues
from onlinebci.model.validation import HeldOut, RunAll, hold_out, in_blocks, in_turn

Reopened = tuple[list[KeptRecording], list[Cues], list[str]]


class KeptWork:
    """Of one session. A training gives the same with it as without."""

    def __init__(self, run_all: RunAll = in_turn) -> None:
        self.run_all = run_all
        self._stamps: list[tuple[int, int] | None] = []
        self._history: Reopened = ([], [], [])
        self._recipe: Recipe | None = None
        self._held_out: list[HeldOut] = []

    def reopen_history(self, session: Session) -> Reopened:
        """The recordings, their cues, and the notes of `history.reopen_history`. Anew only if a file has changed."""
        history = session.manifest.history
        stamps = [_stamp(session.path.parent / name) for name in (history.runs if history else ())]
        if stamps != self._stamps:
            recordings, notes = reopen_history(session)
            cues = [cues_of(each, session.manifest.paradigm.classes) for each in recordings]
            self._stamps, self._history = stamps, (list(map(KeptRecording, recordings)), cues, notes)
        return self._history

    def hold_out(self, recipe: Recipe, sets: Sequence[Dataset]) -> list[HeldOut]:
        """The cross-validation of each. Those of the last call are not made again."""
        known = self._held_out if recipe == self._recipe else []
        found = [next((each for each in known if _are_same(each.data, data)), None) for data in sets]
        lacking = [in_blocks(data) for data, each in zip(sets, found, strict=True) if each is None]
        made = iter(hold_out(recipe, lacking, run_all=self.run_all))
        self._recipe, self._held_out = recipe, [each or next(made) for each in found]
        return self._held_out


def validate_history(session: Session, recipe: Recipe, *, kept: KeptWork) -> None:
    """For the refits, while the first block runs."""
    paradigm, history = session.manifest.paradigm, session.manifest.history
    if history and any(phase.refits for phase in paradigm.trial_phases):
        earlier, cues, _ = kept.reopen_history(session)
        if earlier:
            data = cut_dataset(earlier, cues, recipe, window_s=paradigm.window_s, among=history.channels)
            kept.hold_out(recipe, [data])


def validate_complete_contrasts(session: Session, recipe: Recipe, last_cue: str, *, kept: KeptWork) -> None:
    """For the ranking, while a screening's last trial runs: the contrasts in which that trial has no part."""
    paradigm, recordings = session.manifest.paradigm, session.cued_recordings(is_running=True)
    if recordings:
        data = cut_dataset(recordings, [Cues()] * len(recordings), recipe, window_s=paradigm.window_s)
        check_trials(data, paradigm.classes)
        kept.hold_out(recipe, sets_of(data, [each for each in paradigm.contrasts if not each.class_of(last_cue)]))


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:  # `reopen_history` will say why
        return None
    return status.st_size, status.st_mtime_ns


def _are_same(first: Dataset, second: Dataset) -> bool:
    """The front end is causal, so windows that end at the same samples stay the same while a recording grows."""
    columns = ((each.y, each.gains, each.history.run, each.history.end) for each in (first, second))
    is_cut_alike = (first.channels, first.timing) == (second.channels, second.timing)
    return is_cut_alike and all(np.array_equal(*pair) for pair in zip(*columns, strict=True))
