from contextlib import closing
from types import SimpleNamespace

from onlinebci.engine import outputs
from onlinebci.io.lsl.discovery import StreamWatch
from tests.io.lsl.waiting import until


def test_the_outlets_outlast_the_last_marker(monkeypatch):
    headers, watch, heard = outputs.output_headers("lingering", ("left", "right")), StreamWatch(), []
    with closing(outputs.Outlets(headers)) as outlets:
        (found,) = until(lambda: [each for each in watch.streams() if each.header.source_id == headers[0].source_id])
        inlet = found.connect()
        inlet.open()
        until(lambda: outlets.markers_are_heard)
        clock = SimpleNamespace(sleep=lambda _: heard.extend(until(inlet.pull_texts)))
        monkeypatch.setattr("onlinebci.io.lsl.outlets.time", clock)
        outlets.push(outputs.MARKERS, ["end"], 1.0)
    assert heard == [("end", 1.0)]
