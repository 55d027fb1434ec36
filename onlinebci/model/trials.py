"""The trials of a recording, from our own markers or through a class map."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from onlinebci.errors import InputError
from onlinebci.model.classmap import ClassMap, count_markers, marker_key, shorten
from onlinebci.model.recording import Marker, Recording
from onlinebci.paradigm.ledger import Ledger, Step

DEFAULT_IMAGERY_S = 4.0
Repeats = Literal["first", "second", "all"]


@dataclass(frozen=True)
class Trial:
    label: str
    onset_s: float
    imagery_s: float
    role: str = "calibration"  # or practice, sham, feedback
    number: int = 0  # in our own recordings: the trial's place in the session, from 1
    steps: tuple[Step, ...] = ()
    result: str = ""  # hit, miss, timeout, void
    left_out: str = ""  # why it must not be trained on or scored


@dataclass(frozen=True)
class Cues:
    """How to find the trials in a file that we did not record."""

    classes: ClassMap | None = None
    repeats: Repeats | None = None
    imagery_s: float | None = None


def find_trials(recording: Recording, cues: Cues) -> tuple[list[Trial], list[str]]:
    """The trials in time order, and notes for the user."""
    if recording.has_own_cues and (cues.classes is None or recording.run_settings is not None):
        trials = _own_trials(recording)
        if cues.classes is None:
            return trials, []
        if all(marker.startswith("cue/") for markers in cues.classes.values() for marker in markers):
            names = _names_by_key(recording, cues.classes)
            keyed = ((marker_key(f"cue/{trial.label}"), trial) for trial in trials)
            return [replace(trial, label=names[key]) for key, trial in keyed if key in names], []
    if cues.classes is None:
        raise InputError(
            f"{recording.path.name} does not say which markers are cues. Give --classes, as in left=T1,right=T2. "
            f"Its markers: {count_markers(recording.markers)}."
        )
    names = _names_by_key(recording, cues.classes)
    found = [marker for marker in recording.markers if marker_key(marker.text) in names]
    found, notes = _without_repeats(found, cues.repeats, recording.path.name)
    trials = []
    for marker, following in zip(found, [*found[1:], None], strict=True):
        imagery_s = cues.imagery_s or (marker.duration_s if marker.duration_s >= 1 else DEFAULT_IMAGERY_S)
        if following is not None:
            imagery_s = min(imagery_s, following.time_s - marker.time_s)
        trials.append(Trial(names[marker_key(marker.text)], marker.time_s, imagery_s))
    return trials, notes


def _names_by_key(recording: Recording, classes: ClassMap) -> dict[str, str]:
    present = {marker_key(marker.text) for marker in recording.markers}
    for name, markers in classes.items():
        if not present.intersection(map(marker_key, markers)):
            raise InputError(
                f'{recording.path.name} has no marker "{markers[0]}" for class {name}. '
                f"Choose --classes from its markers: {count_markers(recording.markers)}."
            )
    return {marker_key(marker): name for name, markers in classes.items() for marker in markers}


def _without_repeats(cues: list[Marker], choice: Repeats | None, file: str) -> tuple[list[Marker], list[str]]:
    """Some programs send each cue twice: as a preview, then as the signal to begin."""
    if choice == "all" or len(cues) < 6:
        return cues, []
    gaps = np.array([later.time_s - earlier.time_s for earlier, later in pairwise(cues)])
    paired = all(marker_key(a.text) == marker_key(b.text) for a, b in zip(cues[::2], cues[1::2], strict=False))
    if not (paired and gaps[::2].max() < 0.8 * gaps[1::2].min()):
        return cues, []
    texts = " and ".join(sorted({f'"{shorten(cue.text)}"' for cue in cues}))
    note = (
        f"In {file} each cue ({texts}) is repeated {np.median(gaps[::2]):.1f} s later. The {choice or 'second'} of "
        "each pair starts the trial; choose with --repeats first, second or all."
    )
    return cues[0 if choice == "first" else 1 :: 2], [note]


def _own_trials(recording: Recording) -> list[Trial]:
    ledger = Ledger()
    for time_s, text, _ in recording.markers:
        ledger.note(text, time_s)
    trials = []
    for record in ledger.trials:
        # Another program may use our cue markers and mark no ends. In a file of ours, a crash cut the trial off.
        is_endless = record.imagery_s is None and recording.run_settings is None
        each = replace(record, imagery_s=DEFAULT_IMAGERY_S) if is_endless else record
        imagery_s = DEFAULT_IMAGERY_S if each.imagery_s is None else each.imagery_s
        trials.append(
            Trial(each.label, each.onset_s, imagery_s, each.role, each.number, each.steps, each.result, each.left_out)
        )
    return trials
