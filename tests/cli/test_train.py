import pytest

from onlinebci.model.model import describe_model
from tests.recordings import LABELS, MAP, imagery

CSP = ("--decoder", "csp")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return imagery().write(tmp_path_factory.mktemp("séance à deux") / "première fois.xdf", chunk=500)


def test_trains_auto_and_gives_its_accuracy_beside_chance(cli, run, tmp_path):
    out = tmp_path / "modèles" / "à moi.obci"
    done = cli("train", run, "--classes", MAP, "--window", 1, "--seed", 7, "--out", out)
    assert done.status == 0 and "100% of 12 trials" in done.out and "above the chance threshold of 75%" in done.out
    about = describe_model(out)
    assert (about.recipe.name, about.window_s, about.epoch_end_s, about.seed) == ("auto", 1, None, 7)
    assert about.class_map == {"left": ("1",), "right": ("2",)}


def test_each_file_may_have_its_own_class_map(cli, run, tmp_path):
    eeg = imagery(1, 4)
    other = eeg.but(cues=tuple((time_s, f"S  {code}") for time_s, code in eeg.cues)).write(tmp_path / "other.xdf")
    maps = ("--classes", MAP, "--classes", "left=S1,right=S2")
    assert "100% of 16 trials" in cli("train", run, other, *CSP, *maps, "--out", tmp_path / "m.obci").out
    assert describe_model(tmp_path / "m.obci").class_map == {}


def test_options_reach_the_model_and_inferences_reach_the_user(cli, tmp_path):
    run = imagery().but(labels=("",) * 8).write(tmp_path / "run.xdf", unit="V", chunk=500)
    (tmp_path / "cap, small.txt").write_text("\r\n".join(LABELS), encoding="utf-16", newline="")
    options = ("--labels", tmp_path / "cap, small.txt", "--exclude", "t3 t4", "--imagery", 2.5, "--adapt")
    done = cli("train", run, *CSP, "--classes", MAP, *options, "--out", tmp_path / "m.obci")
    about = describe_model(tmp_path / "m.obci")
    assert set(about.channels) == set(LABELS) - {"T7", "T8"}
    assert (about.window_s, about.epoch_end_s, about.recipe.adapt) == (2, 2.5, True)
    assert "T7 T8" in done.err and 'µV (inferred from the signal\'s size, though it declares "V"' in done.err


def test_an_existing_model_is_refused_before_any_work(cli, tmp_path):
    (out := tmp_path / "m.obci").write_bytes(b"precious")
    done = cli("train", "absent.xdf", "--out", out)
    assert (done.status, out.read_bytes()) == (2, b"precious") and "Choose another --out" in done.err
    assert "not a folder that you may write to" in cli("train", "absent.xdf", "--out", out / "m.obci").err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), 'Give --classes, as in left=T1,right=T2. Its markers: "1" (6), "2" (6)'),
        (("--classes", "left=T1,right=2"), 'no marker "T1" for class left. Choose --classes from its markers: "1" (6)'),
        (("--classes", "left=1"), "only one class (6 left)"),
        (("--classes", "1,2"), "Write class=marker"),
        (("--classes", MAP, "--classes", MAP), "2 times for 1 files"),
        (("--classes", MAP, "--decoder", "cps"), "Did you mean"),
        (("--classes", MAP, "--window", 5), "too short for this window"),
        (("--classes", MAP, "--window", "nan"), "--window is not a number"),
        (("--classes", MAP, "--window", "99"), "Choose from 0.25 to 30 s"),
        (("--classes", MAP, "--imagery", "nan"), "--imagery"),
        (("--classes", MAP, "--unit", "ohm"), '"ohm" is no unit'),
        (("--classes", MAP, "--labels", "absent.txt"), "Cannot read absent.txt"),
        (("--classes", MAP, "--labels", "C3"), "fewer than 2 working EEG channels"),
        (("--classes", MAP, "--labels", "C3 " * 200), "200 labels were given"),
        (("--classes", MAP, "--stream", "other"), 'Choose --stream from "amplifier"'),
        (("absent.edf",), 'There is no file "absent.edf"'),
    ],
)
def test_bad_input_gets_a_plain_message(cli, run, tmp_path, words, message):
    done = cli("train", run, *CSP, *words, "--out", tmp_path / "m.obci")
    assert done.status == 2 and message in done.err
    assert not (tmp_path / "m.obci").exists()


def test_cues_on_another_clock_are_given_as_the_cause(cli, tmp_path):
    run = imagery(1, 2).but(times_s=imagery(1, 2).times_s + 1.7e9).write(tmp_path / "run.xdf")
    done = cli("train", run, *CSP, "--classes", MAP, "--out", tmp_path / "m.obci")
    assert done.status == 2 and "does not stamp its samples with LSL's clock" in done.err


def test_too_few_trials_are_not_made_up_by_giving_a_file_twice(cli, tmp_path):
    run, rest = imagery(1, 6).write(tmp_path / "run.xdf"), (*CSP, "--classes", MAP, "--out", tmp_path / "m.obci")
    (copy := tmp_path / "copy.xdf").write_bytes(run.read_bytes())
    once = cli("train", run, *rest)
    assert once.status == 2 and "Too few trials: 3 left, 3 right, where each class needs 5" in once.err
    for twice in (cli("train", run, run, *rest), cli("train", run, copy, *rest)):
        assert twice.status == 2 and "given twice" in twice.err
