"""Which marker means which class."""

import re
from collections import Counter
from collections.abc import Iterable

from onlinebci.errors import InputError
from onlinebci.model.recording import Marker

ClassMap = dict[str, tuple[str, ...]]

_NAME = r"[^\W\d][\w-]*"
_NEXT_CLASS = re.compile(rf"[,;]\s*(?={_NAME}\s*=)")
_PREFIX = re.compile(r"^mk\d+=|^(stimulus|comment|response)/")


def parse_class_map(text: str) -> ClassMap:
    """`left=T1,right=T2`. A marker may hold commas, and a class may be named more than once."""
    classes: ClassMap = {}
    for part in _NEXT_CLASS.split(text.strip()):
        name, _, marker = (word.strip() for word in part.partition("="))
        if not re.fullmatch(_NAME, name) or not marker:
            raise InputError(f'Cannot read "{part}" in --classes. Write class=marker, as in left=T1,right=T2.')
        if len(marker) > 2 and marker[0] == marker[-1] and marker[0] in "\"'":
            marker = marker[1:-1]
        classes[name.lower()] = (*classes.get(name.lower(), ()), marker)
    keys = Counter(key for markers in classes.values() for key in set(map(marker_key, markers)))
    if shared := [key for key, count in keys.items() if count > 1]:
        raise InputError(f'--classes gives the marker "{shared[0]}" to two classes. Give each its own.')
    return classes


def marker_key(text: str) -> str:
    """Equal for markers that mean the same: `2` and `2.000000`, `S1` and `Stimulus/S  1`."""
    key = "".join(_PREFIX.sub("", text.strip().casefold()).split())
    if re.fullmatch(r"[+-]?\d{1,15}([.,]0*)?", key) and not re.fullmatch(r"\d+,0{1,2}", key):
        return str(int(re.split(r"[.,]", key)[0]))
    return key


def count_markers(markers: Iterable[Marker], most: int = 25) -> str:
    counts = Counter(shorten(marker.text) for marker in markers)
    listed = ", ".join(f'"{text}" ({count})' for text, count in counts.most_common(most))
    return (listed + (f" and {len(counts) - most} more" if len(counts) > most else "")) or "none"


def shorten(text: str, longest: int | None = 80) -> str:
    """A marker as the user would type it."""
    return re.sub(r"^([+-]?\d+)\.0*$", r"\1", text.strip())[:longest]
