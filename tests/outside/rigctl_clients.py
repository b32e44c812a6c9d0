"""Programs that speak Hamlib's network protocol, set up to run unattended and report to nobody."""

import json
import os
import socket
import subprocess
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event, Thread

from station import PATIENCE, Process, program, wait_for


def private_home(folder: Path) -> dict[str, str]:
    """The variables that keep a program's files, locks and shared memory keys in `folder`."""
    folder.mkdir(mode=0o700, exist_ok=True)
    names = ["HOME", "TMPDIR", "XDG_RUNTIME_DIR"]
    return {"PATH": os.environ["PATH"], "LANG": "C.UTF-8"} | dict.fromkeys(names, str(folder))


def rigctl(folder: Path, address: str) -> AbstractContextManager[Process]:
    """It takes commands from `tell`, and prints each before its answer."""
    return program(folder / "rigctl.log", ["rigctl", "-m", "2", "-r", address, "-"])


def direwolf(folder: Path, address: str, text: str) -> AbstractContextManager[Process]:
    """It sends `text` once, at 300 baud: 200 letters take about 6 s."""
    config = folder / "direwolf.conf"
    config.write_text(f"""
ADEVICE stdin null
MYCALL N1TST
MODEM 300
PTT RIG 2 {address}
AGWPORT 0
KISSPORT 0
CBEACON delay=0:01 every=60 info="{text}"
""")
    command = ["direwolf", "-t", "0", "-c", str(config)]
    return program(folder / "direwolf.log", command, private_home(folder / "direwolf"))


@dataclass
class Pat:
    process: Process
    modem: socket.socket

    def set_ptt(self, is_keyed: bool) -> None:
        """pat keys when its modem says so."""
        self.modem.sendall(b"PTT TRUE\r" if is_keyed else b"PTT FALSE\r")


@contextmanager
def modem_ports() -> Iterator[socket.socket]:
    """Yield the listener for an ARDOP modem's commands. The port for its data is the next."""
    while True:
        with socket.create_server(("127.0.0.1", 0)) as commands:
            port = commands.getsockname()[1]
            if port % 10 == 9:
                continue  # pat adds one to the last digit, without a carry
            try:
                data = socket.create_server(("127.0.0.1", port + 1))
            except (OSError, OverflowError):
                continue
            with data:
                commands.settimeout(PATIENCE)
                yield commands
                return


def play_modem(connection: socket.socket, listening: Event) -> None:
    """Agree to every setting, as an idle ARDOP modem does."""
    values = {"STATE": "DISC", "VERSION": "1.0", "CODEC": "TRUE", "MYCALL": "N1TST"}
    unfinished = b""
    with suppress(OSError):
        while received := connection.recv(4096):
            *lines, unfinished = (unfinished + received).split(b"\r")
            for line in lines:
                name, _, value = line.decode().partition(" ")
                answer = f"now {value}" if value else values.get(name, "")
                connection.sendall(f"{name} {answer}".strip().encode() + b"\r")
                if line.upper() == b"LISTEN TRUE":
                    listening.set()


@contextmanager
def pat(folder: Path, address: str) -> Iterator[Pat]:
    with ExitStack() as stack:
        listener = stack.enter_context(modem_ports())
        modem_address = f"127.0.0.1:{listener.getsockname()[1]}"
        settings = {
            "mycall": "N1TST",
            "locator": "OF78",
            "version_reporting_disabled": True,
            "hamlib_rigs": {"barrett": {"network": "tcp", "address": address}},
            "ardop": {"addr": modem_address, "rig": "barrett", "ptt_ctrl": True},
        }
        config = folder / "pat.json"
        config.write_text(json.dumps(settings))
        command = ["pat-winlink", "--config", str(config), "--listen", "ardop", "interactive"]
        variables = private_home(folder / "pat")
        process = stack.enter_context(program(folder / "pat.log", command, variables))
        modem = stack.enter_context(listener.accept()[0])
        listening = Event()
        Thread(target=play_modem, args=[modem, listening], daemon=True).start()
        assert listening.wait(PATIENCE), "pat did not set its modem up"
        yield Pat(process, modem)


@dataclass
class Wsjtx:
    process: Process
    variables: dict[str, str]

    def press_tune(self) -> None:
        """The Tune button keys the radio."""
        self.press("alt+t", "^WSJT-X +v")

    def release_tune(self) -> None:
        self.press("Return", "^WSJT-X$")  # its complaint that there is no sound card
        self.press_tune()

    def press(self, key: str, title: str) -> None:
        find = ["search", "--sync", "--onlyvisible", "--name", title]
        # With `--window 0` the key comes as from a keyboard, to whatever has the focus.
        command = ["xdotool", *find, "windowfocus", "--sync", "key", "--window", "0", key]
        subprocess.run(command, env=self.variables, check=True, timeout=PATIENCE)


@contextmanager
def wsjtx(folder: Path, address: str) -> Iterator[Wsjtx]:
    home = folder / "wsjtx"
    variables = private_home(home)
    # It downloads this list if it has none, and has no setting against that.
    write(home / ".local/share/WSJT-X/lotw-user-activity.csv", "N1TST,2020-01-01,00:00:00\n")
    write(
        home / ".config/WSJT-X.ini",
        rf"""
[Configuration]
MyCall=N1TST
MyGrid=OF78
Rig=Hamlib NET rigctl
CATNetworkPort={address}
PTTMethod={choice("PTTMethod", "PTT_method_CAT")}
Polling=1
PSKReporter=false
UDPServer=
""",
    )
    xvfb = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1024x768x16"]
    with program(folder / "xvfb.log", xvfb) as screen:
        number = wait_for("a display", lambda: next(filter(str.isdigit, screen.lines()), None))
        variables["DISPLAY"] = f":{number}"
        with program(folder / "wsjtx.log", ["wsjtx"], variables) as process:
            try:
                yield Wsjtx(process, variables)
            finally:
                free_shared_memory(process.child.pid)


def free_shared_memory(creator: int) -> None:
    """A WSJT-X that is killed leaves tens of megabytes behind."""
    for line in Path("/proc/sysvipc/shm").read_text().splitlines():
        _, segment, _, _, pid, *_ = line.split()
        if pid == str(creator):
            subprocess.run(["ipcrm", "--shmem-id", segment], check=False)


def choice(kind: str, name: str) -> str:
    """One of WSJT-X's enumerations, as Qt writes it in a file of settings."""
    words = [f"TransceiverFactory::{kind}\0", f"{name}\0"]
    data = b"\0\0\0\x7f" + b"".join(len(word).to_bytes(4) + word.encode() for word in words)
    return "@Variant(" + "".join(rf"\x{byte:x}" for byte in data) + ")"


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
