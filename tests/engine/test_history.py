import json
import shutil
from contextlib import closing
from unittest.mock import Mock

import pytest

from onlinebci.dsp.layout import Overrides
from onlinebci.engine.kept_work import KeptWork
from onlinebci.engine.messages import updates
from onlinebci.engine.processes import trainer
from onlinebci.errors import InputError
from onlinebci.io.lock import SessionLock
from onlinebci.model.model import describe_model
from onlinebci.report import write_report
from onlinebci.simulator.settings import SimulatorSettings
from tests.engine.sessions import SHORT, paradigm_file, rehearse, replay_error, trials_of

TWO_BLOCKS = SHORT.replace("trials_per_class = 1\n", "trials_per_class = 2\nblocks = 2\nrefit_between_blocks = true\n")
CALIBRATION = SHORT[: SHORT.index('[[phases]]\nname = "training"')]


def visit(out, text=CALIBRATION, participant=None, **request):
    out.mkdir(exist_ok=True)
    number = len(list(out.glob("sub-*/ses-*")))
    return rehearse(out, paradigm_file(out, text), participant or SimulatorSettings(seed=number), **request)


def trials_learnt(session):
    return [describe_model(path).validation.trials for path in session.models.values()]


def warnings_of(heard):
    return " ".join(each.text for each in heard if isinstance(each, updates.Notice) and each.level == "warning")


@pytest.fixture(scope="module")
def two_visits(tmp_path_factory):
    out = tmp_path_factory.mktemp("visits")
    visit(out), visit(out)
    return out


@pytest.fixture
def out(two_visits, tmp_path):
    return shutil.copytree(two_visits, tmp_path / "data")


def test_a_returning_participant_needs_no_calibration_and_the_folder_alone_replays(out, tmp_path):
    session, heard = visit(out, TWO_BLOCKS, history=True)
    assert {trial.role for trial in trials_of(session)} == {"feedback"}
    assert trials_learnt(session) == [24, 28] and not warnings_of(heard)
    alone = shutil.move(session.path, tmp_path / "alone")
    shutil.rmtree(out)
    assert replay_error(alone / "run-1.xdf") < 1e-6
    assert "Its models learnt from ses-1, ses-2" in write_report(alone).read_text(encoding="utf-8")


def test_refits_keep_the_history_after_the_data_folder_has_moved(out, tmp_path):
    stopped, _ = visit(out, TWO_BLOCKS, history=True, duration_s=3)
    visit(out)  # a later session is no part of it
    moved = shutil.move(out, tmp_path / "moved")
    session, heard = rehearse(tmp_path, resume=moved / stopped.path.relative_to(out))
    assert trials_learnt(session) == [24, 28] and not warnings_of(heard)


def test_a_recording_that_has_gone_or_changed_is_named_and_done_without(out):
    stopped, _ = visit(out, TWO_BLOCKS, history=True, duration_s=3)
    shutil.copy(stopped.path.parent / "ses-2/run-1.xdf", stopped.path.parent / "ses-1/run-1.xdf")
    session, heard = rehearse(out, resume=stopped.path)
    assert trials_learnt(session) == [24, 16]
    assert "Refits go without the trials of ses-1/run-1.xdf" in warnings_of(heard)


def test_the_history_is_kept_until_one_of_its_files_changes(out):
    session, kept = visit(out, TWO_BLOCKS, history=True, duration_s=3)[0], KeptWork()
    first = kept.reopen_history(session)[0]
    assert len(first) == 2 and kept.reopen_history(session)[0] is first
    first[0].recording.path.unlink()
    recordings, _, notes = kept.reopen_history(session)
    assert len(recordings) == 1 and "ses-1/run-1.xdf" in notes[0]


def test_the_worker_outlives_a_decoder_that_fails_on_the_history(out, monkeypatch, capsys):
    session = visit(out, duration_s=3)[0]
    monkeypatch.setattr(trainer, "validate_history", lambda *_, **__: 1 / 0)
    monkeypatch.setattr("threadpoolctl.threadpool_limits", lambda _: None)
    connection = Mock(**{"recv.side_effect": [lambda kept: "trained", EOFError]})
    trainer._work(connection, session, session.manifest.recipe)
    connection.send.assert_called_once_with("trained")
    assert "ZeroDivisionError" in capsys.readouterr().err


