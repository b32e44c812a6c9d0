//! `echo = true`

use tempfile::tempdir;

use crate::support::{Client, ICOM, Message, Setup, Toward, hex, side_by_side};

const ASK: &str = "FE FE 94 E0 19 00 FD";
const ANSWER: &str = "FE FE E0 94 19 00 94 FD";
const ANNOUNCEMENT: &str = "FE FE 00 94 00 00 40 07 07 00 FD";

#[track_caller]
fn assert_hears(client: &mut Client, frames: &[&str]) {
    for frame in frames {
        let (Message::Reply(heard) | Message::Indication(heard)) = client.receive().unwrap();
        assert_eq!(heard, hex(frame));
    }
}

#[test]
fn on_every_kind_of_endpoint_a_frame_comes_back_before_its_reply() {
    let folder = tempdir().unwrap();
    let port = folder.path().join("ttyS0");
    let (pc, _terminal) = Client::on_cable(&ICOM, &port);
    let station = Setup::new(&ICOM)
        .tcp("plain", "")
        .tcp("net", "echo = true")
        .pty("pty", "echo = true")
        .endpoint("com", "rfc2217://127.0.0.1:0", "echo = true")
        .endpoint("pc", &format!("serial:{}", port.display()), "echo = true")
        .start();
    station.wait_for_metric("radiomux_sessions", &[("endpoint", "pc")], 1.0);
    let [mut plain, net, pty, com] = ["plain", "net", "pty", "com"].map(|it| station.connect(it));
    side_by_side([net, pty, com, pc], |mut client| {
        for _ in 0..20 {
            client.write(hex(ASK));
            assert_hears(&mut client, &[ASK, ANSWER]);
        }
        // No reply is due to a frame for another radio, but the wire would still echo it.
        client.write(hex("FE FE FE A4 E0 03 FD"));
        assert_hears(&mut client, &["FE FE FE A4 E0 03 FD"]);
    });
    plain.write(hex(ASK));
    assert_hears(&mut plain, &[ANSWER]);
}

#[test]
fn an_echo_and_an_indication_never_cut_into_each_other() {
    let station = Setup::new(&ICOM).tcp("net", "echo = true").start();
    let mut client = station.connect("net");
    for place in 1..hex(ASK).len() {
        client.write(&hex(ASK)[..place]);
        station.catch_up();
        station.tap.inject(Toward::Proxy, hex(ANNOUNCEMENT));
        assert_hears(&mut client, &[ANNOUNCEMENT]);
        client.write(&hex(ASK)[place..]);
        assert_hears(&mut client, &[ASK, ANSWER]);
    }
}

#[test]
fn a_reload_turns_it_on_and_off_under_a_session() {
    let station = Setup::new(&ICOM).pty("pty", "echo = false").start();
    let mut client = station.connect("pty");
    for (old, new, heard) in [
        ("echo = false", "echo = true", &[ASK, ANSWER][..]),
        ("echo = true", "echo = false", &[ANSWER]),
    ] {
        station.reload("reloaded", |file| file.replace(old, new));
        client.write(hex(ASK));
        assert_hears(&mut client, heard);
    }
    assert_eq!(station.metric("radiomux_sessions_closed_total", &[]), 0.0);
}
