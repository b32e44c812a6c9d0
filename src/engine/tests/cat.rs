//! Sharing a Kenwood, an Elecraft and a Yaesu.

use std::time::{Duration, Instant};

use super::bench::{millis, settings};
use super::transceiver::TransceiverBench;
use crate::dialect::{Access, Device, DialectOptions};
use crate::engine::{Action, Engine, Event, Peer, PttOwner, Rules};
use crate::sim::{Paced, SimOptions};
use crate::testing::lines::DirectLine;

const MAKES: [&str; 3] = ["kenwood", "elecraft", "yaesu"];

#[test]
fn a_radio_that_refuses_a_needless_unkey_is_free_at_once() {
    let mut bench = TransceiverBench::new("kenwood");
    let [id] = bench.clients();
    bench.ask(id, "TX;");
    bench.line.radio.exchange(b"RX;", Duration::ZERO);
    (0..10).for_each(|_| bench.line.answer_once("RX;", "?;"));
    assert_eq!(bench.ask(id, "RX;MD3;MD;"), "?;MD3;");
}

/// On a TS-590 the stop is `PB0`, which only reads a setting here.
#[test]
fn a_ts_890s_message_is_stopped_by_its_channel() {
    let mut radio = DirectLine::new("kenwood", &SimOptions::default(), Instant::now());
    (0..1000).for_each(|_| radio.answer_once("ID;", "ID024;"));
    for unknown in ["PB01;", "PB135;"] {
        radio.answer_once(unknown, "");
    }
    let mut bench = TransceiverBench::before("kenwood", radio);
    let [id] = bench.clients();
    bench.ask(id, "PB01;PB135;");
    bench.sent();
    bench.line.disconnect(id);
    assert!(bench.sent().starts_with("PB130;"));
}

/// The radio is receiving between repeats, so nothing shows that the message will come again.
#[test]
fn a_held_key_that_repeats_a_message_is_undone_with_its_session() {
    let mut bench = TransceiverBench::with("elecraft", &SimOptions::default());
    let [id] = bench.clients();
    bench.ask_for(id, "SWH21;", Duration::from_secs(20));
    assert!(!bench.is_transmitting());
    bench.sent();
    bench.line.disconnect(id);
    assert_eq!(bench.sent(), "RX;ID;");
}

#[test]
fn reports_outlast_a_restart_too_short_to_take_the_link_down() {
    let mut bench = TransceiverBench::new("kenwood");
    let [listener, other] = bench.clients();
    bench.ask(listener, "AI2;");
    let radio = &mut bench.line.radio;
    radio.radio.power_cycle(radio.now);
    bench.ask_for(other, "MD;", Duration::from_secs(4));
    bench.ask(listener, "");
    bench.ask(other, "MD3;");
    assert_eq!(bench.ask(listener, ""), "MD3;");
}

#[test]
fn a_refusal_reaches_the_session_that_caused_it_and_no_fence_reaches_any() {
    for make in MAKES {
        let mut bench = TransceiverBench::new(make);
        let [careless, other] = bench.clients();
        assert_eq!(bench.ask(careless, "KS999;KS025;KS;"), "?;KS025;");
        assert_eq!(bench.ask(other, "KS030;"), "");
        assert_eq!(bench.sent(), "KS999;ID;KS025;ID;KS;KS030;ID;");
    }
}

#[test]
fn a_clients_own_fence_costs_no_trip() {
    for make in MAKES {
        let mut bench = TransceiverBench::new(make);
        let [id] = bench.clients();
        let identity = bench.ask(id, "ID;");
        bench.sent();
        assert_eq!(bench.ask(id, "KS025;ID;"), identity);
        assert_eq!(bench.sent(), "KS025;ID;");
    }
}

#[test]
fn reports_go_to_the_sessions_that_asked_until_the_last_has_gone() {
    let mut bench = TransceiverBench::new("kenwood");
    let [first, second, plain] = bench.clients();
    assert_eq!(bench.ask(first, "AI2;AI;"), "AI2;");
    bench.ask(second, "AI2;");
    assert_eq!(bench.ask(plain, "AI0;AI;MD3;"), "AI0;");
    assert_eq!([first, second].map(|id| bench.ask(id, "")), ["MD3;"; 2]);

    bench.line.disconnect(first);
    bench.ask(plain, "MD2;");
    assert_eq!(bench.ask(second, ""), "MD2;");
    bench.sent();
    bench.line.disconnect(second);
    bench.ask(plain, "MD;");
    assert_eq!(bench.sent(), "AI0;ID;AI;MD;");
}

