//! The AOR AR8200.

use rustix::process::Signal;

use crate::support::{
    AOR, Client, Setup, Sim, Station, Text, Toward, finish, radiomux, side_by_side,
};

const OK: &str = "\r\n";
const ERROR: &str = "?\r\n";
const VERSION: &str = "VR0101\r\n";

fn setup() -> Setup {
    Setup::new(&AOR)
        .sim(&["--call-time", "20ms"])
        .tcp("net", "")
}

/// Every line of a reply, however many there are: the answer to `VR` marks its end.
fn lines(client: &mut Client, command: &str) -> Vec<Text> {
    client.write(format!("{command}\rVR\r"));
    std::iter::repeat_with(|| client.reply())
        .take_while(|line| *line != VERSION)
        .collect()
}

/// What each command draws from a radio with no proxy in front of it.
fn alone(commands: &[&str]) -> Vec<Vec<Text>> {
    let sim = Sim::start(&AOR, "tcp://127.0.0.1:0", &["--call-time", "1ms"]);
    let mut client = sim.connect();
    Vec::from_iter(commands.iter().map(|command| lines(&mut client, command)))
}

fn assert_no_faults(station: &Station) {
    for fault in ["radiomux_resyncs_total", "radiomux_framing_errors_total"] {
        assert_eq!(station.metric(fault, &[]), 0.0, "{fault}");
    }
}

#[test]
fn acknowledgements_errors_and_keys_pass_with_either_line_ending() {
    side_by_side(["\r\n", "\r"], |ending| {
        let station = setup().serial().unplugged().launch();
        if ending == "\r" {
            station.tap.alter(Toward::Proxy, |byte| {
                Vec::from_iter((byte != b'\n').then_some(byte))
            });
        }
        station.tap.plug_in();
        station.wait_for_link();
        let mut client = station.connect("net");
        client.write("RF433.9\r\n\x1e\r\x1e\r\x1f\rMD9\r\r\x01\rR\x13X\r");
        client.half_close();
        let expected = ";;;;?;?;\x0100;VA RF0433912500 ST012500 AU1 MD1 AT0;";
        assert_eq!(client.read_to_end(), expected.replace(';', ending));
        assert_eq!(station.tap.record().times_sent("RX"), 1);
        assert_no_faults(&station);
    });
}

#[test]
fn slow_commands_outlast_the_reply_timeout_and_flow_control_reaches_nobody() {
    let setup = Setup::new(&AOR)
        .sim(&["--call-time", "4s"])
        .radio("reply_timeout = '3s'");
    let station = setup.tcp("net", "").start();
    side_by_side(["MWA80", "TSAir 3"], |command| {
        assert_eq!(station.connect("net").ask(command), OK);
    });
    let mut client = station.connect("net");
    assert_eq!(client.ask("MWA"), "MW A:80 a:20\r\n");
    assert!(client.ask("RX").starts_with(b"MR MXB03 "));
    assert_no_faults(&station);
}

#[test]
fn every_listing_reaches_its_asker_whole() {
    let commands = [
        "AM", "MAB", "QM", "OL", "OL45", "WM", "TB", "MW%%", "GM", "GS", "DS", "GR", "PR", "SR%%",
        "SW7", "DS",
    ];
    let mut expected = alone(&commands);
    // On the simulator `WM` has moved the place at which `TB` starts.
    expected[6] = expected[7].clone();
    let station = setup().start();
    let (mut client, mut other) = (station.connect("net"), station.connect("net"));
    for (command, expected) in commands.iter().zip(expected) {
        client.send(command);
        assert_eq!(other.ask("MD"), "MD1\r\n");
        let reply = Vec::from_iter(expected.iter().map(|_| client.reply()));
        assert_eq!(reply, expected, "{command}");
    }
    assert_eq!(client.ask("VR"), VERSION);
    assert_no_faults(&station);
}

