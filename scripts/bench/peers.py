"""What a capable user would script with SciPy, MNE and pyRiemann."""

from typing import Any

import numpy as np
from scipy.signal import butter, sosfilt, sosfilt_zi

from bench.common import WINDOW_S, Data
from onlinebci.dsp.arrays import Array
from onlinebci.io.formats import open_recording

MNE_CSP, RIEMANN_CSP, TANGENT = PEERS = ("MNE CSP", "pyRiemann CSP", "pyRiemann tangent space")


def _pipeline(name: str) -> Any:
    import mne
    from pyriemann.estimation import Covariances
    from pyriemann.spatialfilters import CSP
    from pyriemann.tangentspace import TangentSpace
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    mne.set_log_level("error")
    discriminant = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    if name == MNE_CSP:
        return make_pipeline(mne.decoding.CSP(6, component_order="alternate"), discriminant)
    if name == RIEMANN_CSP:
        return make_pipeline(Covariances("oas"), CSP(6), discriminant)
    return make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=500))


class Peer:
    """A causal filter with kept state on the new samples, decimation to about 100 Hz, a buffer, `predict_proba`."""

    def __init__(self, name: str, data: Data) -> None:
        rate_hz = data.header.rate_hz
        self._sections = butter(4, (8, 30), "bandpass", fs=rate_hz, output="sos")
        self._step = int(rate_hz // 100)
        self._length = round(WINDOW_S * rate_hz / self._step)
        self.reset()
        recording = open_recording(data.calibration)
        signal = np.concatenate([self._filter(chunk.samples) for chunk in recording.chunks()])
        cues = [marker for marker in recording.markers if marker.text.startswith("cue/")]
        moments = [(cue.time_s + end_s, cue.text) for cue in cues for end_s in np.arange(1.5, 4, 0.25)]
        ends = [round(time_s * rate_hz / self._step) for time_s, _ in moments]
        windows = np.array([signal[end - self._length : end].T for end in ends])
        self._pipeline = _pipeline(name).fit(windows, [text for _, text in moments])
        self._window = np.zeros((self._length, data.header.channel_count))
        self.reset()

    def reset(self) -> None:
        self._state: Array | None = None
        self._count = 0

    def push(self, samples: Array) -> None:
        self._window = np.concatenate([self._window, self._filter(samples)])[-self._length :]

    def decide(self) -> Array:
        return np.asarray(self._pipeline.predict_proba(self._window.T[None])[0])

    def _filter(self, samples: Array) -> Array:
        if self._state is None:
            self._state = sosfilt_zi(self._sections)[:, :, None] * samples[0]
        filtered, self._state = sosfilt(self._sections, samples, axis=0, zi=self._state)
        first, self._count = -self._count % self._step, self._count + len(samples)
        return np.asarray(filtered[first :: self._step])
