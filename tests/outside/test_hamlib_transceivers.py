"""Hamlib's drivers for four transceivers work through the proxy as they do on the radio itself."""

import re
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

import pytest
import serial

from station import PATIENCE, Process, Station, program, radiomux, start_station, wait_for


@dataclass(frozen=True)
class Radio:
    dialect: str
    hamlib_model: str
    # What a poller asks, and where the reply has a 1 while the radio transmits.
    query: bytes
    reply_start: bytes
    reply_length: int
    ptt_offset: int
    sim: tuple[str, ...] = ()


ICOM_PTT = (b"\xfe\xfe\x94\xe0\x1c\x00\xfd", b"\xfe\xfe\xe0\x94\x1c\x00", 8, 6)
RADIOS = {
    "ts-590s": Radio("kenwood", "2031", b"IF;", b"IF", 38, 28),
    "k3": Radio("elecraft", "2029", b"TQ;", b"TQ", 4, 2),
    "ft-991": Radio("yaesu", "1035", b"TX;", b"TX", 4, 2),
    "ic-7300": Radio("icom-civ", "3073", *ICOM_PTT),
    "ic-7300-echo": Radio("icom-civ", "3073", *ICOM_PTT, ("--echo",)),
}
each_radio = pytest.mark.parametrize("radio", RADIOS.values(), ids=RADIOS.keys())

KEYING = "f m F 7074000 f M CW 500 m M PKTUSB 2400 m T 1"
ANSWERS = (
    r"f 14074000 m USB \d+ F 7074000 f 7074000 M CW 500 m CW 500 "
    r"M PKTUSB 2400 m PKTUSB \d+ T 1 t 1 T 0"
)


def start(folder: Path, radio: Radio) -> AbstractContextManager[Station]:
    endpoints = f"""
        [endpoints.pty]
        listen = "pty:{folder}/hamlib"
        [endpoints.tcp]
        listen = "tcp://127.0.0.1:0"
        [endpoints.poller]
        listen = "pty:{folder}/poller"
        access = "read"
        [endpoints.rig]
        listen = "rigctl://127.0.0.1:0"
    """
    return start_station(folder, endpoints, radio.dialect, radio.sim)


@contextmanager
def rigctl(folder: Path, radio: Radio, address: str) -> Iterator[Process]:
    """It has no cache, and neither gives up on a loaded machine nor hides a fault by retrying."""
    with ExitStack() as stack:
        # Hamlib 4.5 takes an Icom's HOST:PORT for UDP, so socat carries its bytes over TCP.
        if radio.dialect == "icom-civ" and not address.startswith("/"):
            port = folder / "socat"
            ends = [f"PTY,link={port},rawer,wait-slave,pty-interval=0.01", f"TCP:{address},nodelay"]
            stack.enter_context(program(folder / "socat.log", ["socat", *ends]))
            wait_for("socat's pty", port.exists)
            address = str(port)
        settings = f"timeout={PATIENCE * 1000},retry=0,cache_timeout=0"
        command = ["rigctl", "-m", radio.hamlib_model, "-r", address, "-C", settings, "-"]
        yield stack.enter_context(program(folder / "rigctl.out", command))


def ask_and_unkey(hamlib: Process) -> None:
    # Whatever its settings, it answers from a Kenwood's or an Elecraft's last `IF;` for 0.5 s.
    time.sleep(0.6)
    hamlib.tell("t T 0")


def finish(hamlib: Process) -> list[str]:
    """Return the words that it has printed: each command, and then its answer."""
    hamlib.child.communicate(timeout=PATIENCE)
    assert hamlib.child.returncode == 0
    # Some drivers spill scraps of their debugging log as they close.
    return "".join(hamlib.output.read_text(errors="replace").partition("T 0")[:2]).split()


