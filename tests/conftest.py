import os
from pathlib import Path

import pytest

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("ONLINEBCI_DATA", "missing"))
    if not (folder / "physionet").is_dir():
        pytest.skip("real EEG is absent: set ONLINEBCI_DATA to its folder")
    return folder
