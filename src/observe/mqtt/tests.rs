use std::time::Instant;

use prometheus::{Registry, TextEncoder};
use rumqttc::Publish;
use serde_json::Value;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};

use super::connection::{KEEP_ALIVE, RESPONSE_TIMEOUT};
use super::outbox::{MAX_REFUSALS, WINDOW};
use super::*;
use crate::observe::record::EventDetail;

const ACCEPTED: &[u8] = b"\x20\x02\x00\x00";

fn settings(buffer: usize) -> MqttSettings {
    MqttSettings {
        broker: Broker {
            host: "localhost".into(),
            port: 1883,
            tls: None,
        },
        prefix: "hf".into(),
        station: "north".into(),
        username: None,
        password: None,
        buffer,
    }
}

fn outbox(buffer: usize, registry: &Registry) -> MqttOutbox {
    MqttOutbox::new(&settings(buffer), StatePayload::of(Health::Up), registry)
}

fn event(number: u64) -> EventRecord {
    let reason = number.to_string();
    EventRecord::new(Instant::now(), EventDetail::Unkey { reason })
}

#[test]
fn every_event_arrives_in_order_or_is_owned_up_to() {
    for seed in 0..100 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let capacity = rng.usize(1..30);
        let mut outbox = outbox(capacity, &Registry::new());
        let (mut pushed, mut missed, mut taken) = (0, 0, Vec::new());
        let mut wire = Vec::<Publish>::new();
        for step in 0.. {
            let is_calm = step > 300;
            match rng.u8(..20) {
                _ if is_calm && outbox.is_flushed() => break,
                0 if !is_calm => {
                    wire.clear();
                    // The connection ends, and the first attempt at another fails.
                    assert_eq!([outbox.handle_lost(), outbox.handle_lost()], [None, None]);
                    wire.extend(outbox.poll_publish());
                    assert!(wire[0].retain && wire[0].topic == "hf/north/state");
                }
                1..8 if !is_calm => {
                    pushed += 1;
                    outbox.push(&event(pushed));
                }
                8..14 => wire.extend(outbox.poll_publish()),
                _ if wire.is_empty() => {}
                _ => {
                    let message = wire.remove(0);
                    outbox.handle_acknowledgement(message.pkid);
                    let json: Value = serde_json::from_slice(&message.payload).unwrap();
                    missed += json["count"].as_u64().unwrap_or(0);
                    taken.extend(json["reason"].as_str().map(|it| it.parse::<u64>().unwrap()));
                }
            }
            assert!(wire.len() <= WINDOW && outbox.len() as usize <= capacity + WINDOW);
        }
        assert!(taken.is_sorted_by(|a, b| a < b), "seed {seed}");
        assert_eq!(taken.last(), Some(&pushed), "seed {seed}");
        assert_eq!(taken.len() as u64 + missed, pushed, "seed {seed}");
    }
}

/// Sends everything, to a broker that hangs up when `refuses` says so. Returns the events that it
/// took, and how often it hung up.
fn deliver(
    outbox: &mut MqttOutbox,
    mut refuses: impl FnMut(&Value) -> bool,
) -> (Vec<String>, usize) {
    let (mut taken, mut hang_ups) = (Vec::new(), 0);
    while !outbox.is_flushed() {
        let wire = Vec::from_iter(std::iter::from_fn(|| outbox.poll_publish()));
        let json = |it: &Publish| serde_json::from_slice::<Value>(&it.payload).unwrap();
        // The reset takes the acknowledgements of earlier messages with it.
        if wire.iter().any(|it| refuses(&json(it))) {
            outbox.handle_lost();
            hang_ups += 1;
            assert!(hang_ups < 100, "it never gives up");
            continue;
        }
        for message in wire {
            outbox.handle_acknowledgement(message.pkid);
            let json = json(&message);
            taken.extend(json["reason"].as_str().map(str::to_owned));
            taken.extend(json["count"].as_u64().map(|it| format!("missed {it}")));
        }
    }
    (taken, hang_ups)
}

fn four_events() -> MqttOutbox {
    let mut outbox = outbox(10, &Registry::new());
    (1..=4).for_each(|number| outbox.push(&event(number)));
    outbox
}

