//! Harris RF-590A receivers. The simulator has 1, 2, 3 and 9, each tuned to as many MHz.

use crate::support::{
    Client, HARRIS, Proxy, Setup, Station, Toward, finish, radiomux, side_by_side,
};

const REFUSED: &str = "S65\r";

fn station(radio: &str, endpoint: &str) -> Station {
    Setup::new(&HARRIS)
        .radio(radio)
        .tcp("net", endpoint)
        .start()
}

#[track_caller]
fn assert_tuned(client: &mut Client, megahertz: u8) {
    assert_eq!(client.ask("TF"), &*format!("F{megahertz}.000000S1\r"));
}

#[test]
fn each_client_drives_its_own_receiver_without_repeating_the_address() {
    let station = station("", "");
    let clients = [1, 2, 3, 9].map(|receiver| (receiver, station.connect("net")));
    side_by_side(clients, |(receiver, mut client)| {
        client.send(format!("${receiver}"));
        assert_tuned(&mut client, receiver);
        for step in 0..25 {
            client.send(format!("F{receiver}.{step:06}"));
            assert_eq!(client.ask("TF"), &*format!("F{receiver}.{step:06}S1\r"));
        }
    });
    assert_eq!(station.tap.record().overlaps, [""; 0]);
}

#[test]
fn a_session_without_an_address_gets_the_configured_receiver_or_none() {
    side_by_side(
        [("", REFUSED, 0), ("address = 3", "F7.000000S1\r", 1)],
        |(radio, reply, writes)| {
            let station = station(radio, "");
            let (mut first, mut second) = (station.connect("net"), station.connect("net"));
            first.send("$2");
            assert_tuned(&mut first, 2);
            second.send("F7");
            assert_eq!(second.ask("TF"), reply);
            assert_tuned(&mut first, 2);
            let commands = station.tap.record().commands;
            let tunings = commands.iter().filter(|it| it.ends_with(b"F7"));
            assert_eq!(tunings.count(), writes);
        },
    );
}

#[test]
fn a_lost_message_does_not_leave_a_client_at_anothers_receiver() {
    let station = station("", "");
    let (mut first, mut second) = (station.connect("net"), station.connect("net"));
    first.send("$1");
    assert_tuned(&mut first, 1);
    station.tap.discard(Toward::Radio);
    second.send("$2 D1");
    station.tap.wait_for_command("$2D1");
    station.tap.restore(Toward::Radio);
    assert_tuned(&mut second, 2);
}

#[test]
fn messages_without_a_report_wait_out_no_time_out() {
    let station = station("address = 1", "");
    let mut client = station.connect("net");
    for message in ["f 1\x002", "zd 5", "$1,2,9 D1 G", "TF", "$2"] {
        client.send(message);
    }
    assert_eq!(client.ask("t fd zd"), "F2.000000D1ZD1.0S1\r");
    assert_eq!(client.ask("$1 TF S16 TZD"), "F12.000000#16[145]ZD5.0S1\r");
    assert_eq!(client.ask("D4 TD"), "D1S65\r");
    assert_eq!(station.metric("radiomux_resyncs_total", &[]), 0.0);
}

#[test]
fn the_probe_asks_the_configured_receiver_or_else_the_first() {
    side_by_side([("", "$1S1"), ("address = 9", "$9S1")], |(radio, probe)| {
        let record = station(radio, "").tap.record();
        assert!(!record.commands.is_empty());
        assert_eq!(record.commands_starting(probe), record.commands);
    });
}

#[test]
fn an_absent_receiver_costs_its_asker_a_time_out_and_the_link_stays_up() {
    let station = station("address = 1\nreply_timeout = '3s'", "");
    let (mut asker, mut other) = (station.connect("net"), station.connect("net"));
    asker.send("$4 TF");
    station.tap.wait_for_command("$4TF");
    assert_tuned(&mut other, 1);
    assert_eq!(asker.reply(), REFUSED);
    asker.send("F7");
    station.tap.wait_for_command("$4F7");
    assert_tuned(&mut other, 1);
    assert_eq!(station.metric("radiomux_link_up", &[]), 1.0);
    assert_eq!(station.metric("radiomux_link_reconnects_total", &[]), 0.0);
}

