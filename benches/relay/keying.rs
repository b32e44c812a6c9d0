//! How soon Hamlib's `T 1` is answered while other programs poll, by a `rigctl://` endpoint and by
//! rigctld, on a TS-590S at 9600 baud.

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpStream};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::client::connect;
use crate::process::Process;
use crate::report::{Row, Verdict, percentile};
use crate::rig::{Programs, Rig};

const ROUNDS: u64 = 4;
const KEYINGS: u64 = 15;
const POLLERS: u64 = 4;
const TS_590S: &str = "2031";
/// WSJT-X's reads, each with the number of lines in its answer.
const POLL: [(&str, usize); 4] = [("s", 2), ("f", 1), ("m", 2), ("t", 1)];
/// In microseconds: a poller's rest, and the keyer's before each command. Both are drawn afresh each
/// time, so that nobody falls into step with another or with a cache.
const POLLER_REST: Range<u64> = 200_000..400_000;
const KEYER_REST: Range<u64> = 20_000..160_000;

type Serve = fn(&Rig) -> (SocketAddr, Process);

const SERVERS: [Serve; 2] = [
    |rig| {
        let (address, proxy) = rig.rigctl_proxy("kenwood");
        (address, proxy.process)
    },
    |rig| rig.rigctld(TS_590S),
];

pub fn beside_pollers(programs: &Programs) -> Vec<Row> {
    let mut times = [Vec::new(), Vec::new()];
    for round in 0..ROUNDS {
        for side in if round % 2 == 0 { [0, 1] } else { [1, 0] } {
            times[side].extend(turn(programs, SERVERS[side], round));
        }
    }
    let [ours, theirs] = times.map(|all| [50, 90].map(|it| percentile(all.iter().copied(), it)));
    let show = |[median, p90]: [f64; 2]| format!("median {median:.1}, p90 {p90:.1} ms");
    let ratio = f64::max(ours[0] / theirs[0], ours[1] / theirs[1]);
    vec![Row {
        measure: format!("Hamlib's `T 1`, beside {POLLERS} pollers"),
        figure: show(ours),
        beside: format!("rigctld {}", show(theirs)),
        ratio: Some(ratio),
        target: "no slower than rigctld in either",
        verdict: Verdict::of(ratio <= 1.0),
    }]
}

/// The milliseconds that each `T 1` took. The same seed gives both servers the same rests.
fn turn(programs: &Programs, serve: Serve, seed: u64) -> Vec<f64> {
    let flags = ["--dialect=kenwood", "--baud=9600"].map(String::from);
    let rig = Rig::with_flags(programs, flags);
    let (address, _server) = serve(&rig);
    let mut rng = Rng::with_seed(seed);
    let mut program = || Program::connect(address, rng.fork());
    // Every connection outlasts the keying, since rigctld may close the port when one ends.
    let (mut keyer, mut pollers) = (program(), Vec::from_iter((0..POLLERS).map(|_| program())));
    let is_over = &AtomicBool::new(false);
    thread::scope(|scope| {
        for poller in &mut pollers {
            scope.spawn(move || {
                while !is_over.load(Relaxed) {
                    poller.rest(POLLER_REST);
                    poller.poll();
                }
            });
        }
        let keying = scope.spawn(|| Vec::from_iter((0..KEYINGS).map(|count| keyer.key(count))));
        let times = keying.join();
        is_over.store(true, Relaxed);
        times.expect("the keyer")
    })
}

struct Program {
    stream: BufReader<TcpStream>,
    rng: Rng,
}

impl Program {
    /// Returns once it has had its first answers.
    fn connect(address: SocketAddr, rng: Rng) -> Self {
        let stream = BufReader::new(connect(address));
        let mut program = Self { stream, rng };
        program.poll();
        program
    }

    fn rest(&mut self, microseconds: Range<u64>) {
        sleep(Duration::from_micros(self.rng.u64(microseconds)));
    }

    fn poll(&mut self) {
        for (read, lines) in POLL {
            self.ask(read, lines);
        }
    }

    /// Tunes, keys and unkeys. Each frequency is new, so that neither server can skip the set.
    fn key(&mut self, count: u64) -> f64 {
        let tune = format!("F {}", 14_074_500 + 10 * count);
        let [_, keying, _] = [&tune, "T 1", "T 0"].map(|command| {
            self.rest(KEYER_REST);
            let start = Instant::now();
            self.ask(command, 1);
            start.elapsed()
        });
        keying.as_secs_f64() * 1e3
    }

    /// The answer must be no error.
    fn ask(&mut self, command: &str, lines: usize) {
        let request = format!("{command}\n");
        (self.stream.get_mut().write_all(request.as_bytes())).expect("a server");
        for _ in 0..lines {
            let mut line = String::new();
            self.stream.read_line(&mut line).expect("an answer");
            let is_good = line.ends_with('\n') && !line.starts_with("RPRT -");
            assert!(is_good, "the answer to `{command}` was {line:?}");
        }
    }
}
