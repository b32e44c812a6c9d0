"""The Hamlib recipes of docs/connecting.md."""

import socket
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from station import PATIENCE, Station, program, start_station, wait_for
from test_tracker import ANSWER, tracker

BARRETT_4050 = ["-m", "32003"]
# Its own time-out, 500 ms, is short for a loaded machine. test_hamlib_calls.py tests with that.
PATIENT = ["-C", f"timeout={PATIENCE * 1000},retry=0"]
KEEP_THE_CHANNEL = 'access = "operate"\ndeny = ["XC", "T"]'
CHANNEL_104 = ["0104", "03776000", "06850000", "BU"]


def endpoints(settings: str, listen: str = "tcp://127.0.0.1:0") -> str:
    return f"""
        [endpoints.main]
        listen = "tcp://127.0.0.1:0"
        [endpoints.hamlib]
        listen = "{listen}"
        indications = "none"
        open = true
        {settings}
    """


def rigctl(station: Station, commands: str) -> str:
    """Return what it prints. Its exit status is 0 even when a command fails."""
    command = ["rigctl", *BARRETT_4050, *PATIENT, "-r", station.address("hamlib")]
    done = subprocess.run(
        command + commands.split(), capture_output=True, check=True, timeout=PATIENCE
    )
    return done.stdout.decode(errors="replace").strip()


def tuning(station: Station) -> list[str]:
    return station.send("main", "IC", "IR", "IT", "IB")


@contextmanager
def rigctld(folder: Path, station: Station) -> Iterator[int]:
    """Yield its port. It cannot be told to take any free one, so one is held for it meanwhile."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        port: int = holder.getsockname()[1]
        addresses = ["-r", station.address("hamlib"), "-T", "127.0.0.1", "-t", str(port)]
        with program(folder / "rigctld.log", ["rigctld", *BARRETT_4050, *PATIENT, *addresses]):
            yield port


@contextmanager
def client_of_rigctld(port: int) -> Iterator[Callable[[str], str]]:
    def connect() -> socket.socket | None:
        with suppress(ConnectionRefusedError):
            return socket.create_connection(("127.0.0.1", port), PATIENCE)
        return None

    with wait_for("rigctld", connect) as connection, connection.makefile() as answers:

        def ask(command: str) -> str:
            connection.sendall(f"{command}\n".encode())
            return answers.readline().strip()

        yield ask


@pytest.mark.parametrize(
    ("settings", "options", "printed"),
    [
        ("keep_framing = true", "", "7100000"),
        ("", "-C serial_handshake=None", "7100000"),
        ("", "-C timeout=100", "Communication timed out"),
    ],
)
def test_a_pty_needs_keep_framing_or_no_handshake(
    tmp_path: Path, settings: str, options: str, printed: str
) -> None:
    with start_station(tmp_path, endpoints(settings, f"pty:{tmp_path}/hamlib")) as station:
        assert rigctl(station, f"{options} f").splitlines()[-1] == printed


def test_connecting_retunes_an_unguarded_radio(tmp_path: Path) -> None:
    with start_station(tmp_path, endpoints("")) as station:
        station.send("main", "XC104")
        rigctl(station, "f")
        assert tuning(station) == ["9999", "07100000", "07100000", "BU"]


@pytest.mark.parametrize("rules", [KEEP_THE_CHANNEL, 'access = "read"'])
def test_hamlib_reads_but_cannot_retune(tmp_path: Path, rules: str) -> None:
    with start_station(tmp_path, endpoints(rules)) as station:
        station.send("main", "XC104")
        assert rigctl(station, "f t").split() == ["3776000", "0"]
        assert rigctl(station, "F 7200000").endswith("Protocol error")
        # Hamlib takes these refusals for success. Its channel for 40 m already holds 7100 kHz.
        assert rigctl(station, "F 7100000 I 7300000 M LSB 0") == ""
        assert tuning(station) == CHANNEL_104


def test_denying_one_channel_leaves_hamlib_free_to_tune(tmp_path: Path) -> None:
    with start_station(tmp_path, endpoints('deny = ["XC9999"]')) as station:
        station.send("main", "XC104")
        assert rigctl(station, "f") == "3776000"
        rigctl(station, "F 28500000")  # Hamlib keeps this band in channel 9999
        assert tuning(station) == CHANNEL_104
        rigctl(station, "F 7200000")
        assert tuning(station) == ["9993", "07200000", "07200000", "BU"]


def test_rigctld_reads_and_keys_beside_a_tracker(tmp_path: Path) -> None:
    with start_station(tmp_path, endpoints(KEEP_THE_CHANNEL), sim=["--call-time", "1s"]) as station:
        station.send("main", "XC104")
        with rigctld(tmp_path, station) as port, client_of_rigctld(port) as ask:
            with tracker(tmp_path, station.address("main"), "--pause", "1", "1234") as tracking:

                def poll() -> bool:
                    assert (ask("f"), ask("t")) == ("3776000", "0")
                    return len(tracking.lines()) >= 3

                wait_for("three positions", poll)
                assert set(tracking.lines()) == {ANSWER}
            for state in "10":
                assert ask(f"T {state}") == "RPRT 0"
                assert station.send("main", "IP") == [state]
        assert tuning(station) == CHANNEL_104


def test_rigctld_holds_ptt_until_it_goes_itself(tmp_path: Path) -> None:
    with start_station(tmp_path, endpoints(KEEP_THE_CHANNEL)) as station:
        with rigctld(tmp_path, station) as port:
            with client_of_rigctld(port) as ask:
                assert ask("T 1") == "RPRT 0"
            with client_of_rigctld(port) as ask:
                assert ask("f") == "6850000"
                assert station.send("main", "IP") == ["1"]
        wait_for("the proxy to unkey", lambda: station.send("main", "IP") == ["0"])