#[test]
fn a_refused_message_still_moves_its_session_off_the_old_receiver() {
    let station = station("address = 1", "access = 'operate'\ndeny = ['$9', 'P']");
    let mut client = station.connect("net");
    assert_eq!(client.ask("$2 TF J1 F5"), REFUSED);
    assert_tuned(&mut client, 2);
    assert_eq!(client.ask(format!("$3 T{}", "F".repeat(2000))), "S33\r");
    client.send("F5 p1");
    assert_tuned(&mut client, 3);
    for address in ["$9", "$256"] {
        client.send(address);
        client.send("F5");
        assert_eq!(client.ask("TF"), REFUSED);
    }
    let commands = station.tap.record().commands;
    assert!(!commands.iter().any(|it| it.ends_with(b"F5")));
}

#[test]
fn a_locked_session_is_told_so_only_where_a_report_was_due() {
    let station = station("address = 1", "password = 'Word'");
    let mut client = station.connect("net");
    client.send("F5");
    assert_eq!(client.ask("TF"), "ELOCKED\r");
    assert_eq!(client.ask("UNLOCKWord"), "OK\r");
    assert_tuned(&mut client, 1);
}

#[test]
fn a_serial_link_is_opened_as_7o1_again_and_again() {
    let setup = Setup::new(&HARRIS).serial().radio("address = 2");
    let mut station = setup.tcp("net", "").start();
    let mut client = station.connect("net");
    client.send("$3");
    station.tap.unplug();
    station.wait_for_metric("radiomux_link_up", &[], 0.0);
    assert_eq!(client.ask("TF"), REFUSED);
    station.tap.plug_in();
    station.wait_for_link();
    assert_tuned(&mut client, 3);

    // This time the terminal is the same one, and keeps its settings.
    station.proxy.process.signal(rustix::process::Signal::TERM);
    station.proxy.process.wait_for_exit();
    station.restart();
    station.wait_for_link();
    assert_tuned(&mut station.connect("net"), 2);
}

#[test]
fn send_unlocks_and_leaves_the_choice_of_receiver_to_the_proxy() {
    let station = station("address = 9", "password = 'Word'");
    let address = station.address("net").to_string();
    let mut send = radiomux(["send", "--dialect", HARRIS.dialect, "--password", "Word"]);
    let sent = finish(send.args([&address, "TF", "$2", "F5", "TF"]));
    assert_eq!(sent.stdout, "F9.000000S1\nF5.000000S1\n", "{}", sent.stderr);
}

#[test]
fn an_address_is_checked_and_is_for_this_dialect_only() {
    for (dialect, address, cause) in [
        (HARRIS.dialect, "0", "from 1 to 255"),
        (HARRIS.dialect, "256", "from 1 to 255"),
        ("barrett-4050", "1", "no receivers to address"),
    ] {
        let mut check = radiomux(["check", "--link", "/dev/ttyUSB0", "--dialect", dialect]);
        let checked = finish(check.env("RADIOMUX_RADIO__ADDRESS", address));
        assert!(checked.stderr.contains(cause), "{}", checked.stderr);
    }
}

#[test]
fn one_proxy_can_be_the_link_of_another() {
    let near = station("address = 1", "password = 'Word'");
    let link = near.address("net").to_string();
    let mut run = radiomux(["run", "--dialect", HARRIS.dialect, "--link", &link]);
    run.args(["--listen", "tcp://127.0.0.1:0", "--http", "127.0.0.1:0"]);
    let far = Proxy::start(&HARRIS, run.env("RADIOMUX_RADIO__PASSWORD", "Word"));
    far.wait_for_link();
    let mut client = far.connect("default");
    assert_eq!(client.ask("UNLOCKWord"), "OK\r");
    client.send("$2 F5");
    assert_tuned(&mut client, 5);
}

#[test]
fn a_session_steps_from_its_own_channel_and_leaves_no_receiver_muted() {
    let station = station("address = 2", "");
    let (mut first, mut second) = (station.connect("net"), station.connect("net"));
    assert_eq!(first.ask("C5 TC"), "C5S1\r");
    assert_eq!(second.ask("C20 P1 TC"), "C20S1\r");
    assert_eq!(first.ask("S14 TCP"), "C6P1S1\r");
    drop(second);
    station.tap.wait_for_command("$2P0");
    assert_eq!(first.ask("TP"), "P0S1\r");
}
