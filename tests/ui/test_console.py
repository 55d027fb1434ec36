"""Each step's behaviour, with the engine played by the test."""

from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from PyQt5.QtCore import QEvent, QLocale, Qt
from PyQt5.QtGui import QHelpEvent
from PyQt5.QtWidgets import QLabel

from onlinebci.dsp.layout import Overrides
from onlinebci.engine.messages import updates
from onlinebci.engine.messages.commands import Connect, Control, Train
from onlinebci.io.lock import SessionLock
from onlinebci.io.manifest import RunSummary
from onlinebci.io.session import Session
from onlinebci.paradigm.context import Scene
from onlinebci.paradigm.schema import load_paradigm
from onlinebci.paradigm.trial_log import TrialRecord
from onlinebci.ui.console.page import Step
from onlinebci.ui.widgets.fields import Number
from onlinebci.ui.widgets.indicators import chip_sign
from onlinebci.viewmodel.decoder_comparison import NamedScore
from tests.ui.pretence import begin, commands, connect, header, noise, say


def set_up(user, stream=None):
    connect(user, stream)
    user.takes_step("Check the signal")
    user.takes_step("Set up")
    return user.window.pages[Step.SET_UP]


def started(user):
    user.takes_step("Start")
    return commands(user)[-1].request


def test_streams_of_one_name_are_told_apart(pretend):
    user, twin = pretend(), header()
    say(user, updates.Streams((twin, type(twin)(**vars(twin) | {"uid": "other"})), "Here."))
    assert user.window.pages[Step.CONNECT].streams.count() == 5
    user.takes_step("Connect")
    assert commands(user) == [Connect("uid-amp")]


def test_a_refusal_goes_once_the_settings_are_changed(pretend):
    page = set_up(user := pretend())
    started(user)
    say(user, updates.Refused("Too few trials.", True))
    user.sees("Too few trials")
    user.type("20", page.protocol.form.fields["phases", 0, "trials_per_class"])
    user.sees("Set up the session")


def test_a_paradigm_file_is_read_again_when_it_is_saved(pretend, tmp_path):
    text = '[[phases]]\nname = "eyes"\nkind = "baseline"\n{} = 20\n[[phases]]\nname = "cues"\nkind = "cue"'
    (path := tmp_path / "mine.toml").write_text(text.format("duration"), encoding="utf-8")
    page = set_up(user := pretend())
    page.protocol.paradigms.choose_file(str(path))
    user.sees("unknown key")
    path.write_text(text.format("duration_s"), encoding="utf-8")
    user.sees("Set up the session")
    user.type("30", page.protocol.form.fields["phases", 0, "duration_s"])
    assert started(user).paradigm.phases[0].duration_s == 30


def test_the_network_switch_starts_a_new_engine(pretend):
    user = pretend()
    connect(user)
    engine = user.window.state.processes.engine
    user.window.pages[Step.CONNECT].network.click()
    assert user.window.state.processes.network and user.window.state.processes.engine is not engine
    user.sees("Choose a stream")


def test_names_and_unit_reach_the_run_and_are_remembered(pretend):
    user, bare = pretend(), header(labels=("", "", "", ""))
    connect(user, bare)
    form = user.window.pages[Step.CONNECT].channels
    user.type("c3, C3", form.names)
    user.sees("twice")
    assert not user.is_offered("Check the signal")
    user.type("c3; cz; c4", form.names)
    user.type("0,5", form.unit.lineEdit())
    user.takes_step("Check the signal")
    user.takes_step("Set up")
    assert started(user).overrides == Overrides(("c3", "cz", "c4"), "0,5")

    again = pretend()
    connect(again, bare)
    assert again.window.state.stream.names == ("C3", "Cz", "C4")
    other = pretend()
    connect(other, header(labels=("",) * 5))
    assert other.window.state.stream.layout.overrides == Overrides()


def test_a_stream_without_a_rate_must_be_given_one_which_reaches_the_run_and_is_remembered(pretend):
    user = pretend()
    connect(user, header(rate_hz=0))
    user.sees("declares no sampling rate")
    assert not user.is_offered("Check the signal")
    user.window.pages[Step.CONNECT].channels.rate.setValue(160)
    user.takes_step("Check the signal")
    assert user.window.state.stream.live_traces.rate_hz == 160
    user.takes_step("Set up")
    assert started(user).overrides == Overrides(rate_hz=160)

    again = pretend()
    connect(again, header(rate_hz=0))
    assert again.window.state.stream.rate_hz == 160