/// The dial keeps to its 10 kHz, so a reply from before the last set would show.
#[test]
fn a_stream_of_reports_never_answers_a_read_wrongly() {
    for (make, seed) in MAKES
        .into_iter()
        .flat_map(|it| (0..5).map(move |seed| (it, seed)))
    {
        let options = SimOptions {
            seed,
            traffic: Some(millis(25)),
            indications: seed % 2 == 0,
            ..SimOptions::default()
        };
        let mut radio = DirectLine::new(make, &options, Instant::now());
        radio.radio = Box::new(Paced::new(radio.radio, 38_400, radio.now));
        let mut bench = TransceiverBench::before(make, radio);
        let [listener, tuner] = bench.clients();
        bench.ask(listener, "AI1;");
        let mut rng = fastrand::Rng::with_seed(seed);
        for _ in 0..50 {
            let zeros = if make == "yaesu" { "" } else { "00" };
            let band = format!("FA{zeros}0{}07", rng.u8(10..29));
            let heard = bench.ask_for(
                tuner,
                &format!("{band}5000;FA;FA;"),
                millis(rng.u64(150..200)),
            );
            let replies = Vec::from_iter(heard.split_terminator(';'));
            let is_right = |reply: &&str| reply.starts_with(&band);
            assert!(
                replies.len() == 2 && replies.iter().all(is_right),
                "{band} {heard}"
            );
        }
        assert!(bench.ask(listener, "").matches(';').count() > 100, "{make}");
    }
}

#[test]
fn each_session_has_its_own_forms_on_an_elecraft() {
    let mut bench = TransceiverBench::new("elecraft");
    let [extended, plain] = bench.clients();
    assert_eq!(bench.ask(extended, "K22;K31;GT;FW;"), "GT0041;FW0270;");
    assert_eq!(bench.ask(plain, "GT;FW;K2;K3;"), "GT004;FW2700;K20;K30;");
    assert_eq!(bench.ask(extended, "GT;K2;K3;"), "GT0041;K22;K31;");
}

#[test]
fn what_the_table_does_not_know_needs_full_access() {
    let mut bench = TransceiverBench::new("kenwood");
    let operator = bench.line.connect(Rules {
        access: Access::Operate,
        ..Rules::open("operator")
    });
    assert_eq!(bench.ask(operator, "ZZ;EX00600001;MD3;MD;"), "?;?;MD3;");
    assert_eq!(bench.sent(), "MD3;ID;MD;");
}

#[test]
fn a_reader_cannot_transmit_by_asking_as_another_make_would() {
    let mut bench = TransceiverBench::new("kenwood");
    let reader = bench.line.connect(Rules {
        access: Access::Read,
        ..Rules::open("reader")
    });
    assert_eq!(bench.ask(reader, "TX;TX0;tx;KY ;"), "?;?;?;?;");
    assert_eq!(bench.sent(), "");
}

#[test]
fn a_byte_that_could_pass_for_a_semicolon_reaches_no_radio() {
    let mut bench = TransceiverBench::new("kenwood");
    let heard = bench.line.exchange(b"FA\xbbTX;\xd4X;", millis(50));
    assert_eq!((&heard[..], &*bench.sent()), (&b"?;?;"[..], ""));
}

#[test]
fn a_session_transmits_where_it_tuned_unless_it_has_looked_since() {
    let mut bench = TransceiverBench::new("kenwood");
    let [digital, logger] = bench.clients();
    bench.ask(digital, "FA00007074000;");
    bench.ask(logger, "FA00014025000;");
    assert_eq!(bench.ask(digital, "TX;FA;RX;"), "FA00007074000;");
    bench.ask(logger, "FA00014025000;");
    assert_eq!(bench.ask(digital, "FA;TX;FA;"), "FA00014025000;".repeat(2));
}

#[test]
fn an_unkey_that_leaves_the_radio_on_the_air_is_followed_by_the_proxys() {
    let mut bench = TransceiverBench::new("yaesu");
    let [id] = bench.clients();
    bench.ask(id, "MX1;TX0;");
    assert_eq!(bench.sent(), "MX1;ID;TX0;ID;TX;ID;TX0;MX0;ID;TX;ID;");
    assert!(!bench.is_transmitting());
}

