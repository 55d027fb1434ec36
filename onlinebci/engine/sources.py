"""Where samples and the time come from: an LSL stream, or a virtual participant on a clock of its own."""

import math
import time
from collections import deque
from typing import Protocol

import numpy as np

from onlinebci.dsp.arrays import Array
from onlinebci.engine.rate import RateCheck
from onlinebci.engine.reports import Notice
from onlinebci.engine.request import SourceChoice
from onlinebci.engine.virtual import VirtualAmplifier
from onlinebci.errors import OnlineBCIError
from onlinebci.io.header import StreamHeader
from onlinebci.io.lsl.discovery import Found, StreamWatch, find_signal
from onlinebci.io.lsl.inlets import Inlet, StreamLostError
from onlinebci.io.lsl.library import lsl
from onlinebci.io.manifest import StreamFacts
from onlinebci.simulator.settings import SimulatorSettings

SILENCE_S = 1.5  # some amplifiers send in bursts of half a second
OTHER_CLOCK_S = 5.0
OFFSET_WAIT_S = 2.0
RECONNECT_S = 15.0
_NOTHING = (np.empty((0, 0)), np.empty(0))


class Source(Protocol):
    header: StreamHeader
    is_real_time: bool
    offset_s: float  # added to its stamps, gives `now`'s clock
    last_data_s: float

    def now(self) -> float: ...

    def pull(self, count: int, timeout_s: float) -> tuple[Array, Array]:
        """(samples, channels) and raw stamps, as soon as `count` have come, or fewer at the timeout."""

    def measure_offset(self) -> None: ...

    def hear(self, marker: str) -> None: ...

    def take_notices(self) -> list[Notice]: ...

    def close(self) -> None: ...


def open_source(choice: SourceChoice, *, is_real_time: bool = True) -> Source:
    if not isinstance(choice, SimulatorSettings):
        return LiveSource(find_signal(choice))
    if not is_real_time:
        return SimulatedSource(choice)
    lsl()
    virtual = VirtualAmplifier(choice)
    try:
        return LiveSource(find_signal(virtual.name), virtual)
    except BaseException:
        virtual.close()
        raise


