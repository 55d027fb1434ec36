"""A session, or a participant's progress, as one self-contained HTML page. Each section is a module."""

from collections.abc import Callable, Iterator
from pathlib import Path

from onlinebci.analysis.report import accuracy, decoder, incidents, methods, paths, protocol, quality, rhythms, timing
from onlinebci.analysis.report.evidence import Evidence
from onlinebci.analysis.report.page import SIMULATED, Block, Page, Section, Text, destination, write_page
from onlinebci.analysis.report.progress import progress_page
from onlinebci.analysis.report.style import house_style
from onlinebci.errors import InputError
from onlinebci.io.session import MANIFEST, Session, numbered

__all__ = ["write_report"]

_SECTIONS: dict[str, Callable[[Evidence], Iterator[Block]]] = {
    "Protocol": protocol.blocks,
    "Accuracy": accuracy.blocks,
    "Cursor paths": paths.blocks,
    "Signal quality": quality.blocks,
    "Motor rhythms": rhythms.blocks,
    "What the decoder learnt": decoder.blocks,
    "Timing": timing.blocks,
    "Excluded trials": incidents.excluded,
    "Notes and changes": incidents.notes,
    "Methods": methods.blocks,
}


def write_report(folder: str | Path, *, out: Path | None = None, trust: bool = False) -> Path:
    """Writes `report.html` into the folder of a session or of a participant, unless `out` names another file.

    Only an earlier report of ours is ever replaced. Without `trust`, no pickled estimator is opened.
    """
    folder = Path(folder).resolve()
    is_session = (folder / MANIFEST).is_file()
    if not (is_session or numbered(folder, "ses")):
        raise InputError(
            f"{folder} is no folder of a session or of a participant. Give one such as sub-01/ses-1, or sub-01."
        )
    path = destination(folder, out)
    with house_style():
        page = session_page(Evidence(Session.open(folder), trust=trust)) if is_session else progress_page(folder, path)
    write_page(page, path)
    return path


def session_page(evidence: Evidence) -> Page:
    manifest = evidence.manifest
    return Page(
        kind="Session report",
        title=f"{manifest.subject} · {evidence.session.path.name}",
        subtitle=f"{evidence.began} · paradigm {manifest.paradigm.name}",
        alerts=(*[SIMULATED] * manifest.is_simulated, *evidence.faults),
        tiles=tuple(accuracy.tiles(evidence) + quality.tiles(evidence)),
        sections=tuple(Section(title, _gathered(blocks, evidence)) for title, blocks in _SECTIONS.items()),
    )


def _gathered(blocks: Callable[[Evidence], Iterator[Block]], evidence: Evidence) -> tuple[Block, ...]:
    """A damaged file costs the rest of its section, not the report."""
    found: list[Block] = []
    try:
        found.extend(blocks(evidence))
    except InputError as error:
        found.append(Text(evidence.explain(error), "absent"))
    return tuple(found)
