//! The SRS controller: one unlock window for the whole port, and no error replies.

use crate::support::{Client, SRS, Setup, Station, Text, Toward, finish, line, radiomux};

const SUPER: &str = "123456";
const ORDINARY: &str = "654321";

/// The delay keeps a loaded machine from passing for a controller that chose not to answer.
fn setup() -> Setup {
    Setup::new(&SRS)
        .radio("link_delay = '3s'")
        .tcp("net", "open = true")
}

fn with_own_code() -> Setup {
    setup().radio(&format!("password = {SUPER:?}"))
}

/// Outcomes come in order, so a reply would arrive ahead of the version.
#[track_caller]
fn assert_unanswered(client: &mut Client, command: &str) {
    client.send(command);
    assert_eq!(client.ask("C001"), line("srs0096h"), "{command}");
}

fn sent(station: &Station, command: &str) -> usize {
    station.tap.record().times_sent(command)
}

#[test]
fn the_star_is_optional_and_a_reply_may_have_several_lines() {
    let station = setup().start();
    let mut client = station.connect("net");
    assert_eq!(client.ask("*c001"), client.ask("C001"));
    assert_eq!(
        client.ask(format!("*{SUPER}S130700 C117 C123")),
        line(":ok")
    );
    assert_eq!(client.ask("*700"), line("N0CALL"));
    assert_eq!(client.reply(), line("HILLTOP"));
}

#[test]
fn nobody_rides_on_another_sessions_unlock() {
    let station = setup().start();
    let mut keyholder = station.connect("net");
    keyholder.send(SUPER);
    for attempt in [
        &["C007"][..],
        &["830"],
        &["111111C1070D"],
        &["111111", "C1070D"],
        &["XC007"],
        &["654321C10B0B2D"],
        &["654321", "C10B0B2D"],
    ] {
        assert_eq!(keyholder.ask("C10B0B2D"), line("0 1"));
        let mut other = station.connect("net");
        attempt
            .iter()
            .for_each(|it| assert_unanswered(&mut other, it));
    }
    assert_eq!(keyholder.ask("C3321"), line("ON"), "the macro has run");
}

#[test]
fn nobody_rides_on_the_proxys_unlock() {
    let station = with_own_code().start();
    station.tap.wait_for_command("C303");
    let mut client = station.connect("net");
    assert_unanswered(&mut client, "830");
    assert_unanswered(&mut client, "111111C1070D");
    assert_eq!(client.ask(format!("{ORDINARY}C3321")), line("ON"));
}

#[test]
fn a_macro_is_never_repeated() {
    let station = setup().start();
    let (mut client, mut other) = (station.connect("net"), station.connect("net"));
    assert_eq!(client.ask(format!("{ORDINARY}S1307001 C3302")), line(":ok"));
    assert_eq!(client.ask("7001"), line(":ok"));
    assert_eq!(other.ask(format!("{SUPER}C3312")), line(":ok"));
    assert_eq!(client.ask("C3322"), line("ON"));
}

#[test]
fn each_session_has_the_reports_that_it_asked_for() {
    let setup = setup().tcp("picky", "indications = \"subscribed\"");
    let station = setup.start();
    let [mut keys, mut links, mut quiet] = ["picky"; 3].map(|name| station.connect(name));
    assert_eq!(keys.ask("C22A4D"), line(":ok"));
    assert_eq!(links.ask(format!("{ORDINARY}C22A16D")), line(":ok"));
    assert_eq!(quiet.ask(format!("{ORDINARY}C22A0D")), line(":ok"));

    station.tap.inject(Toward::Proxy, "[01 00 00 00 00]>1:7<");
    assert_eq!(keys.indication(), line(">1:7<"));
    quiet.ask("C001");
    assert_eq!(quiet.indications(), [""; 0]);
    assert_eq!(links.indication(), line("{1f 01 00 00 00 1f}"));
}

#[test]
fn no_code_reaches_the_log() {
    let setup = with_own_code().env("RADIOMUX_LOG", "trace");
    let station = setup.start();
    let mut client = station.connect("net");
    for command in [
        "123456C110908172",
        "C113908172",
        "S130700 908172",
        "C131700D",
        "C111908172",
    ] {
        client.ask(command);
    }
    for command in ["C114908172", "C001908172", "908172", "908172C3301"] {
        client.send(command);
    }
    client.indications();
    station.tap.inject(Toward::Proxy, "<3:9>");
    while client.indication() != line("<3:9>") {}
    client.ask("C005");
    station.process.wait_for_line("C005");
    let log = station.process.log();
    // A time stamp may hold any six digits, but only after a point.
    let log = log.replace(".123456", "").replace(".908172", "");
    for secret in [SUPER, "908172", "3:9"] {
        assert!(!log.contains(secret), "{secret} in {log}");
    }
}

