"""Publishing to a real Mosquitto, read back with its own client."""

import getpass
import json
import shutil
import signal
import socket
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

from relay import start_relay
from station import PATIENCE, Process, Station, program, radiomux, start_station, wait_for

# Debian keeps it off an ordinary user's PATH.
MOSQUITTO = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
OUTAGE = "no MQTT broker"
CHANNELS = "radiomux/north/events/indication/channel"


@dataclass
class Message:
    retained: bool
    qos: int
    topic: str
    payload: dict[str, Any]


@dataclass
class Subscriber:
    process: Process

    def on(self, topic: str) -> list[Message]:
        rows = (line.split(" ", 3) for line in self.process.lines())
        return [
            Message(row[0] == "1", int(row[1]), topic, json.loads(row[3]))
            for row in rows
            if row[2:3] == [topic]
        ]

    def wait_for(self, topic: str, **fields: object) -> Message:
        """Return the first message on the topic that has these fields."""

        def search() -> Message | None:
            return next((it for it in self.on(topic) if fields.items() <= it.payload.items()), None)

        return wait_for(f"{fields} on {topic}", search)

    def channels(self) -> list[int]:
        return [it.payload["decoded"]["channel"] for it in self.on(CHANNELS)]


class Fleet:
    """A broker's address, and the programs around it. All are stopped when the test ends."""

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self.folder, self.stack, self.count = folder, stack, 0
        self.port, self.second_port = hold_port(stack), hold_port(stack)

    def name(self, kind: str) -> Path:
        self.count += 1
        return self.folder / f"{kind}-{self.count}"

    def start_broker(self, second_listener: str = "") -> None:
        """Subscribers always use the first listener, which is open."""
        config = self.name("mosquitto.conf")
        lines = ["per_listener_settings true", f"user {getpass.getuser()}", "log_type all"]
        lines += [f"listener {self.port} 127.0.0.1", "allow_anonymous true"]
        lines += [f"listener {self.second_port} 127.0.0.1", second_listener, ""]
        config.write_text("\n".join(lines))
        command = [MOSQUITTO, "-c", str(config)]
        self.broker = self.stack.enter_context(program(self.name("broker"), command))
        wait_for("the broker", lambda: any(" running" in line for line in self.broker.lines()))

    def subscribe(self) -> Subscriber:
        output = self.name("subscriber")
        command = ["mosquitto_sub", "-h", "127.0.0.1", "-p", str(self.port), "-i", output.name]
        command += ["-t", "#", "-q", "2", "-F", "%r %q %t %p"]
        process = self.stack.enter_context(program(output, command))
        granted = f"SUBACK to {output.name}\n"
        wait_for("the subscription", lambda: granted in self.broker.output.read_text())
        return Subscriber(process)

    def station(self, name: str = "north", settings: str = "", broker: str = "") -> Station:
        folder = self.name(name)
        folder.mkdir()
        tables = f"""
            [endpoints.net]
            listen = "tcp://127.0.0.1:0"
            indications = "none"
            [mqtt]
            broker = "{broker or f"mqtt://127.0.0.1:{self.port}"}"
            station = "{name}"
            {settings}
        """
        return self.stack.enter_context(start_station(folder, tables))


def hold_port(stack: ExitStack) -> int:
    """Mosquitto cannot choose its own, and must find it still free when it comes back."""
    holder = stack.enter_context(socket.socket())
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    port: int = holder.getsockname()[1]
    return port


@pytest.fixture
def fleet(tmp_path: Path) -> Iterator[Fleet]:
    with ExitStack() as stack:
        yield Fleet(tmp_path, stack)


def metric(station: Station, name: str) -> int:
    lines = station.get("/metrics")[1].splitlines()
    return next(int(it.split()[1]) for it in lines if it.startswith(f"radiomux_mqtt_{name} "))


def wait_until_delivered(station: Station) -> None:
    wait_for("a connection", lambda: metric(station, "connected") == 1)
    wait_for("an empty buffer", lambda: metric(station, "buffered") == 0)


def tune(station: Station, channels: list[int]) -> None:
    """Each change of channel is one event."""
    assert station.send("net", *(f"XC{it}" for it in channels)) == ["OK"] * len(channels)
    station.send("net", "IC")


