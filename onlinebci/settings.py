"""Text files as people save them, and TOML checked against a schema: paradigms, recipes and label lists."""

import codecs
import difflib
import locale
import re
import tomllib
import typing
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from onlinebci.errors import InputError

MAX_TEXT_BYTES = 1 << 20
_MARKS = [
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class Settings(BaseModel):
    """A table of a TOML file. Keys and fixed choices may be in any letter case; unknown keys are refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _forgive_case(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        tidy: dict[str, Any] = {}
        for written, value in table.items():
            key = known_key(str(written), cls.model_fields)
            if key in tidy:
                raise ValueError(f'"{key}" is given twice. Keep one.')
            is_choice = typing.get_origin(cls.model_fields[key].annotation) is typing.Literal
            tidy[key] = value.strip().lower() if is_choice and isinstance(value, str) else value
        return tidy


S = TypeVar("S", bound=Settings)


def known_key(written: str, keys: Iterable[str]) -> str:
    """The key that the user meant, whatever its letter case."""
    by_folded = {key.lower(): key for key in keys}
    folded = written.strip().lower().replace("-", "_")
    if folded not in by_folded:
        raise InputError(f'unknown key "{written}". {suggest(folded, by_folded.values())}')
    return by_folded[folded]


def suggest(written: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    nearest = difflib.get_close_matches(written, choices, n=1)
    return f'Did you mean "{nearest[0]}"?' if nearest else f"Choose from: {', '.join(choices)}."


def shipped(folder: str) -> Path:
    """`paradigms` or `models`: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parent
    installed = package / "shipped" / folder
    return installed if installed.is_dir() else package.parent / folder


def shipped_names(folder: str) -> list[str]:
    return sorted(path.stem for path in shipped(folder).glob("*.toml"))


def find_toml(name: str | Path, folder: str, kind: str) -> Path:
    """A shipped file by its name, or else the user's own by its path."""
    names = shipped_names(folder)
    if (folded := str(name).strip().lower()) in names:
        return shipped(folder) / f"{folded}.toml"
    if Path(name).is_file():
        return Path(name)
    raise InputError(f'There is no {kind} or file named "{name}". {suggest(folded, names)}')


def read_text(path: Path) -> str:
    """UTF-8, UTF-16 or UTF-32, or else this computer's code page or the western one; any line ends."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if len(raw) > MAX_TEXT_BYTES:
        raise InputError(f"{path} is larger than {MAX_TEXT_BYTES >> 20} MB, so it is no settings file. Check the path.")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    text = _decoded(raw, encoding or "utf-8")
    if text is None and encoding is None:
        text = _from_code_page(raw)
    if text is None:
        raise InputError(f"{path} is in an unknown text encoding, or mixes two. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decoded(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        return None


def _from_code_page(raw: bytes) -> str | None:
    """Almost any bytes decode in a code page, so those that would come out as nonsense are refused."""
    as_utf8 = raw.decode("utf-8", "replace")
    if sum(not letter.isascii() for letter in as_utf8) > 3 * as_utf8.count("\ufffd"):
        return None
    text = _decoded(raw, locale.getencoding())
    is_western = re.search(rb"[\xa1-\xff]{4}", raw) is None
    return _decoded(raw, "cp1252") if text is None and is_western else text


def read_toml(path: Path, schema: type[S], newest_format: int) -> S:
    try:
        table = tomllib.loads(read_text(path).replace("\xa0", " "))  # as pasted from a web page
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Put text in straight quotes, and write decimals with a point."
        ) from error
    refuse_newer(next((value for key, value in table.items() if key.lower() == "format"), 1), newest_format, path)
    return validate(table, schema, str(path))


def validate(table: Any, schema: type[S], origin: str) -> S:
    try:
        return schema.model_validate(table)
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            place = ".".join(str(part + 1 if isinstance(part, int) else part) for part in fault["loc"])
            found = "" if isinstance(fault["input"], Mapping) else f" (found {fault['input']!r:.60})"
            message = fault["msg"].removeprefix("Value error, ") + found
            faults.append(f"{place}: {message}" if place else message)
        raise InputError(f"{origin} is faulty. " + "; ".join(faults[:5])) from error


def refuse_newer(found: object, newest: int, path: Path) -> None:
    if isinstance(found, int) and found > newest:
        raise InputError(
            f"{path} has format version {found}, and this onlinebci reads up to {newest}. Upgrade onlinebci to open it."
        )
