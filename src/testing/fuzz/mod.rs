//! The bodies of the targets in `fuzz/`. Each takes any bytes, and panics if it finds a fault.
//!
//! They are here so that the library need not export what they use. `cargo test` runs each on a
//! few seeded inputs, which keeps them in working order.

mod capture;
mod meaning;
mod rfc2217;
mod rigctl;
mod script;

use std::time::{Duration, Instant};

pub use self::capture::capture;
pub use self::meaning::meaning;
pub use self::rfc2217::rfc2217;
pub use self::rigctl::rigctl;
use self::script::{FuzzScript, ScriptStep};
use crate::config::Source;
use crate::dialect::{
    Access, DEVICES, Device, Dialect, DialectOptions, Probe, Ptt, RequestBytes, Route,
    SessionState, Splitter, Token,
};
use crate::endpoint::Listen;
use crate::engine::{Action, Engine, Peer, SessionId};
use crate::sim::{self, Model, Quirk, Radio};

/// The first byte chooses the device.
fn choose(input: &[u8]) -> (&'static Device, Box<dyn Dialect>, &[u8]) {
    let (&choice, rest) = input.split_first().unwrap_or((&0, &[]));
    let device = &DEVICES[usize::from(choice) % DEVICES.len()];
    (device, (device.dialect)(&DialectOptions::default()), rest)
}

fn simulate(device: &Device, now: Instant) -> Box<dyn Radio> {
    let model = Model::named(device.name).expect("every device has a simulator");
    model.build(&sim::SimOptions::default(), now)
}

/// What is written for a request splits into exactly one request, but for a probe as its fence, and
/// the simulator transmits only if the dialect has said so.
pub fn command(input: &[u8]) {
    let (device, dialect, bytes) = choose(input);
    let split = |bytes: &[u8]| {
        let mut requests = Vec::new();
        Splitter::default().split(device.framing, bytes, |it| requests.push(it));
        requests
    };
    let Some(RequestBytes::Whole(request)) = split(&device.framing.wrap(bytes)).pop() else {
        return;
    };
    let command = dialect.describe(&request, &SessionState::default());
    assert!(!command.shareable || command.access == Access::Read);
    if command.route != Route::Radio {
        return;
    }
    assert!(device.framing.is_complete(&command.wire));
    let probe = dialect.probe(Probe::First).wire;
    let wire = match device.framing.cut(&command.wire)[..] {
        [wire] => wire,
        [wire, fence] if fence == probe => wire,
        _ => panic!("several requests in {:?}", command.wire),
    };
    assert_eq!(wire, device.framing.wrap(command.request()));
    if !device.framing.is_binary() {
        // A text device may ignore the eighth bit.
        let seven_bits = Vec::from_iter(wire.iter().map(|byte| byte & 0x7f));
        assert_eq!(split(&seven_bits).len(), 1);
    }

    let now = Instant::now();
    let mut radio = simulate(device, now);
    radio.handle_bytes(now, &command.wire, &mut Vec::new());
    let is_guarded = command.ptt == Ptt::Keys || command.stop.is_some();
    assert!(!radio.is_keyed() || is_guarded, "{command:?}");
    assert!(
        !radio.is_calling() || command.ptt == Ptt::Calls,
        "{command:?}"
    );
}

/// Whatever a radio says, its decoder makes known tokens of it, and does not spin.
pub fn decoder(input: &[u8]) {
    let (device, dialect, script) = choose(input);
    let (mut decoder, mut now, mut tokens) = (dialect.decoder(), Instant::now(), Vec::new());
    for step in FuzzScript(script) {
        match step {
            ScriptStep::Client(_, line) => {
                decoder.expect(now, &dialect.describe(line, &SessionState::default()))
            }
            ScriptStep::Radio(bytes) => decoder.handle_bytes(now, bytes, &mut tokens),
            ScriptStep::Wait(time) => now += time,
            ScriptStep::Fault(0) => decoder.in_step(),
            ScriptStep::Fault(_) => decoder.abandon(),
        }
        if decoder
            .poll_deadline()
            .is_some_and(|deadline| deadline <= now)
        {
            decoder.handle_deadline(now, &mut tokens);
            assert!(
                decoder
                    .poll_deadline()
                    .is_none_or(|deadline| deadline > now)
            );
        }
        for token in tokens.drain(..) {
            if let Token::Indication(indication) = token {
                assert!(device.indication_kinds.contains(&indication.kind));
                dialect.render(&indication, dialect.initial_flags(true));
            }
        }
    }
}

