"""Looks after a run between decisions: the stream, the clocks, the screen and the disk."""

import math

from onlinebci.engine.audience import Audience
from onlinebci.engine.decoding import STALE_S, Decoding
from onlinebci.engine.journal import Journal
from onlinebci.engine.recorder import bytes_per_second
from onlinebci.engine.reports import Notice
from onlinebci.engine.sources import SILENCE_S, Source
from onlinebci.io.disk import free_bytes
from onlinebci.paradigm.runner import Runner
from onlinebci.simulator.settings import MAKER

OFFSET_EVERY_S = 5.0
NOTICES_EVERY_S = 0.25
LOW_ROOM_S = 600.0
LISTENER_WAIT_S = 10.0


class Watch:
    def __init__(
        self, source: Source, runner: Runner, decoding: Decoding, journal: Journal, audience: Audience
    ) -> None:
        self._source, self._runner, self._decoding = source, runner, decoding
        self._journal, self._audience = journal, audience
        self._started_s = source.now()
        self._offset_due_s = self._notices_due_s = -math.inf
        self._is_silent = self._is_screen_lost = self._has_begun = self._has_warned_of_room = False
        self.gaps = 0
        runner.hold("start")

    def check_room(self, expected_s: float) -> None:
        """Before the run."""
        room_s = free_bytes(self._journal.path.parent) / bytes_per_second(self._source.header)
        if room_s < 1.5 * expected_s + LOW_ROOM_S:
            self._warn_of_room(room_s)

    def look(self, now_s: float, *, has_samples: bool) -> None:
        source, recorder = self._source, self._journal.recorder
        if recorder.failure is not None:
            raise recorder.failure
        if not self._has_begun:
            self._begin_when_ready(now_s, has_samples)
        elif self._is_screen_lost == self._audience.is_screen_alive:
            self._screen_changed(now_s)
        if now_s - source.last_data_s > STALE_S:
            self._decoding.set_status("stale")
        if self._is_silent != (now_s - source.last_data_s > SILENCE_S):
            self._stream_changed()
        if now_s >= self._offset_due_s and has_samples and not self._is_silent:
            self._offset_due_s = now_s + OFFSET_EVERY_S
            source.measure_offset()
            recorder.add_offset(now_s, source.offset_s)
        if now_s >= self._notices_due_s:
            self._notices_due_s = now_s + NOTICES_EVERY_S
            for notice in source.take_notices():
                self._audience.tell(notice)
            if recorder.room_s < LOW_ROOM_S and not self._has_warned_of_room:
                self._warn_of_room(recorder.room_s)
        recorder.keep_up(now_s)

    def _begin_when_ready(self, now_s: float, has_samples: bool) -> None:
        # LSL delivers nothing that was sent before a subscription, and a virtual participant must hear the first cue.
        is_heard = self._source.header.maker != MAKER or self._journal.outlets.markers_are_heard
        is_heard = is_heard or now_s > self._started_s + LISTENER_WAIT_S
        if has_samples and is_heard and self._audience.is_screen_alive:
            self._has_begun = True
            self._runner.release("start")

    def _stream_changed(self) -> None:
        self._is_silent = not self._is_silent
        name, last_s = self._source.header.name, self._source.last_data_s
        if self._is_silent:
            self.gaps += 1
            self._journal.mark("gap/start", last_s)
            self._runner.hold("stream", since_s=last_s)
            text = f'Stream "{name}" has stopped. The run waits for it: check the amplifier and its program.'
            self._audience.tell(Notice(text, "error"))
        else:
            self._journal.mark("gap/end")
            self._runner.release("stream")
            self._offset_due_s = -math.inf  # its clock may be another now
            self._audience.tell(Notice(f'Stream "{name}" is back, and the run goes on.'))

    def _screen_changed(self, now_s: float) -> None:
        self._is_screen_lost = not self._is_screen_lost
        self._journal.mark("screen/lost" if self._is_screen_lost else "screen/back")
        if self._is_screen_lost:
            self._runner.hold("screen", since_s=now_s - SILENCE_S)
            text = "The participant's screen has stopped painting. Recording goes on, and the trials wait for it."
            self._audience.tell(Notice(text, "error"))
        else:
            self._runner.release("screen")
            self._audience.tell(Notice("The participant's screen is back, and the run goes on."))

    def _warn_of_room(self, room_s: float) -> None:
        self._has_warned_of_room = room_s < LOW_ROOM_S
        minutes = max(0.0, room_s) / 60
        text = f"The disk is nearly full: it has room for {minutes:.1f} minutes of recording. Free some space."
        self._audience.tell(Notice(text, "warning"))
