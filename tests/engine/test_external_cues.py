import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pylsl
import pytest

from onlinebci.engine.further.cue_reader import CueReader
from onlinebci.engine.headless import CallbackObserver
from onlinebci.engine.messages.commands import Control
from onlinebci.io.formats import open_recording
from onlinebci.io.header import make_header
from onlinebci.model.classmap import parse_class_map
from onlinebci.paradigm.external_cues import ExternalCues
from onlinebci.paradigm.schema import load_paradigm
from onlinebci.simulator.settings import SimulatorSettings
from tests.engine.further_senders import LiveRun, outlet
from tests.engine.sessions import markers_of, only_session, paradigm_file, replay_error, trials_of
from tests.test_docs import block

EXAMPLE = Path(__file__).parents[2] / "examples" / "present.py"
OWN = """
decoder = "csp"
window_s = 0.5
[cues]
stream = "codes"
markers = { left = 769, right = 770 }
stop_markers = 800
train_markers = 1
[[phases]]
name = "first"
kind = "external-calibration"
[[phases]]
name = "second"
kind = "external-feedback"
"""


def test_the_example_is_answered_and_its_session_is_replayed_resumed_and_reported(tmp_path, cli):
    request = {"cues": "my-task", "cue_classes": parse_class_map("left=L,right=R"), "decoder": "csp", "out": tmp_path}
    arguments = ["--calibration", "8", "--feedback", "2", "--imagery", "2", "--rest", "0.2"]
    with subprocess.Popen([sys.executable, EXAMPLE, *arguments], stdout=subprocess.PIPE, text=True) as example:
        try:
            with LiveRun("external", SimulatorSettings(skill=1), **request) as run:
                shown = example.communicate(timeout=400)[0]
                run.to_send.append(Control("train"))
                run.wait_for("model/model-2")
        finally:
            example.kill()
    assert (example.returncode, shown.count("decoded")) == (0, 4)
    session = only_session(tmp_path)
    trials = trials_of(session)
    assert [each.role for each in trials] == ["calibration"] * 16 + ["feedback"] * 4
    assert sum(each.result == "hit" for each in trials) > sum(each.result == "miss" for each in trials)
    assert [(each.number, each.label, each.result) for each in session.read_trials()] == [
        (each.number, each.label, each.result) for each in trials
    ]
    texts, times_s = open_recording(session.runs[1]).further_streams[0].read()
    np.testing.assert_allclose([each.onset_s for each in trials], times_s[np.isin(texts[:, 0], ["L", "R"])], atol=0.01)
    assert replay_error(session.runs[1]) < 1e-6

    assert "keeps its 4 s of imagery" in cli("run", "--resume", session.path, "--imagery", 3, "--headless").err
    cues = outlet("my-renamed-task")
    with LiveRun("", resume=session.path, cues="my-renamed-task") as run:
        cues.push_sample(["R"])
        run.wait_for("result/")
    assert [text for text in markers_of(session.runs[2]) if text.startswith("cues/")] == ["cues/my-renamed-task"]
    last = trials_of(session)[-1]
    assert (last.run, last.number, last.role, last.label) == (2, 21, "feedback", "right")
    assert cli("report", session.path).status == 0
    assert "Another program cued them" in (session.path / "report.html").read_text(encoding="utf-8")


def test_numbers_cue_from_a_paradigm_file_and_a_failed_training_loses_nothing(tmp_path):
    codes = outlet("codes", format="int32")
    with LiveRun(paradigm_file(tmp_path, OWN), out=tmp_path) as run:
        for code in (1, 786, 769):
            codes.push_sample([code])
        run.wait_for("training/failed")
        time.sleep(1)
        codes.push_sample([800])
        codes.push_sample([1])
        run.wait_for("training/failed", 2)
    assert all(words in run.notices for words in ('"786" is no cue', "no model yet", "Too few trials"))
    assert run.updates[-1].summary.ended == "stopped"
    assert [each.label for each in trials_of(run.session)] == ["left"]


def test_the_paradigm_of_the_manual_maps_its_codes(tmp_path):
    paradigm = load_paradigm(paradigm_file(tmp_path, block("external.md", "toml")))
    assert paradigm.cues.class_map(paradigm.classes) == {"left": ("769",), "right": ("770",)}


def read(classes, rows, step_s):
    receiver = SimpleNamespace(header=make_header("s", "Markers", 0, "string", ("",)))
    reader = CueReader(load_paradigm("external").with_cues("s", parse_class_map(classes), None), [receiver])
    times_s = pylsl.local_clock() - 10 + step_s * np.arange(len(rows))
    for half in (np.s_[: len(rows) // 2], np.s_[len(rows) // 2 :]):
        receiver.listener(rows[half], times_s[half])
    cues, notices = ExternalCues(()), []
    reader.pass_on(cues, [], CallbackObserver(notices.append))
    return [each.label or each.kind for each in cues.signals], " ".join(each.text for each in notices)


def test_patterns_columns_and_a_class_named_rest():
    rows = [
        (b"Cue LEFT 3", b""),
        (b"rest", b"1"),
        (b"x", b"left \xff"),
        (b"TRAIN", b""),
        (b"left,go", b""),
        (b"end", b""),
    ]
    signals, notices = read("left=*left*,rest=rest,right=*go*", np.array(rows, object), 1.0)
    assert signals == ["left", "rest", "left", "train"]
    assert "fits both" in notices


def test_a_trigger_line_cues_once_a_pulse():
    line = np.repeat([0.0, 1, 0, 1, 2], 400)[:, None]
    assert read("left=1,right=2", line, 0.001)[0] == ["left", "left", "right"]


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("external --simulate", "Name its stream with --cues"),
        ("cursor --simulate --cues s", "gives its own cues"),
        ("external --simulate --cues s --classes left=a", "classes"),
        ("external --simulate --cues s --classes left=a,right=Train", "starts a training"),
        ("external --simulate --cues s --imagery 0.6", "shorter than window_s"),
        ("external --simulate --cues s --speed max", "real time"),
        ("external --simulate --cues s --classes up=1,down=2 --model generic", "Choose a model of those classes"),
    ],
)
def test_what_cannot_work_is_refused(cli, tmp_path, words, told):
    done = cli("run", *words.split(), "--headless", "--out", tmp_path)
    assert (done.status, told in done.err, list(tmp_path.iterdir())) == (2, True, [])
