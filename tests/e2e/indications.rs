//! Who hears what the 4050 says of its own accord, and in which form.

use crate::support::{BARRETT, Client, Setup, Station, Text, Toward, frame, line};

const ALE_MESSAGE: &str = "AIAMDM010205HELLO";

fn station() -> Station {
    Setup::new(&BARRETT)
        .sim(BARRETT.busy_sim)
        .tcp("all", "")
        .pty("pty", "")
        .tcp("subscribed", r#"indications = "subscribed""#)
        .tcp("none", r#"indications = "none""#)
        .start()
}

/// All that a client has been sent so far. The read goes to the radio, so its reply is behind
/// anything that the radio said before.
#[track_caller]
fn heard(client: &mut Client) -> Vec<Text> {
    assert_eq!(client.ask("IRT"), frame("4050"));
    client.indications()
}

#[track_caller]
fn set(client: &mut Client, command: &str) {
    assert_eq!(client.ask(command), frame("OK"), "{command}");
}

fn radio_says(station: &Station, messages: &[Text]) {
    for message in messages {
        station.tap.inject(Toward::Proxy, message);
    }
}

#[test]
fn bare_indications_reach_tcp_and_pty_clients_in_order() {
    let station = station();
    let mut clients = ["all", "pty"].map(|name| station.connect(name));
    let said = [
        "SEL1",
        "S000112345678PMEET AT NOON",
        "SEL0",
        "AUD1",
        "CH0002",
        "SS",
    ]
    .map(line);
    radio_says(&station, &said);
    for client in &mut clients {
        for indication in &said {
            assert_eq!(client.indication(), indication);
        }
        assert_eq!(heard(client), [""; 0]);
    }
}

/// There are more than the hub writes to in one turn, and they are sent more than it reads in one.
#[test]
fn a_burst_reaches_each_of_a_crowd_whole() {
    let station = station();
    let mut crowd = Vec::from_iter((0..200).map(|_| station.connect("all")));
    let said = Vec::from_iter((0..40).map(|number| line(&format!("S000112345678P{number:0120}"))));
    let burst = Vec::from_iter(said.iter().flat_map(|page| page.to_vec()));
    station.tap.inject(Toward::Proxy, burst);
    for client in &mut crowd {
        for indication in &said {
            assert_eq!(client.indication(), indication);
        }
    }
}

#[test]
fn an_indication_inside_a_frame_stays_there_and_goes_bare_to_the_others() {
    let station = station();
    let [mut issuer, mut other] = ["all", "pty"].map(|name| station.connect(name));
    issuer.ask("XN1");
    assert_eq!(issuer.ask("XN0"), frame("OK\r\nSS"));
    let stops = |heard: Vec<Text>| heard.iter().filter(|said| **said == line("SS")).count();
    assert_eq!(stops(heard(&mut issuer)), 0);
    assert_eq!(stops(heard(&mut other)), 1);
}

#[test]
fn an_issuer_that_is_not_subscribed_gets_its_frame_without_the_indication() {
    let station = station();
    let [mut issuer, mut other] = ["subscribed", "all"].map(|name| station.connect(name));
    set(&mut issuer, "XN1");
    set(&mut issuer, "XN0");
    assert_eq!(heard(&mut issuer), [""; 0]);
    assert_eq!(heard(&mut other).last(), Some(&line("SS")));
}

#[test]
fn a_reply_that_reads_like_an_indication_goes_to_its_issuer_alone() {
    let station = station();
    let [mut issuer, mut other] = ["all", "all"].map(|name| station.connect(name));
    set(&mut issuer, "EL001TSS");
    set(&mut issuer, "PL001");
    assert_eq!(issuer.ask("IL"), frame("SS"));
    assert!(issuer.ask("AISTAT").starts_with(b"\x13AISTAT"));
    assert!(issuer.ask("IVH").starts_with(b"\x13CH:1:"));
    assert_eq!(heard(&mut other), [""; 0]);
}

#[test]
fn indications_between_a_command_and_its_frame_are_not_its_reply() {
    let station = station();
    let [mut issuer, mut other] = ["all", "all"].map(|name| station.connect(name));
    station.tap.hold(Toward::Proxy);
    issuer.send("IDC0007");
    station.tap.wait_for_command("IDC0007");
    radio_says(&station, &[line("CH0003"), frame(ALE_MESSAGE)]);
    station.tap.restore(Toward::Proxy);
    assert!(issuer.reply().starts_with(b"\x130007"));
    for client in [&mut issuer, &mut other] {
        assert_eq!(heard(client), [line("CH0003"), line(ALE_MESSAGE)]);
    }
}

#[test]
fn xoy_xon_and_xas_belong_to_the_session() {
    let station = station();
    let [mut client, mut bystander] = ["subscribed", "all"].map(|name| station.connect(name));
    let [channel, audio] = ["CH0002", "AUD1"].map(line);
    let both = [channel.clone(), audio];
    let mut expect = |client: &mut Client, expected: &[Text]| {
        radio_says(&station, &both);
        assert_eq!(heard(client), expected);
        assert_eq!(heard(&mut bystander), both);
    };

    expect(&mut client, &[]);
    set(&mut client, "XOY");
    expect(&mut client, &[channel]);
    set(&mut client, "XAS");
    expect(&mut client, &both);
    set(&mut client, "XON");
    radio_says(&station, &both[..1]);
    assert_eq!(heard(&mut client), [""; 0]);
    assert_eq!(heard(&mut bystander), both[..1]);

    let record = station.tap.record();
    assert_eq!(record.times_sent("XON"), 0);
    assert_eq!(record.times_sent("XOY"), 2, "at link start, and as asked");
}

#[test]
fn ale_indications_are_framed_for_a_session_that_registered_until_it_sends_xax() {
    let station = station();
    let [mut client, mut bystander] = ["subscribed", "all"].map(|name| station.connect(name));
    let mut expect = |client: &mut Client, expected: &[Text]| {
        // The radio frames them or not, depending on when it was last reset.
        for form in [frame, line] {
            radio_says(&station, &[form(ALE_MESSAGE)]);
            assert_eq!(heard(client), expected);
            assert_eq!(heard(&mut bystander), [line(ALE_MESSAGE)]);
        }
    };

    set(&mut client, "ARCALL1");
    expect(&mut client, &[]);
    set(&mut client, "ARAMDM1");
    expect(&mut client, &[frame(ALE_MESSAGE)]);
    set(&mut client, "XAX");
    expect(&mut client, &[line(ALE_MESSAGE)]);
    set(&mut client, "ARAMDM0");
    expect(&mut client, &[]);
    assert_eq!(station.tap.record().times_sent("ARAMDM0"), 0);
}

#[test]
fn an_endpoint_without_indications_has_none_whatever_its_client_asks() {
    let station = station();
    let mut client = station.connect("none");
    for command in ["XOY", "XAS", "ARAMDM1"] {
        set(&mut client, command);
    }
    radio_says(
        &station,
        &[line("CH0002"), line("AUD1"), frame(ALE_MESSAGE)],
    );
    assert_eq!(heard(&mut client), [""; 0]);
    assert_eq!(station.metric("radiomux_indications_total", &[]), 3.0);
}

#[test]
fn the_log_warns_that_xoy_hides_selcalls() {
    let station = station();
    let warning = station
        .process
        .wait_for_line("WARN turning the radio's indications on");
    assert!(warning.contains("Selcall") && warning.contains("radio.indications = false"));
}

#[test]
fn without_indications_no_xoy_is_sent_and_the_log_names_the_cure_for_xon() {
    let station = Setup::new(&BARRETT)
        .radio("indications = false\nreply_timeout = \"1s\"\nprobe_interval = \"1s\"")
        .tcp("main", "")
        .start();
    let mut client = station.connect("main");
    assert_eq!(heard(&mut client), [""; 0]);
    station.tap.inject(Toward::Radio, "XON\r");
    station.process.wait_for_line("turn RS232 Out on");
    assert_eq!(station.tap.record().times_sent("XOY"), 0);
    assert!(!station.process.log().contains("no notification"));

    set(&mut client, "XOY");
    station.wait_for_link();
}
