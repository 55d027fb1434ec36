"""Streams that we send."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from onlinebci.dsp.arrays import Array
from onlinebci.errors import OnlineBCIError
from onlinebci.io.header import StreamHeader, parse_xml
from onlinebci.io.lsl.library import lsl

BUFFER_S = 30
LINGER_S = 0.25


class Outlet:
    def __init__(self, header: StreamHeader) -> None:
        info = lsl().StreamInfo(
            header.name, header.type, header.channel_count, header.rate_hz, header.format, header.source_id
        )
        for description in parse_xml(header.xml).findall("desc"):
            _copy_children(description, info.desc())
        try:
            self._outlet = lsl().StreamOutlet(info, max_buffered=BUFFER_S)
        except RuntimeError as error:
            raise OnlineBCIError(
                f'liblsl could open no port for stream "{header.name}". '
                "Close other LSL programs, or check [ports] in your LSL configuration."
            ) from error
        self.header = replace(header, uid=self._outlet.get_info().uid())

    def push(self, values: Sequence[float] | Sequence[str], stamp: float) -> None:
        self._outlet.push_sample(values, stamp)

    def push_chunk(self, samples: Array, stamps: Array) -> None:
        """(samples, channels), with a stamp each."""
        self._outlet.push_chunk(samples, stamps.tolist())

    @property
    def has_listeners(self) -> bool:
        return bool(self._outlet.have_consumers())

    def close(self) -> None:
        """liblsl 1.18 drops what an outlet has not sent when it ends, and can crash the process while it is sending."""
        if self._outlet is not None and self.has_listeners:
            time.sleep(LINGER_S)
        self._outlet = None  # pylsl ends a stream when its last reference goes


def _copy_children(source: Element, target: Any) -> None:
    for child in source:
        if len(child):
            _copy_children(child, target.append_child(child.tag))
        else:
            target.append_child_value(child.tag, child.text or "")
