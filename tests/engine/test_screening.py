"""A session that ranks its contrasts and goes on with one, on the simulated clock."""

import json
import shlex
from contextlib import closing

import pytest

from onlinebci.engine import kept_work
from onlinebci.engine.messages.commands import Choose, Control
from onlinebci.engine.messages.request import RunRequest
from onlinebci.engine.preparation import prepare
from onlinebci.engine.processes import trainer
from onlinebci.engine.run import Run
from onlinebci.engine.sources import open_source
from onlinebci.errors import InputError
from onlinebci.io.session import Session
from onlinebci.model.model import describe_model
from onlinebci.paradigm.context import Mark
from onlinebci.paradigm.contrast import Contrast
from onlinebci.paradigm.schema import load_paradigm
from onlinebci.report import write_report
from onlinebci.simulator.settings import SimulatorSettings
from tests.engine.sessions import (
    SHORT,
    markers_of,
    only_session,
    paradigm_file,
    rehearse,
    replay_error,
    streams_by_pyxdf,
    trials_of,
)
from tests.engine.test_review import Reviewer

SCREENING = 'classes = ["left", "feet", "rest"]' + SHORT.replace('"train"', '"choose"').replace(
    "trials_per_class = 1\n", "trials_per_class = 2\nblocks = 2\nrefit_between_blocks = true\n"
)
POOLED = Contrast(("imagery", "rest"), is_pooled=True)
PARTICIPANT = SimulatorSettings(channels=8)


def reviewed(out, *answers, **more):
    prepared = prepare(RunRequest(str(paradigm_file(out, SCREENING)), out=out, seed=1, reviews_training=True, **more))
    with closing(prepared), closing(open_source(PARTICIPANT, is_real_time=False)) as source:
        return Session.open(Run(prepared, source, Reviewer(*answers)).execute().folder)


def cued_in_feedback(session):
    return sorted(trial.label for trial in trials_of(session) if trial.role == "feedback" and trial.is_done)


@pytest.mark.parametrize("decoder", ["auto", "csp"])
def test_what_is_ranked_during_the_last_trial_is_not_ranked_again_and_changes_nothing(decoder, tmp_path, monkeypatch):
    kept, counts, cues, hold_out, train = kept_work.KeptWork(), [], [], kept_work.hold_out, trainer.train_session

    def at_once(self, recipe, last_cue):
        cues.append(last_cue)
        self._flush()
        kept_work.validate_complete_contrasts(self._session, recipe, last_cue, kept=kept)

    def counted(recipe, sets, **more):
        counts.append(len(sets))
        return hold_out(recipe, sets, **more)

    paradigm = paradigm_file(tmp_path, SCREENING)
    plain, _ = rehearse(tmp_path / "plain", paradigm, decoder=decoder)
    monkeypatch.setattr(trainer.Trainer, "rank_ahead", at_once)
    monkeypatch.setattr(trainer, "train_session", lambda *task: train(*task, kept=kept))
    monkeypatch.setattr(kept_work, "hold_out", counted)
    ahead, _ = rehearse(tmp_path / "ahead", paradigm, decoder=decoder)
    assert cues == [trials_of(ahead)[17].label] and counts == [1, 3]
    assert describe_model(ahead.models[1]).ranking == describe_model(plain.models[1]).ranking


def test_without_a_console_the_best_contrast_gets_the_feedback(cli, tmp_path):
    done = cli("run", paradigm_file(tmp_path, SCREENING), "--simulate", "--speed", "max", "--out", tmp_path)
    session = only_session(tmp_path)
    ranking, run = describe_model(session.models[1]).ranking, session.runs[1]
    best = ranking[0].contrast
    assert len(ranking) == 4 and f"goes on with {best}." in done.out and "Optimistic" in done.out
    assert cued_in_feedback(session) == sorted(best.classes * 4)
    assert [trial.number for trial in trials_of(session)] == list(range(1, 27))
    assert best.marker in markers_of(run) and replay_error(run) < 1e-6
    assert streams_by_pyxdf(run)["onlinebci-decisions"]["time_series"].shape[1] == 2
    page = write_report(session.path).read_text(encoding="utf-8")
    assert f"went on with {best}, which ranked best" in page and "(optimistic)" in page


def test_the_ranking_is_that_of_evaluate(cli, tmp_path):
    session = reviewed(tmp_path, Control("stop"))
    rows = json.loads(cli("evaluate", session.runs[1], "--pairs", "--decoder", "csp", "--window", 0.5, "--json").out)
    found = {frozenset(row["classes"]): (row["accuracy"], row["chance"]) for row in rows}
    ranking = describe_model(session.models[1]).ranking
    assert {frozenset(r.contrast.classes): (r.validation.accuracy, r.validation.chance) for r in ranking} == found
    assert "before a contrast was chosen" in write_report(session.path).read_text(encoding="utf-8")


