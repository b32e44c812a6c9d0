//! Who gets the link. The tap holds each reply until the test lets it go, so that nothing here
//! depends on how fast the machine is.

use std::thread::sleep;
use std::time::Instant;

use crate::support::{BARRETT, Client, Setup, Station, Text, Toward};

const BACKLOG: usize = 100;

/// Starts a station on which nothing moves but by [`step`].
fn in_lockstep(setup: Setup) -> Station {
    let station = setup.sim(BARRETT.busy_sim).start();
    station.tap.hold(Toward::Proxy);
    station
}

/// Ends the command that is at the radio, and returns the next.
fn step(station: &Station) -> Text {
    station.tap.release_one_reply();
    station.tap.in_flight()
}

/// Queues reads that no other client makes: those of the channels in one thousand.
fn flood(client: &mut Client, thousand: usize) {
    let commands: String = (0..BACKLOG)
        .map(|n| format!("IDC{thousand}{n:03}\r"))
        .collect();
    client.write(commands);
}

#[test]
fn a_light_client_among_eight_flooders_waits_no_longer_than_two_commands() {
    let station = in_lockstep(Setup::new(&BARRETT).tcp("net", "max_wait = '1h'"));
    let mut light = station.connect("net");
    let mut flooders: Vec<_> = (0..8).map(|_| station.connect("net")).collect();
    for (number, flooder) in flooders.iter_mut().enumerate() {
        flood(flooder, number + 1);
    }
    station.tap.in_flight();
    station.catch_up();

    for round in 0..20 {
        let command = format!("IDC9{round:03}");
        light.send(&command);
        station.catch_up();
        let mut waited_for = vec![station.tap.in_flight()];
        let began = loop {
            let began = Instant::now();
            match step(&station) {
                next if next == command => break began,
                next => waited_for.push(next),
            }
            assert!(
                waited_for.len() <= 2,
                "round {round}: waited for {waited_for:?}"
            );
        };
        step(&station);
        assert!(light.reply()[1..].starts_with(&command.as_bytes()[3..]));

        // To be light is to use less link time than the others. However long the test took over
        // that command, the radio now takes as long over two of each flooder's.
        let took = began.elapsed();
        for _ in 0..2 * flooders.len() {
            sleep(took);
            step(&station);
        }
    }
}

#[test]
fn busy_sessions_share_link_time_by_weight() {
    let station = in_lockstep(
        Setup::new(&BARRETT)
            .tcp("net", "")
            .tcp("heavy", "weight = 3"),
    );
    let mut clients = ["net", "heavy"].map(|name| station.connect(name));
    flood(&mut clients[0], 1);
    flood(&mut clients[1], 2);
    station.catch_up();

    let link_time = || station.metric("radiomux_command_duration_seconds_sum", &[]);
    let (mut shares, mut longest) = ([0.0; 2], 0.0_f64);
    let mut command = station.tap.in_flight();
    // The shares can be off by one command, so go on until that is a tenth of the smaller.
    while shares[0] <= 10.0 * longest {
        let before = link_time();
        let next = step(&station);
        let took = link_time() - before;
        if let Some(owner) = [b"IDC1", b"IDC2"]
            .iter()
            .position(|own| command.starts_with(*own))
        {
            shares[owner] += took;
            longest = longest.max(took);
            clients[owner].send(&command);
        }
        assert!(
            shares[1] <= 40.0 * longest,
            "the lighter one starves: {shares:?}"
        );
        command = next;
    }
    let ratio = shares[1] / shares[0];
    assert!(
        (2.6..=3.4).contains(&ratio),
        "link time was shared as {shares:?}"
    );
}

#[test]
fn an_unkey_goes_ahead_of_everyone_who_waits() {
    let station = Setup::new(&BARRETT)
        .sim(BARRETT.busy_sim)
        .tcp("net", "")
        .start();
    let mut owner = station.connect("net");
    owner.ask("XP1");
    station.tap.hold(Toward::Proxy);
    let mut readers: Vec<_> = (0..4).map(|_| station.connect("net")).collect();
    for (number, reader) in readers.iter_mut().enumerate() {
        flood(reader, number + 1);
    }
    station.tap.in_flight();
    owner.send("XP0");
    station.catch_up();
    assert_eq!(step(&station), "XP0");
}
