"""Trains on the session's recordings in a worker of low priority, while the run goes on."""

import threading
import traceback
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from onlinebci.engine.kept_work import KeptWork, validate_complete_contrasts, validate_history
from onlinebci.engine.messages.updates import Trained
from onlinebci.engine.processes.children import SPAWN, end_child, lower_priority, start_child
from onlinebci.engine.processes.spare_cores import SpareCores
from onlinebci.engine.refit import compare, hold_out_refit, live_decisions
from onlinebci.errors import InputError, OnlineBCIError
from onlinebci.io.session import Session
from onlinebci.model.contrasts import of_contrast, rank, sets_of
from onlinebci.model.dataset import Dataset, cut_dataset
from onlinebci.model.description import RankedContrast
from onlinebci.model.model import Model, load_model
from onlinebci.model.recipe import Recipe
from onlinebci.model.stream import HopStream
from onlinebci.model.training import MIN_TRIALS, check_trials, fit_model
from onlinebci.model.trials import Cues
from onlinebci.model.validation import in_turn
from onlinebci.paradigm.contrast import Contrast


@dataclass(frozen=True)
class ReadyModel:
    trained: Trained
    stream: HopStream


class TooFewTrialsError(InputError):
    """More trials would mend it. `lacking` counts them, over all classes."""

    lacking = 0


class NothingNewError(InputError):
    """A refit could not be compared with the model in use, as when a session is resumed just after one."""


class Trainer:
    """Without `in_worker` it trains at once, for a clock that can stand still meanwhile."""

    def __init__(
        self,
        session: Session,
        flush: Callable[[], None],
        start_stream: Callable[[Model], HopStream],
        first_recipe: Recipe,
        *,
        in_worker: bool,
    ) -> None:
        self._session, self._flush, self._start_stream = session, flush, start_stream
        self._worker = _Worker(session, first_recipe) if in_worker else None
        self.outcome: ReadyModel | OnlineBCIError | None = None

    def begin(
        self,
        recipe: Recipe,
        *,
        is_compared: bool = False,
        contrast: Contrast | None = None,
        phases: Sequence[str] | None = None,
    ) -> None:
        if self._worker is None:
            self._train(recipe, is_compared, contrast, phases)
        else:
            threading.Thread(target=self._train, args=(recipe, is_compared, contrast, phases), daemon=True).start()

    def rank_ahead(self, recipe: Recipe, last_cue: str) -> None:
        if self._worker is not None:
            threading.Thread(target=self._rank_ahead, args=(self._worker, recipe, last_cue), daemon=True).start()

    def _rank_ahead(self, worker: "_Worker", recipe: Recipe, last_cue: str) -> None:
        with suppress(OnlineBCIError, OSError):  # the ranking will say why
            self._flush()
            worker.ask(validate_complete_contrasts, self._session, recipe, last_cue)

    def close(self) -> None:
        if self._worker is not None:
            self._worker.close()

    def _train(self, *task: Any) -> None:
        try:
            self._flush()
            train = partial(self._worker.ask, train_session) if self._worker else train_session
            trained = train(self._session, *task)
            # From its file, so that what runs live is what a replay will load.
            self.outcome = ReadyModel(trained, self._start_stream(load_model(trained.path, trust=True)))
        except Exception as error:
            self.outcome = _explained(error)


