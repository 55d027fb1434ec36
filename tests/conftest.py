import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ["QT_QPA_PLATFORM"] = "offscreen"
if sys.platform == "win32":  # offscreen, Qt finds no font by itself there
    os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ["WINDIR"], "Fonts")))
os.environ["PYTHONIOENCODING"] = "utf-8"  # on Windows a child would write its code page into our pipes
os.environ["WAKEPY_FAKE_SUCCESS"] = "1"  # the tests leave the desktop's power settings alone
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def pytest_configure(config):
    """Keeps LSL on this computer, here and in every child, and apart from the streams of other test processes."""
    from onlinebci.io.lsl.library import THIS_COMPUTER

    folder = tempfile.TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    port = 17000 + 40 * (os.getpid() % 350)
    text = THIS_COMPUTER.replace("[ports]", f"[ports]\nMulticastPort = {port}\nBasePort = {port + 1}")
    path = Path(folder.name, "lsl_api.cfg")
    path.write_text(f"{text}SessionID = test-{os.getpid()}\n[log]\nlevel = -3\n", encoding="utf-8")
    os.environ["LSLAPICFG"] = str(path)


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("ONLINEBCI_DATA", "missing")).resolve()
    if not (folder / "physionet").is_dir():
        pytest.skip("real EEG is absent: set ONLINEBCI_DATA to its folder")
    return folder


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, which saves the imports."""
    from onlinebci.cli import main

    def run(*words):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(word) for word in words])
        return Outcome(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def launch():
    """Starts a command as a process of its own, and ends it with the test. Its output comes on `stdout`."""
    started = []

    def start(*words, **options):
        command = [sys.executable, "-m", "onlinebci", *map(str, words)]
        started.append(
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", **options)
        )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()
        process.stdout.close()
