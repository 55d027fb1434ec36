"""Commands of this checkout beside the same ones of release 0.1.0: how long they take, and how much memory."""

import compileall
import contextlib
import json
import os
import subprocess
import sys
import time
import zipfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import psutil
from scaling import write_recording

from bench.common import print_table

COMMIT = "30fccf0"
CHECKOUT = Path(__file__).resolve().parents[2]
RUNS = ("S007R04.edf", "S007R08.edf")
FIGURES = ("accuracy", "window_accuracy", "auc")
START_TURNS = 11
_FIRST_PAINT = """
import os, PyQt5.QtCore as core, PyQt5.QtWidgets as widgets
class Spy(core.QObject):
    def eventFilter(self, watched, event):
        if event.type() == core.QEvent.Paint:
            core.QTimer.singleShot(0, lambda: (print(flush=True), os._exit(0)))
        return False
def build(application, *arguments, original=widgets.QApplication.__init__):
    original(application, *arguments)
    application.installEventFilter(Spy(application))
widgets.QApplication.__init__ = build
from onlinebci.cli import main
main([])
"""


def unpack(folder: Path) -> Path | None:
    """The tree of that release, from the checkout's history."""
    tree, archive = folder / "release", folder / "release.zip"
    if not tree.exists():
        try:
            subprocess.run(["git", "archive", "--output", archive, COMMIT], cwd=CHECKOUT, check=True)
        except (OSError, subprocess.CalledProcessError):
            print(f"\nNothing is compared with 0.1.0, as git cannot find commit {COMMIT}. Use a full clone.")
            return None
        with zipfile.ZipFile(archive) as files:
            files.extractall(tree)
        for each in (tree, CHECKOUT):
            compileall.compile_dir(each / "onlinebci", quiet=1)
    return tree


def evaluation(folder: Path, data: Path | None) -> None:
    files = [data.resolve() / "physionet" / name for name in RUNS] if data else []
    if not files or not all(file.is_file() for file in files):
        print(
            f"\n`evaluate` is not timed. Give --data or ONLINEBCI_DATA, a folder with physionet/{' and '.join(RUNS)}."
        )
        return
    if (release := unpack(folder)) is None:
        return
    names = sorted(path.stem for path in (release / "models").glob("*.toml"))
    how = ("--classes", "left=T1,right=T2", "--window", 1, "--jobs", 2, "--json", "--decoder", ",".join(names))
    taken_s, results = dict.fromkeys((release, CHECKOUT), 0.0), {}
    for tree in (release, CHECKOUT, CHECKOUT, release):  # so that a drift in the computer's speed cancels
        started = time.perf_counter()
        printed = finish(start(tree, "evaluate", *files, *how))
        taken_s[tree] += (time.perf_counter() - started) / 2
        results[tree] = [[round(row[key], 9) for key in FIGURES] for row in json.loads(printed)]
    times_s = list(taken_s.values())
    same = sum(old == new for old, new in zip(*results.values(), strict=True))
    print_table(
        f"evaluate --window 1 --jobs 2, with {len(names)} decoders on two PhysioNet runs",
        ("0.1.0, s", "Now, s", "Times faster", "Decoders with the same accuracies and AUC"),
        [[*(f"{each:.1f}" for each in (*times_s, times_s[0] / times_s[1])), f"{same} of {len(names)}"]],
    )


def memory(folder: Path) -> None:
    if (release := unpack(folder)) is None:
        return
    write_recording(file := folder / "hour.xdf", seconds=3600, channels=64, rate_hz=250)

    def peak_mb(tree: Path, decoder: str) -> float:
        how = ("--classes", "left=L,right=R", "--window", 1, "--out", folder / f"{decoder}-{tree == release}.obci")
        process, peak = start(tree, "train", file, "--decoder", decoder, *how), 0
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                # On Windows a launcher stands in between. Looking for children is slow.
                family = [process, *(process.children() if sys.platform == "win32" else ())]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.01)
        finish(process)
        return peak / 1e6

    rows = []
    with ThreadPoolExecutor(2) as pool:  # memory does not depend on what else runs
        peaks = {name: [pool.submit(peak_mb, tree, name) for tree in (release, CHECKOUT)] for name in ("auto", "csp")}
        for decoder, both in peaks.items():
            old, new = (each.result() for each in both)
            rows.append([f"`{decoder}`", f"{old:.0f}", f"{new:.0f}", f"{new / old:.2f}"])
    file.unlink()
    print_table(
        "Peak memory of train --window 1, on an hour at 64 × 250", ("Decoder", "0.1.0, MB", "Now, MB", "Ratio"), rows
    )


def starts(folder: Path) -> None:
    def seconds(tree: Path, words: Sequence[str]) -> float:
        started = time.perf_counter()
        process = _python(tree, *words)
        if not process.stdout.readline():
            raise SystemExit(f"python {words[0]} printed nothing.\n{process.communicate()[1]}")
        taken_s = time.perf_counter() - started
        process.communicate()  # until its children have gone too
        return taken_s

    if (release := unpack(folder)) is None:
        return
    cases = {"`onlinebci --help`": ("-m", "onlinebci", "--help"), "The console, painted": ("-c", _FIRST_PAINT)}
    rows = []
    for name, words in cases.items():
        turns = [[seconds(tree, words) for tree in (release, CHECKOUT)] for _ in range(START_TURNS)]
        old, new = map(median, zip(*turns, strict=True))
        rows.append([name, f"{old:.3f}", f"{new:.3f}", f"{new / old:.2f}"])
    print_table(f"Starting, median of {START_TURNS} turns each", ("What", "0.1.0, s", "Now, s", "Ratio"), rows)


def start(tree: Path, *words: object) -> psutil.Popen:
    return _python(tree, "-m", "onlinebci", *words)


def _python(tree: Path, *words: object) -> psutil.Popen:
    command = [sys.executable, *map(str, words)]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    return psutil.Popen(command, cwd=tree, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def finish(process: psutil.Popen) -> str:
    printed, notes = process.communicate()
    if process.returncode:
        raise SystemExit(f"{' '.join(process.args[2:4])} failed:\n{notes}")
    return str(printed)
