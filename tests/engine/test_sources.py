"""A live source, on a stream of this process."""

import uuid
from contextlib import closing

import pytest

from onlinebci.engine.sources import open_source
from onlinebci.io.header import make_header
from onlinebci.io.lsl.inlets import Inlet, StreamLostError
from onlinebci.io.lsl.library import local_clock
from onlinebci.io.lsl.outlets import Outlet
from tests.io.lsl.waiting import until


@pytest.fixture
def ends():
    header = make_header(f"amp-{uuid.uuid4().hex[:8]}", "EEG", 100, "float32", ("C3", "C4"))
    with closing(Outlet(header)) as outlet, closing(open_source(header.name)) as source:
        yield outlet, source


def pass_a_sample(outlet, source):
    until(lambda: outlet.push([1.0, 2.0], local_clock()) or len(source.pull(1, 0.01)[1]), 20)


def test_a_broken_connection_to_a_stream_that_is_still_there_is_made_again(ends, monkeypatch):
    def broken(*_):
        raise StreamLostError

    outlet, source = ends
    with monkeypatch.context() as patch:
        patch.setattr(Inlet, "pull", broken)
        assert not len(source.pull(1, 0.0)[1])
    pass_a_sample(outlet, source)


def test_samples_that_waited_for_a_slow_start_are_not_taken_for_another_clocks(ends):
    outlet, source = ends
    source.now = lambda: local_clock() + 20
    pass_a_sample(outlet, source)
    assert source.take_notices() == []
    assert source.offset_s == pytest.approx(0, abs=1)
