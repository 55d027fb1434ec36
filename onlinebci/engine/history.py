"""A returning participant's earlier sessions, as trials to train on. Each that is passed over gets a note."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path

from onlinebci.dsp.layout import Layout
from onlinebci.errors import InputError
from onlinebci.io.formats import open_recording
from onlinebci.io.lock import is_locked
from onlinebci.io.manifest import HistoryFacts
from onlinebci.io.session import Session, numbered
from onlinebci.model.classmap import class_map
from onlinebci.model.dataset import cut_dataset
from onlinebci.model.frontend import FrontEnd
from onlinebci.model.model import Model
from onlinebci.model.montage import find_channels
from onlinebci.model.recipe import Recipe
from onlinebci.model.recording import Recording, refuse_copies
from onlinebci.model.signal_summary import summarise_signal
from onlinebci.model.training import fit_model
from onlinebci.model.trials import Cues, Trial, find_trials
from onlinebci.paradigm.contrast import IMAGERY, Contrast
from onlinebci.paradigm.schema import Paradigm
from onlinebci.paradigm.sides import REST
from onlinebci.words import composed

WITHOUT_HISTORY = "Start with a calibration instead."
WINDOW_S = 1.0


@dataclass(frozen=True)
class Today:
    """What an earlier session must fit."""

    paradigm: Paradigm
    recipe: Recipe
    layout: Layout
    is_simulated: bool


@dataclass(frozen=True)
class TrainedHistory:
    facts: HistoryFacts
    model: Model
    notes: tuple[str, ...]  # of the training


def earlier_sessions(participant: Path) -> list[Path]:
    """The newest first."""
    if not (found := numbered(participant, "ses")):
        raise InputError(f"{participant} holds no earlier session. Check the participant's id. {WITHOUT_HISTORY}")
    return list(found.values())[::-1]


def with_earlier_classes(paradigm: Paradigm, folders: Sequence[Path]) -> Paradigm:
    """A paradigm that cues nothing decodes, in sliding windows, the classes that the participant was last cued for."""
    for folder in () if any(phase.has_trials for phase in paradigm.phases) else folders:
        with suppress(InputError):  # `train_on_history` will say why
            session = Session.open(folder)
            earlier = session.manifest.paradigm.narrowed_to(session.contrast())
            if any(phase.has_trials for phase in earlier.phases):
                window_s = paradigm.window_s or earlier.window_s or WINDOW_S
                display = paradigm.display.model_copy(update={"cue_texts": {}, "cue_files": {}})
                kept = {"classes": earlier.classes, "sides": earlier.sides, "display": display, "window_s": window_s}
                return paradigm.model_copy(update=kept)
    return paradigm


def earlier_contrast(paradigm: Paradigm, folders: Sequence[Path]) -> Contrast:
    """The newest that a screening chose, of those that the paradigm offers."""
    for folder in folders:
        with suppress(InputError):  # `train_on_history` will say why
            if (chosen := Session.open(folder).contrast()) and (contrast := paradigm.contrast_of(chosen.classes)):
                return contrast
    raise InputError(f"No earlier session in {folders[0].parent} has chosen a contrast. {WITHOUT_HISTORY}")


def train_on_history(participant: Path, today: Today) -> TrainedHistory:
    facts, recordings = _choose(participant, today)
    cues = [cues_of(each, today.paradigm.classes) for each in recordings]
    try:
        data = cut_dataset(recordings, cues, today.recipe, window_s=today.paradigm.window_s, among=facts.channels)
        model = fit_model(data, recordings, cues, today.recipe)
        model.description.require_classes(today.paradigm.classes)
        model.hop_stream(today.layout, hop_s=today.paradigm.hop_s)
    except InputError as error:
        told = " ".join([str(error), *facts.notes])
        raise InputError(f"No model can be trained on {facts.sessions}. {told} {WITHOUT_HISTORY}") from error
    return TrainedHistory(facts, model, data.notes)


def _choose(participant: Path, today: Today) -> tuple[HistoryFacts, list[Recording]]:
    """The recordings come in time order."""
    channels = all_channels = [today.layout.names[index] for index in today.layout.eeg]
    chosen: list[Recording] = []
    notes: list[str] = []
    for folder in earlier_sessions(participant):
        try:
            recordings = _recordings(folder, today, chosen, notes)
            shared = _shared_channels(recordings, channels, today)
            # One old session with a small cap must not cost the newer ones their channels.
            if len(shared) < 2 or (chosen and 2 * len(shared) <= len(channels)):
                raise InputError(f"Only {len(shared)} of the {len(channels)} channels in use work in it.")
        except (InputError, OSError) as error:
            notes.append(f"{folder.name} is left out. {_cause(error, folder)}")
            continue
        chosen, channels = recordings + chosen, shared
        if (rate_hz := recordings[0].layout.rate_hz) != today.layout.rate_hz:
            notes.append(f"{folder.name} is at {rate_hz:g} Hz. It is used, as every session is resampled.")
        if others := {trial.label for each in recordings for trial in _trials(each)} - _labels(recordings, today):
            notes.append(f"The trials of {', '.join(sorted(others))} in {folder.name} are not used.")
        if _chose(recordings, today.paradigm.classes):
            notes.append(f"These classes were picked on {folder.name}, so the cross-validation is optimistic.")
    if not chosen:
        raise InputError(f"No earlier session in {participant} can be used. {' '.join(notes)} {WITHOUT_HISTORY}")
    if lacking := [name for name in all_channels if name not in channels]:
        notes.append(f"Channels not used, as an earlier session lacks them or they were dead: {' '.join(lacking)}.")
    runs = {f"{each.path.parent.name}/{each.path.name}": each.fingerprint() for each in chosen}
    return HistoryFacts(runs=runs, channels=tuple(channels), notes=tuple(notes)), chosen


def reopen_history(session: Session) -> tuple[list[Recording], list[str]]:
    """The recordings that the session began with. They are looked for beside its folder, wherever that is now."""
    recordings, notes = [], []
    for name, fingerprint in (session.manifest.history.runs if session.manifest.history else {}).items():
        try:
            recording = open_recording(session.path.parent / name)
            if recording.fingerprint() != fingerprint:
                raise InputError("It is another recording than the session began with.")
        except (InputError, OSError) as error:
            notes.append(f"Refits go without the trials of {name}. {_cause(error, session.path.parent)}")
        else:
            recordings.append(replace(recording, notes=()))  # they were told at the start
    return recordings, notes


def cues_of(recording: Recording, classes: Sequence[str]) -> Cues:
    """Its trials of those classes, however it spells them."""
    labels = {trial.label for trial in find_trials(recording, Cues())[0]}
    if labels <= set(classes):
        return Cues()
    return Cues(class_map((name, f"cue/{label}") for label in sorted(labels) if (name := _class_of(label, classes))))


def _class_of(label: str, classes: Sequence[str]) -> str:
    """Against rest, every movement is imagery. Any other label has no class, which is empty."""
    is_pooled = set(classes) == {IMAGERY, REST}
    return next((name for name in classes if composed(name) == composed(label)), IMAGERY if is_pooled else "")


def _recordings(folder: Path, today: Today, chosen: Sequence[Recording], notes: list[str]) -> list[Recording]:
    if is_locked(folder):
        raise InputError("It is still being recorded.")
    session = Session.open(folder)
    if session.manifest.is_simulated != today.is_simulated:
        raise InputError(
            "It is a person's, and this participant is virtual."
            if today.is_simulated
            else "A virtual participant took it."
        )
    recordings = []
    for path in session.runs.values():
        try:
            recording = open_recording(path)
            for other in chosen:
                refuse_copies([other, recording])
        except (InputError, OSError) as error:
            notes.append(f"{folder.name}/{path.name} is left out. {_cause(error, folder.parent)}")
        else:
            notes += [f"{folder.name}: {note}" for note in recording.notes]
            recordings += [replace(recording, notes=())] if _labels([recording], today) else []
    # With a class missing, the decoder would learn the day and not the imagery.
    found = {_class_of(label, today.paradigm.classes) for label in _labels(recordings, today)}
    if missing := [name for name in today.paradigm.classes if name not in found]:
        raise InputError(f"It has no usable trial of {', '.join(missing)}.")
    has_steps = any(trial.steps for each in recordings for trial in _trials(each))
    if has_steps != any(phase.most_steps for phase in today.paradigm.trial_phases):
        raise InputError("A cursor that moves in steps needs trials with steps, and other feedback trials without.")
    return recordings


def _chose(recordings: Sequence[Recording], classes: Sequence[str]) -> bool:
    """Whether a screening went on with them."""
    markers = {Contrast(pair).marker for pair in permutations(classes, 2)} if len(classes) == 2 else set()
    return any(marker.text in markers for each in recordings for marker in each.markers)


def _trials(recording: Recording) -> list[Trial]:
    trials = find_trials(recording, Cues())[0] if recording.has_own_cues else []
    return [trial for trial in trials if not trial.left_out]


def _labels(recordings: Sequence[Recording], today: Today) -> set[str]:
    """Of their trials that are of today's classes."""
    classes = today.paradigm.classes
    return {trial.label for each in recordings for trial in _trials(each) if _class_of(trial.label, classes)}


def _shared_channels(recordings: Sequence[Recording], channels: Sequence[str], today: Today) -> list[str]:
    for recording in recordings:
        layout = recording.layout
        FrontEnd(layout, [0], today.recipe.front_end, window_s=1.0, hop_s=recording.hop_s)  # refuses too low a rate
        working = set(layout.eeg) - summarise_signal(recording).unusable.keys()
        channels = [name for name in channels if layout.index(name) in working]
        if channels:
            find_channels(channels, layout, len(today.layout.labels))  # and unlabelled channels of another count
    return list(channels)


def _cause(error: Exception, folder: Path) -> str:
    text = f"It cannot be read: {error.strerror}." if isinstance(error, OSError) else str(error)
    return text.replace(str(folder), folder.name)
