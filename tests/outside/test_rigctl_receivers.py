"""Hamlib's rigctl tunes each receiver through a rigctl:// endpoint."""

import subprocess
from pathlib import Path

import pytest

from station import PATIENCE, start_station

ENDPOINTS = """
    [endpoints.rig]
    listen = "rigctl://127.0.0.1:0"
    access = "operate"
    [endpoints.native]
    listen = "tcp://127.0.0.1:0"
"""


def rigctl(address: str, commands: str) -> list[str]:
    """Return the words that it prints."""
    command = ["rigctl", "-m", "2", "-r", address.removeprefix("rigctl://"), *commands.split()]
    return subprocess.check_output(command, text=True, timeout=PATIENCE).split()


@pytest.mark.parametrize(
    ("dialect", "before", "after", "read", "shown"),
    [
        ("aor-ar8200", ["145500000", "-54"], "121500000", "RX", "RF0121500000"),
        ("harris-rf590", ["1000000", "-49"], "9410000", "$1TFD", "F9.410000D1"),
        ("uniden-bcd396xt", ["156800000", "-54"], "121500000", "PWR", ",01215000"),
    ],
)
def test_rigctl_reads_and_tunes(
    tmp_path: Path, *, dialect: str, before: list[str], after: str, read: str, shown: str
) -> None:
    with start_station(tmp_path, ENDPOINTS, dialect) as station:
        address = station.address("rig")
        assert rigctl(address, "f l STRENGTH") == before
        assert rigctl(address, f"F {after} M AM 0 m")[0] == "AM"
        # A new connection has nothing in Hamlib's cache.
        assert rigctl(address, "f") == [after]
        assert shown in station.send("native", f"--dialect={dialect}", read)[0]
