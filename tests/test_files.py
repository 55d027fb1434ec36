import errno
import os
import sys
from types import SimpleNamespace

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
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_size))
    write(tmp_path / "file", content)
    assert synced == [len(content)]


def test_macos_is_asked_to_empty_the_drives_cache_and_may_refuse(tmp_path, monkeypatch):
    calls = []

    def refuse(_, request):
        calls.append(request)
        raise OSError(errno.EINVAL, "not on this file system")

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        patch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=refuse, F_FULLFSYNC="full"))
        patch.setattr(os, "fsync", lambda _: calls.append("plain"))
        create_file(tmp_path / "file", b"whole")
    assert calls == ["full", "plain"]
