//! Refusals, the transmit guard, and a radio of the wrong make.

use std::os::fd::AsFd;
use std::process::{Command, Stdio};

use rustix::process::Signal;

use super::{MAKES, Make};
use crate::support::{Device, Setup, Toward, side_by_side, wait_until};

#[test]
fn a_refusal_reaches_only_the_session_that_caused_it() {
    side_by_side(&MAKES, |make| {
        let station = make.setup().start();
        let [mut careless, mut careful] = ["pty", "net"].map(|name| station.connect(name));
        let ([set, read, shown], [refused, refusal]) = (make.tune, make.refused);
        make.set(&mut careful, set);
        assert_eq!(careful.ask(make.command(read)), make.reply(shown));

        // The other's commands are waiting by the time that the refusal comes.
        station.tap.hold(Toward::Proxy);
        careless.send(make.command(refused));
        wait_until("the set to reach the radio", || {
            (station.tap.record().commands).contains(&make.command(refused))
        });
        careful.send(make.command(read));
        station.catch_up();
        station.tap.restore(Toward::Proxy);
        assert_eq!(careful.reply(), make.reply(shown));
        assert_eq!(careless.reply(), make.reply(refusal));

        for _ in 0..50 {
            careless.send(make.command(refused));
            make.set(&mut careful, set);
            assert_eq!(careful.ask(make.command(read)), make.reply(shown));
        }
        for _ in 0..50 {
            assert_eq!(careless.reply(), make.reply(refusal));
        }
        assert_eq!(careless.ask(make.command(read)), make.reply(shown));
    });
}

#[test]
fn a_client_that_is_killed_while_keyed_is_unkeyed() {
    let cases = MAKES.iter().flat_map(|make| [(make, "net"), (make, "pty")]);
    side_by_side(cases, |(make, endpoint)| {
        let station = make.setup().start();
        let (mut owner, mut witness) = (station.connect(endpoint), station.connect("net"));
        make.set(&mut owner, make.key);
        assert!(make.is_keyed(&mut owner));
        // The connection passes to a process of its own, which can be killed.
        let mut heir = Command::new("cat")
            .stdin(Stdio::piped())
            .stdout(owner.as_fd().try_clone_to_owned().unwrap())
            .spawn()
            .unwrap();
        drop(owner);
        assert!(make.is_keyed(&mut witness));
        heir.kill().unwrap();
        heir.wait().unwrap();
        station.wait_for_metric("radiomux_unkeys_total", &[("reason", "owner_gone")], 1.0);
        station.wait_for_metric("radiomux_transmitting", &[], 0.0);
        assert!(!make.is_keyed(&mut witness));
    });
}

/// Each CAT make, with each dialect that is not its own.
pub(super) fn mismatches() -> impl Iterator<Item = (&'static Make, &'static Device)> {
    let cat = || MAKES.iter().filter(|make| !make.is_icom());
    cat()
        .flat_map(move |radio| cat().map(move |other| (radio, other.device)))
        .filter(|(radio, dialect)| radio.device.dialect != dialect.dialect)
}

#[test]
fn a_radio_of_another_make_is_only_ever_asked_what_it_is() {
    side_by_side(mismatches(), |(radio, wrong)| {
        let mut station = Setup::new(radio.device)
            .env("RADIOMUX_RADIO__DIALECT", wrong.dialect)
            .radio("reply_timeout = '300ms'")
            .tcp("net", "")
            .launch();
        let cure = format!("set radio.dialect = {:?}", radio.device.dialect);
        station.process.wait_for_line(&cure);
        station.process.wait_for_line("link down");

        let mut client = station.connect("net");
        for command in ["TX0", "TX", "RX", "TX1", "FA"] {
            assert_eq!(client.ask(command), "?;");
        }
        drop(client);
        // Often enough for a steady answer to have been learnt, as other dialects' are.
        wait_until("more probes", || station.tap.record().commands.len() > 5);
        assert_eq!(station.health().0, 503);

        station.process.signal(Signal::TERM);
        assert!(station.proxy.process.wait_for_exit().success());
        let commands = station.tap.record().commands;
        assert!(commands.iter().all(|it| *it == "ID"), "{commands:?}");
        assert!(!station.process.log().contains("link up"));
    });
}

#[test]
fn what_is_denied_in_the_radios_own_notation_does_not_reach_it() {
    side_by_side(&MAKES, |make| {
        let ending = if make.is_icom() { "" } else { ";" };
        let deny = format!("deny = ['{}{ending}']", make.key);
        let station = Setup::new(make.device).tcp("net", &deny).start();
        let mut client = station.connect("net");
        let key = make.command(make.key);
        assert_eq!(client.ask(&key), make.reply(make.refused[1]));
        assert!(!make.is_keyed(&mut client));
        assert!(!station.tap.record().commands.contains(&key));
    });
}
