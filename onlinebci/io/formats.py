"""Opens a recording by its ending: XDF by our own reader, the other formats through MNE."""

from pathlib import Path

from onlinebci.dsp.layout import Overrides
from onlinebci.errors import InputError
from onlinebci.io.foreign.recording import open_foreign
from onlinebci.io.xdf.recording import open_xdf
from onlinebci.model.recording import Recording

_MNE_READERS = {".edf": "edf", ".bdf": "bdf", ".gdf": "gdf", ".vhdr": "brainvision", ".fif": "fif", ".set": "eeglab"}
_COMPANIONS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
SUFFIXES = (".xdf", *_MNE_READERS)


def suffix_of(path: Path) -> str:
    return ".fif" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def open_recording(path: str | Path, overrides: Overrides | None = None, *, stream: str | None = None) -> Recording:
    path, overrides = Path(path), overrides or Overrides()
    suffix = suffix_of(path)
    if not path.is_file():
        raise InputError(f'There is no file "{path}". Check the path.')
    if suffix in _COMPANIONS:
        raise InputError(f"{path.name} is one part of a recording. Give its {_COMPANIONS[suffix]} file.")
    if path.name.lower().endswith((".xdfz", ".xdf.gz")):
        raise InputError(f"{path.name} is compressed. Unpack it with gzip or 7-Zip, into a file that ends in .xdf.")
    if suffix not in SUFFIXES:
        raise InputError(f"{path.name} is in no format that can be read. Use one of {', '.join(SUFFIXES)}.")
    if suffix == ".xdf":
        return open_xdf(path, stream).overridden(overrides)
    return open_foreign(path, _MNE_READERS[suffix], overrides)
