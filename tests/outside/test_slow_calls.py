"""strace holds up one kind of system call, and the unkey must go out all the same."""

import grp
import os
import select
import signal
import socket
import ssl
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from io import FileIO, RawIOBase
from pathlib import Path

import pytest

from station import PATIENCE, Process, Station, radiomux, wait_for

# Seconds. No delayed call returns while a test runs.
DELAY = 2 * PATIENCE
PROMPT = 1

ENDPOINTS = ["tcp", "tls", "rfc2217", "pty", "serial"]
CALLS = ["close", "open", "ioctl", "stat", "link", "rename", "mkdir", "flock", "chown", "chmod"]

# The shell becomes strace when told to, since many systems let only a parent attach.
LAUNCH = '"$RADIOMUX" run --config "$0" & echo "pid $!"; read -r how; exec strace $how -p $!'


class Bench:
    """A proxy with two endpoints of each kind, one for the owner and one for a bystander."""

    def __init__(self, folder: Path, cleanup: ExitStack) -> None:
        self.folder, self.cleanup = folder, cleanup
        self.config, self.trace = folder / "radiomux.toml", folder / "trace"
        self.unkeyed = threading.Event()
        self.cables = {name: self.plug_in(name) for name in ("owner", "bystander")}
        sim = ["sim", "--listen", "tcp://127.0.0.1:0"]
        radio = cleanup.enter_context(radiomux(folder / "sim.log", *sim))
        self.configure(self.tap(radio.wait_for_line("listening on tcp://")))

        output = folder / "proxy.log"
        with output.open("wb") as log:
            launch = ["sh", "-c", LAUNCH, str(self.config)]
            self.shell = subprocess.Popen(launch, stdin=subprocess.PIPE, stdout=log, stderr=log)
        cleanup.callback(lambda: print(output.read_text()))
        cleanup.enter_context(self.shell)
        cleanup.callback(self.shell.kill)
        self.station = Station(Process(self.shell, output), radio)
        self.pid = int(self.station.proxy.wait_for_line("pid "))
        cleanup.callback(self.kill)
        wait_for("the link", lambda: self.station.get("/healthz")[0] == 200)
        both = 'radiomux_sessions{endpoint="serial-%s"} 1'
        for name in self.cables:
            self.wait_for_metric(both % name)

    def wait_for_metric(self, line: str) -> None:
        wait_for(line, lambda: line in self.station.get("/metrics")[1])

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            os.kill(self.pid, signal.SIGKILL)

    def plug_in(self, name: str) -> RawIOBase:
        """Return the far end of a serial port."""
        master, port = os.openpty()
        self.cleanup.callback(os.close, port)
        (self.folder / f"serial-{name}").symlink_to(os.ttyname(port))
        return self.cleanup.enter_context(FileIO(master, "r+"))

    def tap(self, radio: str) -> int:
        """Return a port that leads to the radio, and notes each unkey."""
        listener = self.cleanup.enter_context(socket.create_server(("127.0.0.1", 0)))
        host, _, port = radio.rpartition(":")

        def relay() -> None:
            with (
                suppress(OSError),
                listener.accept()[0] as near,
                socket.create_connection((host, int(port))) as far,
            ):
                while data := (source := select.select([near, far], [], [])[0][0]).recv(4096):
                    if source is near and b"XP0" in data:
                        self.unkeyed.set()
                    (far if source is near else near).sendall(data)

        threading.Thread(target=relay, daemon=True).start()
        return int(listener.getsockname()[1])

    def configure(self, link: int) -> None:
        request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=proxy"
        files = ["-keyout", "key.pem", "-out", "cert.pem"]
        subprocess.run(["openssl", *request.split(), *files], cwd=self.folder, check=True)
        text = f"""
            radio.link = "tcp://127.0.0.1:{link}"
            radio.reply_timeout = "{PATIENCE}s"
            http.listen = "127.0.0.1:0"
            control.socket = "control"
            capture.file = "capture"
        """
        for kind in ENDPOINTS:
            for name in (f"{kind}-owner", f"{kind}-bystander"):
                place = self.folder / name if kind in ("pty", "serial") else "//127.0.0.1:0"
                text += f'[endpoints.{name}]\nlisten = "{kind}:{place}"\n'
                if kind == "tls":
                    text += 'tls_certificate = "cert.pem"\ntls_key = "key.pem"\n'
        self.config.write_text(text)

    def connect(self, kind: str, name: str, command: bytes) -> RawIOBase:
        """Return a client whose command has been answered."""
        address = self.station.address(f"{kind}-{name}")
        client: RawIOBase
        if kind == "serial":
            client = self.cables[name]
        elif kind == "pty":
            terminal = os.open(address, os.O_RDWR | os.O_NOCTTY)
            client = self.cleanup.enter_context(FileIO(terminal, "r+"))
        else:
            port = int(address.rpartition(":")[2])
            connection = socket.create_connection(("127.0.0.1", port), PATIENCE)
            if kind == "tls":
                context = ssl.create_default_context(cafile=self.folder / "cert.pem")
                context.check_hostname = False
                connection = context.wrap_socket(connection)
            with connection:
                client = self.cleanup.enter_context(connection.makefile("rwb", buffering=0))
        client.write(command + b"\r")
        assert client.readline().endswith(b"\x13OK\r\n" if command == b"XP1" else b"\r\n")
        return client

    def delay(self, calls: str, only: Path | None = None) -> None:
        """Hold up each call whose name contains `calls`, perhaps on one file only."""
        how = f"-f -o {self.trace} -e trace=/{calls} -e inject=/{calls}:delay_enter={DELAY}s"
        assert self.shell.stdin
        self.shell.stdin.write(f"{how} {f'-P {only.resolve()}' if only else ''}\n".encode())
        self.shell.stdin.flush()
        self.station.proxy.wait_for_line(" attach")

    def wait_until_stuck_in(self, calls: str) -> None:
        wait_for(f"a call of {calls}", lambda: calls in self.trace.read_text())

    def stir(self, calls: str) -> None:
        """Delay `calls`, and have clients leave and a reload add a pty until one is made."""
        bystanders = [self.connect(kind, "bystander", b"IC") for kind in ENDPOINTS]
        with self.config.open("a") as config:
            config.write(f'[endpoints.new]\nlisten = "pty:{self.folder}/new/pty"\n')
            config.write(f'group = "{grp.getgrgid(os.getgid()).gr_name}"\n')
        self.delay(calls)
        for bystander in bystanders:
            bystander.close()
        os.kill(self.pid, signal.SIGHUP)
        self.wait_until_stuck_in(calls)
        # Nothing outside shows when every thread that is going to get stuck has done so.
        time.sleep(0.2)

    def assert_unkeys(self, cause: Callable[[], object]) -> None:
        self.unkeyed.clear()
        cause()
        assert self.unkeyed.wait(PROMPT)

    def terminate(self) -> None:
        os.kill(self.pid, signal.SIGTERM)


