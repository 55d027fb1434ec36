"""A sound copy of a cut or damaged XDF file."""

from pathlib import Path

from onlinebci.errors import InputError
from onlinebci.io.xdf.chunks import BOUNDARY, MAGIC, Tag, chunk
from onlinebci.io.xdf.scanner import XdfFile
from onlinebci.io.xdf.writer import footer

_KEPT = (Tag.STREAM_HEADER, Tag.CLOCK_OFFSET)


def repair(path: Path, copy: Path) -> XdfFile:
    """Writes every whole chunk to the new file `copy`, with footers. Returns what was found in the original."""
    original = XdfFile(path)
    if not original.streams:
        raise InputError(f"{path} ends before its first stream begins, so there is nothing to recover.")
    try:
        output = copy.open("xb")
    except OSError as error:
        raise InputError(f"Cannot create {copy}: {error.strerror}. Choose another --out.") from error
    with output:
        output.write(MAGIC)
        for piece in original.pieces():
            if piece.tag in (Tag.FILE_HEADER, Tag.BOUNDARY):
                output.write(chunk(Tag(piece.tag), piece.content if piece.tag == Tag.FILE_HEADER else BOUNDARY))
            elif piece.stream in original.streams and (piece.samples is not None or piece.tag in _KEPT):
                output.write(chunk(Tag(piece.tag), piece.content, piece.stream))
        for number, stream in original.streams.items():
            offsets = [(time, value) for _, time, value in stream.offsets]
            content = footer(stream.first_stamp, stream.last_stamp, stream.count, offsets)
            output.write(chunk(Tag.STREAM_FOOTER, content, number))
    return original
