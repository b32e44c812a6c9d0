//! Metrics, health and the log of a running proxy.

use std::net::TcpStream;

use crate::support::{BARRETT, Setup, Toward, frame, http_get, line, wait_until};

#[test]
fn metrics_follow_the_traffic() {
    let station = Setup::new(&BARRETT)
        .tcp("net", r#"deny = ["XEC"]"#)
        .pty("idle", "")
        .start();
    let mut client = station.connect("net");
    station.tap.inject(Toward::Proxy, line("CH0002"));
    for command in ["IC", "IRT", "QQ7", "XOY", "XEC"] {
        client.ask(command);
    }

    for (outcome, count) in [("ok", 2.0), ("error", 1.0), ("local", 1.0), ("denied", 1.0)] {
        let labels = [("endpoint", "net"), ("outcome", outcome)];
        station.wait_for_metric("radiomux_commands_total", &labels, count);
    }
    for (name, labels, value) in [
        ("radiomux_link_up", &[][..], 1.0),
        ("radiomux_link_reconnects_total", &[], 0.0),
        ("radiomux_sessions", &[("endpoint", "net")], 1.0),
        ("radiomux_sessions", &[("endpoint", "idle")], 0.0),
        ("radiomux_commands_total", &[("endpoint", "idle")], 0.0),
        ("radiomux_indications_total", &[], 1.0),
        ("radiomux_queue_wait_seconds_count", &[], 3.0),
    ] {
        assert_eq!(station.metric(name, labels), value, "{name} {labels:?}");
    }
    assert!(station.metric("radiomux_command_duration_seconds_count", &[]) >= 3.0);
    assert!(!http_get(station.http, "/metrics").1.contains("QQ7"));
}

#[test]
fn link_bytes_are_those_that_crossed_the_link() {
    let station = Setup::new(&BARRETT).tcp("net", "").start();
    station.connect("net").ask("IDC0001");
    for (direction, toward) in [("sent", Toward::Radio), ("received", Toward::Proxy)] {
        let counted = station.metric("radiomux_link_bytes_total", &[("direction", direction)]);
        assert_eq!(counted, station.tap.record().bytes(toward) as f64);
    }
}

#[test]
fn the_transmitter_shows_in_the_metrics() {
    let station = Setup::new(&BARRETT).tcp("net", "").start();
    let mut client = station.connect("net");
    for (command, transmitting) in [("XP1", 1.0), ("XP0", 0.0)] {
        assert_eq!(client.ask(command), frame("OK"));
        station.wait_for_metric("radiomux_transmitting", &[], transmitting);
    }
    assert_eq!(station.metric("radiomux_unkeys_total", &[]), 0.0);
}

#[test]
fn an_open_port_is_not_healthy_until_the_radio_answers() {
    let station = Setup::new(&BARRETT).tcp("net", "").start();
    assert_eq!(station.health(), (200, "link up\n".to_owned()));
    station.tap.unplug();
    station.tap.hold(Toward::Proxy);
    station.wait_for_metric("radiomux_link_up", &[], 0.0);
    station.tap.plug_in();
    station.tap.in_flight();
    let (status, reason) = station.health();
    assert!(
        status == 503 && reason.starts_with("link down"),
        "{status} {reason}"
    );
    station.tap.restore(Toward::Proxy);
    station.wait_for_link();
}

#[test]
fn a_disconnect_is_logged_with_its_reason() {
    let station = Setup::new(&BARRETT).tcp("net", "").pty("pty", "").start();
    for endpoint in ["net", "pty"] {
        drop(station.connect(endpoint));
        let text = format!("client disconnected endpoint={endpoint} ");
        assert!(
            station
                .process
                .wait_for_line(&text)
                .ends_with("reason=closed")
        );
    }
}

#[test]
fn idle_http_clients_do_not_keep_a_health_check_out() {
    let station = Setup::new(&BARRETT).tcp("net", "").start();
    let _idle: Vec<_> = (0..100)
        .map(|_| TcpStream::connect(station.http).unwrap())
        .collect();
    assert_eq!(station.health().0, 200);
}

#[test]
fn times_run_on_while_nothing_happens() {
    let station = Setup::new(&BARRETT).tcp("net", "").start();
    let metric = |name: &str| station.metric(&format!("radiomux_{name}"), &[]);
    let mut client = station.connect("net");
    client.ask("XP1");
    station.tap.hold(Toward::Proxy);
    client.write("IC\rIR\rXP0\r");
    station.wait_for_metric("radiomux_queue_depth", &[], 2.0);
    let running = [
        "link_busy_seconds_total",
        "transmit_seconds_total",
        "last_reply_age_seconds",
        "queue_oldest_wait_seconds",
        "current_transmission_seconds",
    ];
    let before = running.map(metric);
    for (name, before) in running.iter().zip(before) {
        wait_until(name, || metric(name) > before + 0.2);
    }

    station.tap.restore(Toward::Proxy);
    station.wait_for_metric("radiomux_transmitting", &[], 0.0);
    station.wait_until_idle();
    let busy = metric("link_busy_seconds_total");
    assert!((busy - metric("command_duration_seconds_sum")).abs() < 1e-6);
    assert!(metric("transmit_seconds_total") > before[1] + 0.2);
    for name in ["queue_depth", running[3], running[4]] {
        assert_eq!(metric(name), 0.0, "{name}");
    }
}

#[test]
fn the_radios_readings_appear_and_go_when_stale() {
    let setup = Setup::new(&BARRETT).radio("health_interval = '1s'");
    let station = setup.tcp("net", "").launch();
    let readings = || -> Vec<String> {
        let metrics = http_get(station.http, "/metrics").1;
        let lines = metrics.lines();
        lines
            .filter_map(|line| Some(line.strip_prefix("radiomux_radio_")?.into()))
            .collect()
    };
    let expected = [
        "channel 3",
        r#"info{firmware="1.7.0.22277",model="4050"} 1"#,
        "pa_temperature_celsius 28",
        "scanning 0",
        "signal_dbm -115",
        r#"supply_volts{state="receive"} 13.6"#,
        r#"supply_volts{state="transmit"} 13.4"#,
        "vswr_ratio 1.1",
    ];
    station.wait_for_link();
    station.connect("net").ask("XC3");
    wait_until("the readings", || readings() == expected);
    station.tap.hold(Toward::Proxy);
    wait_until("the readings to go", || readings().is_empty());
    assert_eq!(station.metric("radiomux_link_up", &[]), 1.0);
    station.tap.restore(Toward::Proxy);
    wait_until("the readings to return", || readings() == expected);
}
