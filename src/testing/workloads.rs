//! What the benchmarks in `benches/` time. **This is no part of the API**, and may change in any
//! release. It is here so that the library need not export what it uses.
//!
//! Each workload checks its own result, and panics if that is wrong.

use std::time::{Duration, Instant};

use bytes::Bytes;

use crate::config::Source;
use crate::dialect::{DEVICES, Device, DialectOptions, SessionState, Token};
use crate::engine::{Action, Engine, Peer, SessionId};
use crate::sim::{self, Model};

/// The virtual time that the radio takes over a command.
const EXCHANGE_TIME: Duration = Duration::from_millis(1);
const REPLY: &[u8] = b"\x1300120203000002031000\r\n\x11";

pub fn devices() -> impl Iterator<Item = &'static str> {
    DEVICES.iter().map(|device| device.name)
}

/// The length of a typical reply from `device`, and a function that decodes it once, from pieces
/// of at most `piece` bytes.
pub fn framing(device: &str, piece: usize) -> (usize, impl FnMut() + use<>) {
    let device = Device::named(device).expect("a known device");
    let model = Model::named(device.name).expect("every device has a simulator");
    let dialect = (device.dialect)(&DialectOptions::default());
    let request = device.framing.parse(model.examples[0].0.as_bytes());
    let command = dialect.describe(&request.expect("a valid example"), &SessionState::default());
    let (mut now, mut reply) = (Instant::now(), Vec::new());
    let mut radio = model.build(&sim::SimOptions::default(), now);
    radio.handle_bytes(now, &command.wire, &mut reply);

    let (len, mut decoder, mut tokens) = (reply.len(), dialect.decoder(), Vec::new());
    let decode_one = move || {
        decoder.expect(now, &command);
        for bytes in reply.chunks(piece) {
            decoder.handle_bytes(now, bytes, &mut tokens);
        }
        if let Some(deadline) = decoder.poll_deadline() {
            now = deadline;
            decoder.handle_deadline(now, &mut tokens);
        }
        let decoded = tokens.drain(..).map(|token| match token {
            Token::Open(bytes) | Token::Part(bytes) => bytes.len(),
            Token::End | Token::Progress => 0,
            other => panic!("{other:?} in a reply from {}", device.name),
        });
        assert_eq!(decoded.sum::<usize>(), len);
    };
    (len, decode_one)
}

/// A function that takes one command through the whole engine, from the client's bytes to its
/// reply. All the sessions are always waiting, each with a read of its own.
pub fn scheduler(sessions: usize) -> impl FnMut() {
    let source = Source::default().flag("--link", "radio.link", Some("/dev/ttyUSB0"));
    let mut config = source.load().expect("the defaults are valid");
    // Every reply here is the same, which would not do for a probe, or for a real channel.
    config.radio.settings.probe_interval = Duration::from_hours(24 * 365);
    let mut now = Instant::now();
    let dialect = (config.radio.device.dialect)(&config.radio.options);
    let mut engine = Engine::new(now, dialect, config.radio.settings);
    let mut rules = config.endpoints.remove(0).rules;
    rules.max_sessions = sessions;
    let endpoint = rules.name.clone();
    engine.add_endpoint(rules);
    now = bring_link_up(&mut engine, config.radio.device, now);

    let commands = Vec::from_iter((0..sessions).map(|n| Bytes::from(format!("IDC{n:05}\r"))));
    let ask = move |engine: &mut Engine, now, id: SessionId| {
        engine.handle_client_bytes(now, id, &commands[id.0 as usize % sessions]);
    };
    for _ in 0..sessions {
        let id = engine.handle_connect(now, &endpoint, Peer::Local);
        ask(&mut engine, now, id.expect("room for the session"));
    }
    move || {
        now += EXCHANGE_TIME;
        engine.handle_radio_bytes(now, REPLY);
        let (mut sent, mut answered) = (0, 0);
        while let Some(action) = engine.poll_action() {
            match action {
                Action::ToRadio { .. } => sent += 1,
                Action::ToClient(id, reply) => {
                    assert_eq!(reply, REPLY);
                    answered += 1;
                    engine.handle_written(now, id);
                    ask(&mut engine, now, id);
                }
                Action::Read(_) => {}
                other => panic!("{other:?} from a busy engine"),
            }
        }
        while engine.poll_event().is_some() {}
        assert!(sent > 0 && answered == 1 && engine.poll_deadline() > Some(now));
    }
}

/// Lets the engine find a simulated radio and set it up. Returns the time when it has.
fn bring_link_up(engine: &mut Engine, device: &Device, mut now: Instant) -> Instant {
    let model = Model::named(device.name).expect("every device has a simulator");
    let mut radio = model.build(&sim::SimOptions::default(), now);
    let end = now + Duration::from_secs(1);
    engine.handle_link_opened(now);
    loop {
        while let Some(Action::ToRadio { bytes: command, .. }) = engine.poll_action() {
            let mut reply = Vec::new();
            radio.handle_bytes(now, &command, &mut reply);
            engine.handle_radio_bytes(now, &reply);
        }
        match engine.poll_deadline() {
            Some(deadline) if deadline < end => now = now.max(deadline),
            _ => return end,
        }
        engine.handle_deadline(now);
    }
}

#[test]
fn the_workloads_pass_their_own_checks() {
    for device in devices() {
        for piece in [1, usize::MAX] {
            let (len, mut decode_one) = framing(device, piece);
            assert!(len > 0, "{device} did not answer");
            (0..3).for_each(|_| decode_one());
        }
    }
    let mut serve_one = scheduler(10);
    (0..100).for_each(|_| serve_one());
}
