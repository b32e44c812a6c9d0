"""A Wine prefix with the zip unpacked in it, and a simulated radio on one of its COM ports."""

import os
import select
import socket
import subprocess
import threading
import tty
import zipfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from station import PATIENCE, Process, program, radiomux, wait_for

# With a space, which a service's command line has to quote.
EXE = r"C:\Program Files\radiomux\radiomux.exe"
PORTS = ["COM1", "COM2", "COM12"]
COMPILER = ["x86_64-w64-mingw32-gcc", "-std=c11", "-Wall", "-Wextra", "-Werror", "-fanalyzer"]


def frame(text: str) -> bytes:
    return f"\x13{text}\r\n\x11".encode()


class Wine:
    def __init__(self, folder: Path) -> None:
        self.folder, self.drive_c = folder, folder / "prefix/drive_c"
        self.installed = self.drive_c / "Program Files/radiomux"
        self.variables = {
            "PATH": os.environ["PATH"],
            "HOME": str(folder),
            "WINEPREFIX": str(folder / "prefix"),
            "WINEDEBUG": "-all",
            # Without these Wine offers to download Mono and Gecko, and adds to the desktop's menus.
            "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=",
        }

    def set_up(self) -> None:
        for port in PORTS:
            key, device = r"HKLM\Software\Wine\Ports", str(self.folder / port)
            self.output("reg", "add", key, "/v", port, "/d", device, "/f")
        # Wine reads its ports when it starts.
        self.server("--kill")
        self.server("--wait")
        self.server("--persistent")
        self.output("wineboot")
        for port in PORTS:
            # Otherwise it would be one of this machine's real ports.
            assert (self.folder / "prefix/dosdevices" / port.lower()).readlink().name == port

        self.compile("bcryptprimitives.c", "windows/system32/bcryptprimitives.dll", "-shared")
        with zipfile.ZipFile(os.environ["RADIOMUX_ZIP"]) as archive:
            archive.extractall(self.installed.parent)

    def server(self, option: str) -> None:
        # It lists all its objects when it exits.
        command, quiet = ["wineserver", option], subprocess.DEVNULL
        subprocess.run(command, env=self.variables, stdout=quiet, stderr=quiet, timeout=PATIENCE)

    def compile(self, source: str, output: str, *options: str) -> str:
        """Return the Windows path of the output."""
        files = ["-o", self.drive_c / output, Path(__file__).with_name(source)]
        subprocess.run([*COMPILER, *options, *map(str, files)], check=True)
        return "C:\\" + output

    def run(self, *command: str) -> tuple[int, str]:
        """Return the status, and all that was printed."""
        # Not a pipe, which Wine's own programs would inherit and keep open.
        with (self.folder / "output").open("w+") as file:
            status = subprocess.call(
                ["wine", *command],
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                env=self.variables,
                timeout=5 * PATIENCE,
            )
        return status, (self.folder / "output").read_text()

    def output(self, *command: str) -> str:
        status, text = self.run(*command)
        assert status == 0, text
        return text

    def refusal(self, *command: str) -> str:
        status, text = self.run(*command)
        assert status == 1, text
        return text

    def start(
        self, output: Path, *command: str, **variables: str
    ) -> AbstractContextManager[Process]:
        return program(output, ["wine", *command], self.variables | variables)

    @contextmanager
    def port(self, name: str) -> Iterator[int]:
        """Make the COM port exist, and yield the descriptor of its far end."""
        far_end, terminal = os.openpty()
        tty.setraw(terminal)
        (self.folder / name).symlink_to(os.ttyname(terminal))
        try:
            yield far_end
        finally:
            (self.folder / name).unlink()
            os.close(far_end)
            os.close(terminal)


class Radio:
    """Linux's simulator, and a cable that notes every command that it carries."""

    def __init__(self, wine: Wine, address: str) -> None:
        self.wine, self.address, self.received = wine, address, b""

    def ptt(self) -> bytes | None:
        """Return the last command that keyed or unkeyed."""
        commands = reversed(self.received.split(b"\r")[:-1])
        return next((it for it in commands if it.startswith(b"XP")), None)

    @contextmanager
    def plugged_into(self, port: str) -> Iterator[None]:
        with self.wine.port(port) as far_end, connect(self.address) as radio:
            cable = threading.Thread(target=self.carry, args=[far_end, radio])
            cable.start()
            try:
                yield
            finally:
                radio.shutdown(socket.SHUT_RDWR)
                cable.join()

    def carry(self, far_end: int, radio: socket.socket) -> None:
        with suppress(OSError):
            while True:
                if far_end in select.select([far_end, radio.fileno()], [], [])[0]:
                    self.received += (data := os.read(far_end, 4096))
                    radio.sendall(data)
                elif data := radio.recv(4096):
                    os.write(far_end, data)
                else:
                    return


class Shack:
    """A test's folder on drive C, and its programs. All are stopped when the test ends."""

    def __init__(self, wine: Wine, name: str, stack: ExitStack) -> None:
        self.wine, self.stack, self.count = wine, stack, 0
        self.folder, self.windows_folder = wine.drive_c / name, rf"C:\{name}"
        self.folder.mkdir()
        listen = ["--listen", "tcp://127.0.0.1:0"]
        sim = stack.enter_context(radiomux(self.folder / "sim.log", "sim", *listen))
        self.radio = Radio(wine, sim.wait_for_line("listening on "))

    def plug_in(self, port: str = "COM1") -> None:
        self.stack.enter_context(self.radio.plugged_into(port))

    def start(self, *command: str, **variables: str) -> Process:
        self.count += 1
        output = self.folder / f"{self.count}.out"
        return self.stack.enter_context(self.wine.start(output, *command, **variables))

    def settings(self, tables: str = "", link: str = "COM1") -> str:
        """Write them, and return the file's Windows path."""
        text = f"""
            [radio]
            link = '{link}'
            reply_timeout = "{PATIENCE}s"
            [http]
            listen = "127.0.0.1:0"
            [endpoints.main]
            listen = "tcp://127.0.0.1:0"
            {tables}
        """
        (self.folder / "radiomux.toml").write_text(text, newline="\r\n")
        return rf"{self.windows_folder}\radiomux.toml"

    def proxy(self, tables: str = "", **variables: str) -> Process:
        """Return once it has the radio on COM1."""
        self.plug_in()
        proxy = self.start(EXE, "run", "--config", self.settings(tables), **variables)
        wait_for_text(proxy, "link up")
        return proxy

    def client(self, address: str) -> socket.socket:
        return self.stack.enter_context(connect(address))

    def key(self, address: str) -> None:
        """Key the radio from a client that stays."""
        assert exchange(self.client(address), "XP1") == frame("OK")
        assert self.radio.ptt() == b"XP1"


def wait_for_text(process: Process, text: str, count: int = 1) -> None:
    def search() -> bool:
        assert process.child.poll() is None, f"exited while {text!r} was due"
        return process.output.read_text().count(text) >= count

    wait_for(repr(text), search)


def address(proxy: Process, endpoint: str = "main") -> str:
    return proxy.wait_for_line(f"listening endpoint={endpoint} address=")


def connect(address: str) -> socket.socket:
    host, _, port = address.partition("://")[2].rpartition(":")
    return socket.create_connection((host, int(port)), PATIENCE)


def exchange(client: socket.socket, command: str) -> bytes:
    """Return all that arrives until a frame has ended."""
    client.sendall(f"{command}\r".encode())
    reply = b""
    while b"\x11" not in reply:
        more = client.recv(4096)
        assert more, f"closed after {reply!r}"
        reply += more
    return reply
