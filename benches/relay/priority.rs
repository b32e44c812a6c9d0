//! How soon a person's program is on the air, beside a tracker that never stops calling.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use crate::client::Client;
use crate::report::{Row, Verdict, median, percentile};
use crate::rig::{Programs, Rig, free_address};

const CALL: Duration = Duration::from_secs(5);
const KEYINGS: u32 = 100;
/// Each keying waits this much longer than the last, so that they fall all over a call's start.
const STEP: Duration = Duration::from_millis(5);
const LEAST_REST: Duration = Duration::from_millis(20);

pub fn keying(programs: &Programs) -> Vec<Row> {
    let rig = Rig::with_calls(programs, CALL);
    let [model, select, channel, key, unkey] =
        ["IRT", "XC2", "IC", "XP1", "XP0"].map(|it| rig.learn(it));
    let address = free_address();
    let proxy = rig.proxy(&[
        "endpoints.net.indications = 'none'",
        &format!("endpoints.voice.listen = 'tcp://{address}'"),
        "endpoints.voice.indications = 'none'",
        "endpoints.voice.priority = true",
    ]);
    let (mut tracker, mut voice) = (proxy.session(&model), Client::connect(address));
    voice.ask(&select);

    let is_over = AtomicBool::new(false);
    let (call_begins, calls) = mpsc::channel();
    let (milliseconds, cancelled) = thread::scope(|scope| {
        let calling = scope.spawn(|| {
            let mut cancelled = 0;
            while !is_over.load(Relaxed) {
                // A select is refused while the other session is keyed.
                if tracker.attempt("XC15").reply[1] != b'E' {
                    let start = Instant::now();
                    _ = call_begins.send(());
                    let is_refused = tracker.attempt("XZG1234R").reply.starts_with(b"\x13EU");
                    cancelled += u32::from(!is_refused && start.elapsed() < CALL);
                }
            }
            cancelled
        });
        let times = Vec::from_iter((0..KEYINGS).map(|round| {
            calls.recv().expect("a call");
            sleep(LEAST_REST + STEP * round);
            let start = Instant::now();
            voice.ask(&key);
            let took = start.elapsed();
            voice.ask(&channel);
            voice.ask(&unkey);
            took.as_secs_f64() * 1e3
        }));
        is_over.store(true, Relaxed);
        (times, calling.join().expect("the calls"))
    });
    assert!(
        cancelled > KEYINGS / 2,
        "only {cancelled} calls were in the way"
    );
    let p99 = percentile(milliseconds.iter().copied(), 99);
    vec![Row {
        measure: "A priority session's `XP1` beside back-to-back calls, p99".to_owned(),
        figure: format!("{p99:.0} ms"),
        beside: format!(
            "median {:.0} ms; {cancelled} calls cancelled",
            median(milliseconds)
        ),
        ratio: None,
        target: "under 1 s",
        verdict: Verdict::of(p99 < 1000.0),
    }]
}
