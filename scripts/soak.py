"""A long session in real time at 64 channels and 1000 Hz, off the nominal rate. Fails on a lost sample or on growth."""

import argparse
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil
from bench.common import confine, launch, print_table, spread, subscribe

from onlinebci.io.formats import open_recording
from onlinebci.io.lsl.inlets import StreamLostError
from onlinebci.io.lsl.library import local_clock
from onlinebci.io.session import Session

PARADIGM = 'window_s = 1.0\nmodel = "generic"\n[[phases]]\nname = "soak"\nkind = "cursor"\ntrials_per_class = 2000\n'
AMPLIFIER = ("--channels", 64, "--rate", 1000, "--rate-error", 1200, "--counter", "--chunk", 0.01)
SPANS = 6
GROWTH_MB, GROWTH_MS = 20.0, 2.0


def memory_mb(run: psutil.Process) -> list[float]:
    """Of the command's own process, and of all that it started."""
    return [sum(each.memory_info().rss for each in group) / 1e6 for group in ([run], run.children(recursive=True))]


def follow(run: psutil.Process, seconds: float) -> list[tuple[list[float], list[float]]]:
    """For each span: the delays from a window's newest sample to its decision's arrival here, and the memory after."""
    inlet, spans = subscribe("onlinebci-decisions"), []
    started = local_clock()
    for number in range(1, SPANS + 1):
        delays_s: list[float] = []
        while local_clock() < started + number * seconds / SPANS:
            delays_s += [local_clock() - stamp for stamp in inlet.pull(1, 1.0)[1]]
        spans.append((delays_s, memory_mb(run)))
    return spans


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--windows", action="store_true", help="with the console and the participant's screen")
    arguments = parser.parse_args()
    seconds = 60 * arguments.minutes
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        confine(folder := Path(name))
        (folder / "soak.toml").write_text(PARADIGM, encoding="utf-8")
        amplifier = stack.enter_context(launch("simulate", "--name", "soak", *AMPLIFIER))
        stack.callback(amplifier.terminate)
        words = ["--stream", "soak", "--out", folder, "--duration", seconds + 15]
        run = stack.enter_context(
            launch("run", folder / "soak.toml", *words, *([] if arguments.windows else ["--headless"]))
        )
        stack.callback(run.terminate)
        try:
            spans = follow(psutil.Process(run.pid), seconds)
        except StreamLostError:
            sys.exit("The run ended early.")
        status = run.wait()
        session = Session.open(folder / "sub-anonymous" / "ses-1")
        summary = session.summaries()[1]
        counter = np.concatenate([chunk.samples[:, -1].copy() for chunk in open_recording(session.runs[1]).chunks()])
    rows = [
        [f"{number * arguments.minutes / SPANS:g}", len(delays_s), *spread(delays_s), *(f"{mb:.0f}" for mb in memory)]
        for number, (delays_s, memory) in enumerate(spans, 1)
    ]
    owners = ["Console, MB", "Engine and screen, MB"] if arguments.windows else ["Engine, MB", "Its children, MB"]
    print_table("Delay in ms, and memory", ["To minute", "Decisions", "Median", "99th", "Max", *owners], rows)
    breaks = np.count_nonzero(np.diff(counter) != 1)
    print(f"\n{len(counter):,} samples recorded, with {breaks} breaks in their count.")
    if summary.frames:
        print(f"{summary.frames / summary.duration_s:.1f} frames a second; {summary.dropped_frames} dropped.")
    (first_delays_s, first_memory), (last_delays_s, last_memory) = spans[0], spans[-1]
    has_grown = max(np.subtract(last_memory, first_memory)) > GROWTH_MB
    has_slowed = 1e3 * (np.median(last_delays_s) - np.median(first_delays_s)) > GROWTH_MS
    return int(bool(status or breaks or has_grown or has_slowed))


if __name__ == "__main__":
    sys.exit(main())
