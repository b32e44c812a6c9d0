"""COM ports, for the radio and for programs."""

import os
import select
import subprocess
from pathlib import Path

import pytest
from wine import EXE, PORTS, Shack, Wine, address, exchange, frame, wait_for_text

from station import PATIENCE, wait_for

LOGGER = "[endpoints.logger]\nlisten = 'serial:com2'\n"


def ask(port: int, command: str) -> bytes:
    os.write(port, f"{command}\r".encode())
    reply = b""
    while b"\x11" not in reply and select.select([port], [], [], PATIENCE)[0]:
        reply += os.read(port, 100)
    return reply


@pytest.mark.parametrize("name", ["COM12", r"\\.\com12", "serial:COM12"])
def test_a_port_above_com9(wine: Wine, shack: Shack, name: str) -> None:
    shack.plug_in("COM12")
    assert wine.output(EXE, "send", name, "IC").splitlines()[-1] == "0001"


def test_a_radio_that_is_plugged_in_late_and_then_again(shack: Shack) -> None:
    proxy = shack.start(EXE, "run", "--config", shack.settings(link="COM12"))
    wait_for_text(proxy, "link down")
    client = shack.client(address(proxy))
    for time in 1, 2:
        with shack.radio.plugged_into("COM12"):
            wait_for_text(proxy, "link up", time)
            assert exchange(client, "IC") == frame("0001")
        wait_for_text(proxy, "link down", time + 1)


def test_ports(wine: Wine) -> None:
    assert [it for it in wine.output(EXE, "ports").split() if it in PORTS] == PORTS


def test_a_serial_endpoint(wine: Wine, shack: Shack) -> None:
    far_end = shack.stack.enter_context(wine.port("COM2"))
    wait_for_text(shack.proxy(LOGGER), "client connected endpoint=logger")
    assert ask(far_end, "IC") == frame("0001")


def test_follow_dsr_needs_a_port_with_that_line(wine: Wine, shack: Shack) -> None:
    shack.stack.enter_context(wine.port("COM2"))
    wait_for_text(shack.proxy(LOGGER + "follow_dsr = true"), "cannot read its DSR line")


def test_dsr_falling_unkeys_and_ends_the_session(wine: Wine, shack: Shack, tmp_path: Path) -> None:
    library, dsr = tmp_path / "modem_lines.so", tmp_path / "dsr"
    source = Path(__file__).with_name("modem_lines.c")
    subprocess.run(
        ["cc", "-Wall", "-Werror", "-shared", "-fPIC", "-o", library, source], check=True
    )
    far_end = shack.stack.enter_context(wine.port("COM2"))
    proxy = shack.proxy(LOGGER + "follow_dsr = true", LD_PRELOAD=str(library), DSR_FILE=str(dsr))

    for session in 1, 2:
        dsr.touch()
        wait_for_text(proxy, "client connected endpoint=logger", session)
        assert ask(far_end, "XP1") == frame("OK")
        assert shack.radio.ptt() == b"XP1"
        dsr.unlink()
        wait_for("the unkey", lambda: shack.radio.ptt() == b"XP0")
        wait_for_text(proxy, "client disconnected endpoint=logger", session)


def test_doctor(wine: Wine, shack: Shack) -> None:
    shack.plug_in()
    report = rf"{shack.windows_folder}\report.jsonl"
    print(wine.output(EXE, "doctor", "--link", "COM1", "--report", report))
    assert "1.7.0.22277" in (shack.folder / "report.jsonl").read_text()
    assert "radiomux ports" in wine.refusal(EXE, "doctor", "--link", "COM250")
