"""Loads liblsl, and keeps its discovery on this computer unless the user says otherwise."""

import functools
import ipaddress
import os
import re
from pathlib import Path
from typing import Any

from onlinebci.errors import InputError, OnlineBCIError

# In the environment, so that child processes search where their parent does.
NETWORK_VARIABLE = "ONLINEBCI_NETWORK"
_BLANKS = " \t\r"
_QUIET = "[log]\nlevel = -3\n"
THIS_COMPUTER = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
"""


def search_network(is_on: bool) -> None:
    """liblsl reads its configuration once, so this reaches only processes that have not yet used it."""
    os.environ[NETWORK_VARIABLE] = "1" if is_on else "0"


def user_configuration() -> Path | None:
    """The file that liblsl would read by itself. It always wins."""
    if named := os.environ.get("LSLAPICFG"):
        if not Path(named).is_file():
            raise InputError(f'LSLAPICFG names "{named}", which is no file. Correct the variable, or unset it.')
        return Path(named)
    home = Path(os.environ.get("HOME") or Path.home())  # liblsl heeds HOME on Windows too, and Python does not
    places = (Path("lsl_api.cfg"), home / "lsl_api" / "lsl_api.cfg", Path("/etc/lsl_api/lsl_api.cfg"))
    return next((place for place in places if place.is_file()), None)


def where_searched() -> str:
    if (path := user_configuration()) is not None:
        return f"The search followed your LSL configuration, {path}."
    if os.environ.get(NETWORK_VARIABLE) == "1":
        return "This computer and its network were searched."
    return "Only this computer was searched; --network, or the console's switch, searches its network too."


def check_configuration(path: Path) -> None:
    """On a line or a value that it cannot parse, liblsl drops the whole file and searches the network."""
    try:
        lines = path.read_bytes().split(b"\n")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Make it readable, or remove it.") from error
    section, seen = "", set()
    for number, raw in enumerate(lines, 1):
        line = raw.decode("latin-1").rstrip(_BLANKS)
        key, _, value = (word.strip(_BLANKS) for word in line.partition("="))
        if "\r" in line:
            remedy = "Save it with the line ends of Windows or Unix."
        elif not line or line.startswith(";"):
            continue
        elif heading := re.match(r"\[(.*?)\]", line):
            section = f"{heading[1]}."
            continue
        elif line.startswith("[") or not key or not value or section + key in seen:
            remedy = (
                "Write [section] and ; comments in column one, each key once as key = value, and no byte-order mark."
            )
        elif wanted := _wanted_instead(section + key, value):
            remedy = f"For {key} write {wanted}, with no comment after it."
        else:
            seen.add(section + key)
            continue
        raise InputError(f"liblsl cannot read line {number} of {path}, and would not search where it says. {remedy}")


def _wanted_instead(key: str, value: str) -> str:
    """What liblsl takes for this key, or "" if it takes this value."""
    if key == "ports.IPv6" and not re.fullmatch("disabled?|allow(ed)?|forced?", value):
        return "disable, allow or force"
    if key == "multicast.ResolveScope" and value not in ("machine", "link", "site", "organization", "global"):
        return "machine, link, site, organization or global"
    if key == "log.level" and (level := re.match(r"[+-]?\d{1,9}", value)) and not -3 <= int(level[0]) <= 9:
        return "a number from -3 to 9"
    if key == "lab.SessionID" and "'" in value:  # it is put into every query unescaped
        return "a name without an apostrophe"
    if re.fullmatch(r"multicast\.(\w+Addresses|AddressesOverride|Interfaces)", key) and re.fullmatch("{.*}", value):
        try:
            for address in filter(None, map(str.strip, value[1:-1].split(","))):
                ipaddress.ip_address(address)
        except ValueError:
            return "addresses as numbers, such as {127.0.0.1}"
    return ""


@functools.cache
def lsl() -> Any:
    """The pylsl module, configured."""
    try:
        import pylsl
    except (RuntimeError, OSError, ImportError) as error:
        raise OnlineBCIError(
            f"liblsl cannot be loaded ({str(error).strip().splitlines()[0]}). Install it, for example with `conda "
            "install -c conda-forge liblsl`, or set PYLSL_LIB to its file. Recordings can be opened without it."
        ) from error
    if (path := user_configuration()) is not None:
        check_configuration(path)
        return pylsl
    try:
        pylsl.set_config_content(_QUIET + ("" if os.environ.get(NETWORK_VARIABLE) == "1" else THIS_COMPUTER))
    except (NotImplementedError, AttributeError) as error:
        raise OnlineBCIError("This liblsl is too old to be configured. Install 1.17.7 or later.") from error
    return pylsl


def local_clock() -> float:
    return float(lsl().local_clock())