#[test]
fn clients_that_page_by_turns_each_get_their_own_listing() {
    let scripts = [
        ["MAB", "MA", "MA", "MA", "MA", "MA", "MA"],
        ["MAb", "MA", "WM%%", "WM", "MA", "OL20", "OL"],
        ["MA", "MA", "MW", "MW", "TB%%", "TB", "OL"],
    ];
    let station = setup().start();
    let mut clients = scripts.map(|script| (station.connect("net"), script, alone(&script)));
    for turn in 0..scripts[0].len() {
        for (client, script, expected) in &mut clients {
            assert_eq!(
                lines(client, script[turn]),
                expected[turn],
                "{script:?}, turn {turn}"
            );
        }
    }
}

#[test]
fn a_lone_pager_costs_nothing_extra_and_is_put_back_within_its_bank() {
    let station = setup().start();
    let sent = || station.tap.record().commands_starting("MA");
    let mut client = station.connect("net");
    assert_eq!(client.ask("MWB20"), OK);
    for _ in 0..13 {
        lines(&mut client, "MA");
    }
    assert_eq!(sent().len(), 13);
    lines(&mut station.connect("net"), "MAJ");
    assert_eq!(lines(&mut client, "MA")[0], "MXb10 ---\r\n");
    assert_eq!(sent()[13..], ["MAJ", "MAb", "MA"]);
}

#[test]
fn squelch_reports_go_to_the_sessions_that_want_them() {
    let station = setup()
        .tcp("quiet", "indications = 'subscribed'\naccess = 'read'")
        .start();
    let [mut all, mut off] = ["net"; 2].map(|name| station.connect(name));
    let [mut fresh, mut on] = ["quiet"; 2].map(|name| station.connect(name));
    assert_eq!([off.ask("LC0"), on.ask("LC2")], [OK, OK]);
    assert_eq!([off.ask("RF101.1"), off.ask("RF145.5")], [OK, OK]);

    let reports = ["LC200 VA RF0101100000\r\n", "LC%128 VA\r\n"];
    for (client, setting, count) in [
        (&mut all, 1, 2),
        (&mut off, 0, 0),
        (&mut fresh, 0, 0),
        (&mut on, 2, 2),
    ] {
        assert_eq!(client.ask("LC"), format!("LC{setting}\r\n"));
        assert_eq!(client.indications(), reports[..count]);
    }
    assert_eq!(station.tap.record().commands_starting("LC"), ["LC1"]);
    for kind in ["squelch_open", "squelch_closed"] {
        assert_eq!(
            station.metric("radiomux_indications_total", &[("kind", kind)]),
            1.0
        );
    }
}

#[test]
fn only_the_proxy_ends_remote_mode() {
    let mut station = setup().start();
    let mut client = station.connect("net");
    assert_eq!(
        [client.ask("EX"), client.ask("MD1 EX"), client.ask("VR")],
        [OK, ERROR, VERSION]
    );
    assert_eq!(
        station
            .tap
            .record()
            .commands
            .iter()
            .find(|it| it.ends_with(b"EX")),
        None
    );
    station.process.signal(Signal::TERM);
    assert!(station.proxy.process.wait_for_exit().success());
    station.tap.wait_for_command("EX");
    assert_eq!(station.sim.connect().ask("LC"), "LC0\r\n");
}

#[test]
fn send_unlocks_and_pages_and_the_rules_hold() {
    let station = setup()
        .tcp(
            "guest",
            "password = 'word'\naccess = 'operate'\ndeny = ['MD']",
        )
        .start();
    let mut guest = station.connect("guest");
    let replies = ["RX", "UNLOCKword", "AT1", "AT0 md2", "AT0 MQA%%", "AT"].map(|it| guest.ask(it));
    assert_eq!(
        replies,
        ["ELOCKED\r\n", "OK\r\n", OK, ERROR, ERROR, "AT1\r\n"]
    );

    let address = station.address("guest").to_string();
    let mut send = radiomux([
        "send",
        "--dialect",
        AOR.dialect,
        "--password",
        "word",
        &address,
    ]);
    let sent = finish(send.args(["LC0", "LC", "MAb"]).args(["MA"; 6]).arg("EX"));
    assert_eq!(sent.code, Some(0), "{}", sent.stderr);
    assert!(
        sent.stdout.trim_end().ends_with("MXC19 ---"),
        "{}",
        sent.stdout
    );
}

