"""Hamlib's rigctl and a pyserial program use one Barrett 4050 at the same time."""

import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from threading import Event

import serial

from station import PATIENCE, start_station, wait_for

BARRETT_4050 = "32003"
XOFF, XON = b"\x13", b"\x11"


def ask(port: serial.Serial, command: bytes) -> bytes:
    """Return the reply without its frame, passing over any indications ahead of it."""
    port.write(command + b"\r")
    received = port.read_until(XON)
    assert received.endswith(b"\r\n" + XON)
    assert received.count(XOFF) == 1
    return received.partition(XOFF)[2].removesuffix(b"\r\n" + XON)


@contextmanager
def polling_ptt(path: str) -> Iterator[list[bytes]]:
    """Poll as fast as the proxy answers, and yield the growing list of PTT states seen."""
    states: list[bytes] = []
    stop = Event()

    def poll(port: serial.Serial) -> None:
        while not stop.is_set():
            assert ask(port, b"IDC0104") == b"01040377600006850000"
            states.append(ask(port, b"IP"))

    with serial.Serial(path, timeout=PATIENCE) as port, ThreadPoolExecutor() as pool:
        poller = pool.submit(poll, port)
        try:
            yield states
        finally:
            stop.set()
            poller.result()


@contextmanager
def rigctl(address: str, printed: Path) -> Iterator[subprocess.Popen[str]]:
    """One session for all commands, since the proxy unkeys when the session that keyed ends."""
    # Hamlib's own time-out, 500 ms, is too short for a loaded machine.
    settings = f"timeout={PATIENCE * 1000},retry=0"
    command = ["rigctl", "-m", BARRETT_4050, "-r", address, "-C", settings, "-"]
    with (
        printed.open("w") as output,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, text=True) as child,
    ):
        try:
            yield child
            child.communicate(timeout=PATIENCE)
            assert child.returncode == 0
        finally:
            child.kill()


def tell(child: subprocess.Popen[str], commands: str) -> None:
    assert child.stdin
    child.stdin.write(commands + "\n")
    child.stdin.flush()


def test_rigctl_reads_and_keys_while_pyserial_polls(tmp_path: Path) -> None:
    endpoints = f"""
        [endpoints.hamlib]
        listen = "tcp://127.0.0.1:0"
        indications = "subscribed"
        [endpoints.poller]
        listen = "pty:{tmp_path}/poller"
    """
    printed = tmp_path / "rigctl.out"
    with (
        start_station(tmp_path, endpoints) as station,
        polling_ptt(station.address("poller")) as states,
    ):
        wait_for("the first poll", lambda: states)
        with rigctl(station.address("hamlib"), printed) as hamlib:
            tell(hamlib, "f\nm\nT 1\nt")
            wait_for("the poller to see PTT on", lambda: states[-1] == b"1")
            tell(hamlib, "T 0\nt")
            wait_for("the poller to see PTT off", lambda: states[-1] == b"0")
        assert "unkeying" not in station.proxy.output.read_text(), "it was not Hamlib that unkeyed"

    # Hamlib moves to channel 9999 when it connects. rigctl echoes each command before its answer.
    words = printed.read_text().split()
    assert words[:4] == ["f", "7100000", "m", "USB"]
    assert words[5:] == ["T", "1", "t", "1", "T", "0", "t", "0"]
    assert [state for state, _ in groupby(states)] == [b"0", b"1", b"0"]
