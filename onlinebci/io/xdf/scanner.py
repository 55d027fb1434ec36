"""Walks an XDF file chunk by chunk, in constant memory, and yields every whole chunk of a cut or damaged one."""

import json
import struct
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from onlinebci.dsp.arrays import Array
from onlinebci.errors import InputError
from onlinebci.io.header import MAX_STREAM_CHANNELS, StreamHeader, parse_header, parse_xml
from onlinebci.io.xdf.chunks import BOUNDARY, MAGIC, MAX_CHUNK_BYTES, Tag, decode_samples, read_varint
from onlinebci.io.xdf.writer import SETTINGS_TAG

MAX_STREAMS = 1000
MAX_STAMP = 1e15
EVEN_S = 0.9
_GZIP = b"\x1f\x8b"
_WITH_STREAM = {Tag.STREAM_HEADER, Tag.SAMPLES, Tag.CLOCK_OFFSET, Tag.STREAM_FOOTER}


class Piece(NamedTuple):
    start: int
    stop: int
    tag: int
    stream: int
    content: bytes
    samples: tuple[Array, Array] | None = None  # values and raw stamps


@dataclass
class Stream:
    header: StreamHeader
    count: int = 0
    first_stamp: float = 0.0
    last_stamp: float = 0.0
    has_footer: bool = False
    offsets: list[tuple[int, float, float]] = field(default_factory=list)  # place in the file, sender's time, offset
    places: tuple[int, int] = (0, 0)  # in the file, of its first and last samples
    has_jumps: bool = False  # its stamps do not all run on evenly

    def correct(self, stamps: Array, place: int) -> Array:
        """To the recorder's clock, by the nearer in time of the two offsets around `place`, or next to it at an end.

        Across a reset only one is near, and a junk offset, as recorders write at either end, is near to nothing.
        """
        first = max(0, min(self.offsets_before(place) - 1, len(self.offsets) - 2))
        near = self.offsets[first : first + 2]
        if not near:
            return stamps
        (_, time_a, offset_a), (_, time_b, offset_b) = near[0], near[-1]
        return np.asarray(stamps + np.where(np.abs(stamps - time_a) <= np.abs(stamps - time_b), offset_a, offset_b))

    @property
    def clock_resets(self) -> int:
        return sum(abs(later[2] - earlier[2]) > EVEN_S for earlier, later in pairwise(self.offsets))

    def offsets_before(self, place: int) -> int:
        return bisect(self.offsets, (place,))

    def note_samples(self, stamps: Array, place: int) -> None:
        if not self.count:
            self.first_stamp = self.last_stamp = float(stamps[0])
            self.places = (place, place)
        steps = stamps[1:] - stamps[:-1]
        self.has_jumps |= bool(abs(stamps[0] - self.last_stamp) > EVEN_S or np.vdot(steps, steps) > EVEN_S**2)
        self.last_stamp, self.places = float(stamps[-1]), (self.places[0], place)
        self.count += len(stamps)

    def note_offset(self, content: bytes, place: int) -> None:
        time, offset = struct.unpack("<dd", content)
        if abs(time) < MAX_STAMP and abs(offset) < MAX_STAMP:
            self.offsets.append((place, time, offset))