@cache
def printed_directly(radio: Radio) -> list[str]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        options = ["--dialect", radio.dialect, "--listen", f"pty:{folder}/radio", *radio.sim]
        with radiomux(folder / "sim.log", "sim", *options) as sim:
            address = sim.wait_for_line("listening on pty:")
            with rigctl(folder, radio, address) as hamlib:
                hamlib.tell(KEYING)
                wait_for("PTT", lambda: "T 1" in hamlib.output.read_text())
                ask_and_unkey(hamlib)
                return finish(hamlib)


@contextmanager
def polling(poll: Callable[[], str]) -> Iterator[list[str]]:
    """Yield the growing list of answers, once it has one."""
    answers: list[str] = []
    stop = Event()

    def repeat() -> None:
        while not stop.wait(0.005):
            answers.append(poll())

    with ThreadPoolExecutor() as pool:
        poller = pool.submit(repeat)
        try:
            wait_for("the first poll", lambda: answers or poller.done())
            yield answers
        finally:
            stop.set()
            poller.result()


@contextmanager
def polling_ptt(station: Station, radio: Radio) -> Iterator[list[str]]:
    """In the radio's own protocol, on a pty."""

    def poll() -> str:
        port.write(radio.query)
        reply = port.read(radio.reply_length)
        assert reply.startswith(radio.reply_start), reply
        assert reply[-1] == radio.query[-1], reply
        return str(reply[radio.ptt_offset] & 15)

    with (
        serial.Serial(station.address("poller"), timeout=PATIENCE) as port,
        polling(poll) as states,
    ):
        yield states


@contextmanager
def polling_rigctl(station: Station) -> Iterator[list[str]]:
    """The frequency and the mode, from the rigctl:// endpoint."""

    def poll() -> str:
        connection.sendall(b"f\nm\n")
        frequency, mode, _passband = (replies.readline().strip() for _ in range(3))
        assert frequency.isdigit(), frequency
        assert mode.isalpha(), mode
        return f"{frequency} {mode}"

    host, port = station.address("rig").split(":")
    with (
        socket.create_connection((host, int(port)), PATIENCE) as connection,
        connection.makefile() as replies,
        polling(poll) as answers,
    ):
        yield answers


def changes(answers: Sequence[str]) -> list[str]:
    return [answer for answer, _ in groupby(answers)]


@each_radio
@pytest.mark.parametrize("endpoint", ["pty", "tcp"])
def test_it_tunes_and_keys_as_it_does_alone(tmp_path: Path, radio: Radio, endpoint: str) -> None:
    with (
        start(tmp_path, radio) as station,
        polling_ptt(station, radio) as states,
        polling_rigctl(station) as tunings,
    ):
        with rigctl(tmp_path, radio, station.address(endpoint)) as hamlib:
            hamlib.tell(KEYING)
            wait_for("the poller to see PTT on", lambda: states[-1] == "1")
            wait_for("the other client to follow", lambda: tunings[-1] == "7074000 PKTUSB")
            ask_and_unkey(hamlib)
            wait_for("the poller to see PTT off", lambda: states[-1] == "0")
            printed = finish(hamlib)
        assert "unkeying" not in station.proxy.output.read_text(), "it was not Hamlib that unkeyed"
        command = ["rigctl", "-m", "2", "-r", station.address("rig"), "f", "t"]
        assert subprocess.check_output(command, timeout=PATIENCE).split() == [b"7074000", b"0"]

    assert printed == printed_directly(radio)
    assert re.fullmatch(ANSWERS, " ".join(printed)), printed
    assert changes(states) == ["0", "1", "0"]


@each_radio
@pytest.mark.parametrize("endpoint", ["pty", "tcp"])
def test_killed_while_keyed_it_is_unkeyed(tmp_path: Path, radio: Radio, endpoint: str) -> None:
    with start(tmp_path, radio) as station, polling_ptt(station, radio) as states:
        with rigctl(tmp_path, radio, station.address(endpoint)) as hamlib:
            hamlib.tell("T 1")
            wait_for("the poller to see PTT on", lambda: states[-1] == "1")
            hamlib.child.kill()
        wait_for("the poller to see PTT off", lambda: states[-1] == "0")
        station.proxy.wait_for_line("unkeying")
    assert changes(states) == ["0", "1", "0"]
