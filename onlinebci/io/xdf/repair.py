"""A sound copy of a cut or damaged XDF file."""

from collections.abc import Iterator
from pathlib import Path

from onlinebci.errors import InputError
from onlinebci.files import create_file
from onlinebci.io.header import parse_xml, to_xml
from onlinebci.io.xdf.chunks import BOUNDARY, MAGIC, Tag, chunk
from onlinebci.io.xdf.scanner import XdfFile
from onlinebci.io.xdf.writer import footer


def repair(path: Path, copy: Path) -> XdfFile:
    """Writes every whole chunk to the new file `copy`, with footers. Returns what was found in the original."""
    original = XdfFile(path)
    if not original.streams:
        raise InputError(f"{path} ends before its first stream begins, so there is nothing to recover.")
    create_file(copy, _sound_chunks(original))
    return original


def _sound_chunks(original: XdfFile) -> Iterator[bytes]:
    yield MAGIC
    described = set()
    sound_offsets = {place for stream in original.streams.values() for place, _, _ in stream.offsets}
    for piece in original.pieces():
        if piece.tag == Tag.FILE_HEADER:
            yield chunk(Tag.FILE_HEADER, to_xml(parse_xml(piece.content.decode("utf-8", "replace"))).encode())
        elif piece.tag == Tag.BOUNDARY:
            yield chunk(Tag.BOUNDARY, BOUNDARY)
        elif piece.tag == Tag.STREAM_HEADER and piece.stream not in described:
            described.add(piece.stream)
            yield chunk(Tag.STREAM_HEADER, original.streams[piece.stream].header.xml.encode(), piece.stream)
        elif piece.samples is not None or piece.start in sound_offsets:
            yield chunk(Tag(piece.tag), piece.content, piece.stream)
    for number, stream in original.streams.items():
        offsets = [(time, value) for _, time, value in stream.offsets]
        yield chunk(Tag.STREAM_FOOTER, footer(stream.first_stamp, stream.last_stamp, stream.count, offsets), number)
