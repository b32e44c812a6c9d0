//! What other clients see while one of them makes a call.

use crate::support::{BARRETT, Setup, Toward, frame, http_get};

#[test]
fn during_a_call_a_read_is_answered_from_memory_and_ptt_is_refused() {
    let station = Setup::new(&BARRETT)
        .sim(&["--channels", "30", "--call-time", "1h"])
        .radio(r#"max_ptt_wait = "100ms""#)
        .tcp("net", "")
        .tcp("poller", r#"busy_cache = "1h""#)
        .start();
    let (mut tracker, mut poller) = (station.connect("net"), station.connect("poller"));
    assert_eq!(poller.ask("IR"), frame("02002500"));
    assert_eq!(tracker.ask("XC22"), frame("OK\r\nCH0022"));
    tracker.send("XZG1234R");
    station.tap.wait_for_command("XZG1234R");

    assert_eq!(poller.ask("IR"), frame("02055000"));
    assert_eq!(
        station.metric("radiomux_trips_saved_total", &[("how", "busy")]),
        1.0
    );
    assert_eq!(poller.ask("XP1"), frame("EU"));

    station.tap.inject(Toward::Proxy, "E3\r\n\x11");
    assert_eq!(tracker.reply(), frame("E3"));
    assert_eq!(station.tap.record().times_sent("XP1"), 0);
}

#[test]
fn an_ale_call_is_its_sessions_transmission_and_outlasts_that_session() {
    let station = Setup::new(&BARRETT)
        .sim(&["--call-time", "1h"])
        .tcp("ale", "")
        .tcp("net", r#"max_wait = "500ms""#)
        .start();
    let (mut caller, mut other) = (station.connect("ale"), station.connect("net"));
    assert_eq!(caller.ask("AXCALL0100"), frame("OK\r\nAISTAT31100000"));
    station.wait_for_metric("radiomux_transmitting", &[], 1.0);
    let status: serde_json::Value =
        serde_json::from_str(&http_get(station.http, "/api/status").1).unwrap();
    assert_eq!(status["transmitter"]["owner"]["endpoint"], "ale");

    drop(caller);
    station.wait_for_metric("radiomux_sessions", &[("endpoint", "ale")], 0.0);
    for command in ["XC5", "XP1"] {
        assert_eq!(other.ask(command), frame("EU"));
    }
    assert_eq!(other.ask("AISTAT"), frame("AISTAT31100000"));

    let mut station = station;
    station.process.signal(rustix::process::Signal::TERM);
    assert!(station.proxy.process.wait_for_exit().success());
    assert_eq!(station.tap.record().times_sent("AXABORT"), 1);
}
