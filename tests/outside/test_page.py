"""The status page, in headless Chromium."""

import os
import re
import resource
import shutil
import signal
import socket
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Page, Route, expect, sync_playwright

from relay import Relay, start_relay
from station import PATIENCE, Station, radiomux, start_station, wait_for

ENDPOINTS = """
    [endpoints.console]
    listen = "tcp://127.0.0.1:0"
    [endpoints.tracker]
    listen = "tcp://127.0.0.1:0"
"""
# As a person pastes it into an address, and as a program encodes it.
TOKEN, TOKEN_QUERY = "a&b+c/d", "?token=a%26b%2Bc%2Fd"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

expect.set_options(timeout=PATIENCE * 1000)


@dataclass
class Site:
    station: Station
    cable: Relay


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    chromium = shutil.which("chromium")
    assert chromium, "chromium is not on PATH"
    with sync_playwright() as playwright:
        # Playwright turns Chromium's sandbox off unless asked, and root cannot have one.
        is_root = os.geteuid() == 0
        yield playwright.chromium.launch(
            executable_path=chromium, args=QUIET, chromium_sandbox=not is_root
        )


@pytest.fixture
def page(browser: Browser) -> Iterator[Page]:
    """Fail any test in which the page logs an error, or asks for anything but its status."""
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.set_default_timeout(PATIENCE * 1000)
    errors: list[str] = []
    requests: list[str] = []
    page.on("pageerror", lambda error: errors.append(error.message))
    page.on("console", lambda message: errors.append(message.text))
    page.on("request", lambda request: requests.append(request.url))
    yield page
    page.close()
    # Chromium itself logs a failed poll, which some tests bring about.
    assert [it for it in errors if not it.startswith("Failed to load resource")] == []
    own = re.escape(requests[0].partition("?")[0].rstrip("/")) + r"(/|/api/status)?(\?.*)?"
    assert [it for it in requests if not re.fullmatch(own, it)] == []


@pytest.fixture
def site(tmp_path: Path) -> Iterator[Site]:
    """A 4050 whose cable the test holds, behind a proxy that wants a token."""
    with ExitStack() as stack:
        sim = radiomux(tmp_path / "sim.log", "sim", "--listen", "tcp://127.0.0.1:0")
        radio = stack.enter_context(sim)
        cable = stack.enter_context(start_relay(radio.wait_for_line("listening on ")))
        config = tmp_path / "radiomux.toml"
        config.write_text(f"""
            [radio]
            link = "{cable.address}"
            reply_timeout = "{PATIENCE}s"
            [http]
            listen = "127.0.0.1:0"
            token = "{TOKEN}"
            {ENDPOINTS}
        """)
        proxy = radiomux(tmp_path / "proxy.log", "run", "--config", str(config))
        yield Site(Station(stack.enter_context(proxy), radio), cable)


def origin(station: Station) -> str:
    return station.proxy.wait_for_line("serving HTTP address=")


def visit(page: Page, station: Station) -> None:
    page.goto(f"{origin(station)}/{TOKEN_QUERY}")
    expect(page.locator("#link-headline")).to_have_text("Up")


def connect(station: Station, endpoint: str) -> socket.socket:
    host, _, port = station.address(endpoint).rpartition(":")
    return socket.create_connection((host, int(port)), timeout=PATIENCE)


def overflow(page: Page) -> list[str]:
    """Return whatever could be scrolled sideways on a phone."""
    page.set_viewport_size({"width": 360, "height": 740})
    found: list[str] = page.locator("html, .card, .scroll").evaluate_all(
        "all => all.filter(it => it.scrollWidth > it.clientWidth).map(it => it.innerText)"
    )
    return found


