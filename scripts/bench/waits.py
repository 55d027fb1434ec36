"""What a participant waits for during a session: the comparison of decoders, a screening's ranking, and a refit."""

import signal
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from bench.common import CHUNK_S, HOP_S, MAIN, Size, print_table
from onlinebci.engine.headless import run_headless
from onlinebci.engine.messages import updates
from onlinebci.engine.messages.request import RunRequest
from onlinebci.engine.observer import Observer
from onlinebci.engine.preparation import prepare
from onlinebci.engine.run import Run
from onlinebci.engine.sources import open_source
from onlinebci.io.session import Session
from onlinebci.paradigm.phase import TrialPhase
from onlinebci.paradigm.schema import Paradigm, load_paradigm
from onlinebci.preloading import TO_EVALUATE
from onlinebci.simulator.settings import SimulatorSettings
from onlinebci.ui.worker import Worker
from onlinebci.viewmodel.decoder_comparison import NamedScore, compare, rivals

SESSIONS = 10
FIRST = 5
RATE_HZ = 250
PATIENCE_S = 600.0


def comparison(folder: Path) -> None:
    """In the console's own worker, which starts with the calibration."""
    worker = Worker(TO_EVALUATE)
    session = Session.open(_cued(RunRequest(_calibration(15), "compared", folder, seed=1), MAIN))
    recipes = rivals(session.manifest.paradigm, session.manifest.recipe)
    started, rows = time.perf_counter(), list[list[str]]()
    worker.begin(compare, (session.path, recipes))
    try:
        while len(rows) < FIRST:
            time.sleep(0.02)
            for score in worker.receive():
                if not isinstance(score, NamedScore) or score.error:
                    raise SystemExit(f"The comparison failed: {score}")
                rows.append([f"`{score.name}`", f"{time.perf_counter() - started:.1f}"])
    finally:
        worker.close()
    print_table(f"The console's comparison, on 30 trials at {MAIN}", ("Decoder", "Shown after, s"), rows[:FIRST])


def trainings(folder: Path, channels: int) -> None:
    """Each in a live run, over LSL."""
    size = Size(channels, RATE_HZ)
    rows = [
        ["A screening's ranking", *_watch(_nearly_screened(folder, size), size)],
        [f"A refit on {SESSIONS} earlier sessions", *_watch(_returning(folder, size), size)],
    ]
    columns = ("Training", "Wait, s", "Hops meanwhile", "Decisions", "Longest delay, ms", "Late")
    print_table(f"Trainings of `auto` during a run at {size}", columns, rows)


def _nearly_screened(folder: Path, size: Size) -> RunRequest:
    """All but the last trial pass on the simulated clock."""
    paradigm = load_paradigm("screening")
    first = paradigm.phases[0]
    assert isinstance(first, TrialPhase)
    count = first.blocks * first.trials_per_class * len(paradigm.classes)

    def hear(update: updates.Update) -> None:
        if isinstance(update, updates.Trials) and len(update.records) >= count:
            signal.raise_signal(signal.SIGINT)

    request = RunRequest(paradigm, "screened", folder, seed=1)
    return RunRequest(resume=run_headless(request, _participant(size), hear, is_real_time=False).folder)


def _returning(folder: Path, size: Size) -> RunRequest:
    """Each earlier session has as many trials as one of `cursor`. Today's first block is short."""
    request = RunRequest(_calibration(35), "returning", folder)
    for seed in range(SESSIONS):
        _cued(replace(request, seed=seed + 1), size)
    cursor = load_paradigm("cursor")
    feedback = cursor.phases[-1].model_copy(update={"trials_per_class": 2, "instructions": ""})
    return replace(
        request, paradigm=cursor.model_copy(update={"phases": (*cursor.phases[:-1], feedback)}), history=True
    )


class _Watcher(Observer):
    """Stands in for the console, and stops the run when its first training has ended."""

    has_console = True

    def __init__(self) -> None:
        self.meanwhile: list[updates.Status] = []

    def tell(self, update: updates.Update) -> None:
        if isinstance(update, updates.Status) and not self.is_stopped and (update.is_training or self.meanwhile):
            self.meanwhile.append(update)
            if not update.is_training:
                self.stop()


def _watch(request: RunRequest, size: Size) -> list[object]:
    watcher = _Watcher()
    with (
        closing(prepare(replace(request, duration_s=PATIENCE_S))) as prepared,
        closing(open_source(_participant(size), is_real_time=True)) as source,
    ):
        finished = Run(prepared, source, watcher).execute()
    statuses = watcher.meanwhile
    if not watcher.is_stopped or len(Session.open(finished.folder).models) != 1 + request.history:
        raise SystemExit(f"The run ended without a new model. {finished.summary.error}")
    delays_s = [status.data_age_s + status.processing_s for status in statuses]
    decisions = sum(status.decision_status == "ok" for status in statuses)
    late = sum(delay_s > HOP_S for delay_s in delays_s)
    return [
        f"{statuses[-1].time_s - statuses[0].time_s:.1f}",
        len(statuses),
        decisions,
        f"{1e3 * max(delays_s):.1f}",
        late,
    ]


def _calibration(trials_per_class: int) -> Paradigm:
    cursor = load_paradigm("cursor")
    cues = cursor.phases[0].model_copy(update={"trials_per_class": trials_per_class})
    return cursor.model_copy(update={"phases": (cues,)})


def _cued(request: RunRequest, size: Size) -> Path:
    return run_headless(request, _participant(size, request.seed or 0), lambda _: None, is_real_time=False).folder


def _participant(size: Size, seed: int = 0) -> SimulatorSettings:
    return SimulatorSettings(channels=size.channels, rate_hz=size.rate_hz, chunk_s=CHUNK_S, seed=seed)
