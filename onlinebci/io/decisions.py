"""The decisions file: CSV with one row a hop."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from onlinebci.errors import InputError, OnlineBCIError
from onlinebci.io.spreadsheet import as_cell
from onlinebci.model.stream import Decision


def check_replaceable(path: Path) -> None:
    """An earlier decisions file can be made again from its recording. Nothing else may be overwritten."""
    if not path.is_file():
        return
    with path.open("rb") as file:
        header = file.readline(1 << 16).strip()
        is_empty = file.tell() == 0
    if not is_empty and not (header.startswith(b"time,") and header.endswith(b",label,status")):
        raise InputError(f"{path} exists and is not a decisions file, so it is kept. Choose another --decisions.")


def write_decisions(path: Path, classes: Sequence[str], decisions: Iterable[Decision]) -> Iterator[Decision]:
    """Writes each decision as it passes through, with every digit."""
    check_replaceable(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("w", newline="", encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot create {path}: {error.strerror}. Choose another --decisions.") from error
    labels = {name: as_cell(name) for name in ("", *classes)}
    undecided = [""] * len(classes)
    try:
        with file:
            table = csv.writer(file, lineterminator="\n")
            table.writerow(["time", *(f"p_{name}" for name in classes), "label", "status"])
            for decision in decisions:
                shares = undecided if decision.probabilities is None else decision.probabilities.tolist()
                table.writerow([decision.time_s, *shares, labels[decision.label], decision.status])
                yield decision
    except OSError as error:
        raise OnlineBCIError(f"{path} is incomplete: {error}. Check the disk.") from error