class XdfFile:
    """Opening reads the file once. Later passes stop where that one did, even if a recorder is still writing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.streams: dict[int, Stream] = {}
        self.run_settings: dict[str, Any] | None = None
        self.recovered_bytes = len(MAGIC)
        self._skips: dict[int, int] = {}  # from where to where, so that every pass sees the same chunks
        try:
            self.size = path.stat().st_size
            with path.open("rb") as file:
                magic = file.read(len(MAGIC))
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
        if magic.startswith(_GZIP):
            raise InputError(f"{path} is compressed. Unpack it with gzip or 7-Zip, and name the result .xdf.")
        if magic != MAGIC:
            raise InputError(f"{path} is not an XDF file, or was cut off within its first bytes.")
        for piece in self.pieces():
            self._take_note(piece)

    @property
    def recovered(self) -> str:
        percent = 1000 * self.recovered_bytes // self.size / 10  # rounded down, so that 100% means all
        return f"{self.recovered_bytes:,} of {self.size:,} bytes ({percent:g}%)"

    @property
    def damage(self) -> str:
        if self.recovered_bytes < self.size:
            return (
                f"{self.path.name} is cut off or damaged: {self.recovered} were recovered. "
                "`onlinebci repair` writes a sound copy."
            )
        if self.run_settings is not None and not all(stream.has_footer for stream in self.streams.values()):
            return f"{self.path.name} was not closed; all of its {self.size:,} bytes were recovered."
        return ""

    def pieces(self, only: set[int] | None = None) -> Iterator[Piece]:
        """Each sound chunk, or only the samples of the streams `only`. After damage, from the next boundary on."""
        previous: dict[int, float] = {}
        with self.path.open("rb") as file:
            start = len(MAGIC)
            while start < self.size:
                if start in self._skips:
                    start = self._skips[start]
                    continue
                try:
                    piece = self._read(file, start, only, previous)
                except (ValueError, struct.error):
                    self._skips[start] = self._next_boundary(file, start + 1)
                    continue
                start = piece.stop
                if only is None or piece.samples is not None:
                    yield piece

    def read(self, stream: int) -> tuple[Array, Array]:
        """A whole stream: (samples, channels) and times on the recorder's clock."""
        state = self.streams[stream]
        parts = [(p.samples[0], state.correct(p.samples[1], p.start)) for p in self.pieces({stream}) if p.samples]
        if not parts:
            return np.empty((0, state.header.channel_count)), np.empty(0)
        return np.concatenate([values for values, _ in parts]), np.concatenate([times for _, times in parts])

    def named(self, name: str) -> int | None:
        return next((number for number, stream in self.streams.items() if stream.header.name == name), None)

    def _read(self, file: BinaryIO, start: int, only: set[int] | None, previous: dict[int, float]) -> Piece:
        file.seek(start)
        head = file.read(15)
        length, at = read_varint(head, 0)
        stop = start + at + length
        (tag,) = struct.unpack_from("<H", head, at)
        head_size = 6 if tag in _WITH_STREAM else 2
        if stop > self.size or not head_size <= length <= MAX_CHUNK_BYTES or not 0 < tag < 256:
            raise ValueError("a chunk is cut off or malformed")
        stream = struct.unpack_from("<I", head, at + 2)[0] if tag in _WITH_STREAM else -1
        if only is not None and (tag != Tag.SAMPLES or stream not in only):
            return Piece(start, stop, tag, stream, b"")
        file.seek(start + at + head_size)
        content = file.read(length - head_size)
        if tag != Tag.SAMPLES or stream not in self.streams:
            return Piece(start, stop, tag, stream, content)
        values, stamps = decode_samples(self.streams[stream].header, content, previous.get(stream, 0.0))
        if not np.vdot(stamps, stamps) < MAX_STAMP**2:
            stamps = _mend_stamps(stamps, previous.get(stream, 0.0))
        if len(stamps):
            previous[stream] = float(stamps[-1])
        return Piece(start, stop, tag, stream, content, (values, stamps) if len(stamps) else None)

    def _next_boundary(self, file: BinaryIO, start: int) -> int:
        block_size = 1 << 20
        while start < self.size:
            file.seek(start)
            found = file.read(block_size + len(BOUNDARY)).find(BOUNDARY)
            if found >= 0:
                return start + found + len(BOUNDARY)
            start += block_size
        return self.size

    def _take_note(self, piece: Piece) -> None:
        stream = self.streams.get(piece.stream)
        if piece.tag == Tag.FILE_HEADER:
            self.run_settings = _run_settings(piece.content, self.path)
        elif piece.tag == Tag.STREAM_HEADER and stream is None:
            self.streams[piece.stream] = Stream(parse_header(piece.content.decode("utf-8", "replace")))
            channels = sum(each.header.channel_count for each in self.streams.values())
            if len(self.streams) > MAX_STREAMS or channels > MAX_STREAM_CHANNELS:
                raise InputError(
                    f"{self.path} holds more than {MAX_STREAMS} streams or {MAX_STREAM_CHANNELS:,} channels, "
                    "which no recording does."
                )
        elif stream is None and piece.tag in _WITH_STREAM:
            self._skips[piece.start] = piece.stop
            return
        elif stream is not None and piece.samples is not None:
            stream.note_samples(piece.samples[1], piece.start)
        elif stream is not None and piece.tag == Tag.CLOCK_OFFSET and len(piece.content) == 16:
            stream.note_offset(piece.content, piece.start)
        elif stream is not None and piece.tag == Tag.STREAM_FOOTER:
            stream.has_footer = True
        self.recovered_bytes += piece.stop - piece.start


def _mend_stamps(stamps: Array, previous: float) -> Array:
    """A junk stamp takes the value of the one before it."""
    padded = np.append(previous, stamps)
    sound = np.where(np.abs(padded) < MAX_STAMP, np.arange(len(padded)), 0)
    return np.asarray(padded[np.maximum.accumulate(sound)][1:])


def _run_settings(content: bytes, path: Path) -> dict[str, Any] | None:
    text = parse_xml(content.decode("utf-8", "replace")).findtext(SETTINGS_TAG)
    try:
        return None if text is None else dict(json.loads(text))
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"The settings in the header of {path} are damaged ({error}).") from error