def test_a_bad_channel_is_named_with_its_cause_until_it_is_left_out(pretend):
    user, samples = pretend(), noise(4)
    samples.samples[:, 1] = 3.0
    connect(user, header(labels=("", "", "", "")))
    user.takes_step("Check the signal")
    say(user, samples)
    user.sees("Flat: Ch2. Check that the electrode")
    check = user.window.pages[Step.CHECK]
    user.click(check.head, check.head.point_of("Ch2").toPoint())
    say(user, samples)
    user.sees("All 3 channels look good")


def test_the_form_saves_a_paradigm_and_overwrites_nothing(pretend, tmp_path):
    user = pretend()
    protocol = set_up(user).protocol
    assert "about 9 min" in protocol.duration.text()
    user.type(9, protocol.form.fields["cursor", "typical_trial_s"])
    user.sees("at most timeout_s")
    assert not user.is_offered("Start")
    user.type("2.75", protocol.form.fields["cursor", "typical_trial_s"])
    user.click(protocol.save_button)
    user.answer_dialog(tmp_path / "mine")
    saved = load_paradigm(tmp_path / "mine.toml")
    assert (saved.name, saved.cursor.typical_trial_s) == ("mine", 2.75)
    assert saved.phases == load_paradigm("cursor").phases

    user.type(3, protocol.form.fields["cursor", "typical_trial_s"])
    user.click(protocol.save_button)
    user.answer_dialog(tmp_path / "mine.toml")
    user.sees("Nothing is overwritten")
    assert load_paradigm(tmp_path / "mine.toml") == saved


def test_the_set_up_is_remembered(pretend):
    user = pretend()
    setup = set_up(user)
    user.type("../x", setup.participant.lineEdit())
    user.sees("cannot be a participant's id")
    user.type("P12", setup.participant.lineEdit())
    user.pick(setup.protocol.paradigms, "free")
    user.sees("choose a model")
    user.pick(setup.protocol.models, "The generic model")
    user.pick(setup.protocol.decoders, "mdm")
    user.type("0.5", setup.protocol.form.fields["cursor", "smoothing_s"])
    first = started(user)
    assert (first.subject, first.model, first.decoder, first.reviews_training) == ("P12", "generic", "mdm", True)

    again = pretend()
    set_up(again)
    assert started(again) == first


def test_an_unfinished_session_is_offered_unless_it_is_running(pretend, tmp_path):
    user = pretend()
    begin(user, tmp_path)
    session = Session.create(tmp_path / "data", user.window.state.run.manifest)
    session.write_trials([TrialRecord(1, 1, "calibration", 1, "calibration", "left", 1.0, 4.0)])
    with closing(SessionLock()) as lock:
        lock.acquire(session.path)
        assert not set_up(pretend()).resume_button.isVisible()
    again = pretend()
    again.click(set_up(again).resume_button)
    assert commands(again)[-1].request.resume == session.path


def test_sham_is_labelled_and_never_counts(pretend, tmp_path):
    user = pretend()
    enter_phase = begin(user, tmp_path, "sacsp")
    sham = TrialRecord(1, 1, "sham", 1, "sham", "left", 1.0, 4.0, result="hit")
    say(user, updates.Trials((sham, TrialRecord(1, 2, "control", 1, "feedback", "left", 9.0, 4.0, result="miss"))))
    enter_phase("sham")
    user.sees("Sham trials never count")
    assert user.window.pages[Step.CALIBRATE].sham.isVisible() and chip_sign(sham) == "L"
    enter_phase("control")
    feedback = user.window.pages[Step.FEEDBACK]
    assert feedback.hits.rows[1] == ["Total", "0/1", "–", "0/1", "0%"] and not feedback.sham.isVisible()


def test_the_keys_of_a_run_work_while_a_number_has_the_focus(pretend, tmp_path):
    user = pretend()
    enter_phase = begin(user, tmp_path)
    say(user, updates.Trials((TrialRecord(1, 1, "feedback", 1, "feedback", "left", 1.0),)))
    enter_phase("feedback")
    user.window.pages[Step.FEEDBACK].speed.setFocus()
    user.press(Qt.Key_M, Qt.Key_R, Qt.Key_P, Qt.Key_Space, Qt.Key_Escape)
    assert commands(user) == [Control(action) for action in ("flag", "repeat", "pause", "proceed")]
    user.press(Qt.Key_Escape)
    assert commands(user)[-1] == Control("stop")


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"holds": ("stream",)}, "The stream has stopped"),
        ({"decision": "flat: C3"}, "No signal on C3"),
        ({"age_s": 0.4}, "0.4 s old"),
    ],
)
def test_an_alert_takes_the_banner(pretend, tmp_path, state, words):
    user = pretend()
    begin(user, tmp_path)("feedback", **state)
    user.sees(words)


