"""The Hamlib recipes of docs/connecting.md."""

import subprocess
from pathlib import Path

import pytest

from station import PATIENCE, Station, start_station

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
