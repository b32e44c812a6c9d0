//! The main promise: many clients at once, each as if it had the radio to itself.

use std::collections::HashSet;
use std::thread;

use crate::support::{AOR, BARRETT, Client, Device, HARRIS, SRS, Setup, Sim, Text, Toward, UNIDEN};

const TCP_CLIENTS: usize = 8;
const PTY_CLIENTS: usize = 8;
const QUERIES_EACH: usize = 1000;

#[test]
fn sixteen_clients_share_a_barrett_on_tcp() {
    sixteen_clients_share(&BARRETT, Setup::new(&BARRETT));
}

#[test]
fn sixteen_clients_share_a_barrett_on_a_serial_port() {
    sixteen_clients_share(&BARRETT, Setup::new(&BARRETT).serial());
}

#[test]
fn sixteen_clients_share_an_aor() {
    sixteen_clients_share(&AOR, Setup::new(&AOR).serial());
}

#[test]
fn sixteen_clients_share_a_line_of_harris_receivers() {
    sixteen_clients_share(&HARRIS, Setup::new(&HARRIS).serial());
}

#[test]
fn sixteen_clients_share_a_uniden() {
    sixteen_clients_share(&UNIDEN, Setup::new(&UNIDEN).serial());
}

/// Each reply ends by silence, which takes time. Silence is also an answer, so the proxy is given
/// the patience for a loaded machine.
#[test]
fn sixteen_clients_share_an_srs_controller() {
    let setup = Setup::new(&SRS).serial().radio("link_delay = '10s'");
    sixteen_clients_ask(&SRS, setup, 8);
}

fn sixteen_clients_share(device: &'static Device, setup: Setup) {
    sixteen_clients_ask(device, setup, QUERIES_EACH);
}

fn sixteen_clients_ask(device: &'static Device, setup: Setup, queries_each: usize) {
    let expected = &replies_to_a_lone_client(device);
    let ptys: Vec<_> = (0..PTY_CLIENTS).map(|n| format!("pty{n}")).collect();
    let setup = setup.sim(device.busy_sim).tcp("net", "");
    let station = ptys
        .iter()
        .fold(setup, |setup, name| setup.pty(name, ""))
        .start();
    let endpoints = ptys.iter().map(String::as_str).chain(["net"; TCP_CLIENTS]);
    let mut clients: Vec<Client> = endpoints.map(|name| station.connect(name)).collect();

    let mut operator = station.connect("net");
    if let Some((start, _)) = device.chatter {
        operator.ask(start);
    }
    let stride = (device.queries / clients.len()).max(1);
    thread::scope(|scope| {
        for (number, client) in clients.iter_mut().enumerate() {
            // Each starts elsewhere, so that a reply at the wrong client is a wrong reply.
            let queries = (0..queries_each).map(move |n| (number * stride + n) % device.queries);
            // Some wait for each reply, and some send several commands ahead.
            let ahead = [1, 1, 4, 50][number % 4];
            scope.spawn(move || {
                for batch in queries.collect::<Vec<_>>().chunks(ahead) {
                    batch.iter().for_each(|&n| client.send((device.query)(n)));
                    for &n in batch {
                        assert_eq!(client.reply(), expected[n], "client {number}, query {n}");
                    }
                }
            });
        }
    });
    if let Some((_, stop)) = device.chatter {
        operator.ask(stop);
    }

    let record = station.tap.record();
    assert_eq!(
        record.overlaps, [""; 0],
        "the radio had two commands at a time"
    );
    assert!(
        device.chatter.is_none() || record.indications.len() >= 20,
        "the radio hardly spoke: {:?}",
        record.indications
    );
    for (number, client) in clients.iter_mut().enumerate() {
        // This reply is behind every indication, and would show a reply too many.
        assert_eq!(
            client.ask((device.query)(number)),
            expected[number % device.queries]
        );
        let seen = client.indications();
        for (index, (seen, sent)) in seen.iter().zip(&record.indications).enumerate() {
            assert_eq!(seen, sent, "client {number}, indication {index}");
        }
        assert_eq!(seen.len(), record.indications.len(), "client {number}");
    }
    for fault in ["radiomux_resyncs_total", "radiomux_framing_errors_total"] {
        assert_eq!(station.metric(fault, &[]), 0.0, "{fault}");
    }
}

/// What each query draws from a radio with no proxy in front of it.
fn replies_to_a_lone_client(device: &'static Device) -> Vec<Text> {
    let sim = Sim::start(device, "tcp://127.0.0.1:0", device.busy_sim);
    let mut client = sim.connect();
    let replies: Vec<_> = (0..device.queries)
        .map(|n| client.ask((device.query)(n)))
        .collect();
    let distinct: HashSet<&[u8]> = replies.iter().map(AsRef::as_ref).collect();
    assert_eq!(
        distinct.len(),
        replies.len(),
        "equal replies could hide a mix-up"
    );
    replies
}

#[test]
fn trips_saved_by_sharing_and_by_the_cache_are_counted() {
    let station = Setup::new(&BARRETT)
        .radio(r#"probe_interval = "1h""#)
        .tcp("net", "")
        .tcp("cached", r#"cache = "1h""#)
        .start();
    let saved = || {
        ["shared", "cached"]
            .map(|how| station.metric("radiomux_trips_saved_total", &[("how", how)]))
    };
    let mut blocker = station.connect("net");
    let mut readers = ["net"; 3].map(|name| station.connect(name));
    station.wait_until_idle();

    station.tap.hold(Toward::Proxy);
    blocker.send("IC");
    station.tap.in_flight();
    readers.iter_mut().for_each(|reader| reader.send("IZ"));
    station.catch_up();
    station.tap.restore(Toward::Proxy);
    let replies = readers.map(|mut reader| reader.reply());
    assert!(replies.iter().all(|reply| *reply == replies[0]));
    assert_eq!(saved(), [2.0, 0.0]);

    assert_eq!(station.connect("cached").ask("IZ"), replies[0]);
    assert_eq!(saved(), [2.0, 1.0]);
    assert_eq!(station.tap.record().times_sent("IZ"), 1);
}
