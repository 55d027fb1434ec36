"""A computer without liblsl, a display or Qt's libraries, and what `--help` imports."""

import os
import subprocess
import sys

import pytest

from onlinebci.ui import system
from tests.engine.sessions import PATIENCE_S, only_session, paradigm_file, read_until

linux_only = pytest.mark.skipif(not sys.platform.startswith("linux"), reason="other systems always have these")


def test_without_liblsl_a_stream_names_the_remedy_and_the_rest_works(launch, tmp_path):
    (library := tmp_path / "liblsl.so").write_text("no library", encoding="utf-8")
    environment = os.environ | {"PYLSL_LIB": str(library)}
    live = launch("demo", "--headless", "--out", tmp_path, env=environment)
    assert "liblsl cannot be loaded" in read_until(live, "set PYLSL_LIB")
    assert live.wait(PATIENCE_S) == 1
    quick = launch("run", paradigm_file(tmp_path), "--simulate", "--speed", "max", "--out", tmp_path, env=environment)
    assert quick.wait(PATIENCE_S) == 0
    assert launch("replay", only_session(tmp_path).runs[1], "--headless", env=environment).wait(PATIENCE_S) == 0


@linux_only
def test_without_a_display_the_demo_runs_headless_and_says_so(launch, tmp_path):
    environment = {key: value for key, value in os.environ.items() if key not in ("DISPLAY", "QT_QPA_PLATFORM")}
    assert "runs headless" in read_until(launch("demo", "--out", tmp_path, env=environment), "Trial 1 ")


@linux_only
@pytest.mark.parametrize("words", [[], ["run", "demo", "--simulate"]])
def test_without_a_display_a_window_names_the_remedy(cli, monkeypatch, words):
    monkeypatch.delenv("QT_QPA_PLATFORM")
    monkeypatch.delenv("DISPLAY", raising=False)
    done = cli(*words)
    assert (done.status, "--headless" in done.err) == (1, True)


@linux_only
def test_a_missing_library_of_qt_is_found_before_qt_aborts(cli, monkeypatch):
    monkeypatch.setattr(system, "SYSTEM_LIBRARIES", {"libxcb-absent.so.9": "libxcb-absent9"})
    done = cli()
    assert (done.status, "apt-get install libxcb-absent9" in done.err) == (1, True)


def test_help_imports_nothing_heavy():
    script = "import sys, onlinebci.cli; onlinebci.cli.build_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "typer" in loaded
    assert not {"numpy", "pydantic", "PyQt5", "pylsl"} & set(loaded)
