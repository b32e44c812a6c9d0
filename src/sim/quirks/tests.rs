use std::collections::BTreeSet;
use std::time::Duration;

use super::Quirk::{self, *};
use crate::sim::harness::Harness;
use crate::sim::{MODELS, Model, Paced, SimOptions};

const fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// A device, and the commands that these tests need of it.
struct Device {
    name: &'static str,
    /// To a frequency that ends in 7 Hz, where the device has one.
    tune: &'static [u8],
    read: &'static [u8],
    /// What `read` draws while it is busy.
    busy: &'static str,
    /// What `tune` draws when it runs and fails.
    false_error: &'static str,
    /// Key, unkey, and the PTT query.
    ptt: [&'static [u8]; 3],
    morse: &'static [u8],
}

const NO_GOOD: &str = "\u{fe}\u{fe}\u{e0}\u{94}\u{fa}\u{fd}";
#[rustfmt::skip]
const KENWOOD: Device = Device {
    name: "kenwood", tune: b"FA00007030007;", read: b"FA;", busy: "?;", false_error: "E;",
    ptt: [b"TX;", b"RX;", b"IF;"], morse: b"KY CQ CQ;",
};
#[rustfmt::skip]
const DEVICES: [Device; 9] = [
    KENWOOD,
    Device { name: "elecraft", false_error: "?;", ptt: [b"TX;", b"RX;", b"TQ;"], ..KENWOOD },
    Device { name: "yaesu", tune: b"FA007030007;", false_error: "?;", ptt: [b"TX1;", b"TX0;", b"TX;"], morse: b"KY1;", ..KENWOOD },
    Device {
        name: "icom-civ", tune: b"\xfe\xfe\x94\xe0\x05\x07\x00\x03\x07\x00\xfd", read: b"\xfe\xfe\x94\xe0\x03\xfd",
        busy: NO_GOOD, false_error: NO_GOOD, morse: b"\xfe\xfe\x94\xe0\x17CQ CQ\xfd",
        ptt: [b"\xfe\xfe\x94\xe0\x1c\x00\x01\xfd", b"\xfe\xfe\x94\xe0\x1c\x00\x00\xfd", b"\xfe\xfe\x94\xe0\x1c\x00\xfd"],
    },
    Device {
        name: "barrett-4050", tune: b"TR07030007\r", read: b"IR\r", busy: "\x13EU\r\n\x11",
        false_error: "\x13E0\r\n\x11", ptt: [b"XP1\r", b"XP0\r", b"IP\r"], ..KENWOOD
    },
    Device { name: "aor-ar8200", tune: b"RF0007030000\r", read: b"RX\r", busy: "?\r\n", false_error: "?\r\n", ..KENWOOD },
    Device { name: "harris-rf590", tune: b"$1F7.030007TD\r", read: b"$1TF\r", busy: "S65\r", false_error: "D7S65\r", ..KENWOOD },
    Device { name: "uniden-bcd396xt", tune: b"QSH,01625500\r", read: b"PWR\r", busy: "PWR,NG\r", false_error: "QSH,ERR\r", ..KENWOOD },
    Device { name: "srs-controller", tune: b"123456C4041146940007D\r", read: b"123456C40A1\r", ..KENWOOD },
];

impl Device {
    fn start(&self, options: &SimOptions) -> Harness {
        Harness::new(|now| Model::named(self.name).unwrap().build(options, now))
    }

