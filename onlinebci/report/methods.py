"""A paragraph for the methods section of a paper, drawn from the manifest and from what was really done."""

from collections.abc import Iterator

from onlinebci.model.validation import FOLDS
from onlinebci.paradigm.cue_files import kind_of
from onlinebci.paradigm.phase import TrialPhase
from onlinebci.paradigm.sides import REST
from onlinebci.report.page import Block, Text, counted
from onlinebci.report.session_data import SessionData


def blocks(session_data: SessionData) -> Iterator[Block]:
    sentences = [
        *_recording(session_data),
        *_protocol(session_data),
        *_decoding(session_data),
        *_statistics(session_data),
    ]
    yield Text(" ".join(sentences), "quote")
    yield Text(
        "The program does not know the amplifier's make, the electrodes, the reference or the participant.", "small"
    )
    versions = ", ".join(f"{name} {version}" for name, version in session_data.manifest.versions.items())
    yield Text(f"Recorded with {versions}. Seed {session_data.manifest.seed}.", "small")


def _recording(session_data: SessionData) -> Iterator[str]:
    manifest = session_data.manifest
    count = len(session_data.quality.channels) if session_data.quality else len(manifest.stream.labels)
    whose = "The signal of a virtual participant, not a person," if manifest.is_simulated else "EEG"
    program = f"onlinebci {manifest.versions.get('onlinebci', '')}".strip()
    yield f"{whose} was recorded from {counted(count, 'channel')} at {manifest.stream.rate_hz:g} Hz with {program}."
    if manifest.exclude:
        yield f"Left out by the experimenter: {', '.join(manifest.exclude)}."


def _protocol(session_data: SessionData) -> Iterator[str]:
    paradigm = session_data.paradigm
    marked = {each.text for run in session_data.recordings.values() for each in run.markers}
    if session_data.trials and paradigm.has_external_cues:
        yield f"The classes were {', '.join(paradigm.classes)}. Another program cued them, and timed the cues."
    elif session_data.trials:
        *most, last = paradigm.classes
        kinds = "classes" if REST in paradigm.classes else "classes of motor imagery"
        yield f"The {kinds} were {', '.join(most)} and {last}, cued in random order within blocks."
        limits = [paradigm.series_limit(phase) or 0 for phase in paradigm.trial_phases]
        if limits and all(limits):
            yield f"The order was drawn so that a class came at most {counted(max(limits), 'time')} in a row."
    if paradigm.order:
        yield f"The order of the conditions was counterbalanced by a balanced Latin square. {paradigm.order_text}"
    if media := sorted({kind_of(file) for files in paradigm.display.cue_files.values() for file in files}):
        yield f"Classes were cued by {' and '.join(f'{kind}s' for kind in media)}."
    for phase in paradigm.phases:
        done = [trial for trial in session_data.trials_of(phase) if trial.is_done]
        if done and isinstance(phase, TrialPhase):
            size = f"{counted(len(done), 'trial')} in {counted(len({trial.block for trial in done}), 'block')}"
            planned = paradigm.trial_count(phase)
            rest = f"{phase.rest_s:g}" + (f" to {phase.rest_s + phase.jitter_s:g}" if phase.jitter_s else "")
            yield (
                f"The {phase.name} phase had {size}{f' ({planned} trials were planned)' * (planned != len(done))}, "
                f"{phase.methods_text(paradigm)}; {rest} s of rest followed each trial."
            )
        elif done:
            yield f"The {phase.name} phase had {counted(len(done), 'trial')}, {phase.methods_text(paradigm)}."
        elif not phase.has_trials and f"phase/{phase.name}" in marked and (text := phase.methods_text(paradigm)):
            yield text
    if session_data.contrast:
        yield f"After the choice, the task was {session_data.contrast}."
    if any(text.startswith("setting/") for text in marked):
        yield "The cursor's settings were changed during the session; the values here are those at its start."


def _decoding(session_data: SessionData) -> Iterator[str]:
    if not (name := session_data.last_model):
        return
    if session_data.paradigm.phase_decoders:
        for phase in session_data.paradigm.trial_phases:
            if phase.needs_model and (ran := session_data.decoders_in(phase)):
                yield f"The {phase.name} phase was decoded by {', then '.join(ran)}."
        yield "What follows describes the last of these decoders."
    about = session_data.models[name]
    recipe, front = about.recipe, about.recipe.front_end
    channels = counted(len(about.channels), "channel") if about.channels else "the motor channels"
    yield (
        f"For decoding, {channels} were filtered causally from {front.band_hz[0]:g} to {front.band_hz[1]:g} Hz "
        f"(Butterworth, order {front.order}) and resampled to {front.rate_hz:g} Hz."
    )
    yield f"The decoder was {recipe.name}" + (f' ("{recipe.description}").' if recipe.description else ".")
    if session_data.manifest.given_model:
        yield f"The session began with a model trained beforehand, {session_data.manifest.given_model}."
    if history := session_data.manifest.history:
        yield f"Every model was also trained on the participant's earlier sessions ({history.sessions})."
    if refits := session_data.refits.values():
        yield (
            "Between blocks the decoder was refitted on all trials so far. A refit replaced the model in use unless it "
            "classified fewer windows correctly in the trials since that model began, on which the refit was "
            f"cross-validated; {sum(each.is_accepted for each in refits)} of {len(refits)} did."
        )
    if not session_data.is_given(name) and about.validation:
        part = f"sliding windows of {about.window_s:g} s"
        if about.epoch_end_s is not None:
            event = "each step" if any(trial.steps for trial in session_data.trials) else "the cue"
            part = f"the epoch from {about.epoch_end_s - about.window_s:g} to {about.epoch_end_s:g} s after {event}"
        trained = len(session_data.validations)
        which = "Its model" if trained == 1 else f"Of the {trained} models trained in the session, the last in use"
        yield f"{which} was fitted to {part} in {counted(about.validation.trials, 'trial')}."
    if session_data.models_that_ran:
        adapts = recipe.adapt and session_data.manifest.adapt
        yield (
            f"Online, it classified the newest {about.window_s:g} s every {1000 * session_data.paradigm.hop_s:g} ms"
            f"{', and followed drift of the signal without labels' * adapts}."
        )
    if about.hybrid:
        waveform = f", and by nine means of 100 ms at {', '.join(about.hybrid.midline)} (1–10 Hz, shrinkage LDA)"
        waveform *= bool(about.hybrid.midline)
        yield (
            "For the hybrid steps, after Mousavi, Krol and de Sa (2020), the second after the step before was "
            f"classified as good or bad by its rhythms (1–30 Hz, CSP, shrinkage LDA){waveform}. "
            "A logistic regression on out-of-fold scores joined that to the imagery."
        )


def _statistics(session_data: SessionData) -> Iterator[str]:
    if session_data.validations:
        yield f"Offline accuracy was cross-validated in {FOLDS} blocks of whole trials."
    if session_data.validations and session_data.manifest.history:
        yield (
            "Where the session had at most a fifth of a refit's trials, its own were held out in two to four blocks, "
            "and the earlier trials were cross-validated among themselves."
        )
    if session_data.scored:
        yield "The hit rate counts finished trials under real control, with time-outs as failures."
    if session_data.validations or session_data.scored:
        yield "Shares were compared with the one-sided 5% binomial threshold, and have 95% Wilson intervals."