def test_the_link_goes_down_and_comes_back(page: Page, site: Site) -> None:
    visit(page, site.station)
    expect(page.locator("#readings")).to_contain_text(re.compile(r"Supply, RX1\d\.\d V"))
    site.cable.unplug()
    expect(page.locator("#link-headline")).to_have_text("Down")
    expect(page.locator("#link-detail")).to_contain_text("check the cable and radio.link")
    expect(page).to_have_title("Link down · radiomux")
    assert overflow(page) == []
    site.cable.plug()
    expect(page.locator("#link-headline")).to_have_text("Up")


def test_the_owner_of_the_transmitter_is_named(page: Page, site: Site) -> None:
    visit(page, site.station)
    headline = page.locator("#transmitter-headline")
    expect(headline).to_have_text("Not keyed")
    with connect(site.station, "tracker"), connect(site.station, "console") as console:
        console.sendall(b"XP1\r")
        expect(headline).to_have_text(re.compile(r"On air: console #\d+"))
        expect(page.get_by_role("status")).to_have_text(headline.inner_text())
        expect(page.locator("#sessions tr", has_text="on air")).to_contain_text("console")
        assert overflow(page) == []
    expect(headline).to_have_text("Not keyed")
    expect(page.locator("#traffic")).to_contain_text("The proxy is unkeyingowner gone")


def test_a_long_call_holds_the_link(page: Page, tmp_path: Path) -> None:
    with start_station(tmp_path, ENDPOINTS, sim=["--call-time", "80s"]) as station:
        visit(page, station)
        with connect(station, "console"), connect(station, "tracker") as tracker:
            tracker.sendall(b"XZG1234R\r")
            expect(page.locator("#holder-detail")).to_contain_text("XZG1234R")
            expect(page.locator("#holder-headline")).to_contain_text("tracker #")
            expect(page.locator("#sessions tr", has_text="has the link")).to_contain_text("tracker")
            expect(page.locator(".chart", has_text="Link use")).to_contain_text("peak 100%")


def test_link_time_goes_to_the_session_that_used_it(page: Page, site: Site) -> None:
    visit(page, site.station)
    with connect(site.station, "console"), connect(site.station, "tracker") as tracker:
        tracker.sendall(b"XZG1234R\r" * 5)
        rows = page.locator("#sessions tr")
        share = rows.filter(has_text="tracker").locator(".share")
        expect(share).to_have_text(re.compile(r"^\d\d+%$"))
        expect(rows.filter(has_text="console").locator(".share")).to_have_text("0%")


def test_a_position_is_shown_and_a_doubt_is_not_hidden(page: Page, site: Site) -> None:
    visit(page, site.station)
    site.cable.inject(b"S000112341000GL03206.000SL11548.000E\r\n")
    site.cable.inject(b"S00015678901000GL05130.000NL00015.000W\r\n")
    rows = page.locator("#positions tr")
    expect(rows).to_contain_text(["5678 or 567890", "1234"])
    expect(rows).to_contain_text(["51.5000° N, 0.2500° W", "32.1000° S, 115.8000° E"])
    assert overflow(page) == []


def test_markup_from_the_air_or_a_client_stays_text(page: Page, site: Site) -> None:
    visit(page, site.station)
    markup = "<img src=x onerror=alert(1)><b>HELP</b>&amp;"
    site.cable.inject(f"S000112341000P{markup}\r\n".encode())
    expect(page.locator("#traffic .what", has_text="1234")).to_contain_text(markup)
    with connect(site.station, "console") as console:
        console.sendall(f"<i>{'W' * 200}</i>\r".encode())
        expect(page.locator("#sessions")).to_contain_text("<i>WWW")
        expect(page.locator("#traffic")).to_contain_text("<i>WWW")
        assert page.locator("img, i, #traffic b").count() == 0
        assert overflow(page) == []


