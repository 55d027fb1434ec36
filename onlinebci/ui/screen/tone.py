"""The tone of a cue."""

import array
import math
import sys
import wave
from pathlib import Path

from PyQt5.QtCore import QTemporaryDir, QUrl
from PyQt5.QtWidgets import QApplication

RATE_HZ = 44_100
PITCH_HZ = 880.0
LENGTH_S = 0.08


def write_tone(path: Path) -> None:
    count = round(LENGTH_S * RATE_HZ)
    # A sine-shaped envelope, so that it does not click.
    levels = (math.sin(math.pi * i / count) * math.sin(math.tau * PITCH_HZ * i / RATE_HZ) for i in range(count))
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE_HZ, count, "NONE", ""))
        file.writeframes(array.array("h", (round(16_000 * level) for level in levels)).tobytes())


class Tone:
    """The same for every class: a tone for each would let the decoder listen to the ears."""

    def __init__(self) -> None:
        self.play = QApplication.beep
        try:
            from PyQt5.QtMultimedia import QSoundEffect
        except ImportError as error:
            print(
                f"Cue tones use the system's beep ({error}). On Debian, install libpulse-mainloop-glib0.",
                file=sys.stderr,
            )
            return
        self._folder = QTemporaryDir()
        write_tone(path := Path(self._folder.path(), "cue.wav"))
        self._sound = QSoundEffect()
        self._sound.setSource(QUrl.fromLocalFile(str(path)))
        self.play = self._sound.play
