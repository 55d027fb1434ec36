"""BrainVision: a header that names a file of samples and a file of markers.

MNE opens the marker file in the system's encoding, whatever the file declares, and insists on endings in lower case. So
it is given a copy of the header, in UTF-8, and the markers apart.
"""

import re
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from onlinebci.errors import InputError
from onlinebci.io.foreign.source import Source, as_markers

_NO_MARKERS = "Brain Vision Data Exchange Marker File, Version 1.0\n"


def open_brainvision(path: Path) -> Source:
    import mne

    try:
        header = path.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError:
        header = path.read_text(encoding="cp1252", errors="replace")
    samples, markers = _part(path, header, "DataFile", ".eeg"), _part(path, header, "MarkerFile", ".vmrk")
    if samples is None and "DataFile=" in header:
        raise InputError(f"The samples of {path} are missing. Put its .eeg file beside it.")
    settings = {"Codepage": "UTF-8", "DataFile": samples, "MarkerFile": "none.vmrk"}
    header = re.sub(rf"(?m)^({'|'.join(settings)})=.*", lambda line: f"{line[1]}={settings[line[1]]}", header)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "none.vmrk").write_text(_NO_MARKERS, encoding="ascii")
        # With a Greek mu, MNE would take the unit for no voltage.
        Path(folder, "copy.vhdr").write_text(header.replace(",\u03bcV", ",\u00b5V"), encoding="utf-8")
        raw = mne.io.read_raw_brainvision(Path(folder, "copy.vhdr"), verbose="error")
        source = Source.of(path, raw, np.array([channel["range"] for channel in raw.info["chs"]]))
        if markers is None:
            return replace(source, notes=(f"{path.name} has no marker file. Put its .vmrk file beside it.",))
        with mne.use_log_level("error"):
            annotations = mne.read_annotations(shutil.copyfile(markers, Path(folder, "copy.vmrk")), raw.info["sfreq"])
    return replace(source, markers=as_markers(annotations))


def _part(path: Path, header: str, key: str, suffix: str) -> Path | None:
    """The file that the header names; or, as after renaming all three, the one that shares the header's name."""
    names = [*re.findall(rf"(?m)^{key}=(.+)", header), path.stem + suffix, path.stem + suffix.upper()]
    return next(filter(Path.is_file, (path.absolute().parent / name.strip() for name in names)), None)
