"""Which stream is the EEG, and where the markers of the others fall on it."""

import pickle

import numpy as np
import pytest

from onlinebci.errors import InputError
from onlinebci.io.formats import open_recording
from onlinebci.io.header import make_header
from onlinebci.io.xdf.recording import read_output
from onlinebci.io.xdf.writer import XdfWriter
from tests.recordings import LABELS, imagery

RATE_HZ = 100
SECOND = np.arange(RATE_HZ) / RATE_HZ


def add_eeg(writer, name="amplifier", type="EEG"):
    return writer.add_stream(make_header(name, type, RATE_HZ, "double64", ("C3", "C4")))


@pytest.mark.parametrize(
    ("eeg_jump_s", "cue_jump_s", "has_offsets"),
    [(0, 0, True), (-900, 0, True), (900, 0, True), (-900, -900, True), (-900, 0, False), (-900, -900, False)],
)
def test_cues_stay_on_their_samples_across_a_gap_and_a_clock_reset(tmp_path, eeg_jump_s, cue_jump_s, has_offsets):
    writer = XdfWriter(tmp_path / "run.xdf")
    eeg, cues = add_eeg(writer), writer.add_stream(make_header("cues", "Markers", 0, "string", ("",)))
    for second in (*range(1000, 1006), *range(1009, 1030)):
        is_reset = second >= 1017
        eeg_ahead_s, cue_ahead_s = 77 * has_offsets + eeg_jump_s * is_reset, cue_jump_s * is_reset
        if has_offsets and second % 5 == 0:
            writer.add_offset(eeg, second, -eeg_ahead_s)
            writer.add_offset(cues, second, -cue_ahead_s)
        writer.add_numbers(eeg, np.column_stack([second + SECOND] * 2), second + SECOND + eeg_ahead_s)
        writer.add_texts(cues, [f"{second + 0.5}"], [second + 0.5 + cue_ahead_s])
    writer.close()
    recording = open_recording(tmp_path / "run.xdf")
    samples, times_s = recording.read_all()
    under_cues = samples[np.searchsorted(times_s, [marker.time_s - 1e-6 for marker in recording.markers]), 0]
    assert under_cues == pytest.approx([float(marker.text) for marker in recording.markers], abs=1e-6)
    assert (len(under_cues), recording.duration_s) == (27, pytest.approx(29.99))


@pytest.mark.parametrize(
    ("type", "rate_hz", "format", "rows", "text"),
    [
        ("Markers", 0, "int32", [[769]], "769"),
        ("Markers", 10_000, "float32", [[2.0]], "2"),
        ("Markers", 0, "double64", [[1.7e9, 22, 1.7e9]], "22"),
        ("Markers", RATE_HZ, "float32", [[3.0]] * 5 + [[0.0]] * 195, "3"),
        ("EEG", RATE_HZ, "float32", [[3.0]] * 5 + [[0.0]] * 195, "3"),
    ],
    ids=["OpenViBE", "a false rate", "Emotiv", "OpenBCI", "a trigger line typed as EEG"],
)
def test_markers_as_numbers(tmp_path, type, rate_hz, format, rows, text):
    writer = XdfWriter(tmp_path / "run.xdf")
    writer.add_numbers(add_eeg(writer), np.ones((600, 2)), 10 + np.arange(600) / RATE_HZ)
    cues = writer.add_stream(make_header("cues", type, rate_hz, format, ("",) * len(rows[0])))
    for start_s in (11, 13):
        writer.add_numbers(cues, np.array(rows), start_s + np.arange(len(rows)) / RATE_HZ)
    writer.close()
    assert [marker[:2] for marker in open_recording(tmp_path / "run.xdf").markers] == [(1, text), (3, text)]


def test_the_eeg_is_chosen_among_several_signals_and_the_user_may_overrule(tmp_path):
    writer = XdfWriter(tmp_path / "run.xdf")
    spectra = writer.add_stream(make_header("spectra", "EEG", RATE_HZ, "float32", ("",) * 125))
    writer.add_numbers(spectra, np.ones((10, 125)), SECOND[::10])
    for name, type in [("motion", "Accelerometer"), ("amplifier", "EEG")]:
        writer.add_numbers(add_eeg(writer, name, type), np.ones((RATE_HZ, 2)), SECOND)
    writer.close()
    recording = open_recording(tmp_path / "run.xdf")
    assert '"amplifier" is taken as the EEG. Choose with --stream' in recording.notes[0]
    assert [open_recording(recording.path, stream=name).layout.name for name in ("motion", "2")] == ["motion"] * 2
    with pytest.raises(InputError, match=r'no signal named "other".*"motion" \(id 2\)'):
        open_recording(recording.path, stream="other")


def test_our_own_recording_remembers_its_settings_and_outputs(tmp_path):
    writer = XdfWriter(tmp_path / "run.xdf", {"hop_s": 0.1, "labels": ["F3", "F4"]})
    writer.add_numbers(add_eeg(writer), np.ones((RATE_HZ, 2)), 10 + SECOND)
    cursor = writer.add_stream(make_header("onlinebci-cursor", "Position", 10, "float32", ("x",)))
    writer.add_numbers(cursor, np.array([[0.0], [0.5]]), np.array([10.25, 10.5]))
    writer.flush()
    writer.close(footers=False)
    recording = open_recording(tmp_path / "run.xdf")
    assert (recording.hop_s, recording.layout.names, recording.markers) == (0.1, ("F3", "F4"), ())
    assert "was not closed" in recording.notes[0]
    labels, values, times_s = read_output(recording, "onlinebci-cursor")
    assert (labels, values[:, 0].tolist(), times_s.tolist()) == (("x",), [0, 0.5], [0.25, 0.5])


def test_a_recording_of_a_newer_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"format version 99.*Upgrade"):
        open_recording(imagery(1, 2).write(tmp_path / "run.xdf", run_settings={"format": 99, "novelty": 1}))


def test_a_recording_can_be_sent_to_a_worker(tmp_path):
    recording = pickle.loads(pickle.dumps(open_recording(imagery(1, 2).write(tmp_path / "run.xdf"))))
    assert recording.read_all()[0].shape == (len(imagery(1, 2).times_s), len(LABELS))