#[test]
fn a_refused_event_is_dropped_and_its_neighbours_are_not() {
    let mut outbox = four_events();
    let (taken, hang_ups) = deliver(&mut outbox, |it| it["reason"] == "3");
    assert_eq!(taken, ["1", "2", "missed 1", "4"]);
    assert_eq!((hang_ups, outbox.len()), (1 + MAX_REFUSALS, 0));
}

#[test]
fn a_refused_notice_of_a_drop_holds_nothing_up() {
    let refuses = |it: &Value| it["reason"] == "1" || it["type"] == "missed";
    assert_eq!(deliver(&mut four_events(), refuses).0, ["2", "3", "4"]);
}

#[test]
fn a_broker_that_hangs_up_at_everything_for_a_while_costs_no_event() {
    let mut outage = 0..50;
    let (taken, hang_ups) = deliver(&mut four_events(), |_| outage.next().is_some());
    assert_eq!(taken, ["1", "2", "3", "4"]);
    assert_eq!(hang_ups, 50);
}

#[test]
fn identifiers_skip_zero() {
    let mut outbox = outbox(1, &Registry::new());
    for _ in 0..=u16::MAX {
        outbox.handle_lost();
        assert_ne!(outbox.poll_publish().unwrap().pkid, 0);
    }
}

#[test]
fn the_manual_lists_every_metric() {
    let registry = Registry::new();
    outbox(1, &registry);
    let text = TextEncoder::new().encode_to_string(&registry.gather());
    let text = text.unwrap();
    let served = (text.lines()).filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next());
    let listed = (include_str!("../../../docs/mqtt.md").lines())
        .filter_map(|line| line.strip_prefix("| `")?.split('`').next())
        .filter(|name| name.starts_with("radiomux_"));
    assert_eq!(Vec::from_iter(listed), Vec::from_iter(served));
}

async fn handshake(answer: &[u8]) -> (Result<MqttConnection, MqttError>, DuplexStream) {
    let (ours, mut broker) = tokio::io::duplex(1024);
    broker.write_all(answer).await.unwrap();
    let connection = MqttConnection::handshake(Box::new(ours), &settings(1)).await;
    assert!(broker.read(&mut [0; 1024]).await.unwrap() > 0);
    (connection, broker)
}

#[tokio::test(start_paused = true)]
async fn an_idle_broker_is_pinged_and_a_silent_one_given_up() {
    let (connection, mut broker) = handshake(ACCEPTED).await;
    let (mut connection, start) = (connection.unwrap(), tokio::time::Instant::now());
    let answer_once = async {
        assert_eq!(broker.read_u16().await.unwrap(), 0xc000);
        assert_eq!(start.elapsed(), KEEP_ALIVE - RESPONSE_TIMEOUT);
        broker.write_u16(0xd000).await.unwrap();
    };
    let (result, ()) = tokio::join!(connection.acknowledgement(), answer_once);
    assert!(matches!(result, Err(MqttError::Silent)));
    assert_eq!(start.elapsed(), 2 * KEEP_ALIVE - RESPONSE_TIMEOUT);
}

#[tokio::test(start_paused = true)]
async fn a_bad_greeting_names_its_cause() {
    for (answer, cause) in [
        (&b"\x20\x02\x00\x05"[..], "refused the login"),
        (b"\x20\x02\x00\x03", "ServiceUnavailable"),
        (b"HTTP/1.1 400 Bad Request\r\n", "does not speak MQTT"),
        (b"\x20\x01\x00", "does not speak MQTT"),
        (b"", "does not answer"),
    ] {
        let failure = handshake(answer).await.0.err().unwrap().to_string();
        assert!(failure.contains(cause), "{failure}");
    }
}

#[tokio::test(start_paused = true)]
async fn no_answer_to_the_greeting_causes_a_panic() {
    let mut rng = fastrand::Rng::with_seed(0);
    for first in (0..=u8::MAX).filter(|first| first >> 4 != 2) {
        for length in 0..12 {
            let body = (0..length).map(|_| rng.u8(..4));
            let answer = Vec::from_iter([first, length].into_iter().chain(body));
            assert!(handshake(&answer).await.0.is_err());
        }
    }
}