def train_session(
    session: Session,
    recipe: Recipe,
    is_compared: bool = False,
    contrast: Contrast | None = None,
    phases: Sequence[str] | None = None,
    *,
    kept: KeptWork | None = None,
) -> Trained:
    """On its trials so far, or those of `phases`, after those of the earlier sessions that it began with.

    A paradigm that chooses a contrast trains on the one given, or else ranks them all and takes the best.
    """
    paradigm, history = session.manifest.paradigm, session.manifest.history
    kept = kept or KeptWork()
    earlier, cues, notes = kept.reopen_history(session)
    own = session.cued_recordings(is_running=True, phases=phases)
    recordings, cues = [each.recording for each in earlier] + own, cues + [Cues()] * len(own)
    data, live, comparison = None, None, None
    ranking: tuple[RankedContrast, ...] = ()
    classes = contrast.classes if contrast else paradigm.classes
    try:
        if not recordings:
            raise InputError(f"{session.path} holds no trials to train on.")
        among = history.channels if history else ()
        data = cut_dataset([*earlier, *own], cues, recipe, window_s=paradigm.window_s, among=among)
        if contrast:
            data = of_contrast(data, contrast)
        if missing := set(classes) - set(data.y):
            raise InputError(f"No trial of {', '.join(sorted(missing))} can be used. {' '.join(data.notes)}")
        check_trials(data)
        if paradigm.contrasts and not contrast:
            ranking = rank(paradigm.contrasts, kept.hold_out(recipe, sets_of(data, paradigm.contrasts)))
            data, classes = of_contrast(data, ranking[0].contrast), ranking[0].contrast.classes
        if is_compared and (live := live_decisions(data, recordings, session)) is None:
            raise NothingNewError("There is no refit, as the model has not yet met a new trial of each class.")
        path = session.next_model()
        if ranking:
            validation = ranking[0].validation
        else:
            held_out, refitted = hold_out_refit(recipe, data, live, len(earlier), kept)
            validation = held_out.validation(len(paradigm.contrasts))
            comparison = None if live is None else compare(data, refitted, live, path.name)
        model = fit_model(data, recordings, cues, recipe, validation=validation, ranking=ranking)
    except InputError as error:
        raise _shortage(data, classes, str(error)) or error from None
    model.save(path)
    return Trained(path, model.description, (*notes, *data.notes), comparison)


def _shortage(data: Dataset | None, classes: Sequence[str], cause: str) -> TooFewTrialsError | None:
    """Of a training that has failed for that `cause`. Without `data`, not one trial can be used."""
    counts: Counter[str] = Counter()
    if data is not None:
        counts.update(map(str, data.trial_labels))
        found = ", ".join(f"{counts[name]} {name}" for name in classes)
        cause = " ".join([f"Too few trials: {found}, where each class needs {MIN_TRIALS}.", *data.notes])
    error = TooFewTrialsError(cause)
    error.lacking = sum(max(0, MIN_TRIALS - counts[name]) for name in classes)
    return error if error.lacking else None


def _explained(error: Exception) -> OnlineBCIError:
    if isinstance(error, OnlineBCIError):
        return error
    traceback.print_exception(error)
    return OnlineBCIError(f"Training failed with {error!r}. Try another decoder.")


class _Worker:
    """Started with the run, so that its imports are done by the end of the calibration."""

    def __init__(self, session: Session, recipe: Recipe) -> None:
        self._session = session
        self._changing, self._asking = threading.Lock(), threading.Lock()
        self._is_closed = False
        self._start(recipe)

    def ask(self, work: Callable[..., Any], session: Session, recipe: Recipe, *task: Any) -> Any:
        """The `work` also gets the worker's `KeptWork`. One runs at a time."""
        with self._asking:
            return self._ask(partial(work, session, recipe, *task), recipe)

    def _ask(self, question: Callable[..., Any], recipe: Recipe) -> Any:
        for _ in range(2):
            try:
                self._connection.send(question)
                answer = self._connection.recv()
            except (EOFError, OSError):
                with self._changing:
                    if self._is_closed:
                        break
                    end_child(self._process)
                    self._start(recipe)
                continue
            if isinstance(answer, OnlineBCIError):
                raise answer
            return answer
        raise OnlineBCIError(
            "The training process died, twice. Close programs that take memory, or try another decoder."
        )

    def close(self) -> None:
        with self._changing:
            self._is_closed = True
            end_child(self._process)

    def _start(self, recipe: Recipe) -> None:
        self._connection, theirs = SPAWN.Pipe()
        self._process = start_child(_work, theirs, self._session, recipe)
        theirs.close()
        lower_priority(self._process.pid)


def _work(connection: Any, session: Session, first_recipe: Recipe) -> None:
    from threadpoolctl import threadpool_limits

    first_recipe.build()
    threadpool_limits(1)
    is_long = session.manifest.history or session.manifest.paradigm.contrasts
    kept = KeptWork(SpareCores(first_recipe).run_all if is_long else in_turn)
    _answer(partial(validate_history, session, first_recipe), kept)  # if it fails, the refit will say why
    while True:
        try:
            question = connection.recv()
        except EOFError:
            return
        connection.send(_answer(question, kept))


def _answer(question: Callable[..., Any], kept: KeptWork) -> Any:
    try:
        return question(kept=kept)
    except Exception as error:
        return _explained(error)
