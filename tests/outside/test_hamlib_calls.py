"""Hamlib, at its own time-out of 500 ms, beside another program's long call."""

import json
import re
import select
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest

from station import PATIENCE, Station, start_station, wait_for

RECIPES = Path(__file__).parents[2] / "docs" / "connecting.md"
TRACKER = """
    [endpoints.tracker]
    listen = "tcp://127.0.0.1:0"
    indications = "none"
"""
POSITION = b"\x13L03157.138SL11551.684E \r\n\x11"
# Hamlib answers from a cache of its own for 500 ms.
POLL_INTERVAL = 0.6


def endpoints() -> str:
    """The documented recipe on a free port, and the tracker's endpoint."""
    recipe = re.search(r"\[endpoints\.hamlib\][^`]*", RECIPES.read_text())
    assert recipe
    return recipe[0].replace(":58002", ":0") + TRACKER


def metric(station: Station, name: str, label: str) -> float:
    series = re.findall(rf"^{name}{{.*{label}.*}} (.+)$", station.get("/metrics")[1], re.MULTILINE)
    assert series
    return sum(map(float, series))


@contextmanager
def rigctl(station: Station) -> Iterator[Callable[[str], str]]:
    """Yield a function that gives a command to one rigctl, and returns the next line it prints."""
    command = ["rigctl", "-m", "32003", "-r", station.address("hamlib"), "-"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0) as child:

        def ask(command: str) -> str:
            assert child.stdin
            assert child.stdout
            child.stdin.write(f"{command}\n".encode())
            while True:
                assert select.select([child.stdout], [], [], PATIENCE)[0], "rigctl is silent"
                line = child.stdout.readline()
                assert line, "rigctl has exited"
                if line.strip():
                    return str(line.decode(errors="replace").strip())

        try:
            yield ask
        finally:
            child.kill()


@contextmanager
def call(station: Station, channel: int | None = None) -> Iterator[Callable[[], bool]]:
    """Once the call is at the radio, yield a function that says whether it has ended."""
    host, _, port = station.address("tracker").rpartition(":")
    with socket.create_connection((host, int(port)), PATIENCE) as tracker:
        if channel:
            tracker.sendall(f"XC{channel}\r".encode())
            assert tracker.makefile("rb").read(6) == b"\x13OK\r\n\x11"
        tracker.sendall(b"XZG1234R\r")
        wait_for("the call", lambda: is_calling(station))
        yield lambda: b"\x11" in peek(tracker)
        assert tracker.makefile("rb").read(len(POSITION)) == POSITION


def peek(connection: socket.socket) -> bytes:
    is_readable = select.select([connection], [], [], 0)[0]
    return connection.recv(4096, socket.MSG_PEEK) if is_readable else b""


def is_calling(station: Station) -> bool:
    at_radio = json.loads(station.get("/api/status")[1])["at_radio"]
    return bool(at_radio) and at_radio["command"].startswith("XZG")


@pytest.mark.parametrize(("channel", "hertz"), [(None, 6850000), (104, 3776000)])
def test_rigctl_reads_the_frequency_all_through_a_call(
    tmp_path: Path, channel: int | None, hertz: int
) -> None:
    slow = ["--baud", "9600", "--call-time", "30s"]
    with start_station(tmp_path, endpoints(), sim=slow) as station, rigctl(station) as ask:
        assert ask("f") == "f 6850000"
        reads = 0
        with call(station, channel) as has_ended:
            while not has_ended():
                time.sleep(POLL_INTERVAL)
                assert ask("f") == f"f {hertz}"
                reads += 1
        # All but the last, which may have come too late, were the proxy's answers and not Hamlib's.
        assert metric(station, "radiomux_trips_saved_total", 'how="busy"') >= reads - 1 > 10
        # After a time-out Hamlib would have connected again.
        assert metric(station, "radiomux_sessions_closed_total", 'endpoint="hamlib"') == 0


def test_ptt_during_a_call_is_refused_before_hamlib_gives_up(tmp_path: Path) -> None:
    short = ["--call-time", "3s"]
    with start_station(tmp_path, endpoints(), sim=short) as station, rigctl(station) as ask:
        assert ask("f") == "f 6850000"
        with call(station):
            ask("T 1")
        assert metric(station, "radiomux_commands_total", 'outcome="expired"') >= 1
        assert station.send("tracker", "IP") == ["0"]
        assert "transmitter keyed endpoint=hamlib" not in station.proxy.output.read_text()