@pytest.fixture
def bench(tmp_path: Path) -> Iterator[Bench]:
    with ExitStack() as cleanup:
        yield Bench(tmp_path, cleanup)


@pytest.mark.parametrize("kind", ENDPOINTS)
@pytest.mark.parametrize("calls", CALLS)
def test_an_owner_that_leaves_is_unkeyed(bench: Bench, calls: str, kind: str) -> None:
    owner = bench.connect(kind, "owner", b"XP1")
    bench.stir(calls)
    bench.assert_unkeys(owner.close)


@pytest.mark.parametrize("calls", CALLS)
def test_a_shutdown_unkeys(bench: Bench, calls: str) -> None:
    bench.connect("tcp", "owner", b"XP1")
    bench.stir(calls)
    bench.assert_unkeys(bench.terminate)


def test_a_capture_on_a_disk_that_hangs_delays_no_unkey(bench: Bench) -> None:
    owner = bench.connect("tcp", "owner", b"XP1")
    bench.delay("write", only=bench.folder / "capture")
    bench.connect("tcp", "bystander", b"IC")
    bench.wait_until_stuck_in("write")
    bench.assert_unkeys(lambda: owner.write(b"XP0\r"))


def test_a_port_that_is_slow_to_close_delays_no_unkey_no_other_close_and_no_exit(
    bench: Bench,
) -> None:
    owner = bench.connect("serial", "owner", b"XP1")
    bench.delay("close", only=bench.folder / "serial-owner")
    bench.assert_unkeys(owner.close)
    bench.wait_until_stuck_in("close")

    with socket.create_connection(
        ("127.0.0.1", int(bench.station.address("tcp-bystander").rpartition(":")[2])), PATIENCE
    ) as other:
        other.shutdown(socket.SHUT_WR)
        assert other.recv(1) == b""

    bench.terminate()
    # strace keeps the stuck thread, so the process cannot be reaped yet.
    status = Path(f"/proc/{bench.pid}/status")

    def has_exited() -> bool:
        with suppress(OSError):
            return "zombie" in status.read_text()
        return True

    wait_for("the exit", has_exited)
    assert not (bench.folder / "pty-owner").is_symlink()