def test_the_experimenters_choice_outlasts_a_stop_a_refit_and_the_session(tmp_path, monkeypatch):
    tell = Reviewer.tell

    def stop_at_the_choice(reviewer, update):
        tell(reviewer, update)
        if isinstance(update, Mark) and update.text == POOLED.marker:
            reviewer.due.append(Control("stop"))

    monkeypatch.setattr(Reviewer, "tell", stop_at_the_choice)
    session = reviewed(tmp_path, Choose(Contrast(("left", "feet"))), Choose(POOLED), Control("proceed"))
    assert [text[:18] for text in markers_of(session.runs[1]) if text.startswith("model/")] == ["model/model-3.obci"]
    rehearse(None, participant=PARTICIPANT, resume=session.path)
    assert cued_in_feedback(session) == ["imagery"] * 4 + ["rest"] * 4 and replay_error(session.runs[2]) < 1e-6
    refit = describe_model(session.models[4])
    assert (refit.classes, refit.validation.trials) == (("imagery", "rest"), 18 + 4)
    assert "went on with all imagery against rest" in write_report(session.path).read_text(encoding="utf-8")
    for start in ({"history": True}, {"model": str(session.models[4])}):
        later, _ = rehearse(tmp_path, tmp_path / "short.toml", PARTICIPANT, **start)
        assert sorted(trial.label for trial in trials_of(later)) == cued_in_feedback(session)


def test_another_block_is_of_all_the_classes_and_is_ranked_anew(tmp_path):
    session = reviewed(tmp_path, Choose(POOLED), Control("more"), Control("stop"))
    assert sorted(trial.label for trial in trials_of(session)) == sorted(["left", "feet", "rest"] * 12)
    assert max(row.validation.trials for row in describe_model(session.models[3]).ranking) == 36


def test_after_a_weak_calibration_the_terminal_gives_the_command_that_screens(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("onlinebci.simulator.synthetic._weakening", lambda label: 0.0)
    words = ("--simulate", "--speed", "max", "--subject", "P7", "--out", tmp_path / "my data", "--exclude", "Cz")
    done = cli("run", paradigm_file(tmp_path), *words, "--seed", 1)
    (line,) = (line for line in done.out.splitlines() if "Control would be weak" in line)
    command = shlex.split(line.partition("To do that: onlinebci ")[2], posix=False)
    assert sorted(word.strip('"') for word in command) == sorted(["run", "screening", *map(str, words)])


@pytest.mark.parametrize(
    ("classes", "sides"),
    [
        (("left", "feet"), {"left": "left", "feet": "right"}),
        (("right", "feet"), {"right": "right", "feet": "left"}),
        (("feet", "rest"), {"feet": "down"}),
        (("imagery", "rest"), {"imagery": "up"}),
    ],
)
def test_the_chosen_targets_face_each_other(classes, sides):
    paradigm = load_paradigm("screening")
    narrowed = paradigm.narrowed_to(paradigm.contrast_of(classes))
    assert narrowed.class_sides == sides and set(narrowed.display.cue_texts) == set(classes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SHORT.replace('"train"', '"choose"'), "three classes or more"),
        (SCREENING.replace('"feet"', '"imagery"'), "none called imagery"),
        (SCREENING + '[[phases]]\nname = "again"\nkind = "choose"', "leaves only two classes"),
        ('model = "generic"\n' + SCREENING, "makes the first model"),
    ],
)
def test_a_choice_that_cannot_work_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_paradigm(paradigm_file(tmp_path, text))


@pytest.fixture(scope="module")
def pooled(tmp_path_factory):
    """It ends at the break after its first block of feedback."""
    answers = (Choose(POOLED), Control("proceed"), Control("stop"))
    return reviewed(tmp_path_factory.mktemp("pooled"), *answers, duration_s=60)


def test_pooled_imagery_is_never_set_against_its_own_movements(pooled, cli, tmp_path):
    words = (pooled.runs[1], "--decoder", "csp", "--window", 0.5)
    rows = json.loads(cli("evaluate", *words, "--pairs", "--json").out)
    assert [row["trials"] for row in rows if "imagery" in row["contrast"]] == [18 + 4]
    assert cli("evaluate", *words).status == 2
    refused = cli("train", *words, "--out", tmp_path / "m.obci")
    remedy = refused.err.split()[-2:]
    assert refused.status == 2
    assert "for imagery, rest" in cli("train", *words, "--out", tmp_path / "m.obci", *remedy).out


def test_a_later_day_says_that_the_choice_flatters_its_validation(pooled):
    out = pooled.path.parents[1]
    later, _ = rehearse(out, out / "short.toml", PARTICIPANT, history=True, duration_s=1)
    assert any("ses-1, so the cross-validation is optimistic" in note for note in later.manifest.history.notes)
