"""Streams that we receive: raw times, no silent recovery, and a time limit on every call."""

from contextlib import suppress
from typing import Any

from onlinebci.dsp.arrays import Array
from onlinebci.errors import InputError, OnlineBCIError
from onlinebci.io.header import parse_header
from onlinebci.io.lsl.library import lsl

OPEN_TIMEOUT_S = 5.0
BUFFER_S = 30


class StreamLostError(OnlineBCIError):
    """The sender has gone, and this inlet is dead."""


class Inlet:
    """liblsl's own recovery is off: it would join a stream with other labels or another rate, and say nothing."""

    def __init__(self, info: Any) -> None:
        util = lsl().util
        self._lost, self._timeout = util.LostError, util.TimeoutError
        try:
            self._inlet = lsl().StreamInlet(info, max_buflen=BUFFER_S, recover=False, as_numpy=True)
            self.header = parse_header(self._inlet.info(OPEN_TIMEOUT_S).as_xml())
            self._inlet.pull_chunk(0.0, 0)  # subscribes to nothing, but shows whether pylsl can receive this format
        except NotImplementedError as error:
            raise InputError(
                f'Stream "{info.name()}" sends {self.header.format}, which pylsl cannot receive on this system. '
                "Have its program send int32, float32 or double64."
            ) from error
        except RuntimeError as error:  # all of pylsl's errors are
            raise _no_answer(info.name()) from error

    def open(self) -> None:
        """Subscribes. Only what is sent from now on arrives."""
        try:
            self._inlet.open_stream(OPEN_TIMEOUT_S)
        except RuntimeError as error:
            raise _no_answer(self.header.name) from error

    def pull(self, count: int, timeout_s: float) -> tuple[Array, Array]:
        """(samples, channels) and stamps, as soon as `count` have come, or fewer at the timeout.

        When the sender goes, liblsl drops what has come and was not yet returned.
        """
        try:
            return self._inlet.pull_chunk(timeout_s, count)  # type: ignore[no-any-return]
        except self._lost as error:
            raise StreamLostError(f'Stream "{self.header.name}" has ended.') from error

    def pull_texts(self, timeout_s: float = 0.0) -> list[tuple[str, float]]:
        """The first column of a string stream: waits for one, and takes all that have come."""
        values, stamps = self.pull(1, timeout_s)
        found = []
        while len(stamps):
            found += [(row[0].decode(errors="replace"), float(at)) for row, at in zip(values, stamps, strict=True)]
            values, stamps = self.pull(64, 0.0)
        return found

    def clock_offset(self, timeout_s: float) -> float | None:
        """What to add to its stamps to get our clock. None until it has been measured, which goes on meanwhile."""
        with suppress(self._timeout, self._lost):
            return float(self._inlet.time_correction(timeout_s))
        return None

    def close(self) -> None:
        self._inlet.close_stream()


def _no_answer(name: str) -> StreamLostError:
    return StreamLostError(f'Stream "{name}" does not answer. Restart its program, or let it through the firewall.')
