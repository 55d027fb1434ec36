import shutil

import numpy as np
import pytest

import onlinebci
from onlinebci.engine.messages import updates
from onlinebci.engine.processes import trainer
from onlinebci.errors import InputError
from onlinebci.io.formats import open_recording
from onlinebci.model import validation
from onlinebci.model.comparison import Comparison
from onlinebci.model.dataset import Timing, window_ends
from onlinebci.model.replay import recorded_models
from onlinebci.model.trials import Trial
from onlinebci.paradigm.schema import load_paradigm
from onlinebci.report import write_report
from tests.engine.sessions import SHORT, markers_of, paradigm_file, rehearse, replay_error, trials_of

REFITS = SHORT.replace("trials_per_class = 1\n", "trials_per_class = 3\nblocks = 3\nrefit_between_blocks = true\n")


def comparisons(session):
    markers = [text for path in session.runs.values() for text in markers_of(path)]
    return [found for text in markers if (found := Comparison.of_marker(text))]


def decided(monkeypatch, refitted):
    """Every refit scores that much, against one half."""
    compare = trainer.compare

    def fixed(*question):
        real = compare(*question)
        return Comparison(real.model, real.trials, refitted, 0.5)

    monkeypatch.setattr(trainer, "compare", fixed)


def test_the_shipped_cursor_refits():
    assert load_paradigm("cursor").phases[-1].refit_between_blocks


def test_a_refit_that_is_no_worse_takes_over_between_blocks_and_replay_follows(tmp_path, monkeypatch):
    decided(monkeypatch, 0.5)
    session, heard = rehearse(tmp_path, paradigm_file(tmp_path, REFITS))
    assert [(each.model, each.trials) for each in comparisons(session)] == [("model-2.obci", 6), ("model-3.obci", 6)]
    assert [each.description.validation.trials for each in heard if isinstance(each, updates.Trained)] == [12, 18, 24]
    kinds = [text.partition("/")[0] for text in markers_of(session.runs[1])]
    course = [kind for kind in kinds if kind in ("break", "refit", "model", "block")]
    assert course == ["block", "model", "block", *["break", "refit", "model", "block"] * 2]
    assert replay_error(session.runs[1]) < 1e-6


def test_a_worse_refit_never_runs_and_the_next_is_compared_on_both_blocks(tmp_path, monkeypatch):
    decided(monkeypatch, 0.499)
    session, _ = rehearse(tmp_path, paradigm_file(tmp_path, REFITS))
    assert [(each.is_accepted, each.trials) for each in comparisons(session)] == [(False, 6), (False, 12)]
    assert [path.name for path in recorded_models(open_recording(session.runs[1])).values()] == ["model-1.obci"]
    assert "The earlier model stayed" in write_report(session.path).read_text(encoding="utf-8")


def test_no_fit_that_scores_a_trial_has_learnt_it(tmp_path, monkeypatch):
    fit, learnt = validation.fit_decoder, []
    monkeypatch.setattr(validation, "fit_decoder", lambda *asked: learnt.append(set(asked[1].groups)) or fit(*asked))
    rehearse(tmp_path, paradigm_file(tmp_path, REFITS.replace("blocks = 3", "blocks = 2")))
    compared = learnt[2 * validation.FOLDS :]  # after the cross-validations of both models
    assert sorted(trial for each in compared for trial in set(range(18)) - each) == list(range(12, 18))


def test_a_given_model_that_points_the_wrong_way_is_replaced(tmp_path):
    first, _ = rehearse(
        tmp_path / "first", paradigm_file(tmp_path, SHORT.replace("imagery_s = 1.0", "imagery_s = 3.0"))
    )
    wrong = onlinebci.train(first.runs[1], decoder="csp", classes="left=cue/right,right=cue/left", window_s=0.5)
    wrong.save(tmp_path / "wrong.obci")
    text = REFITS.replace("trials_per_class = 3\nblocks = 3", "trials_per_class = 8\nblocks = 2")
    text = text.replace("1.0\nhold_s = 0.5\ntimeout_s = 1.5", "3.0\ntimeout_s = 3.0")
    session, _ = rehearse(tmp_path, paradigm_file(tmp_path, text), model=str(tmp_path / "wrong.obci"))
    (comparison,) = comparisons(session)
    assert comparison.earlier < 0.4 < 0.6 < comparison.refitted


@pytest.mark.parametrize("trials_done", [17, 18, 19])
def test_a_resumed_session_has_each_refit_once(tmp_path, monkeypatch, trials_done):
    decided(monkeypatch, 0.9)
    paradigm = paradigm_file(tmp_path, REFITS)
    last = trials_of(rehearse(tmp_path / "whole", paradigm)[0])[trials_done - 1]
    stopped, _ = rehearse(tmp_path / "parts", paradigm, duration_s=last.onset_s + last.imagery_s + 0.12)
    assert sum(trial.is_done for trial in trials_of(stopped)) == trials_done
    moved = shutil.move(stopped.path, tmp_path / "moved")
    session, _ = rehearse(tmp_path, resume=moved)
    assert [each.trials for each in comparisons(session)] == [6, 6]
    assert replay_error(session.runs[2]) < 1e-6


def test_a_session_resumed_just_after_a_refit_does_not_repeat_it(tmp_path, monkeypatch):
    decided(monkeypatch, 0.9)
    paradigm = paradigm_file(tmp_path, REFITS)
    first_of_block = trials_of(rehearse(tmp_path / "whole", paradigm)[0])[18]
    stopped, _ = rehearse(tmp_path / "parts", paradigm, duration_s=first_of_block.onset_s - 1)
    session, heard = rehearse(tmp_path, resume=stopped.path)
    assert len(comparisons(session)) == 2
    assert not [each for each in heard if isinstance(each, updates.Notice) and each.level != "info"]


def test_a_timeout_gives_no_more_windows_than_a_calibration_trial():
    calibration, timeout = (
        [end_s for end_s, _ in window_ends(trial, Timing(1.0, None), usual_s=4.0)]
        for trial in (Trial("left", 0, 4.0), Trial("left", 0, 8.0, "feedback"))
    )
    np.testing.assert_array_equal(timeout, calibration)


def test_only_feedback_can_refit_between_blocks(tmp_path):
    text = SHORT.replace("trials_per_class = 6", "trials_per_class = 6\nrefit_between_blocks = true")
    with pytest.raises(InputError, match="refit_between_blocks is for a phase with real feedback"):
        load_paradigm(paradigm_file(tmp_path, text))