#[test]
fn every_way_to_transmit_ends_with_its_session() {
    for (make, ways) in [
        (
            "kenwood",
            "TX;/TX0;/TX2;/KY CQ;/KY 0;/PB1;/AC111;/TX;KY CQ;",
        ),
        ("elecraft", "TX;/KY CQ;/SWT16;/SWH16;/SWT19;/SWT21;"),
        ("yaesu", "TX1;/MX1;/KY1;/PB01;/AC002;/TX1;MX1;"),
    ] {
        for way in ways.split('/') {
            TransceiverBench::check_ends_with_session(make, way, "KS025;", "?;");
        }
    }
}

#[test]
fn others_have_the_radio_back_within_a_second_of_the_last_morse() {
    let mut bench = TransceiverBench::with("kenwood", &SimOptions::default());
    let [logger, other] = bench.clients();
    bench.ask_for(logger, "KY CQ;", millis(1500));
    bench.ask_for(
        logger,
        "KY TEST;",
        SimOptions::default().call_time + millis(1000),
    );
    assert_eq!(bench.ask(other, "MD3;MD;"), "MD3;");
}

#[test]
fn ptt_after_a_short_burst_of_morse_is_not_taken_for_it() {
    let options = SimOptions {
        call_time: millis(300),
        ..SimOptions::default()
    };
    let mut bench = TransceiverBench::with("yaesu", &options);
    let [logger, other] = bench.clients();
    bench.ask_for(logger, "KY1;", millis(2000));
    assert_eq!(bench.ask(other, "TX1;TX;TX0;TX;"), "TX1;TX0;");
}

#[test]
fn a_message_outlasts_its_script_where_the_endpoint_owns_ptt() {
    let mut bench = TransceiverBench::new("kenwood");
    let script = bench.line.connect(Rules {
        ptt_owner: PttOwner::Endpoint,
        ..Rules::open("scripts")
    });
    bench.ask(script, "KY CQ;");
    bench.line.disconnect(script);
    bench.line.run(Duration::from_secs(30));
    assert!(bench.is_transmitting());
}

#[test]
fn vox_is_turned_off_when_its_session_goes() {
    for make in MAKES {
        let mut bench = TransceiverBench::new(make);
        let [id, other] = bench.clients();
        assert_eq!(bench.ask(id, "VX1;VX;"), "VX1;");
        bench.line.disconnect(id);
        assert_eq!(bench.ask(other, "VX;"), "VX0;");
    }
}

#[test]
fn vox_does_not_keep_itself_on_by_transmitting() {
    let talkative = SimOptions {
        traffic: Some(millis(1)),
        ..SimOptions::default()
    };
    let mut bench = TransceiverBench::with("kenwood", &talkative);
    let [id] = bench.clients();
    bench.ask_for(id, "VX1;KY CQ;", Duration::from_secs(5));
    bench.line.disconnect(id);
    bench.line.run(millis(2000));
    assert!(bench.sent().contains("VX0;"));
}

/// Nor does the operator's order to unkey, or a shutdown, send it anything else.
#[test]
fn another_make_is_only_ever_asked_who_it_is() {
    for (dialect, make) in MAKES.iter().flat_map(|it| MAKES.map(|make| (*it, make))) {
        let mut radio = DirectLine::new(make, &SimOptions::default(), Instant::now());
        let device = Device::named(dialect).unwrap();
        let mut engine = Engine::new(
            radio.now,
            (device.dialect)(&DialectOptions::default()),
            settings(),
        );
        engine.add_endpoint(Rules::open("open"));
        let id = engine
            .handle_connect(radio.now, "open", Peer::Local)
            .unwrap();
        engine.handle_link_opened(radio.now);
        engine.handle_client_bytes(radio.now, id, b"TX0;");
        let mut sent = Vec::new();
        for step in 0..600 {
            match step {
                200 => _ = engine.unkey(radio.now),
                400 => engine.handle_shutdown(radio.now),
                _ => engine.handle_deadline(radio.now),
            }
            while let Some(action) = engine.poll_action() {
                match action {
                    Action::ToRadio { bytes, .. } => {
                        let said = radio.exchange(&bytes, Duration::ZERO);
                        engine.handle_radio_bytes(radio.now, &said);
                        sent.push(bytes);
                    }
                    Action::Reopen => engine.handle_link_opened(radio.now),
                    _ => {}
                }
            }
            radio.exchange(b"", millis(100));
        }
        let came_up = std::iter::from_fn(|| engine.poll_event()).any(|it| it == Event::LinkUp);
        let only_asked = sent.iter().all(|it| it == "ID;");
        assert_eq!(
            (came_up, only_asked),
            (dialect == make, dialect != make),
            "{dialect} on {make}: {sent:?}"
        );
    }
}
