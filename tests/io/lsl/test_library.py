import os
import subprocess
import sys
from pathlib import Path

import pytest

from onlinebci.errors import InputError
from onlinebci.io.lsl import library


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("  [ports]\nIPv6 = disable", 1),
        ("[ports]\n# off\nIPv6 = disable", 2),
        ("[ports]\nIPv6 = disable\nIPv6 = allow", 3),
        ("[ports]\nIPv6 =", 2),
        ("\ufeff[ports]\nIPv6 = disable", 1),
        ("[ports = 1", 1),
        ("[ports]\rIPv6 = disable\r", 1),
        ("[ports]\nIPv6 = off", 2),
        ("[multicast]\nResolveScope = machine ; only here", 2),
        ("[multicast]\nMachineAddresses = {localhost}", 2),
        ("[multicast]\nInterfaces = {127.0.0.1, eth0}", 2),
        ("[log]\nlevel = -4", 2),
        ("[lab]\nSessionID = Ann's", 2),
    ],
)
def test_a_configuration_that_liblsl_would_drop_is_refused(tmp_path, text, line):
    (tmp_path / "lsl.cfg").write_bytes(text.encode())
    with pytest.raises(InputError, match=f"line {line} "):
        library.check_configuration(tmp_path / "lsl.cfg")


def test_a_configuration_that_cannot_be_opened_is_refused(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        library.check_configuration(tmp_path)


def test_the_home_folder_is_liblsls_even_where_pythons_is_another(monkeypatch, tmp_path):
    path = tmp_path / "lsl_api" / "lsl_api.cfg"
    path.parent.mkdir()
    path.touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("LSLAPICFG")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "profile")
    assert library.user_configuration() == path


def test_a_named_configuration_must_exist(monkeypatch, tmp_path):
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "absent.cfg"))
    with pytest.raises(InputError, match="is no file"):
        library.user_configuration()


@pytest.mark.parametrize("network", [False, True])
def test_without_a_configuration_liblsl_is_confined_unless_the_network_is_asked_for(monkeypatch, network):
    given = []
    stand_in = type(sys)("pylsl")
    stand_in.set_config_content = given.append
    monkeypatch.setitem(sys.modules, "pylsl", stand_in)
    monkeypatch.setattr(library, "user_configuration", lambda: None)
    monkeypatch.setenv(library.NETWORK_VARIABLE, "")
    library.search_network(network)
    library.lsl.__wrapped__()
    assert (library.THIS_COMPUTER in given[0]) != network
    assert library.where_searched().startswith("Only this computer") != network


ODD_BUT_SOUND = "; Å…\r\n[multicast] ; é\r\n  LinkAddresses={224.0.0.1 ,FF02::1,}\r\nGlobalAddresses = {}\r\n"


@pytest.mark.parametrize("more", ["", ODD_BUT_SOUND], ids=["ours", "odd"])
def test_liblsl_itself_accepts_what_we_accept(tmp_path, more):
    path = tmp_path / "lsl.cfg"
    path.write_bytes((library.THIS_COMPUTER + more).encode())
    code = "from onlinebci.io.lsl.library import lsl; lsl().protocol_version()"  # reads it, and opens no socket
    environment = os.environ | {"LSLAPICFG": str(path)}
    log = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, check=True).stderr
    assert b"Configuration loaded" in log
    assert b"ERR" not in log
