"""PuTTY and telnet log in to a `tcp://` endpoint."""

import subprocess
from pathlib import Path

import pytest

from station import PATIENCE, start_station, wait_for


@pytest.mark.parametrize(
    "command",
    [
        "plink -telnet -P {port} {host}",
        "plink -raw -P {port} {host}",
        "telnet {host} {port}",
        # With a minus before the port it negotiates, as it does on port 23.
        "telnet -- {host} -{port}",
    ],
)
@pytest.mark.parametrize("enter", [b"\r", b"\n"])
def test_the_first_command_is_understood(tmp_path: Path, command: str, enter: bytes) -> None:
    endpoints = '[endpoints.net]\nlisten = "tcp://127.0.0.1:0"\npassword = "sesame-5678"'
    screen = tmp_path / "screen"
    with start_station(tmp_path, endpoints, "aor-ar8200") as station, screen.open("wb") as output:
        host, port = station.address("net").split(":")
        arguments = command.format(host=host, port=port).split()
        with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=output) as terminal:
            try:
                assert terminal.stdin
                terminal.stdin.write(enter.join([b"UNLOCKsesame-5678", b"MD", b"VR", b""]))
                terminal.stdin.flush()
                wait_for("the last reply", lambda: b"VR0101" in screen.read_bytes())
            finally:
                terminal.kill()
                terminal.wait(PATIENCE)
    # telnet begins with a banner, which ends in its escape character.
    assert screen.read_bytes().split(b"'^]'.")[-1].split() == [b"OK", b"MD1", b"VR0101"]
