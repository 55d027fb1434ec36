import os
from contextlib import nullcontext
from pathlib import Path

import pytest

from onlinebci.errors import OnlineBCIError
from onlinebci.io import disk


def test_trying_a_folder_leaves_nothing(tmp_path):
    disk.check_writable(tmp_path / "not" / "yet")
    assert not list(tmp_path.iterdir())


def test_a_forbidden_folder_is_tried_once(tmp_path, monkeypatch):
    tried = []

    def forbidden(path, *_, **__):
        tried.append(path.parent)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "open", forbidden)
    with pytest.raises(OnlineBCIError, match="Access is denied"):
        disk.check_writable(tmp_path)
    assert tried == [tmp_path]


@pytest.mark.parametrize(("refusals", "text"), [(2, "new"), (99, "old")])
def test_a_brief_lock_is_waited_out_and_a_lasting_one_keeps_the_old_file(tmp_path, monkeypatch, refusals, text):
    path, tries = tmp_path / "trials.csv", iter(range(99))

    def locked(draft, target):
        if next(tries) < refusals:
            raise PermissionError
        os.replace(draft, target)  # noqa: PTH105

    path.write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(PermissionError) if text == "old" else nullcontext():
        disk.replace_text(path, "new")
    assert [each.read_bytes().decode() for each in tmp_path.iterdir()] == [text]
