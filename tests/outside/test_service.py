"""The units' commands and sandbox, held against the real binary. systemd itself is not run."""

import os
import re
import signal
import socket
import subprocess
from pathlib import Path

from station import PATIENCE, Station, program, radiomux, wait_for

UNITS = Path(__file__).parents[2] / "systemd"


def settings(unit: str = "radiomux.service") -> list[str]:
    return re.findall(r"(?m)^\w+=.*", (UNITS / unit).read_text())


def values(key: str) -> list[str]:
    return [line.partition("=")[2] for line in settings() if line.startswith(f"{key}=")]


def system_calls(name: str) -> set[str]:
    if not name.startswith("@"):
        return {name}
    listing = subprocess.check_output(["systemd-analyze", "syscall-filter", name], text=True)
    members = re.findall(r"(?m)^ +([@\w-]+)$", listing)
    return {call for member in members for call in system_calls(member)}


def allowed_system_calls() -> set[str]:
    allowed: set[str] = set()
    for line in values("SystemCallFilter"):
        calls = {call for name in line.lstrip("~").split() for call in system_calls(name)}
        allowed = allowed - calls if line.startswith("~") else allowed | calls
    return allowed


def test_the_template_differs_only_in_its_names() -> None:
    def plain(line: str) -> str:
        return re.sub(r"-%i| \(%i\)", "", line.replace("/%i.toml", "/radiomux.toml"))

    template = settings("radiomux@.service")
    assert [plain(line) for line in template] == settings()
    per_radio = {line.partition("=")[0] for line in template if "%i" in line}
    assert per_radio >= {"ExecStart", "ExecReload", "RuntimeDirectory", "LogsDirectory"}


def test_nothing_hides_the_radio_or_the_ptys() -> None:
    hiding = "DeviceAllow DevicePolicy DynamicUser PrivateDevices PrivateNetwork PrivateTmp"
    for key in [*hiding.split(), "PrivateUsers", "ProtectClock"]:
        assert values(key) == [], key
    assert values("SupplementaryGroups") == ["dialout"]


def generate(root: Path, version: int) -> dict[str, list[str]]:
    """The drop-ins that the generator writes for this version of systemd, with `root` as /."""
    systemctl, output = root / "systemctl", root / f"generated-{version}"
    systemctl.write_text(f"#!/bin/sh\necho 'systemd {version} ({version}.3-7)'; echo +PAM\n")
    systemctl.chmod(0o755)
    script = (UNITS / "radiomux.generator").read_text().replace("/etc/", f"{root}/etc/")
    variables = {"PATH": f"{root}:{os.environ['PATH']}"}
    subprocess.run(["sh", "-c", script, "generator", output], env=variables, check=True)
    return {it.parent.stem: sorted(it.read_text().splitlines()) for it in output.glob("*/*.conf")}


def test_an_old_systemd_is_given_files_in_place_of_the_folder(tmp_path: Path) -> None:
    units, reset = ["radiomux.service", "radiomux@.service"], ["LoadCredential=", "[Service]"]
    assert generate(tmp_path, 247) == dict.fromkeys(units, reset)

    folder = tmp_path / "etc/radiomux/credentials"
    (folder / "tls").mkdir(parents=True)
    (folder / "radio").touch()
    (folder / "tls/key").touch()
    files = [
        f"LoadCredential=credentials_radio:{folder}/radio",
        f"LoadCredential=credentials_tls_key:{folder}/tls/key",
    ]
    assert generate(tmp_path, 249) == dict.fromkeys(units, sorted(reset + files))
    assert generate(tmp_path, 251) == {}

    (own := tmp_path / "etc/systemd/system").mkdir(parents=True)
    (own / units[0]).write_text("[Service]\nLoadCredential=radio:/root/radio\n")
    assert list(generate(tmp_path, 250)) == [units[1]]


def test_a_start_a_reload_and_a_stop_keep_inside_the_sandbox(tmp_path: Path) -> None:
    def command(key: str) -> list[str]:
        [line] = values(key)
        arguments = [re.sub(r"^/(etc|run)/radiomux", str(tmp_path), it) for it in line.split()]
        return [*strace, os.environ["RADIOMUX"], *arguments[1:]]

    trace, config = tmp_path / "trace", tmp_path / "radiomux.toml"
    strace = ["strace", "--follow-forks", "--output-append-mode", "--output", str(trace)]
    (store := tmp_path / "store").mkdir()
    (store / "credentials_radio").write_text("0451\n")
    config.write_text(f"""
        [radio]
        link = "{tmp_path}/radio"
        password_file = "credentials/radio"
        reply_timeout = "{PATIENCE}s"
        [http]
        listen = "127.0.0.1:0"
        [endpoints.main]
        listen = "tcp://127.0.0.1:0"
        open = true
        [endpoints.serial]
        listen = "pty:{tmp_path}/serial"
        group = "{os.getgid()}"
    """)
    variables = {
        "CREDENTIALS_DIRECTORY": str(store),
        "NOTIFY_SOCKET": str(tmp_path / "notify"),
        "PATH": os.environ["PATH"],
    }
    sim = ["sim", "--listen", f"pty:{tmp_path}/radio", "--password", "0451"]
    with (
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager,
        radiomux(tmp_path / "sim.log", *sim) as radio,
    ):
        manager.bind(variables["NOTIFY_SOCKET"])
        manager.settimeout(PATIENCE)
        with program(tmp_path / "proxy.log", command("ExecStart"), variables) as proxy:
            # The proxy is strace's child, and would outlive it.
            first_call = wait_for("strace", lambda: trace.exists() and trace.read_text())
            pid = int(str(first_call).split()[0])
            try:
                assert b"READY=1" in manager.recv(4096)
                station = Station(proxy, radio)
                wait_for("the link", lambda: station.get("/healthz")[0] == 200)
                assert "OK" in station.send("serial", "XC2")
                assert subprocess.call(command("ExecReload"), timeout=PATIENCE) == 0
                config.write_text("a mistake")
                assert subprocess.call(command("ExecReload"), timeout=PATIENCE) == 1
                assert "0002" in station.send("main", "IC")
            finally:
                os.kill(pid, signal.SIGTERM)
            assert proxy.child.wait(PATIENCE) == 0

    calls = trace.read_text()
    made = set(re.findall(r"(?m)^\d+ +(\w+)\(", calls))
    assert {"execve", "inotify_add_watch", "exit_group"} <= made
    assert made - allowed_system_calls() == set()
    families = set(re.findall(r"socket\((AF_\w+)", calls))
    assert {"AF_UNIX", "AF_INET"} <= families <= set(values("RestrictAddressFamilies")[0].split())