#[test]
fn a_forced_transmitter_belongs_to_its_session() {
    let station = setup().start();
    let (mut owner, mut other) = (station.connect("net"), station.connect("net"));
    assert_eq!(owner.ask(format!("{ORDINARY}C2980")), line(":ok"));
    let before = (sent(&station, "C299"), sent(&station, "C303"));
    for command in ["C299", "123456C299", "123456C303", "123456C007", "808"] {
        assert_unanswered(&mut other, command);
    }
    assert_eq!((sent(&station, "C299"), sent(&station, "C303")), before);
    assert_eq!(station.metric("radiomux_transmitting", &[]), 1.0);

    assert_eq!(owner.ask("C303"), line(":ok"));
    station.wait_for_metric("radiomux_transmitting", &[], 0.0);
    assert_eq!(other.ask(format!("{SUPER}C2981")), line(":ok"));
    drop(other);
    station.wait_for_metric("radiomux_unkeys_total", &[("reason", "owner_gone")], 1.0);
    station.wait_for_metric("radiomux_transmitting", &[], 0.0);
    assert_eq!(sent(&station, "C299"), before.0 + 1);
}

#[test]
fn others_wait_while_a_pot_is_adjusted() {
    for (ending, last) in [(Some("D"), "D"), (None, "*")] {
        let station = setup().start();
        let (mut holder, mut other) = (station.connect("net"), station.connect("net"));
        holder.send(format!("{ORDINARY}C22401"));
        station.tap.wait_for_command("654321C22401");
        other.send("C005");
        holder.send("113");
        ending.into_iter().for_each(|keys| holder.send(keys));
        drop(holder);
        assert_eq!(other.reply(), line("1 0 0 1 0 0"));
        let commands = station.tap.record().commands;
        let sequence = ["654321C22401", "113", last].map(Text::new);
        assert!(commands.windows(3).any(|it| it == sequence), "{commands:?}");
    }
}

#[test]
fn a_proxy_killed_during_a_pot_adjustment_is_not_locked_out() {
    let mut station = setup().radio("reply_timeout = \"2s\"").start();
    let mut holder = station.connect("net");
    holder.send(format!("{ORDINARY}C22401"));
    station.tap.wait_for_command("654321C22401");
    station.process.signal(rustix::process::Signal::KILL);
    station.restart();
    station.wait_for_link();
    assert_eq!(station.connect("net").ask("C005"), line("1 0 0 1 0 0"));
}

#[test]
fn a_crc_may_take_longer_than_the_reply_timeout() {
    let station = setup().radio("reply_timeout = \"2s\"").start();
    let mut client = station.connect("net");
    assert_eq!(client.ask(format!("{ORDINARY}C0140")), line("20977"));
    assert_eq!(client.ask("C011"), line("48213"));
}

#[test]
fn send_unlocks_an_endpoint_and_the_controller() {
    let station = with_own_code()
        .tcp("locked", "indications = \"none\"")
        .start();
    let address = station.address("locked").to_string();
    let send = [
        "send",
        "--dialect",
        "srs-controller",
        "--timeout",
        "30s",
        &address,
    ];
    let run = finish(radiomux(send).args(["--password", SUPER, "654321C117", "C007"]));
    assert_eq!(run.stdout, "N0CALL\n5\n");
    assert!(finish(radiomux(send).arg("C001")).stderr.contains("locked"));
}

#[test]
fn a_session_saves_no_others_state_and_leaves_no_tone_on() {
    let station = setup().start();
    let (mut first, mut second) = (station.connect("net"), station.connect("net"));
    assert_eq!(first.ask(format!("{ORDINARY}C3611")), line(":ok"));
    assert_eq!(second.ask(format!("{SUPER}C3601")), line(":ok"));
    assert_unanswered(&mut first, "C3631");
    assert_eq!(sent(&station, "654321C3631"), 0);
    assert_eq!(second.ask("C3631"), line(":ok"));
    assert_eq!(second.ask("C2190"), line(":ok"));
    drop(second);
    station.tap.wait_for_command("123456C2200");
}

#[test]
fn a_reload_says_that_a_new_unlock_code_needs_a_restart() {
    let station = with_own_code().start();
    station.reload("needs a restart: the unlock code", |text| {
        text.replace(&format!("{SUPER:?}"), "\"908172\"")
    });
}