def test_a_trial_counts_toward_the_bias_once_it_is_over(pretend, tmp_path):
    user = pretend()
    begin(user, tmp_path)("feedback")
    run = user.window.state.run

    def decide(cued, left, view="task"):
        progress = replace(run.progress, trial=SimpleNamespace(label=cued))
        shares = {"left": left, "right": 1 - left}
        run.hear(replace(run.status, progress=progress, scene=Scene(view), probabilities=shares))
        return run.bias.shares

    assert decide("left", 0.8) == decide("left", 0.5, "rest") == decide("right", 0.8) == {}
    decide("right", 0.0)
    assert decide("right", 0.5, "result") == pytest.approx({"left": 0.6, "right": 0.4})


def test_a_screen_that_hangs_can_be_opened_again(pretend, tmp_path):
    user = pretend()
    begin(user, tmp_path)("calibration", holds=("screen",))
    user.takes_step("Open it again")
    assert user.window.state.processes.openings == 2


def test_a_failed_training_offers_the_ways_on(pretend, tmp_path):
    user = pretend()
    enter_phase = begin(user, tmp_path)
    enter_phase("training", waiting="review")
    say(user, updates.TrainingFailed("Too few trials."))
    user.sees("Too few trials.")
    assert not user.window.pages[Step.TRAIN].go_button.isVisible()
    user.takes_step("Record another block")
    assert commands(user) == [Control("more")]


def test_a_decoder_that_fails_where_others_work_is_not_given_more_trials(pretend, tmp_path):
    user = pretend()
    begin(user, tmp_path)("training", waiting="review")
    say(user, updates.TrainingFailed("It tells two classes apart."))
    train = user.window.pages[Step.TRAIN]
    train.comparison.cancel()
    train.ranking.show_scores([NamedScore("sacsp", error="Two classes."), NamedScore("csp", 0.9, (0.8, 1.0), 0.6)])
    for row, tip in enumerate(["<span>Two classes.</span>", ""]):
        point = train.ranking.row_area(row).center().toPoint()
        train.ranking.event(QHelpEvent(QEvent.ToolTip, point, point))
        assert train.ranking.toolTip() == tip
    user.click(train.ranking, train.ranking.row_area(1).center().toPoint())
    user.takes_step("Use the selected decoder")
    assert commands(user) == [Train("csp")]


def test_every_step_fits_a_small_screen_and_shows_text_as_text(pretend, tmp_path):
    user = pretend()
    console = user.window
    enter_phase = begin(user, tmp_path, "sacsp")
    say(user, noise(4), updates.Notice("<b>" + "x" * 3000, "warning"))
    for phase in ("sham", "training", "control"):
        enter_phase(phase)
        assert console.minimumSizeHint().width() <= 1000 and console.minimumSizeHint().height() <= 680
    summary = RunSummary(ended="failed", error="<img src=x>", duration_s=1, samples=1, decisions=0, gaps=0)
    say(user, updates.Finished(tmp_path, summary))
    user.sees("<img src=x>")
    assert {each.textFormat() for each in console.findChildren(QLabel)} == {Qt.PlainText}


def test_values_that_are_no_numbers_do_not_reach_the_traces(pretend):
    user, samples = pretend(), noise(4)
    samples.samples[100:110, 0], samples.samples[:, 3] = np.inf, np.nan
    connect(user)
    user.takes_step("Check the signal")
    say(user, samples)
    traces = user.window.pages[Step.CHECK].traces
    assert traces.samples.shape == (500, 4) and np.isfinite(traces.samples).all()
    assert not user.window.grab().isNull()


@pytest.mark.parametrize("locale", ["de_DE", "en_US"])
@pytest.mark.parametrize("typed", ["1,25", "1.25"])
def test_numbers_take_either_decimal_sign(qtbot, locale, typed):
    number = Number(3, 0, 600, step=0.25, unit="s")
    qtbot.addWidget(number)
    number.setLocale(QLocale(locale))
    number.selectAll()
    qtbot.keyClicks(number, typed)
    qtbot.keyClick(number, Qt.Key_Return)
    assert number.value() == 1.25
