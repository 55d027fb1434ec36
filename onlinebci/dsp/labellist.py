"""A list of channel names, as people type it or a spreadsheet saves it."""

import re

from onlinebci.dsp.channels import grid_position

_HEADING = re.compile(r"(channel|electrode)?[ _]?(name|label)s?|channels?|electrodes?", re.IGNORECASE)
_NUMBER = re.compile(r"\d+[.:)]?")


def parse_labels(text: str) -> tuple[str, ...]:
    """In a row, in a column, or under a heading such as `name`. An empty place in a row is a nameless channel."""
    lines = [line.strip() for line in text.splitlines() if not line.lstrip().startswith(("#", "sep=", "```"))]
    rows = [_cells(line) for line in lines if line.strip(",; \t\"'")]
    for top, row in enumerate(rows):
        # In "channel,label" the first column counts and the second names.
        headings = sorted(filter(_HEADING.fullmatch, row), key=lambda cell: not re.search("(?i)name|label", cell))
        if headings and top + 1 < len(rows):
            column = row.index(headings[0])
            return tuple(cells[column] if column < len(cells) else "" for cells in rows[top + 1 :])
    if len(rows) > 1 and all(len(row) > 1 and _NUMBER.fullmatch(row[0]) for row in rows):
        return tuple(row[1] for row in rows)
    return tuple(cell for row in rows for cell in row)


def _cells(line: str) -> list[str]:
    row = re.split(r"[,;\t]", line.strip("[]"))
    cells = [word for cell in row for word in _words(cell.strip(" \0\xa0\u200b\ufeff'\"‘’“”"))]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _words(cell: str) -> list[str]:
    """`C3 Cz C4` and `Ch1 Ch2` are several names; `EEG C3-REF`, `Ch 1` and `Right AUX` are one each."""
    words = cell.split()
    if len(words) < 2 or grid_position(cell) is not None:
        return [cell]
    is_list = any(map(grid_position, words)) or all(re.fullmatch(r"[^\W\d]+\d+", word) for word in words)
    return [word for word in words if word.upper() != "EEG"] if is_list else [cell]
