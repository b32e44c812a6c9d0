use std::collections::{BTreeMap, BTreeSet};

use futures_util::FutureExt;
use prometheus::TextEncoder;

use super::*;
use crate::dialect::Reading;
use crate::engine::{CloseReason, DownReason, Labelled, LinkUse, ResyncCause, UnkeyReason};

/// Every series that counts events, but the histograms' buckets, without the `radiomux_` prefix.
fn scrape(observer: &TestHub) -> BTreeMap<String, f64> {
    let families = observer.status_handle().registry.gather();
    let text = TextEncoder::new().encode_to_string(&families).unwrap();
    text.lines()
        .filter_map(|line| line.strip_prefix("radiomux_")?.rsplit_once(' '))
        .filter(|(series, _)| !series.contains("_bucket{"))
        .map(|(series, value)| (series.to_owned(), value.parse().unwrap()))
        .collect()
}

/// Checks that `events` change these series and no other, and create none.
#[track_caller]
fn assert_moves(events: impl IntoIterator<Item = Event>, expected: &[(&str, f64)]) {
    let observer = observer();
    let before = scrape(&observer);
    feed(&observer, events);
    let after = scrape(&observer);
    assert!(before.keys().eq(after.keys()), "a series came late");
    let moved: BTreeMap<_, _> = (after.iter())
        .filter(|&(series, value)| before[series] != *value)
        .map(|(series, &value)| (series.as_str(), value))
        .collect();
    assert_eq!(moved, expected.iter().copied().collect());
}

#[test]
fn only_a_link_that_had_been_up_reconnects() {
    let down = || Event::LinkDown(DownReason::Lost);
    assert_moves([down(), Event::LinkUp, Event::LinkUp], &[("link_up", 1.0)]);
    assert_moves(
        [Event::LinkUp, down(), down(), Event::LinkUp, down()],
        &[("link_reconnects_total", 1.0)],
    );
}

#[test]
fn sessions_are_counted_by_endpoint_and_reason() {
    let closed = Event::SessionClosed {
        client: client(1),
        reason: CloseReason::Slow,
    };
    let refused = Event::SessionRefused {
        endpoint: ENDPOINT.into(),
        peer: peer(),
        reason: CloseReason::Full,
    };
    assert_moves(
        [opened(1, false), opened(2, true), closed, refused],
        &[
            (r#"sessions{endpoint="shack"}"#, 1.0),
            (
                r#"sessions_closed_total{endpoint="shack",reason="slow"}"#,
                1.0,
            ),
            (
                r#"sessions_refused_total{endpoint="shack",reason="full"}"#,
                1.0,
            ),
        ],
    );
    assert_moves(
        [unlock(1, false), unlock(1, true)],
        &[(r#"unlock_failures_total{endpoint="shack"}"#, 1.0)],
    );
}

#[test]
fn only_commands_that_queued_count_as_waiting() {
    assert_moves(
        [
            command(b"IC", Outcome::Ok, Some(Duration::ZERO)),
            command(b"IC", Outcome::Expired, None),
            command(b"XOY", Outcome::Local, None),
        ],
        &[
            (r#"commands_total{endpoint="shack",outcome="ok"}"#, 1.0),
            (r#"commands_total{endpoint="shack",outcome="expired"}"#, 1.0),
            (r#"commands_total{endpoint="shack",outcome="local"}"#, 1.0),
            ("queue_wait_seconds_count", 2.0),
            ("queue_wait_seconds_sum", 0.5),
        ],
    );
}

#[test]
fn each_fault_moves_its_own_counter() {
    let exchange = |timed_out| Event::Exchange {
        took: Duration::from_secs(2),
        timed_out,
    };
    let dropped = Event::IndicationsDropped {
        client: client(1),
        count: 7,
    };
    assert_moves(
        [
            exchange(true),
            exchange(false),
            Event::Resync(ResyncCause::Broken),
            Event::FramingError,
            dropped,
        ],
        &[
            ("command_duration_seconds_count", 2.0),
            ("command_duration_seconds_sum", 4.0),
            ("timeouts_total", 1.0),
            (r#"resyncs_total{cause="broken"}"#, 1.0),
            ("framing_errors_total", 1.0),
            (r#"indications_dropped_total{endpoint="shack"}"#, 7.0),
        ],
    );
}

#[test]
fn the_transmitter_is_on_until_the_radio_confirms_otherwise() {
    let keyed = || Event::Keyed { owner: None };
    assert_moves(
        [keyed(), Event::Unkeying(UnkeyReason::Start)],
        &[
            ("transmitting", 1.0),
            (r#"unkeys_total{reason="start"}"#, 1.0),
        ],
    );
    assert_moves([keyed(), Event::Unkeyed], &[]);
}

#[test]
fn the_manual_lists_every_metric_and_label() {
    fn labels<L: Labelled>() -> impl Iterator<Item = &'static str> {
        L::ALL.iter().map(|value| value.label())
    }
    let manual = include_str!("../../../docs/monitoring.md");
    let (reference, _) = manual.split_once("## Prometheus and Grafana").unwrap();
    let listed: BTreeSet<_> = (reference.lines())
        .filter_map(|line| line.strip_prefix("| `radiomux_")?.split('`').next())
        .collect();
    let observer = observer();
    observer
        .lock()
        .received(Instant::now(), b"4050", LinkUse::Proxy);
    observer.lock().handle(Instant::now(), Event::LinkUp);
    let readings = [
        Reading::SupplyVolts {
            transmitting: false,
            volts: 13.6,
        },
        Reading::AmplifierCelsius(28.0),
        Reading::Vswr(1.1),
        Reading::SignalDbm(-114.0),
        Reading::Channel(1),
        Reading::Model("4050".into()),
    ];
    feed(&observer, readings.map(Event::Reading));
    let text = observer
        .status_handle()
        .metrics()
        .now_or_never()
        .flatten()
        .unwrap()
        .unwrap();
    let served: BTreeSet<_> = (text.lines())
        .filter_map(|line| line.strip_prefix("# TYPE radiomux_")?.split(' ').next())
        .collect();
    assert_eq!(listed, served);

    let labels = labels::<Outcome>()
        .chain(labels::<CloseReason>())
        .chain(labels::<ResyncCause>())
        .chain(labels::<crate::engine::LeaseEnd>())
        .chain(labels::<crate::engine::Reason>())
        .chain(labels::<UnkeyReason>());
    for label in labels {
        assert!(manual.contains(&format!("`{label}`")), "{label} is missing");
    }
}
