//! A scanning 4050 with an operator and several programs, in virtual time.
//!
//! A seed decides the keys, the [`programs`] and what the operator does. The [`tap`] shows the
//! [`oracle`] the bytes and the radio's true state.

mod oracle;
mod programs;
mod tap;
mod tests;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use fastrand::Rng;

use self::oracle::Oracle;
use self::programs::{Program, Role};
use self::tap::Tap;
use super::{millis, one_in, pick};
use crate::dialect::DialectOptions;
use crate::engine::{ChannelPolicy, IndicationPolicy, Rules};
use crate::sim::{Model, SimOptions};
use crate::testing::lines::{DirectLine, ProxiedLine};

const DEVICE: &str = "barrett-4050";
const TICK: Duration = Duration::from_millis(50);
const LENGTH: Duration = Duration::from_secs(180);
const LEASE_TIMEOUT: Duration = Duration::from_secs(8);

/// The settings that the oracle is told.
#[derive(Clone, Copy, Debug)]
struct Keys {
    resume_scan: Option<Duration>,
    quiet_time: Option<Duration>,
    exclusive: bool,
    priority: bool,
}

/// A bug that is put in from outside the engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sabotage {
    /// No session keeps its channel.
    SharedChannel,
    /// The engine's `resume_scan` is two seconds longer.
    LateResume,
    /// The engine's `quiet_time` is half as long.
    ShortQuiet,
    /// On the wire, `IP` gives 0 while only the microphone is keyed.
    HiddenMicrophone,
}

impl Keys {
    fn draw(rng: &mut Rng) -> Self {
        Self {
            resume_scan: (!one_in(rng, 3)).then(|| millis(rng, 3000..=8000)),
            quiet_time: (!one_in(rng, 3)).then(|| millis(rng, 2000..=10_000)),
            exclusive: rng.bool(),
            priority: rng.bool(),
        }
    }

    fn rules(self, role: Role, sabotage: Option<Sabotage>) -> Rules {
        Rules {
            exclusive: self.exclusive && role == Role::Restorer,
            priority: self.priority && role == Role::Voice,
            indications: IndicationPolicy::None,
            channel: match sabotage {
                Some(Sabotage::SharedChannel) => ChannelPolicy::Shared,
                _ => ChannelPolicy::Own,
            },
            ..Rules::open(&format!("{role:?}"))
        }
    }
}

/// Runs a seed to its end, or until an invariant breaks.
fn run(seed: u64, sabotage: Option<Sabotage>) -> Oracle {
    let rng = &mut Rng::with_seed(seed);
    let keys = Keys::draw(rng);
    let options = SimOptions {
        channels: 30,
        scanning: true,
        scan_step: Some(millis(rng, 300..=900)),
        call_time: millis(rng, 1000..=4000),
        seed,
        ..SimOptions::default()
    };
    let model = Model::named(DEVICE).unwrap();
    let mut radio = DirectLine::new(DEVICE, &options, Instant::now());
    let oracle = Arc::new(Mutex::new(Oracle::new(radio.now, keys)));
    let delay = Duration::from_millis(pick(rng, &[0, 5, 15]));
    let simulator = model.build(&options, radio.now);
    radio.radio = Box::new(Tap::new(simulator, oracle.clone(), delay, sabotage));

    let mut line = ProxiedLine::new(DEVICE, &DialectOptions::default(), radio);
    let settings = &mut line.settings;
    settings.lease_timeout = LEASE_TIMEOUT;
    settings.resume_scan = keys.resume_scan;
    settings.quiet_time = keys.quiet_time.unwrap_or_default();
    match (sabotage, &mut settings.resume_scan) {
        (Some(Sabotage::LateResume), Some(time)) => *time += Duration::from_secs(2),
        (Some(Sabotage::ShortQuiet), _) => settings.quiet_time /= 2,
        _ => {}
    }
    line.reload(vec![Rules::open("lone")]);
    line.run(Duration::from_secs(1));

    let start = line.radio.now;
    let rest = pick(rng, &[15_000, 50_000, 120_000]);
    let mut programs = Vec::from_iter(
        Role::ALL.map(|it| Program::new(it, keys.rules(it, sabotage), start, rest, rng.fork())),
    );
    let is_awkward = one_in(rng, 3);
    let mut next_act = (start + millis(rng, 0..=30_000), None);
    while line.radio.now < start + LENGTH && oracle.lock().unwrap().breach.is_none() {
        for program in &mut programs {
            program.step(&mut line, &oracle);
        }
        if next_act.0 <= line.radio.now {
            let (act, sequel) = next_act.1.map_or_else(|| draw_act(rng), |it| (it, None));
            operate(&mut line, &oracle, act);
            let gap = match sequel {
                Some(_) => 200..=8000,
                None => 100..=40_000,
            };
            next_act = (line.radio.now + millis(rng, gap), sequel);
        }
        if is_awkward && one_in(rng, 200) {
            line.misbehave(pick(rng, model.quirks));
        }
        line.run(TICK);
    }
    drop(line);
    Arc::into_inner(oracle).unwrap().into_inner().unwrap()
}

/// Something that a person does, and what ends it.
fn draw_act(rng: &mut Rng) -> (&'static str, Option<&'static str>) {
    let acts = [
        ("mic on", Some("mic off")),
        ("mic on", Some("mic off")),
        ("channel 20", None),
        ("channel 21", Some("channel 22")),
        ("scan off", Some("scan on")),
        ("scan off", None),
        ("scan on", None),
        ("selcall 4321", None),
        ("selcall 4321:8765", None),
        ("ale-call 2", Some("ale-hangup 2")),
        ("pause", Some("resume")),
    ];
    pick(rng, &acts)
}

fn operate(line: &mut ProxiedLine, oracle: &Mutex<Oracle>, act: &str) {
    let now = line.radio.now;
    match act {
        "pause" => line.engine.pause(now),
        "resume" => line.engine.resume(now),
        _ => return line.operate(act),
    }
    oracle.lock().unwrap().handle_pause(now, act == "pause");
}
