"""From a request to all that a run needs. Whatever can be refused is refused here, before anything is recorded."""

import secrets
import time
from dataclasses import dataclass, field
from pathlib import Path

from onlinebci.engine.request import RunRequest
from onlinebci.errors import InputError
from onlinebci.files import create_file
from onlinebci.io.disk import check_writable
from onlinebci.io.header import StreamHeader
from onlinebci.io.manifest import Manifest, StreamFacts
from onlinebci.io.session import Session, check_subject, default_folder, read_ledger
from onlinebci.model.frontend import FrontEnd
from onlinebci.model.model import Model, load_model, model_path
from onlinebci.model.recipe import Recipe, load_recipe
from onlinebci.model.replay import recorded_models
from onlinebci.paradigm.ledger import Ledger
from onlinebci.paradigm.schedule import Schedule
from onlinebci.paradigm.schema import Paradigm, load_paradigm
from onlinebci.simulator.settings import MAKER

STILL_RUNNING_S = 0.6


@dataclass(frozen=True)
class Setup:
    request: RunRequest
    paradigm: Paradigm
    recipe: Recipe
    model: Model | None
    model_file: Path | None
    resumed: Session | None = None
    ledger: Ledger = field(default_factory=Ledger)

    @property
    def classes(self) -> tuple[str, ...]:
        """In the order of the probabilities."""
        return self.model.classes if self.model else tuple(sorted(self.paradigm.classes))

    def open_session(self, header: StreamHeader) -> tuple[Session, Path | None]:
        """The folder, and in it the model to start with."""
        request, stream = self.request, StreamFacts.of(header)
        if self.resumed is not None:
            if difference := self.resumed.manifest.stream.difference(stream):
                raise InputError(
                    f'Stream "{header.name}" has {difference}, so the session cannot go on with it. '
                    "Set the amplifier up as before, or start a new session."
                )
            if header.maker == MAKER and not self.resumed.manifest.is_simulated:
                raise InputError(
                    f'Stream "{header.name}" is a virtual participant, and the session is a person\'s. '
                    "Choose the amplifier's stream."
                )
            return self.resumed, self.model_file
        self._check_stream(header)
        given_seeds = (request.seed, self.paradigm.seed, secrets.randbelow(2**31))
        manifest = Manifest(
            subject=check_subject(request.subject),
            seed=next(seed for seed in given_seeds if seed is not None),
            paradigm=self.paradigm,
            recipe=self.recipe,
            given_model=self.model_file.name if self.model_file else "",
            adapt=request.adapt is not False,
            stream=stream,
            is_simulated=header.maker == MAKER,
            labels=request.overrides.labels,
            unit=request.overrides.unit,
            exclude=request.overrides.exclude,
        )
        session = Session.create(request.out or default_folder(), manifest)
        if self.model_file is None:
            return session, None
        create_file(copy := session.next_model(), self.model_file.read_bytes())
        return session, copy

    def _check_stream(self, header: StreamHeader) -> None:
        layout = header.layout().overridden(self.request.overrides)
        if len(layout.eeg) < 2:
            raise InputError(f'Stream "{header.name}" has fewer than 2 EEG channels. Name its channels with --labels.')
        if self.model is not None:
            self.model.hop_stream(layout, hop_s=self.paradigm.hop_s)
        if trains(self.paradigm):
            FrontEnd(layout, layout.eeg[:2], self.recipe.front_end, window_s=1.0, hop_s=self.paradigm.hop_s)


def trains(paradigm: Paradigm) -> bool:
    return any(phase.kind == "train" or phase.refit_every for phase in paradigm.phases)


def prepare(request: RunRequest) -> Setup:
    if request.resume is not None:
        return _resumed(request, Session.open(request.resume))
    check_subject(request.subject)
    paradigm = request.paradigm if isinstance(request.paradigm, Paradigm) else load_paradigm(request.paradigm)
    if request.model:
        paradigm = paradigm.without_calibration()
    model_name = request.model or paradigm.model
    if paradigm.needs_given_model and not model_name:
        raise InputError(
            f'Paradigm "{paradigm.name}" trains no model before it needs one. Give --model FILE or generic.'
        )
    model = load_model(model_name, trust=request.trust) if model_name else None
    if model and any(phase.has_trials for phase in paradigm.phases) and set(model.classes) != set(paradigm.classes):
        raise InputError(
            f'The model tells {", ".join(model.classes)} apart, but paradigm "{paradigm.name}" cues '
            f"{', '.join(paradigm.classes)}. Choose a model of those classes, or calibrate."
        )
    recipe = choose_recipe(paradigm, request.decoder or paradigm.decoder, request.adapt)
    _load_decoder(recipe, is_trusted=request.trust or request.decoder is not None)
    check_writable(request.out or default_folder())
    return Setup(request, paradigm, recipe, model, model_path(model_name) if model_name else None)


def choose_recipe(paradigm: Paradigm, decoder: str, adapt: bool | None) -> Recipe:
    return load_recipe(paradigm.decoder_aliases.get(decoder.strip().lower(), decoder), adapt=adapt)


def _load_decoder(recipe: Recipe, *, is_trusted: bool) -> None:
    """Now, so that a faulty recipe is refused before the calibration, and no import holds the run up later."""
    if recipe.is_external and not is_trusted:
        raise InputError(
            f"The file names the decoder {recipe.method}, whose code would run. If you trust it, add --trust."
        )
    recipe.build()


def _resumed(request: RunRequest, session: Session) -> Setup:
    check_writable(session.path)
    sizes = [path.stat().st_size for path in session.runs.values()]
    time.sleep(STILL_RUNNING_S)
    if sizes != [path.stat().st_size for path in session.runs.values()]:
        raise InputError(f"{session.path} is still being recorded. Stop that run first.")
    manifest, recordings = session.manifest, session.recordings()
    ledger = read_ledger(recordings.items())
    is_done = Schedule(manifest.paradigm, manifest.seed, ledger.trials).is_done
    has_ended = any(marker.text == "end" for recording in recordings.values() for marker in recording.markers)
    if is_done and (manifest.paradigm.phases[-1].has_trials or has_ended):
        raise InputError(f"Every trial of {session.path} is done. Start a new session.")
    # One that never ran may have been cut off as it was written.
    ran = [path for recording in recordings.values() for path in recorded_models(recording).values()]
    given = session.path / "model-1.obci" if manifest.given_model else None
    model_file = ran[-1] if ran else given
    model = load_model(model_file, trust=request.trust) if model_file else None
    # The experimenter may have chosen another decoder than the manifest's.
    recipe = model.description.recipe if model and model_file != given else manifest.recipe
    _load_decoder(recipe, is_trusted=request.trust)
    return Setup(request, manifest.paradigm, recipe, model, model_file, session, ledger)
