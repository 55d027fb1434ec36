import numpy as np
import pytest
import pyxdf

from tests.recordings import imagery


def test_writes_a_sound_copy_beside_the_untouched_original(cli, tmp_path):
    path = imagery(1, 2).write(tmp_path / "séance 1.xdf")
    path.write_bytes(cut := path.read_bytes()[:-1500])
    done = cli("repair", path)
    assert done.status == 0 and f"of {len(cut):,} bytes" in done.out and '"amplifier": 3,450 samples' in done.out
    eeg = pyxdf.load_xdf(tmp_path / "séance 1-repaired.xdf", synchronize_clocks=False)[0][0]
    np.testing.assert_array_equal(eeg["time_series"], imagery(1, 2).samples[:3450].astype(np.float32))
    for again in (cli("repair", path), cli("repair", path, "--out", path)):
        assert again.status == 2 and "nothing is overwritten" in again.err
    assert path.read_bytes() == cut


@pytest.mark.parametrize(("content", "message"), [(b"XDF:\1", "nothing to recover"), (b"0   ", "not an XDF file")])
def test_where_there_is_nothing_to_recover(cli, tmp_path, content, message):
    (tmp_path / "run.xdf").write_bytes(content)
    done = cli("repair", tmp_path / "run.xdf", "--out", tmp_path / "copy.xdf")
    assert done.status == 2 and message in done.err and not (tmp_path / "copy.xdf").exists()