class LiveSource:
    """Outlasts its stream: when that falls silent, one of the same name and header takes its place."""

    is_real_time = True

    def __init__(self, found: Found, virtual: VirtualAmplifier | None = None) -> None:
        self.now = lsl().local_clock
        self._virtual = virtual
        self._notices: list[Notice] = []
        self._passed_over = set(found.rivals)  # by uid or source id: other amplifiers, refused and replaced ones
        self._watch: StreamWatch | None = None
        self._inlet: Inlet | None = None
        inlet = found.connect()
        self.header = inlet.header
        self.offset_s = 0.0
        self._rate = RateCheck(self.header)
        self._adopt(inlet)
        self.last_data_s: float = self.now()

    def pull(self, count: int, timeout_s: float) -> tuple[Array, Array]:
        samples, stamps = _NOTHING
        if self._inlet is None:
            time.sleep(timeout_s)
        else:
            try:
                samples, stamps = self._inlet.pull(count, timeout_s)
            except StreamLostError:
                self._inlet = None  # if only the connection broke, it is made again
        if len(stamps):
            self.last_data_s = self.now()
            if not self._is_settled:
                self._follow(stamps)
        elif self._inlet is None or self.now() - self.last_data_s > SILENCE_S:
            self._look_for_successor()
        return samples, stamps

    def measure_offset(self) -> None:
        if self.now() - self.last_data_s < SILENCE_S:
            self._watch = None
        if (
            self._is_clock_shared
            and self._inlet is not None
            and (offset_s := self._inlet.clock_offset(0.0)) is not None
        ):
            self.offset_s = offset_s
        elif self._leads_s:
            self.offset_s = min(self._leads_s)

    def hear(self, marker: str) -> None:
        """Markers reach a participant through the screen, and a virtual one through LSL."""

    def take_notices(self) -> list[Notice]:
        notices, self._notices = self._notices, []
        return notices + (self._virtual.take_notices() if self._virtual else [])

    def close(self) -> None:
        if self._inlet is not None:
            self._inlet.close()
        self._inlet = self._watch = None
        if self._virtual is not None:
            self._virtual.close()

    def _adopt(self, inlet: Inlet) -> None:
        offset_s = inlet.clock_offset(OFFSET_WAIT_S)
        inlet.open()
        if self._inlet is not None and self._inlet.header.uid != inlet.header.uid:
            self._passed_over.add(self._inlet.header.uid)
        self._inlet, self.offset_s = inlet, self.offset_s if offset_s is None else offset_s
        self._watch, self._is_settled = None, False
        self._opened_s: float = self.now()
        self._is_clock_shared: bool | None = None  # the first samples will tell
        self._leads_s: deque[float] = deque(maxlen=200)

    def _follow(self, stamps: Array) -> None:
        if not self._is_clock_shared:
            self._follow_clock(self.last_data_s - float(stamps[-1]))
        self._notices += self._rate.push(len(stamps), float(stamps[-1]) + self.offset_s)
        self._is_settled = bool(self._is_clock_shared) and self._rate.is_done

    def _follow_clock(self, lead_s: float) -> None:
        """LSL cannot correct a sender that stamps with another clock. The quickest arrival is the best guess then."""
        if self._is_clock_shared is None:
            waited_s = self.last_data_s - self._opened_s  # the first samples may have lain in the inlet that long
            self._is_clock_shared = -OTHER_CLOCK_S < lead_s - self.offset_s < OTHER_CLOCK_S + waited_s
            if self._is_clock_shared:
                return
            self.offset_s = lead_s
            text = f'Stream "{self.header.name}" does not stamp with LSL\'s clock, so its samples are timed by arrival.'
            self._notices.append(Notice(text, "warning"))
        self._leads_s.append(lead_s)
        self.offset_s = min(self.offset_s, lead_s)

    def _look_for_successor(self) -> None:
        self._watch = self._watch or StreamWatch()
        # A sender that gave the connection up while the network was down cannot tell us, and liblsl never asks.
        is_trusted = self.now() - max(self.last_data_s, self._opened_s) < RECONNECT_S
        connected = self._inlet.header.uid if self._inlet is not None and is_trusted else None
        for found in self._watch.streams():
            header = found.header
            is_other = header.name != self.header.name or self._passed_over & {header.uid, header.source_id}
            if is_other or header.uid == connected:
                continue
            try:
                inlet = found.connect()
                if difference := StreamFacts.of(self.header).difference(StreamFacts.of(inlet.header)):
                    raise OnlineBCIError(
                        f'Stream "{header.name}" is back with {difference}, and was refused. Set it up as before.'
                    )
                self._adopt(inlet)
                return
            except StreamLostError:
                continue  # the search still lists one that has just gone
            except OnlineBCIError as error:
                self._passed_over.add(header.uid)
                self._notices.append(Notice(str(error), "error"))


class SimulatedSource:
    """Time passes only as samples are taken, so a session goes as fast as the processor allows."""

    is_real_time = False
    offset_s = 0.0
    last_data_s = 0.0

    def __init__(self, settings: SimulatorSettings) -> None:
        from onlinebci.simulator.amplifier import Amplifier

        self._amplifier = Amplifier(settings)
        self.header = self._amplifier.header

    def now(self) -> float:
        return self._amplifier.time_s

    def pull(self, count: int, timeout_s: float) -> tuple[Array, Array]:
        samples, stamps = self._amplifier.read(min(count, max(1, math.ceil(timeout_s * self.header.rate_hz - 1e-6))))
        if len(stamps):
            self.last_data_s = self.now()
        return samples, stamps

    def measure_offset(self) -> None:
        """There is one clock."""

    def hear(self, marker: str) -> None:
        self._amplifier.hear(marker)

    def take_notices(self) -> list[Notice]:
        return [Notice(text, "warning") for text in self._amplifier.take_news()]

    def close(self) -> None:
        """Nothing is open."""
