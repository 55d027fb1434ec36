"""The trials of the sessions that a session began with, prepared once for all its refits."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from onlinebci.engine.history import cues_of, reopen_history
from onlinebci.errors import OnlineBCIError
from onlinebci.io.session import Session
from onlinebci.model.dataset import Dataset, cut_dataset
from onlinebci.model.filtered import KeptRecording
from onlinebci.model.recipe import Recipe
from onlinebci.model.trials import Cues
from onlinebci.model.validation import HeldOut, RunAll, hold_out, in_blocks


class EarlierTrials:
    def __init__(self) -> None:
        self._recordings: dict[tuple[Path, int], KeptRecording] = {}
        self._held_out: tuple[Recipe, HeldOut] | None = None

    def reopen(self, session: Session) -> tuple[list[KeptRecording], list[Cues], list[str]]:
        """With their cues, and the notes of `reopen_history`."""
        recordings, notes = reopen_history(session)
        kept = [self._recordings.setdefault((each.path, each.sample_count), KeptRecording(each)) for each in recordings]
        return kept, [cues_of(each, session.manifest.paradigm.classes) for each in recordings], notes

    def held_out(self, recipe: Recipe, data: Dataset, run_all: RunAll) -> HeldOut:
        """Their cross-validation among themselves. `data` holds their windows alone."""
        if self._held_out is None or self._held_out[0] != recipe or not _are_same(self._held_out[1].data, data):
            self._held_out = recipe, hold_out(recipe, [in_blocks(data)], run_all=run_all)[0]
        return self._held_out[1]

    def prepare(self, session: Session, recipe: Recipe, run_all: RunAll) -> None:
        """While the first block runs."""
        kept, cues, _ = self.reopen(session)
        paradigm, history = session.manifest.paradigm, session.manifest.history
        if kept and history and any(phase.refits for phase in paradigm.trial_phases):
            with suppress(OnlineBCIError, OSError):  # the refit will say why
                data = cut_dataset(kept, cues, recipe, window_s=paradigm.window_s, among=history.channels)
                self.held_out(recipe, data, run_all)


def _are_same(first: Dataset, second: Dataset) -> bool:
    columns = ((each.y, each.times_s, each.history.run) for each in (first, second))
    is_cut_alike = (first.channels, first.timing) == (second.channels, second.timing)
    return is_cut_alike and all(np.array_equal(*pair) for pair in zip(*columns, strict=True))