def make_real(folder):
    manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
    (folder / "manifest.json").write_text(json.dumps(manifest | {"is_simulated": False}), encoding="utf-8")


@pytest.mark.parametrize(
    ("spoil", "note"),
    [
        (lambda folder: (folder / "manifest.json").write_text("{"), "ses-1 is left out"),
        (lambda folder: (folder / "run-1.xdf").write_bytes(b"junk" * 99), "ses-1/run-1.xdf is left out"),
        (lambda folder: shutil.copy(folder.parent / "ses-2/run-1.xdf", folder), "hold the same EEG"),
        (make_real, "It is a person's"),
    ],
)
def test_a_session_that_will_not_do_is_left_out_with_a_note(out, spoil, note):
    spoil(next(out.glob("sub-*/ses-1")))
    session, heard = visit(out, SHORT, history=True)
    assert trials_learnt(session) == [12] and note in warnings_of(heard)
    assert note in " ".join(session.manifest.history.notes)


def test_a_session_that_is_being_recorded_is_left_out(out):
    with closing(SessionLock()) as lock:
        lock.acquire(next(out.glob("sub-*/ses-2")))
        session, heard = visit(out, SHORT, history=True)
    assert session.manifest.history.sessions == "ses-1" and "still being recorded" in warnings_of(heard)


def test_of_other_classes_only_a_session_with_all_of_todays_counts(out):
    visit(out, 'classes = ["left", "right", "feet"]' + CALIBRATION)
    visit(out, 'classes = ["left", "feet"]' + CALIBRATION)
    session, heard = visit(out, TWO_BLOCKS, history=True)
    assert trials_learnt(session) == [36, 40]
    assert "The trials of feet in ses-3 are not used" in warnings_of(heard)
    assert "ses-4 is left out. It has no usable trial of right" in warnings_of(heard)


def test_other_rates_are_used_and_the_channels_are_those_in_common(out):
    visit(out, participant=SimulatorSettings(rate_hz=500), overrides=Overrides(exclude=("Cz",)))
    session, heard = visit(out, TWO_BLOCKS, history=True, overrides=Overrides(exclude=("C3",)))
    assert trials_learnt(session) == [36, 40] and "ses-3 is at 500 Hz" in warnings_of(heard)
    for path in session.models.values():
        assert {"C3", "Cz", "C4"} & set(describe_model(path).channels) == {"C4"}


def test_an_old_session_with_few_channels_does_not_cost_the_others_theirs(tmp_path):
    visit(tmp_path, overrides=Overrides(labels=("C3", "C4", "Cz")))
    visit(tmp_path)
    session, heard = visit(tmp_path, SHORT, history=True)
    assert session.manifest.history.sessions == "ses-2" and "Only 3 of the 16 channels" in warnings_of(heard)


def test_free_decoding_takes_the_classes_of_the_last_session(tmp_path):
    visit(tmp_path, 'classes = ["hands", "feet"]' + CALIBRATION)
    session, _ = rehearse(tmp_path, "free", history=True, decoder="csp", duration_s=2)
    assert describe_model(session.models[1]).classes == ("feet", "hands")
    assert replay_error(session.runs[1]) < 1e-6


@pytest.mark.parametrize(
    ("text", "request_", "words"),
    [
        (SHORT, {"subject": "new"}, "holds no earlier session"),
        ('classes = ["hands", "feet"]' + SHORT, {}, "No earlier session .* no usable trial of hands, feet"),
        (SHORT, {"model": "generic"}, "Choose one of them"),
    ],
)
def test_without_a_usable_session_nothing_is_recorded(out, text, request_, words):
    with pytest.raises(InputError, match=words):
        visit(out, text, history=True, **request_)
    assert len(list(out.glob("sub-*/ses-*"))) == 2