def stop(process: Process, how: signal.Signals) -> int:
    process.child.send_signal(how)
    return process.child.wait(PATIENCE)


def test_events_are_those_of_the_http_api(fleet: Fleet) -> None:
    fleet.start_broker()
    subscriber, station = fleet.subscribe(), fleet.station()
    tune(station, [2])
    station.send("net", "XZG1234R")
    position = subscriber.wait_for("radiomux/north/events/position", station="1234")
    assert position.payload["latitude"] == -31.9523
    subscriber.wait_for("radiomux/north/events/link", up=True)
    channel = subscriber.wait_for(CHANNELS, raw="CH0002")
    assert channel.qos == 1
    recent = json.loads(station.get("/api/status")[1])["recent"]
    assert channel.payload | {"time": ""} in [it | {"time": ""} for it in recent]

    wait_until_delivered(station)
    latecomer = fleet.subscribe()
    tune(station, [3])
    latecomer.wait_for(CHANNELS, raw="CH0003")
    assert latecomer.channels() == [3]


def test_each_station_has_its_own_retained_state_and_will(fleet: Fleet) -> None:
    fleet.start_broker()
    early = fleet.subscribe()
    north, _ = fleet.station(), fleet.station("south", 'prefix = "fleet/hf"')
    early.wait_for("radiomux/north/state", up=True)
    early.wait_for("fleet/hf/south/state", up=True)

    stop(north.proxy, signal.SIGKILL)
    early.wait_for("radiomux/north/state", online=False)
    late = fleet.subscribe()
    will = late.wait_for("radiomux/north/state")
    assert will.retained
    assert will.payload == {"online": False, "up": False, "reason": "vanished", "time": None}
    assert late.wait_for("fleet/hf/south/state", online=True, up=True, reason=None).retained


def test_the_state_follows_the_link(fleet: Fleet) -> None:
    fleet.start_broker()
    subscriber, station = fleet.subscribe(), fleet.station()
    subscriber.wait_for("radiomux/north/state", up=True)
    stop(station.radio, signal.SIGKILL)
    subscriber.wait_for("radiomux/north/state", online=True, up=False, reason="lost")


def test_a_clean_stop_publishes_its_unkey_and_leaves_no_will(fleet: Fleet) -> None:
    fleet.start_broker()
    subscriber, station = fleet.subscribe(), fleet.station()
    host, _, port = station.address("net").rpartition(":")
    with socket.create_connection((host, int(port))) as client:
        client.sendall(b"XP1\r")
        subscriber.wait_for("radiomux/north/events/transmitter", keyed=True)
        assert stop(station.proxy, signal.SIGTERM) == 0
    subscriber.wait_for("radiomux/north/events/transmitter", keyed=False)
    fleet.broker.wait_for_line("Received DISCONNECT from radiomux:")
    assert fleet.subscribe().wait_for("radiomux/north/state").payload["reason"] == "shutdown"


def test_events_outlast_a_restart_of_the_broker(fleet: Fleet) -> None:
    fleet.start_broker()
    station = fleet.station()
    wait_until_delivered(station)
    # These are written to a broker that will never read them.
    fleet.broker.child.send_signal(signal.SIGSTOP)
    tune(station, [2, 3])
    stop(fleet.broker, signal.SIGKILL)
    station.proxy.wait_for_line(OUTAGE)
    tune(station, [4, 1, 3] * 10)
    assert (metric(station, "connected"), metric(station, "buffered")) == (0, 32)

    # The new broker knows no subscriber, so the proxy must not get there first.
    station.proxy.child.send_signal(signal.SIGSTOP)
    fleet.start_broker()
    subscriber = fleet.subscribe()
    station.proxy.child.send_signal(signal.SIGCONT)
    wait_for("the backlog", lambda: len(subscriber.channels()) >= 32)
    assert subscriber.channels() == [2, 3] + [4, 1, 3] * 10
    assert fleet.subscribe().wait_for("radiomux/north/state", up=True).retained
    assert metric(station, "dropped_total") == 0
    assert sum(OUTAGE in line for line in station.proxy.lines()) == 1