    /// What `read` draws from a radio that behaves, before and after `tune`.
    fn readings(&self) -> [String; 2] {
        let mut radio = self.start(&SimOptions::default());
        let [before, _, after] = [self.read, self.tune, self.read].map(|it| ask(&mut radio, it));
        assert_ne!(before, after, "{}", self.name);
        [before, after]
    }
}

/// What it says at once, a character to a byte.
fn ask(radio: &mut Harness, bytes: &[u8]) -> String {
    let mut output = Vec::new();
    radio.radio.handle_bytes(radio.now, bytes, &mut output);
    output.into_iter().map(char::from).collect()
}

/// Runs `check` on each device that has `quirk`, with it armed and with several seeds.
fn with(quirk: Quirk, mut check: impl FnMut(&Device, &mut Harness)) {
    let has_it = |it: &&Device| Model::named(it.name).unwrap().quirks.contains(&quirk);
    for device in DEVICES.iter().filter(has_it) {
        for seed in 0..8 {
            println!("{}, seed {seed}", device.name);
            let mut radio = device.start(&SimOptions {
                seed,
                ..SimOptions::default()
            });
            radio.radio.misbehave(radio.now, quirk);
            assert_eq!(radio.radio.take_struck(), []);
            check(device, &mut radio);
            assert_eq!(radio.radio.take_struck(), [quirk]);
        }
    }
}

#[test]
fn every_device_is_tried_and_every_quirk_is_some_devices() {
    let names = BTreeSet::from_iter(MODELS.iter().map(|it| it.name));
    assert_eq!(names, DEVICES.map(|it| it.name).into());
    let quirks = BTreeSet::from_iter(MODELS.iter().flat_map(|it| it.quirks).copied());
    assert_eq!(quirks, Quirk::ALL.into());
}

#[test]
fn a_deaf_radio_misses_one_command_and_answers_the_next() {
    with(Deaf, |device, radio| {
        let said = ask(radio, &[device.tune, device.read].concat());
        assert_eq!(said, device.readings()[0]);
    });
}

#[test]
fn a_busy_radio_retunes_and_then_refuses_for_a_while() {
    with(BusyAfterBandChange, |device, radio| {
        let [before, after] = device.readings();
        assert_eq!(ask(radio, device.read), before);
        ask(radio, device.tune);
        radio.wait(ms(99));
        assert_eq!(ask(radio, device.read), device.busy);
        radio.wait(ms(1501));
        assert_eq!(ask(radio, device.read), after);
    });
}

#[test]
fn a_slow_radio_answers_what_waited() {
    with(SlowBandChange, |device, radio| {
        let commands = [device.tune, device.read].concat();
        assert_eq!(ask(radio, &commands) + &radio.wait(ms(99)), "");
        assert!(radio.radio.backlog() >= device.read.len());
        let prompt = device.start(&SimOptions::default()).write(&commands);
        assert_eq!((radio.wait(ms(1401)), radio.radio.backlog()), (prompt, 0));
    });
}

#[test]
fn a_set_can_run_and_draw_an_error() {
    with(ErrorButRan, |device, radio| {
        let [before, after] = device.readings();
        assert_eq!(ask(radio, device.read), before);
        assert_eq!(ask(radio, device.tune), device.false_error);
        assert_eq!(ask(radio, device.read), after);
    });
}

#[test]
fn rounding_stays_on_until_the_radio_behaves() {
    with(Rounding, |device, radio| {
        let [_, exact] = device.readings();
        for _ in 0..2 {
            ask(radio, device.tune);
            let rounded = ask(radio, device.read);
            let changed =
                Vec::from_iter(rounded.chars().zip(exact.chars()).filter(|it| it.0 != it.1));
            assert!(
                matches!(changed[..], [('0', '7') | ('\0', '\x07')]),
                "{rounded:?}"
            );
        }
        radio.radio.behave();
        ask(radio, device.tune);
        assert_eq!(ask(radio, device.read), exact);
    });
}

#[test]
fn a_transmitter_lingers_after_an_unkey_and_keeps_its_frequency() {
    with(BusyAfterUnkey, |device, radio| {
        let ([key, unkey, query], [before, after]) = (device.ptt, device.readings());
        let [receiving, _, transmitting, _] = [query, key, query, unkey].map(|it| ask(radio, it));
        radio.wait(ms(99));
        assert_eq!(
            (ask(radio, query), radio.radio.is_keyed()),
            (transmitting, true)
        );
        let ignores = matches!(device.name, "elecraft" | "yaesu");
        assert_eq!(
            ask(radio, device.tune),
            if ignores { "" } else { device.busy }
        );
        assert_eq!(ask(radio, device.read), before);
        radio.wait(ms(201));
        assert_eq!(
            (radio.radio.is_keyed(), ask(radio, query)),
            (false, receiving)
        );
        ask(radio, device.tune);
        assert_eq!(ask(radio, device.read), after);
    });
}

#[test]
fn between_words_a_radio_says_that_it_receives() {
    with(MorseGaps, |device, radio| {
        let receiving = ask(radio, device.ptt[2]);
        ask(radio, device.morse);
        for (time, is_gap) in [
            (599, false),
            (1, true),
            (419, true),
            (1, false),
            (600, true),
        ] {
            radio.wait(ms(time));
            assert_eq!(ask(radio, device.ptt[2]) == receiving, is_gap);
            assert!(radio.radio.is_calling());
        }
        radio.wait(ms(1380));
        assert_eq!(
            (radio.radio.is_calling(), radio.radio.poll_deadline()),
            (false, None)
        );
    });
}

#[test]
fn one_refusal_is_doubled() {
    with(DoubleError, |_, radio| {
        assert_eq!(radio.write("PS;ZZ;PS;ZZ;"), "PS1;?;?;PS1;?;");
    });
}

#[test]
fn an_error_swallows_only_what_follows_directly() {
    with(SwallowingError, |_, radio| {
        assert_eq!(radio.write("PS;;ID;PS;;PS;"), "PS1;?;PS1;?;PS1;");
        radio.radio.misbehave(radio.now, SwallowingError);
        assert_eq!(
            radio.write(";") + &radio.wait(ms(50)) + &radio.write("PS;"),
            "?;PS1;"
        );
    });
}

#[test]
fn a_frame_is_jammed_once_or_twice() {
    let mut counts = BTreeSet::new();
    with(Jam, |device, radio| {
        let jam = "\u{fc}".repeat(3);
        assert_eq!(ask(radio, device.tune), jam);
        let is_twice = ask(radio, device.read) == jam;
        counts.insert(1 + u8::from(is_twice));
        assert_eq!(ask(radio, device.read), device.readings()[0]);
    });
    assert_eq!(counts, [1, 2].into());
}

#[test]
fn a_power_cycle_ends_a_spell() {
    for quirk in [BusyAfterBandChange, SlowBandChange] {
        let mut radio = KENWOOD.start(&SimOptions {
            boot_time: ms(0),
            ..SimOptions::default()
        });
        radio.radio.misbehave(radio.now, quirk);
        radio.write(KENWOOD.tune);
        radio.radio.power_cycle(radio.now);
        assert_eq!(radio.write("ID;"), "ID021;");
    }
}

#[test]
fn quirks_are_armed_through_a_paced_line_and_only_the_models_own() {
    let Harness { radio, now } = KENWOOD.start(&SimOptions::default());
    let mut line = Harness {
        radio: Box::new(Paced::new(radio, 9600, now)),
        now,
    };
    line.radio.misbehave(now, Jam);
    line.radio.misbehave(now, Deaf);
    assert_eq!(line.write("FA;ID;") + &line.wait(ms(50)), "ID021;");
    assert_eq!(line.radio.take_struck(), [Deaf]);
}

#[test]
fn an_awkward_radio_shows_all_its_quirks_in_a_minute_and_mostly_answers() {
    let session = |seed| {
        let mut radio = KENWOOD.start(&SimOptions {
            awkward: true,
            seed,
            ..SimOptions::default()
        });
        let mut said = String::new();
        for round in 0..240 {
            let tune = format!("FA{:011};", 7_030_001 + round);
            let commands = [&tune, "TX;RX;", "ZZ;", "KY CQ;", "", "", "", ""];
            said += &(radio.write(commands[round % 8]) + &radio.wait(ms(125)));
            said += &(radio.write("ID;") + &radio.wait(ms(125)));
        }
        (said, radio.radio.take_struck())
    };
    let (said, struck) = session(1);
    assert_eq!(struck, Model::named("kenwood").unwrap().quirks);
    assert!(said.matches("ID021;").count() > 216);
    assert_eq!(said, session(1).0);
    assert_ne!(said, session(2).0);
}
