//! What programs cost each other while a tracker makes calls over a 9600 baud line.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use crate::client::{Client, Query};
use crate::report::{Row, Verdict, median, percentile};
use crate::rig::{Programs, Rig};

const CALL: &str = "XZG1234R";
/// A reply to `XC` would otherwise hold an indication, which the direct connection did not get.
const NO_INDICATIONS: &str = "endpoints.net.indications = 'none'";

const SHORT_CALL: Duration = Duration::from_secs(2);
const CALLS_ALONE: usize = 3;
const CALLS_TO_SETTLE: usize = 2;
const CALLS_TOGETHER: usize = 10;
const TIME_ALONE: Duration = Duration::from_secs(4);

const LONG_CALL: Duration = Duration::from_secs(5);
/// Reads keep this far from each end of a call, so that none is timed outside it.
const MARGIN: Duration = Duration::from_millis(250);
const READ_GAP: Duration = Duration::from_millis(10);

/// The commands that a tracker and its rival each repeat.
struct Work {
    tracker: &'static [&'static str],
    rival: &'static [&'static str],
}

const READING: Work = Work {
    tracker: &[CALL],
    rival: &["IDC0001", "IDC0002"],
};
const SELECTING: Work = Work {
    tracker: &["XC15", CALL],
    rival: &["XC1", "IR", "XC2", "IR"],
};
const POLLING: Work = Work {
    tracker: &[CALL],
    rival: &["IR"],
};

/// A program's calls or commands per second.
struct Rate {
    alone: f64,
    together: f64,
}

impl Rate {
    fn share(&self) -> f64 {
        self.together / self.alone
    }
}

pub fn shares(programs: &Programs) -> Vec<Row> {
    let tool = |(verb, work, milliseconds)| {
        let (tracker, tool) = rates(programs, work, Duration::from_millis(milliseconds));
        Row {
            measure: format!("Beside calls, a tool that {verb} and pauses {milliseconds} ms"),
            figure: format!(
                "tool {:.1}%, tracker {:.1}%",
                100.0 * tool.share(),
                100.0 * tracker.share()
            ),
            beside: format!(
                "alone {:.1} commands/s, {:.1} calls/min",
                tool.alone,
                60.0 * tracker.alone
            ),
            ratio: Some(tool.share().min(tracker.share())),
            target: "each at least 45% of its rate alone",
            verdict: Verdict::of(tool.share() >= 0.45 && tracker.share() >= 0.45),
        }
    };
    let poller = || {
        let (tracker, _) = rates(programs, &POLLING, Duration::from_secs(1));
        Row {
            measure: "Calls beside a poller that asks once a second".to_owned(),
            figure: format!("{:.1} calls/min", 60.0 * tracker.together),
            beside: format!("alone {:.1}", 60.0 * tracker.alone),
            ratio: Some(tracker.share()),
            target: "costs under 5%",
            verdict: Verdict::of(tracker.share() > 0.95),
        }
    };
    // Each has a radio of its own, and spends nearly all its time waiting.
    thread::scope(|scope| {
        let tools = [
            ("reads", &READING, 50),
            ("reads", &READING, 100),
            ("selects", &SELECTING, 50),
            ("selects", &SELECTING, 100),
        ];
        let mut rows = Vec::from(tools.map(|case| scope.spawn(move || tool(case))));
        rows.push(scope.spawn(poller));
        Vec::from_iter(rows.into_iter().map(|row| row.join().expect("a row")))
    })
}

/// The rates of a tracker that calls back to back, and of a rival that pauses after each reply.
fn rates(programs: &Programs, work: &Work, pause: Duration) -> (Rate, Rate) {
    let rig = Rig::with_calls(programs, SHORT_CALL);
    let model = rig.learn("IRT");
    let [call, task] = [work.tracker, work.rival]
        .map(|commands| Vec::from_iter(commands.iter().map(|command| rig.learn(command))));
    let proxy = rig.proxy(&[NO_INDICATIONS]);

    let replies = AtomicUsize::new(0);
    let repeat_task_until = |is_over: &dyn Fn() -> bool| {
        let mut rival = proxy.session(&model);
        while !is_over() {
            for query in &task {
                rival.ask(query);
                replies.fetch_add(1, Relaxed);
                sleep(pause);
            }
        }
    };
    // Both rates, from the end of one call to the end of another, so that none is counted in part.
    let make_calls = |tracker: &mut Client, count: usize| {
        let (start, before) = (Instant::now(), replies.load(Relaxed));
        (0..count).for_each(|_| call.iter().for_each(|query| tracker.ask(query)));
        [count, replies.load(Relaxed) - before].map(|it| it as f64 / start.elapsed().as_secs_f64())
    };

    let start = Instant::now();
    repeat_task_until(&|| start.elapsed() >= TIME_ALONE);
    let rival_alone = replies.load(Relaxed) as f64 / start.elapsed().as_secs_f64();
    let mut tracker = proxy.session(&model);
    let [tracker_alone, _] = make_calls(&mut tracker, CALLS_ALONE);

    let is_over = AtomicBool::new(false);
    let [tracker_together, rival_together] = thread::scope(|scope| {
        scope.spawn(|| repeat_task_until(&|| is_over.load(Relaxed)));
        let calling = scope.spawn(|| {
            make_calls(&mut tracker, CALLS_TO_SETTLE);
            make_calls(&mut tracker, CALLS_TOGETHER)
        });
        let rates = calling.join();
        is_over.store(true, Relaxed);
        rates.expect("the calls")
    });
    let rate = |alone, together| Rate { alone, together };
    (
        rate(tracker_alone, tracker_together),
        rate(rival_alone, rival_together),
    )
}

pub fn read_during_a_call(programs: &Programs) -> Vec<Row> {
    let rig = Rig::with_calls(programs, LONG_CALL);
    let call = rig.learn(CALL);
    let tunings = ["XC2", "XC3", "XC1"].map(|select| (rig.learn(select), rig.learn("IR")));
    let proxy = rig.proxy(&[NO_INDICATIONS, "endpoints.net.busy_cache = '1m'"]);
    // The radio was left on the last of them.
    let [.., (_, first_read)] = &tunings;
    let (mut tracker, mut poller) = (proxy.session(first_read), proxy.session(first_read));

    let idle = milliseconds(&mut poller, first_read, Duration::from_secs(1));
    let mut busy = Vec::new();
    for (select, read) in &tunings {
        tracker.ask(select);
        tracker.send(&call.command);
        sleep(MARGIN);
        busy.extend(milliseconds(&mut poller, read, LONG_CALL - 2 * MARGIN));
        tracker.expect(&call.reply);
    }
    let p99 = percentile(busy.iter().copied(), 99);
    vec![Row {
        measure: "A read during a call, p99".to_owned(),
        figure: format!("{p99:.2} ms"),
        beside: format!(
            "median {:.2} ms; from the idle radio {:.1} ms",
            median(busy),
            median(idle)
        ),
        ratio: None,
        target: "under 5 ms",
        verdict: Verdict::of(p99 < 5.0),
    }]
}

/// Repeats a read for as long as `span`, and returns the time that each took.
fn milliseconds(poller: &mut Client, read: &Query, span: Duration) -> Vec<f64> {
    let (end, mut times) = (Instant::now() + span, Vec::new());
    while Instant::now() < end {
        let start = Instant::now();
        poller.ask(read);
        times.push(start.elapsed().as_secs_f64() * 1e3);
        sleep(READ_GAP);
    }
    times
}
