from pathlib import Path

import pytest

from onlinebci.simulator import server
from onlinebci.simulator.faults import Fault
from onlinebci.simulator.imitations import IMITATIONS
from onlinebci.simulator.settings import SimulatorSettings


@pytest.fixture
def settings_of(cli, monkeypatch):
    given = []
    monkeypatch.setattr(server, "serve", lambda settings, **_: given.append(settings))

    def run(line):
        assert cli("simulate", *line.split()).status == 0
        return given.pop()

    return run


def test_it_says_one_line_when_it_is_ready_and_ends_with_its_duration(cli):
    outcome = cli("simulate", "--name", "brief", "--duration", 0.1, "--channels", 8, "--rate", 500)
    assert outcome == (0, 'Sending "brief": 8 channels at 500 Hz, synthetic EEG.\n', "")


def test_the_options_reach_the_simulator(settings_of):
    assert settings_of("") == SimulatorSettings()
    line = "--skill 0 --seed 3 --amplifier OpenBCI --counter --rate-error -50 --chunk 0.1"
    assert settings_of(f"{line} --fault flat@3:C3 --fault drop@9+1") == SimulatorSettings(
        skill=0,
        seed=3,
        amplifier="openbci",
        counter=True,
        rate_error_ppm=-50,
        chunk_s=0.1,
        faults=(Fault("flat", 3, 5, "C3"), Fault("drop", 9, 1)),
    )


@pytest.mark.parametrize("files", ["--from a b c", "--from a --from b --from c", "--from a b --from c"])
def test_files_keep_their_order_and_their_class_maps(settings_of, files):
    settings = settings_of(f"{files} --classes left=1 --classes right=1 --classes feet=1")
    assert settings.files == (Path("a"), Path("b"), Path("c"))
    assert [list(cues.classes) for cues in settings.cues] == [["left"], ["right"], ["feet"]]
    assert len(settings_of(f"{files} --classes left=1").cues) == 3


def test_the_imitations_are_listed(cli):
    assert cli("simulate", "--amplifier", "list").out.split() == list(IMITATIONS)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--from absent.edf", "There is no file"),
        ("--classes left=T1", "with --from"),
        ("--from a.edf --skill 1", "Leave them out"),
        ("--from a b c --classes a=1 --classes a=2", "once a file"),
        ("--rate 5", "100 to 20000"),
        ("--fault flat@1:Q", "the channels are"),
    ],
)
def test_bad_input_gets_a_remedy_and_status_2(cli, line, words):
    status, out, err = cli("simulate", "--duration", 0, *line.split())
    assert (status, out) == (2, "")
    assert words in err