def test_traffic_can_be_paused_and_filtered(page: Page, site: Site) -> None:
    visit(page, site.station)
    traffic = page.locator("#traffic")
    site.station.send("console", "IC", "IC", "IC")
    expect(traffic.locator("li", has_text="IC → 0001")).to_contain_text("3 times")
    page.get_by_role("button", name="Commands").click()
    expect(traffic).not_to_contain_text("IC → 0001")
    page.get_by_role("button", name="Pause").click()
    with connect(site.station, "tracker"):
        expect(page.locator("#sessions")).to_contain_text("tracker")
        assert "tracker" not in traffic.inner_text()
        page.get_by_role("button", name="Pause").click()
        expect(traffic).to_contain_text("tracker")


def test_the_page_needs_the_token(page: Page, site: Site) -> None:
    for query, status in [("", 401), ("?token=wrong", 401), (f"?token={TOKEN}", 200)]:
        response = page.goto(f"{origin(site.station)}/{query}")
        assert response is not None
        assert response.status == status
    expect(page.locator("#link-headline")).to_have_text("Up")
    # As when the token is changed while the page is open.
    page.evaluate("history.replaceState(null, '', '?token=old')")
    expect(page.get_by_role("alert")).to_contain_text("It wants a different token")


@pytest.mark.parametrize("path", ["/hf/north", "/hf/north/"])
def test_behind_a_reverse_proxy(page: Page, site: Site, path: str) -> None:
    def strip_prefix(route: Route) -> None:
        url = re.sub("/hf/north/?", "/", route.request.url)
        route.fulfill(response=route.fetch(url=url))

    page.route(re.compile("/hf/north"), strip_prefix)
    page.goto(f"{origin(site.station)}{path}{TOKEN_QUERY}")
    expect(page.locator("#link-headline")).to_have_text("Up")
    page.unroute_all(behavior="wait")


def test_a_lost_proxy_is_not_taken_for_a_quiet_one(page: Page, site: Site) -> None:
    visit(page, site.station)
    site.station.proxy.child.send_signal(signal.SIGSTOP)
    expect(page.get_by_role("alert")).to_contain_text("Cannot reach the proxy")
    expect(page.locator(".headline")).to_have_text(["Unknown"] * 3)
    site.station.proxy.child.send_signal(signal.SIGCONT)
    expect(page.locator("#link-headline")).to_have_text("Up")
    expect(page.locator("#trouble")).to_be_empty()


def test_a_hidden_page_does_not_poll(page: Page, site: Site) -> None:
    page.clock.install()
    visit(page, site.station)
    set_hidden = """hidden => {
        Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
    }"""
    page.evaluate(set_hidden, True)
    page.evaluate("{ const real = fetch; polls = 0; fetch = (...it) => (polls++, real(...it)); 0 }")
    page.clock.run_for(10_000)
    assert page.evaluate("polls") == 0
    page.evaluate(set_hidden, False)
    wait_for("a poll", lambda: page.evaluate("polls"))


def test_a_scanner_has_a_lease_but_no_transmitter_or_readings(page: Page, tmp_path: Path) -> None:
    with start_station(tmp_path, ENDPOINTS, "uniden-bcd396xt") as station:
        visit(page, station)
        expect(page.locator("#transmitter")).to_be_hidden()
        expect(page.locator("#radio")).to_be_hidden()
        with connect(station, "console") as console:
            console.sendall(b"PRG\r")
            expect(page.locator("#holder")).to_contain_text(re.compile("console #.*lease", re.S))


def test_the_owner_stands_out_of_a_thousand_sessions(page: Page, tmp_path: Path) -> None:
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with ExitStack() as stack:
        station = stack.enter_context(start_station(tmp_path, ENDPOINTS + "max_sessions = 1000"))
        visit(page, station)
        for _ in range(999):
            stack.enter_context(connect(station, "tracker"))
        stack.enter_context(connect(station, "console")).sendall(b"XP1\r")
        rows = page.locator("#sessions tr")
        expect(rows.filter(has_text="on air")).to_contain_text("console")
        expect(rows).to_have_count(8)
        page.get_by_role("button", name="Show all 1,000 sessions").click()
        expect(rows).to_have_count(1000)
        assert overflow(page) == []
