"""The container of a `.obci` file: a zip of `model.json` and `arrays/*.npy`, read without running any code."""

import io
import json
import lzma
import math
import tokenize
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from onlinebci.dsp.arrays import Array
from onlinebci.errors import InputError
from onlinebci.files import create_file

MAX_UNPACKED_BYTES = 512 << 20
MAX_MEMBERS = 20_000
_HUGE = np.float64(1e100)
_JSON, _ESTIMATOR = "model.json", "estimator.joblib"
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, lzma.LZMAError, tokenize.TokenError, SyntaxError,
    OSError, EOFError, KeyError, ValueError, TypeError, RuntimeError,
)  # fmt: skip


@dataclass(frozen=True)
class Archive:
    description: dict[str, Any]
    arrays: dict[str, Array]
    estimator: bytes | None = None  # a user's own, pickled by joblib


def write_archive(path: Path, archive: Archive) -> None:
    """The same model always gives the same bytes. An existing file is never replaced."""
    members = {_JSON: json.dumps(archive.description, indent=2).encode()}
    for key, array in archive.arrays.items():
        buffer = io.BytesIO()
        np.save(buffer, array, allow_pickle=False)
        members[f"arrays/{key}.npy"] = buffer.getvalue()
    if archive.estimator is not None:
        members[_ESTIMATOR] = archive.estimator
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as file:
        for name, content in members.items():
            file.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    create_file(path, packed.getvalue())


def read_archive(path: Path) -> Archive:
    if not path.is_file():
        raise InputError(f'There is no model file "{path}". Give the path of a .obci file, or "generic".')
    try:
        with zipfile.ZipFile(path) as file:
            members = file.infolist()
            if len(members) > MAX_MEMBERS or sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path} unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB, which no model does.")

            def read(name: str) -> bytes:
                # Never more than the stated size, which the limit was checked against.
                with file.open(name) as member:
                    return member.read(file.getinfo(name).file_size)

            names = file.namelist()
            arrays = {name[7:-4]: _array(read(name)) for name in names if name.startswith("arrays/")}
            return Archive(dict(json.loads(read(_JSON))), arrays, read(_ESTIMATOR) if _ESTIMATOR in names else None)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{path} is not a model file, or is damaged ({error}). Train the model again.") from error


def _array(content: bytes) -> Array:
    buffer = io.BytesIO(content)
    npy = np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(buffer) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(buffer)
    if math.prod(shape) * max(1, dtype.itemsize) > len(content):
        raise ValueError("an array is shorter than it claims")
    array: Array = np.load(io.BytesIO(content), allow_pickle=False)
    if dtype.kind not in "biufU" or (dtype.kind == "f" and (np.abs(array[np.isfinite(array)]) > _HUGE).any()):
        raise ValueError("an array holds values that no decoder learns")
    return array
