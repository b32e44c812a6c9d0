"""rigctl, pat, Direwolf and WSJT-X on a Barrett 4050, through a rigctl:// endpoint."""

import json
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest
import serial

from rigctl_clients import direwolf, pat, rigctl, wsjtx
from station import PATIENCE, Process, Station, start_station, wait_for
from test_hamlib import ask


@dataclass
class Shack:
    """A station on channel 2, with a session that sees what the radio is really doing."""

    folder: Path
    station: Station
    witness: serial.Serial

    @property
    def address(self) -> str:
        return self.station.address("rigctl")

    def read(self, *commands: str) -> list[str]:
        return [ask(self.witness, command.encode()).decode() for command in commands]

    def wait_for_ptt(self, state: str) -> None:
        wait_for(f"PTT {state}", lambda: self.read("IP") == [state])

    def sent(self) -> list[str]:
        """Return the commands that have gone to the radio since it was put on channel 2."""
        lines = (self.folder / "capture").read_text().split("\n")[:-1]
        writes = [record["data"] for record in map(json.loads, lines) if is_sent(record)]
        return "".join(writes).partition("XC2\r")[2].split()

    def changes(self) -> list[str]:
        """Leave out reads, and the proxy's own upkeep of indications."""
        return [command for command in self.sent() if not command.startswith(("I", "A", "XA"))]

    def wait_for_wsjtx(self) -> None:
        """Return once it has tried the radio out, and polled it since."""
        wait_for("WSJT-X to tune back", lambda: "XCT0002" in self.changes())
        polls = self.sent().count("IT")
        wait_for("WSJT-X to poll", lambda: self.sent().count("IT") > polls + 1)

    def run_rigctl(self, commands: str, endpoint: str = "rigctl") -> list[str]:
        command = ["rigctl", "-m", "2", "-r", self.station.address(endpoint), *commands.split()]
        return subprocess.check_output(command, text=True, timeout=PATIENCE).split()


def is_sent(record: dict[str, object]) -> bool:
    return record.get("type") == "sent"


@pytest.fixture
def shack(tmp_path: Path) -> Iterator[Shack]:
    settings = f"""
        [endpoints.rigctl]
        listen = "rigctl://127.0.0.1:0"
        access = "operate"
        [endpoints.scripts]
        listen = "rigctl://127.0.0.1:0"
        ptt_owner = "endpoint"
        [endpoints.witness]
        listen = "tcp://127.0.0.1:0"
        indications = "none"
        [capture]
        file = "{tmp_path}/capture"
    """
    with start_station(tmp_path, settings) as station:
        station.send("witness", "XC2")
        url = f"socket://{station.address('witness')}"
        with serial.serial_for_url(url, timeout=PATIENCE) as witness:
            yield Shack(tmp_path, station, witness)


def test_rigctl_reads_without_changing_anything_and_then_tunes(shack: Shack) -> None:
    assert shack.run_rigctl("f m t s") == ["8022000", "USB", "3000", "0", "0", "VFOA"]
    assert shack.run_rigctl("F 7074000 M LSB 0") == []
    assert shack.read("IR", "IT", "IB") == ["07074000", "07074000", "BL"]
    wait_for("the capture", lambda: "XBL" in shack.changes())
    assert shack.changes() == ["TC9999R07074000T07074000BUHH", "XCT9999", "XBL"]


def test_one_rigctl_keys_and_another_unkeys_if_the_endpoint_owns_ptt(shack: Shack) -> None:
    assert shack.run_rigctl("T 1", "scripts") == []
    shack.station.proxy.wait_for_line("client disconnected endpoint=scripts")
    assert shack.run_rigctl("T 0") == []  # on another endpoint
    assert shack.read("IP") == ["1"]
    assert shack.run_rigctl("T 0", "scripts") == []
    assert shack.read("IP") == ["0"]


def test_all_four_take_turns_while_connected_at_once(shack: Shack) -> None:
    folder, address = shack.folder, shack.address
    with wsjtx(folder, address) as ft8:
        shack.wait_for_wsjtx()
        # Connecting has kept the channel, and used neither `XC` nor `P`, which write the EEPROM.
        assert shack.read("IC", "IR", "IB") == ["0002", "08022000", "BU"]
        assert shack.changes() == ["TC9999R08022055T08022055BUHH", "XCT9999", "XCT0002", "XBU"]

        with (
            pat(folder, address) as mail,
            rigctl(folder, address) as shell,
            direwolf(folder, address, "x"),
        ):
            wait_for("Direwolf's beacon", lambda: shack.changes()[-2:] == ["XP1", "XP0"])

            mail.process.tell("freq ardop:7074.5")
            wait_for("pat to tune", lambda: shack.read("IR") == ["07074500"])
            shack.wait_for_wsjtx()  # it follows no change that it first sees with PTT on
            mail.set_ptt(True)
            shack.wait_for_ptt("1")
            shell.tell("f\nt")
            wait_for("rigctl", lambda: {"f 7074500", "t 1"} <= set(shell.lines()))
            mail.set_ptt(False)
            shack.wait_for_ptt("0")

            for state in "10":
                shell.tell(f"T {state}")
                shack.wait_for_ptt(state)

            shack.wait_for_wsjtx()  # it does not key while it believes PTT to be on
            ft8.press_tune()
            shack.wait_for_ptt("1")
            assert shack.read("IT") == ["07074500"], "WSJT-X did not follow pat"
            ft8.release_tune()
            shack.wait_for_ptt("0")

            log = shack.station.proxy.output.read_text()
            assert shack.changes().count("XP1") == 4
            assert "unkeying" not in log, "a program left it to the proxy to unkey"
            assert "client disconnected endpoint=rigctl" not in log


@contextmanager
def keyed_rigctl(shack: Shack) -> Iterator[Process]:
    with rigctl(shack.folder, shack.address) as shell:
        shell.tell("T 1")
        yield shell


@contextmanager
def keyed_pat(shack: Shack) -> Iterator[Process]:
    with pat(shack.folder, shack.address) as mail:
        mail.set_ptt(True)
        yield mail.process


def keyed_direwolf(shack: Shack) -> AbstractContextManager[Process]:
    return direwolf(shack.folder, shack.address, "x" * 200)


@contextmanager
def keyed_wsjtx(shack: Shack) -> Iterator[Process]:
    with wsjtx(shack.folder, shack.address) as ft8:
        shack.wait_for_wsjtx()
        ft8.press_tune()
        yield ft8.process


@pytest.mark.parametrize("keyed", [keyed_rigctl, keyed_pat, keyed_direwolf, keyed_wsjtx])
def test_killing_the_keyed_program_unkeys_within_a_second(
    shack: Shack, tmp_path: Path, keyed: Callable[[Shack], AbstractContextManager[Process]]
) -> None:
    (tmp_path / "bystander").mkdir()
    with rigctl(tmp_path / "bystander", shack.address) as bystander, keyed(shack) as victim:
        shack.wait_for_ptt("1")
        victim.child.kill()
        victim.child.wait()
        died = time.monotonic()
        shack.wait_for_ptt("0")
        assert time.monotonic() - died < 1
        assert shack.station.proxy.wait_for_line("unkeying the transmitter ") == "reason=owner_gone"
        bystander.tell("T 1")
        shack.wait_for_ptt("1")
