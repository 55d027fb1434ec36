"""Measures how replay and training grow with a recording's length, and how fast replay is on a large amplifier.

    python scripts/scaling.py [--decoder auto] [--minutes 2] [--channels 64] [--rate 1000]

The recordings are noise with cues, written in 50-sample chunks, so only the times and sizes mean anything. Each command
runs in a fresh process; its time is processor time without the imports. Exit status 1 if a target is missed.
"""

import argparse
import contextlib
import io
import multiprocessing
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from onlinebci.cli import main as onlinebci
from onlinebci.io.header import make_header
from onlinebci.io.xdf.writer import XdfWriter

CHUNK = 50
TRIAL_S = 8
LONGER = 10
ROWS = ("F", "FC", "C", "CP", "P", "PO", "AF")
SITES = [row + column for row in ROWS for column in ("3", "4", "z", "1", "2", "5", "6", "7", "8", "9", "10")]


def write_recording(path: Path, seconds: int, channels: int, rate_hz: int) -> None:
    rng = np.random.default_rng(0)
    labels = (*SITES, *(f"E{number}" for number in range(channels)))[:channels]
    writer = XdfWriter(path)
    eeg = writer.add_stream(make_header("noise", "EEG", rate_hz, "float32", labels, units=("uV",) * channels))
    cues = writer.add_stream(make_header("cues", "Markers", 0, "string", ("",)))
    for second in range(seconds):
        samples = 30 * rng.standard_normal((rate_hz, channels), dtype=np.float32)
        stamps = 100 + second + np.arange(rate_hz) / rate_hz
        for start in range(0, rate_hz, CHUNK):
            writer.add_numbers(eeg, samples[start : start + CHUNK], stamps[start : start + CHUNK])
        if second % TRIAL_S == 2:
            writer.add_texts(cues, ["LR"[second // TRIAL_S % 2]], [100.0 + second])
        writer.add_offset(eeg, 100.0 + second, 0.0)
        writer.flush()
    writer.close()


def run(words: list[str]) -> None:
    said = io.StringIO()
    try:
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said), threadpool_limits(1):
            onlinebci(words)
    except SystemExit as end:
        if end.code:
            raise RuntimeError(said.getvalue()) from end


def measure(warm_up: list[str], words: list[str]) -> tuple[float, float]:
    """Processor seconds, and the peak of resident memory in MB."""
    run(warm_up)
    process, done, sizes = psutil.Process(), threading.Event(), [0]

    def watch() -> None:
        while not done.wait(0.02):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    started = time.process_time()
    run(words)
    done.set()
    return time.process_time() - started, max(sizes) / 1e6


def in_fresh_process(warm_up: list[object], words: list[object]) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, list(map(str, warm_up)), list(map(str, words))).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--decoder", default="auto")
    parser.add_argument("--minutes", type=int, default=2, help="the usual length; at least 2")
    parser.add_argument("--channels", type=int, default=64)
    parser.add_argument("--rate", type=int, default=1000)
    args = parser.parse_args()
    train = ["train", "--decoder", args.decoder, "--classes", "left=L,right=R", "--window", 1, "--out"]
    results = []
    with tempfile.TemporaryDirectory() as name:
        folder, small = Path(name), Path(name, "small.xdf")
        write_recording(small, 90, 8, 100)
        print(f"{'length':>8} {'training':>18} {'replay':>18} {'times real time':>16}")
        for seconds in (60 * args.minutes, 60 * args.minutes * LONGER):
            file, model, primer = (folder / f"{seconds}{ending}" for ending in (".xdf", ".obci", "-small.obci"))
            write_recording(file, seconds, args.channels, args.rate)
            training = in_fresh_process([*train, primer, small], [*train, model, file])
            replay = ["replay", "--headless", "--decisions", folder / "decisions.csv", "--model"]
            replaying = in_fresh_process([*replay, primer, small], [*replay, model, file])
            cells = (f"{cpu_s:7.2f} s {megabytes:5.0f} MB" for cpu_s, megabytes in (training, replaying))
            print(f"{seconds:6d} s", *cells, f"{seconds / replaying[0]:16.0f}", flush=True)
            results.append((*training, *replaying))
    training_ratio, _, replay_ratio, memory_ratio = np.divide(results[1], results[0])
    print(f"{LONGER} times the length: training takes {training_ratio:.1f} times as long, replay {replay_ratio:.1f}")
    print(f"times, and replay's memory is {memory_ratio:.2f} times as large.")
    raise SystemExit(int(max(training_ratio, replay_ratio) > LONGER or memory_ratio > 1.05))


if __name__ == "__main__":
    main()
