import runpy
from pathlib import Path
from types import SimpleNamespace

import pylsl
import pytest
from pylsl.util import LostError

from onlinebci.io.lsl.library import THIS_COMPUTER
from tests.recordings import MAP, imagery

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def steer():
    return SimpleNamespace(**runpy.run_path(str(EXAMPLES / "steer.py")))


def test_the_pipeline_finds_a_planted_effect(tmp_path, monkeypatch, capsys):
    files = [str(imagery(seed).write(tmp_path / f"{seed}.xdf", chunk=500)) for seed in (1, 2)]
    monkeypatch.setattr("sys.argv", ["pipeline.py", MAP, *files])
    runpy.run_path(str(EXAMPLES / "pipeline.py"), run_name="__main__")
    assert capsys.readouterr().out == "Accuracy 100% of 24 trials\n"


def test_steering_follows_a_real_run_and_stops_with_it(steer, launch, tmp_path, capsys):
    run = launch("run", "free", "--simulate", "--model", "generic", "--headless", "--duration", 10, "--out", tmp_path)
    steer.main(["--threshold", "0.5", "--wait", "180"])
    assert run.wait(180) == 0
    *driven, last = capsys.readouterr().out.split()
    assert set() < set(driven) - {"stop"} <= {"left", "right"}
    assert last == "stop"


def test_silence_doubt_and_old_decisions_mean_stop(steer, monkeypatch):
    left, even = [0.99, 0.01], [0.5, 0.5]
    sent = [(left, 100.0), (left, 100.2), (None, None), (even, 100.3), (left, 100.6), (left, 90.0)]

    def pull_sample(timeout):
        if not sent:
            raise LostError
        return sent.pop(0)

    monkeypatch.setattr(pylsl, "local_clock", lambda: 100.6)
    commands = steer.commands(SimpleNamespace(pull_sample=pull_sample), ["left", "right"], 0.6)
    assert list(commands) == ["stop", "left", "stop", "stop", "left", "stop"]


@pytest.mark.parametrize(("has_own", "arguments", "is_confined"), [(0, [], 1), (1, [], 0), (0, ["--network"], 0)])
def test_steering_searches_this_computer_unless_told(steer, monkeypatch, has_own, arguments, is_confined):
    configured = []
    monkeypatch.setattr(Path, "is_file", lambda _: has_own)
    monkeypatch.setattr(pylsl, "set_config_content", configured.append)
    monkeypatch.setattr(pylsl, "resolve_byprop", lambda *_, **__: [])
    with pytest.raises(SystemExit, match="Found 0 streams"):
        steer.main(arguments)
    assert configured == [THIS_COMPUTER] * is_confined
