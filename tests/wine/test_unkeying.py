"""However the owner or radiomux.exe is stopped, the radio on COM1 is left unkeyed."""

import re
import signal
from collections.abc import Iterator
from pathlib import Path

import pytest
from wine import EXE, Shack, Wine, address, exchange, frame, wait_for_text

from station import PATIENCE, wait_for

EVENTS = {"ctrl-break": 1, "close": 2, "logoff": 5, "shutdown": 6}


def test_an_owner_is_killed(shack: Shack) -> None:
    main = address(shack.proxy())
    owner = shack.start(EXE, "send", main, "XP1", "--follow")
    wait_for_text(owner, "OK")
    assert shack.radio.ptt() == b"XP1"

    owner.child.kill()
    wait_for("the unkey", lambda: shack.radio.ptt() == b"XP0")
    assert exchange(shack.client(main), "IC") == frame("0001")


def test_ctrl_c(shack: Shack) -> None:
    proxy = shack.proxy()
    shack.key(address(proxy))
    proxy.child.send_signal(signal.SIGINT)  # which Wine turns into CTRL_C_EVENT
    assert proxy.child.wait(PATIENCE) == 0
    assert shack.radio.ptt() == b"XP0"


@pytest.mark.parametrize("event", EVENTS)
def test_a_console_event(wine: Wine, shack: Shack, event: str) -> None:
    shack.plug_in()
    console = wine.compile("console.c", "console.exe")
    proxy = shack.start(console, EXE, "run", "--config", shack.settings())
    wait_for_text(proxy, "link up")
    shack.key(address(proxy))
    proxy.tell(str(EVENTS[event]))
    assert proxy.child.wait(PATIENCE) == 0
    assert shack.radio.ptt() == b"XP0"


def test_the_next_start_unkeys_for_a_proxy_that_was_killed(shack: Shack) -> None:
    proxy = shack.proxy()
    shack.key(address(proxy))
    proxy.child.kill()
    proxy.child.wait()
    shack.start(EXE, "run", "--config", shack.settings())
    wait_for("the unkey", lambda: shack.radio.ptt() == b"XP0")


@pytest.fixture
def service_log(wine: Wine, shack: Shack) -> Iterator[Path]:
    """Install the service `north`."""
    shack.plug_in()
    said = wine.output(EXE, "service", "install", "--name", "north", "--config", shack.settings())
    assert rf"{shack.windows_folder}\radiomux.log" in said
    yield (log := shack.folder / "radiomux.log")
    wine.run(EXE, "service", "uninstall", "--name", "north")
    print(log.read_text())


def serving(log: Path, start: int) -> str:
    """Wait until the service has the radio for the `start`th time, and return its address."""
    wait_for("the link", lambda: log.read_text().count("link up") == start)
    return str(re.findall(r"listening endpoint=main address=(\S+)", log.read_text())[-1])


def test_a_service_is_stopped_and_removed(wine: Wine, shack: Shack, service_log: Path) -> None:
    shack.key(serving(service_log, 1))
    assert "KEYED by main" in wine.output(EXE, "status", "--socket", "north")
    wine.output("net", "stop", "north")
    wait_for("the unkey", lambda: shack.radio.ptt() == b"XP0")

    wait_for("a second start", lambda: wine.run("net", "start", "north")[0] == 0)
    shack.key(serving(service_log, 2))
    install = ["service", "install", "--name", "north", "--config", shack.settings()]
    assert "uninstall it first" in wine.refusal(EXE, *install)
    wine.output(EXE, "service", "uninstall", "--name", "north")
    assert shack.radio.ptt() == b"XP0"
    assert "no service of that" in wine.refusal(EXE, "service", "uninstall", "--name", "north")


def test_no_service_is_made_of_bad_settings(wine: Wine, shack: Shack) -> None:
    install = [EXE, "service", "install", "--config"]
    assert "did you mean" in wine.refusal(*install, shack.settings("wieght = 1"))
    taken = f"[endpoints.second]\nlisten = '{address(shack.proxy())}'"
    assert "already in use" in wine.refusal(*install, shack.settings(taken))
    assert "not a regular file" in wine.refusal(*install, shack.settings(), "--log-file", "COM2")
    itself = ["--log-file", shack.settings().upper()]
    assert "is the settings file" in wine.refusal(*install, shack.settings(), *itself)
    assert "no service of that" in wine.refusal(EXE, "service", "uninstall")