def test_an_event_that_is_too_large_for_the_broker_holds_up_no_other(fleet: Fleet) -> None:
    fleet.start_broker("max_packet_size 600")
    subscriber, station = fleet.subscribe(), fleet.station()
    cable = fleet.stack.enter_context(start_relay(station.radio.wait_for_line("listening on ")))
    assert stop(station.proxy, signal.SIGTERM) == 0
    config = station.proxy.output.with_name("radiomux.toml")
    proxy = radiomux(fleet.name("proxy"), "run", "--config", str(config), "--link", cable.address)
    station.proxy = fleet.stack.enter_context(proxy)
    wait_for("the link", lambda: station.get("/healthz")[0] == 200)
    tune(station, [2])
    cable.inject(b"S000212345678P" + b"X" * 128 + b"\r\n")
    tune(station, [3, 4])
    subscriber.wait_for(CHANNELS, raw="CH0004")
    subscriber.wait_for("radiomux/north/events/missed", count=1)
    assert list(dict.fromkeys(subscriber.channels())) == [2, 3, 4]
    assert metric(station, "dropped_total") == 1
    station.proxy.wait_for_line("keeps refusing")


def test_a_frozen_broker_delays_no_client_and_costs_the_oldest_events(fleet: Fleet) -> None:
    fleet.start_broker()
    subscriber, station = fleet.subscribe(), fleet.station(settings="buffer = 3")
    wait_until_delivered(station)
    fleet.broker.child.send_signal(signal.SIGSTOP)
    tune(station, [2, 1] * 50 + [4, 3, 4])
    assert metric(station, "buffered") <= 13
    dropped = metric(station, "dropped_total")
    assert dropped >= 90

    fleet.broker.child.send_signal(signal.SIGCONT)
    wait_for("the newest", lambda: subscriber.channels()[-3:] == [4, 3, 4])
    missed = subscriber.on("radiomux/north/events/missed")
    assert sum(it.payload["count"] for it in missed) >= dropped


def test_a_frozen_broker_does_not_hold_up_a_stop(fleet: Fleet) -> None:
    fleet.start_broker()
    station = fleet.station()
    wait_until_delivered(station)
    fleet.broker.child.send_signal(signal.SIGSTOP)
    tune(station, [2])
    assert stop(station.proxy, signal.SIGTERM) == 0
    assert any("has not taken count=1" in line for line in station.proxy.lines())


def test_a_broker_that_is_absent_at_the_start_is_found_later(fleet: Fleet) -> None:
    station = fleet.station()
    station.proxy.wait_for_line(OUTAGE)
    tune(station, [2])
    fleet.start_broker()
    wait_until_delivered(station)
    assert metric(station, "published_total") == 2


def test_a_login_over_tls(fleet: Fleet, tmp_path: Path) -> None:
    for name in ["broker", "other"]:
        command = ["openssl", "req", "-x509", "-nodes", "-newkey", "ec", "-subj", f"/CN={name}"]
        command += ["-pkeyopt", "ec_paramgen_curve:P-256", "-keyout", f"{name}.key"]
        subprocess.run([*command, "-out", f"{name}.pem"], cwd=tmp_path, check=True)
    users = tmp_path / "users"
    subprocess.run(["mosquitto_passwd", "-c", "-b", users, "hf", "open sesame"], check=True)
    (tmp_path / "password").write_text("open sesame\n")
    fleet.start_broker(
        f"password_file {users}\ncertfile {tmp_path}/broker.pem\nkeyfile {tmp_path}/broker.key"
    )

    def station(name: str, trusted: str, password: str) -> Station:
        settings = f'username = "hf"\n{password}\ntls_ca = "../{trusted}.pem"'
        return fleet.station(name, settings, f"mqtts://127.0.0.1:{fleet.second_port}")

    right = station("north", "broker", 'password_file = "../password"')
    fleet.subscribe().wait_for("radiomux/north/state", up=True)
    wrong = station("south", "broker", 'password = "shut sesame"')
    wrong.proxy.wait_for_line("refused the login")
    wary = station("east", "other", 'password = "open sesame"')
    wary.proxy.wait_for_line("certificate is not trusted")
    for it in [right, wrong, wary]:
        assert "sesame" not in it.proxy.output.read_text() + it.get("/api/status")[1]
