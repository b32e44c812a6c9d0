"""What radiomux.exe offers, with the radio on COM1."""

import json
import signal
import subprocess
import urllib.request
from concurrent.futures import ThreadPoolExecutor

from wine import EXE, Shack, Wine, address, connect, exchange, frame, wait_for_text

from station import PATIENCE, wait_for
from test_mqtt import Fleet


def test_sixteen_clients_get_exactly_their_own_replies(shack: Shack) -> None:
    def session(client: int) -> list[str]:
        return [f"IDC{client:04}", "IV", "IC", "IDF", "NONSENSE"] * 10

    clients = range(1, 17)
    with connect(shack.radio.address) as alone:
        for it in clients:
            assert exchange(alone, f"PC{it:04}R{7000000 + it:08}T{7000000 + it:08}") == frame("OK")
        expected = [[exchange(alone, command) for command in session(it)] for it in clients]
    assert len({replies[0] for replies in expected}) == 16

    main = address(shack.proxy())
    sockets = {it: shack.client(main) for it in clients}
    with ThreadPoolExecutor(16) as pool:
        got = pool.map(lambda it: [exchange(sockets[it], line) for line in session(it)], clients)
        assert list(got) == expected


def test_the_network_endpoints(wine: Wine, shack: Shack) -> None:
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=shack"
    files = ["-keyout", "shack.key", "-out", "shack.crt"]
    subprocess.run(request.split() + files, cwd=shack.folder, check=True)
    certificate = rf"{shack.windows_folder}\shack.crt"
    proxy = shack.proxy(f"""
        [endpoints.tls]
        listen = "tls://127.0.0.1:0"
        tls_certificate = '{certificate}'
        tls_key = 'shack.key'
        [endpoints.com]
        listen = "rfc2217://127.0.0.1:0"
        [endpoints.hamlib]
        listen = "rigctl://127.0.0.1:0"
    """)
    tls = [address(proxy, "tls"), "--tls-ca", certificate]
    assert wine.output(EXE, "send", *tls, "IC") == "0001\n"
    assert wine.output(EXE, "send", address(proxy, "com"), "IC") == "0001\n"
    hamlib = shack.client(address(proxy, "hamlib"))
    hamlib.sendall(b"f\n")
    assert hamlib.recv(100) == b"6850000\n"

    page = proxy.wait_for_line("serving HTTP address=")
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
        f"{page}/api/status", timeout=PATIENCE
    ) as response:
        link = json.load(response)["link"]
    assert (link["address"], link["up"]) == ("COM1", True)

    second = ["--link", "COM12", "--http", "off", "--listen", address(proxy)]
    assert "already in use" in wine.refusal(EXE, "run", *second)


def test_an_ipv6_endpoint_takes_ipv4_clients(shack: Shack) -> None:
    # It stands in for [::], which is more than loopback.
    proxy = shack.proxy("[endpoints.both]\nlisten = 'tcp://[::ffff:127.0.0.1]:0'")
    port = address(proxy, "both").rpartition(":")[2]
    assert exchange(shack.client(f"tcp://127.0.0.1:{port}"), "IC") == frame("0001")


def test_mqtt(shack: Shack) -> None:
    fleet = Fleet(shack.folder, shack.stack)
    fleet.start_broker()
    subscriber = fleet.subscribe()
    proxy = shack.proxy(f"[mqtt]\nbroker = 'mqtt://127.0.0.1:{fleet.port}'\nstation = 'north'")
    subscriber.wait_for("radiomux/north/state", up=True)
    exchange(shack.client(address(proxy)), "XC2")
    assert wait_for("the indication", subscriber.channels) == [2]


def test_status_watch_and_ctl(wine: Wine, shack: Shack) -> None:
    assert r"found no proxy at \\.\pipe\radiomux" in wine.refusal(EXE, "ctl", "unkey")
    proxy = shack.proxy(control := "[control]\nsocket = 'radiomux'")
    watch = shack.start(EXE, "watch", "--socket", r"\\.\pipe\radiomux")
    client = shack.client(address(proxy))
    wait_for("watch", lambda: exchange(client, "IC") and "IC -> 0001" in watch.output.read_text())

    shack.key(address(proxy))
    assert "KEYED by main #2" in wine.output(EXE, "status", "--socket", "radiomux")
    wine.output(EXE, "ctl", "unkey")
    wait_for("the unkey", lambda: shack.radio.ptt() == b"XP0")

    settings = shack.settings(f"{control}\n[endpoints.new]\nlisten = 'tcp://127.0.0.1:0'")
    wine.output(EXE, "ctl", "reload", "--config", settings)
    assert exchange(shack.client(address(proxy, "new")), "IC") == frame("0001")
    assert "name of a pipe" in wine.refusal(EXE, "status", "--socket", settings)