#[test]
fn an_erase_lands_on_its_own_sessions_channel() {
    let station = setup().start();
    let (mut tool, mut other) = (station.connect("net"), station.connect("net"));
    assert_eq!([tool.ask("MRA05"), other.ask("MC1 MRB03")], [OK, OK]);
    assert_eq!(tool.ask("MQ"), OK);
    assert_eq!([tool.ask("MRA05"), tool.ask("MRB03")], [ERROR, OK]);
    drop(other);
    station.tap.wait_for_command("MC0");
}

/// What CHIRP's driver sends to connect, read, write and erase: a command, how many lines it then
/// reads, and how the last of them must begin.
#[rustfmt::skip]
const CHIRP: &[(&str, usize, &str)] = &[
    ("", 1, "?"),
    ("", 1, "?"),
    ("VF", 1, OK),
    ("MC1", 1, OK),
    ("MWA", 1, "MW A:50 a:50"),
    ("OL", 10, "OL09 RF0"),
    ("OL", 10, "OL19 RF0"),
    ("OL", 10, "OL29 RF0"),
    ("OL", 10, "OL39 RF0"),
    ("OL", 10, "OL"),
    ("GR", 3, "GR02 ---"),
    ("GD%%", 1, OK),
    ("GR", 1, "GR00 ---"),
    ("MXA09 RF0145000000 MP1 ST012500 MD1 AT0 OF00 AU0 TMa\x7f?         ", 1, OK),
    ("MAA", 10, "MXA09 MP1 RF0145000000 ST012500 AU0 MD1 AT0 TMa\x7f?"),
    ("MA", 10, "MXA19 ---"),
    ("MRA09", 1, OK),
    ("OF", 1, "OF00 "),
    ("SH005000+", 1, OK),
    ("SH", 1, "SH005000+"),
    ("SH000000+", 1, OK),
    ("NL", 1, "NL0"),
    ("PC0", 1, OK),
    ("PC", 1, "PC0"),
    ("MQ09", 1, OK),
    ("PWA0145000000", 1, OK),
    ("PRA", 2, "PRA01 ---"),
    ("SEC SL0001000000 SU0002000000 ST005000 MD2 AT1 OF00  AU0 TTLow         ", 1, OK),
    ("SRC", 1, "SRC SL0001000000 SU0002000000 ST005000 AU0 MD2 AT1 TTLow"),
    ("GS", 2, "BS -"),
    ("GS0", 1, OK),
    ("SSC", 1, OK),
    ("BP", 1, "BP0"),
    ("GS1", 1, OK),
    ("VF", 1, OK),
    ("OF00", 1, OK),
    ("RX", 1, "VF RF0145500000 ST012500 AU0 MD1 AT0"),
    ("QM", 10, "QM9 RF"),
    ("AF", 1, "AF0"),
    ("TI", 1, "TI05"),
    ("DP", 1, "DP00"),
    ("DA", 1, "DA 000"),
    ("XMf", 1, OK),
    ("OM2 Hello", 1, OK),
    ("OM", 1, "OM2 Hello"),
    ("TBA        ", 1, OK),
    ("TBA", 1, "TBA        "),
    ("BM%%", 1, OK),
    ("BMAb", 1, "BM A----------b-"),
    ("GM", 2, "BM A"),
    ("WMa1", 1, OK),
    ("WMA", 2, "WM a1"),
];

#[test]
fn chirp_finishes_directly_and_through_the_proxy() {
    let direct = alone(&Vec::from_iter(CHIRP.iter().map(|step| step.0)));
    let station = setup().start();
    let mut client = station.connect("net");
    for (&(command, count, last), direct) in CHIRP.iter().zip(direct) {
        assert_eq!(direct.len(), count, "{command}");
        assert!(direct[count - 1].starts_with(last.as_bytes()), "{direct:?}");
        assert_eq!(lines(&mut client, command), direct, "{command}");
    }
    assert_no_faults(&station);
}