/// The whole engine before a simulated radio, with any bytes from clients and on the line.
pub fn engine(input: &[u8]) {
    let (device, _, script) = choose(input);
    let source = Source::default()
        .flag("--dialect", "radio.dialect", Some(device.name))
        .flag("--link", "radio.link", Some("/dev/ttyUSB0"));
    let mut config = source.load().expect("the defaults are valid");
    let mut now = Instant::now();
    let mut radio = simulate(device, now);
    let mut engine = Engine::new(
        now,
        (device.dialect)(&config.radio.options),
        config.radio.settings,
    );
    let rules = config.endpoints.remove(0).rules;
    let endpoint = rules.name.clone();
    engine.add_endpoint(rules);
    let mut sessions = [(); 2].map(|()| {
        engine
            .handle_connect(now, &endpoint, Peer::Local)
            .unwrap_or(SessionId(0))
    });
    engine.handle_link_opened(now);

    for step in std::iter::once(ScriptStep::Wait(Duration::from_secs(1))).chain(FuzzScript(script))
    {
        let mut until = now;
        match step {
            ScriptStep::Client(who, line) => {
                engine.handle_client_bytes(now, sessions[who], &device.framing.wrap(line))
            }
            ScriptStep::Radio(bytes) => engine.handle_radio_bytes(now, bytes),
            ScriptStep::Wait(time) => until += time,
            ScriptStep::Fault(0) => {
                engine.handle_link_lost(now);
                engine.handle_link_opened(now);
            }
            ScriptStep::Fault(_) => {
                engine.handle_end_of_input(now, sessions[0]);
                sessions[0] = engine
                    .handle_connect(now, &endpoint, Peer::Local)
                    .unwrap_or(sessions[0]);
            }
        }
        flush_actions(&mut engine, &mut *radio, now);
        while let Some(deadline) = engine.poll_deadline().filter(|&deadline| deadline <= until) {
            now = now.max(deadline);
            engine.handle_deadline(now);
            flush_actions(&mut engine, &mut *radio, now);
        }
        now = until;
    }
}

fn flush_actions(engine: &mut Engine, radio: &mut dyn Radio, now: Instant) {
    while let Some(action) = engine.poll_action() {
        match action {
            Action::ToRadio { bytes, .. } => {
                let mut said = Vec::new();
                radio.handle_deadline(now, &mut said);
                radio.handle_bytes(now, &bytes, &mut said);
                engine.handle_radio_bytes(now, &said);
            }
            Action::Reopen => engine.handle_link_opened(now),
            Action::ToClient(id, _) => engine.handle_written(now, id),
            Action::Read(_) | Action::Close(_) => {}
        }
    }
    while engine.poll_event().is_some() {}
}

/// A simulator takes anything that a controller sends.
/// The second client is at the front panel, and each wait arms a quirk.
pub fn simulator(input: &[u8]) {
    let (device, _, script) = choose(input);
    let mut now = Instant::now();
    let (mut radio, mut said) = (simulate(device, now), Vec::new());
    for step in FuzzScript(script) {
        match step {
            ScriptStep::Client(1, line) => {
                if let Ok(act) = String::from_utf8_lossy(line).parse() {
                    let _ = radio.operate(now, &act, &mut said);
                }
            }
            ScriptStep::Client(_, line) => {
                radio.handle_bytes(now, &device.framing.wrap(line), &mut said)
            }
            ScriptStep::Radio(bytes) => radio.handle_bytes(now, bytes, &mut said),
            ScriptStep::Wait(time) => {
                now += time;
                radio.misbehave(
                    now,
                    Quirk::ALL[time.as_millis() as usize % Quirk::ALL.len()],
                );
            }
            ScriptStep::Fault(0) => radio.power_cycle(now),
            ScriptStep::Fault(_) => {
                radio.behave();
                radio.handle_connect();
            }
        }
        radio.handle_deadline(now, &mut said);
        said.clear();
    }
}

/// Any file gives settings or a message that is safe to print, and any address reads back.
pub fn config(input: &[u8]) {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, input).expect("a temporary file");
    if let Err(error) = Source::new(Some(file.path().into())).effective() {
        assert!(!error.to_string().contains(char::is_control), "{error:?}");
    }
    if let Ok(listen) = String::from_utf8_lossy(input).parse::<Listen>() {
        assert!(listen.to_string().parse::<Listen>().is_ok());
    }
}

#[test]
fn the_targets_pass_on_seeded_input() {
    let examples = DEVICES.iter().flat_map(|device| {
        let examples = Model::named(device.name).unwrap().examples.iter();
        examples.map(|(command, _)| device.framing.parse(command.as_bytes()).unwrap())
    });
    let others = [&b"\x13"[..], b"\x11", b"\r\n", b"OK", b"XP1", b"TX1", b"?;"];
    let panel = [
        "mic on",
        "power off",
        "channel 2",
        "position 1234 -32 115.8",
        "ale-call 1",
    ];
    let words = Vec::from_iter(
        examples
            .chain(others.map(Vec::from))
            .chain(panel.map(Vec::from)),
    );
    for seed in 0..100 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut input = vec![rng.u8(..)];
        for _ in 0..rng.usize(1..20) {
            input.extend(
                [rng.u8(..)]
                    .iter()
                    .chain(&words[rng.usize(..words.len())])
                    .chain(&[script::SEPARATOR]),
            );
        }
        for target in [
            capture, command, decoder, engine, simulator, config, rfc2217,
        ] {
            target(&input);
        }
    }
}

/// Fuzzing seldom finds the one spelling of a command that a table reads otherwise than the radio.
#[test]
fn no_respelling_of_a_cat_command_transmits_unguarded() {
    let values = "/0/1/00/01/002/111/16/19/21/@/W/TEST";
    for name in ["kenwood", "elecraft", "yaesu"] {
        let choice = DEVICES.iter().position(|it| it.name == name).unwrap() as u8;
        for stem in "TX RX MX KY PB AC SWT SWH".split(' ') {
            for line in values.split('/').map(|value| format!("{stem}{value}")) {
                for (place, odd) in
                    (0..=line.len()).flat_map(|at| [(at, " "), (at, "\r"), (at, "")])
                {
                    let line = [&line[..place].to_lowercase(), odd, &line[place..]].concat();
                    command(&[&[choice], line.as_bytes()].concat());
                }
            }
        }
    }
}