def test_the_pipe_is_for_its_owner_and_administrators(wine: Wine, shack: Shack) -> None:
    shack.proxy("[control]\nsocket = 'private'")
    access = wine.output(wine.compile("access.c", "access.exe"), r"\\.\pipe\private")
    assert access == "D:P(A;;GA;;;OW)(A;;GA;;;BA)(A;;GA;;;SY)\n"


def test_a_capture_is_added_to_and_replayed(wine: Wine, shack: Shack) -> None:
    file = rf"{shack.windows_folder}\new.jsonl"
    shack.plug_in()
    for command in "IR", "IT":
        proxy = shack.start(EXE, "run", "--config", shack.settings(), "--capture", file)
        wait_for_text(proxy, "link up")
        assert exchange(shack.client(address(proxy)), command) == frame("06850000")
        proxy.child.send_signal(signal.SIGINT)
        assert proxy.child.wait(PATIENCE) == 0

    sim = shack.start(EXE, "sim", "--replay", file, "--listen", "tcp://127.0.0.1:0")
    replayed = shack.client(sim.wait_for_line("listening on "))
    assert [exchange(replayed, it) for it in ("IR", "IT")] == [frame("06850000")] * 2
    to_a_port = ["--config", shack.settings(), "--capture", "COM2"]
    assert "regular file" in wine.refusal(EXE, "run", *to_a_port)


def test_the_simulator_as_a_radio_on_the_network(shack: Shack) -> None:
    sim = shack.start(EXE, "sim", "--listen", "tcp://127.0.0.1:0")
    link = sim.wait_for_line("listening on ")
    proxy = shack.start(EXE, "run", "--config", shack.settings(link=link))
    wait_for_text(proxy, "link up")
    assert exchange(shack.client(address(proxy)), "IC") == frame("0001")
    sim.child.send_signal(signal.SIGINT)
    assert sim.child.wait(PATIENCE) == 0


def test_the_demo_and_what_it_suggests(wine: Wine, shack: Shack) -> None:
    demo = shack.start(EXE, "demo", "--listen", "tcp://127.0.0.1:0", "--http", "127.0.0.1:0")
    pipe = demo.wait_for_line(" status --socket ")
    wait_for("its programs", lambda: "tracker" in wine.output(EXE, "status", "--socket", pipe))
    demo.child.send_signal(signal.SIGINT)
    assert demo.child.wait(PATIENCE) == 0


def test_the_zips_settings_and_manual(wine: Wine) -> None:
    settings = EXE.replace(".exe", ".toml")
    assert 'link = "COM3"' in wine.output(EXE, "check", "--config", settings)
    for name in "README.md", "docs/windows.md", "config/station.toml", "LICENSE-MIT":
        assert (wine.installed / name).is_file()


def test_mistakes_get_their_cures(wine: Wine, shack: Shack) -> None:
    for tables, cure in [
        ("[endpoints.old]\nlisten = 'pty:logger'", "com0com"),
        ("[endpoints.old]\nlisten = 'serial:\\\\.\\com1'", "the address of radio.link"),
        ('[capture]\nfile = "C:\\Users\\me"', "single quotes"),
        ('[capture]\nfile = "C:\\temp\\new"', "single quotes"),
    ]:
        refusal = wine.refusal(EXE, "check", "--config", shack.settings(tables))
        assert rf"{shack.windows_folder}\radiomux.toml: " in refusal
        assert cure in refusal
    assert r'read "C:\absent.toml"' in wine.refusal(EXE, "check", "--config", r"C:\absent.toml")
    (shack.folder / "new.toml.txt").touch()
    assert "Notepad" in wine.refusal(EXE, "check", "--config", rf"{shack.windows_folder}\new.toml")
    assert "com0com" in wine.refusal(EXE, "send", "pty:logger", "IC")
    assert "such as COM3" in wine.refusal(EXE, "send", f"{shack.folder}/ttyUSB0", "IC")
    assert "nothing is there" in wine.refusal(EXE, "send", "COM250", "IC")
