"""Loads liblsl, and keeps its discovery on this computer unless the user says otherwise."""

import functools
import os
import re
from pathlib import Path
from typing import Any

from onlinebci.errors import InputError, OnlineBCIError

# In the environment, so that child processes search where their parent does.
NETWORK_VARIABLE = "ONLINEBCI_NETWORK"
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
    places = (Path("lsl_api.cfg"), Path.home() / "lsl_api" / "lsl_api.cfg", Path("/etc/lsl_api/lsl_api.cfg"))
    return next((place for place in places if place.is_file()), None)


def where_searched() -> str:
    if (path := user_configuration()) is not None:
        return f"The search followed your LSL configuration, {path}."
    if os.environ.get(NETWORK_VARIABLE) == "1":
        return "This computer and its network were searched."
    return "Only this computer was searched; --network, or the console's switch, searches its network too."


def check_configuration(path: Path) -> None:
    """On a line that it cannot parse, liblsl drops the whole file and searches the network without a word."""
    section, seen = "", set()
    for number, line in enumerate(path.read_bytes().decode("latin-1").splitlines(), 1):
        if not line.strip() or line.startswith(";"):
            continue
        if heading := re.match(r"\[(.*?)\]", line):
            section = heading[1]
            continue
        key, _, value = (word.strip() for word in line.partition("="))
        if not key or not value or (section, key) in seen:
            raise InputError(
                f"liblsl cannot read line {number} of {path}, and would search the whole network instead. Write "
                "[section] and ; comments in column one, each key once as key = value, and no byte-order mark."
            )
        seen.add((section, key))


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
