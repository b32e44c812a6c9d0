"""A simulated radio and a proxy in front of it, both the real binary."""

import http.client
import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

# Seconds. Only a failing test waits this long, so it can be generous to a loaded machine.
PATIENCE = 60

T = TypeVar("T")


def wait_for(what: str, check: Callable[[], T | None]) -> T:
    """Poll until `check` returns something true."""
    deadline = time.monotonic() + PATIENCE
    while not (found := check()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return found


@dataclass
class Process:
    child: subprocess.Popen[bytes]
    output: Path

    def lines(self) -> list[str]:
        """Return the whole lines so far."""
        return self.output.read_text().split("\n")[:-1]

    def tell(self, line: str) -> None:
        assert self.child.stdin
        self.child.stdin.write(f"{line}\n".encode())

    def wait_for_line(self, text: str) -> str:
        """Return what follows `text` on the first whole line that holds it."""

        def search() -> str | None:
            assert self.child.poll() is None, f"exited while {text!r} was due"
            return next((line.partition(text)[2] for line in self.lines() if text in line), None)

        return wait_for(repr(text), search)


@contextmanager
def program(
    output: Path, command: Sequence[str], variables: Mapping[str, str] | None = None
) -> Iterator[Process]:
    """Run a program. Its output is printed at the end, where pytest shows it on failure."""
    with output.open("wb") as file:
        child = subprocess.Popen(
            command,
            0,
            stdin=subprocess.PIPE,
            stdout=file,
            stderr=file,
            env=variables,
            process_group=0,
        )
    with child:
        try:
            yield Process(child, output)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)  # with any programs that it started
            print(output.read_text(errors="replace"))


def radiomux(output: Path, *arguments: str) -> AbstractContextManager[Process]:
    return program(output, [os.environ["RADIOMUX"], *arguments], {})


@dataclass
class Station:
    proxy: Process
    radio: Process

    def address(self, endpoint: str) -> str:
        """Return HOST:PORT or a path, as other programs want it."""
        address = self.proxy.wait_for_line(f"listening endpoint={endpoint} address=")
        return address.removeprefix("tcp://").removeprefix("rigctl://").removeprefix("pty:")

    def send(self, endpoint: str, *commands: str) -> list[str]:
        """Return the lines of the replies."""
        options = ["--timeout", f"{PATIENCE}s", self.address(endpoint)]
        command = [os.environ["RADIOMUX"], "send", *options, *commands]
        return subprocess.check_output(command, text=True, timeout=PATIENCE).splitlines()

    def get(self, path: str) -> tuple[int, str]:
        address = self.proxy.wait_for_line("serving HTTP address=http://")
        with closing(http.client.HTTPConnection(address, timeout=PATIENCE)) as connection:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read().decode()


@contextmanager
def start_station(
    folder: Path, endpoints: str, dialect: str = "barrett-4050", sim: Sequence[str] = ()
) -> Iterator[Station]:
    """Yield once the link is up. `endpoints` is TOML, and `sim` more arguments to the simulator."""
    listen = ["--dialect", dialect, "--listen", "tcp://127.0.0.1:0"]
    with radiomux(folder / "sim.log", "sim", *listen, *sim) as radio:
        config = folder / "radiomux.toml"
        config.write_text(f"""
            [radio]
            dialect = "{dialect}"
            link = "{radio.wait_for_line("listening on ")}"
            reply_timeout = "{PATIENCE}s"
            [http]
            listen = "127.0.0.1:0"
            {endpoints}
        """)
        with radiomux(folder / "proxy.log", "run", "--config", str(config)) as proxy:
            station = Station(proxy, radio)
            wait_for("the link", lambda: station.get("/healthz")[0] == 200)
            yield station
