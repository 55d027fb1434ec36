import os

import pytest

from onlinebci.files import create_file
from onlinebci.io.disk import replace_text


def test_an_interrupted_file_is_removed(tmp_path):
    def parts():
        yield b"half"
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        create_file(tmp_path / "copy.xdf", parts())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("write", "content"), [(create_file, b"whole"), (replace_text, "whole")])
def test_the_whole_content_is_synced_to_the_disk(tmp_path, monkeypatch, write, content):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_size))
    write(tmp_path / "file", content)
    assert synced == [len(content)]
