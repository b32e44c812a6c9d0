//! Hamlib's `f`, asked of a `rigctl://` endpoint and of rigctld over the same 9600 baud line.

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpStream};
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use crate::client::{Client, connect};
use crate::process::{Process, wait_for};
use crate::report::{Row, Verdict, median, percentile};
use crate::rig::{Programs, Rig, Route};

const ROUNDS: usize = 10;
const ROUND_TIME: Duration = Duration::from_secs(1);
const CALL_TIME: Duration = Duration::from_secs(2);
/// Longer than either cache lasts.
const REST: Duration = Duration::from_millis(600);
/// Hamlib selects this channel as it starts, so the radio is there for both.
const SELECT: &str = "XC9999";
const BARRETT_4050: &str = "32003";
const FREQUENCY: &str = "7100000\n";

#[derive(Clone, Copy)]
enum Server {
    Radiomux,
    Rigctld,
}

/// One server's microseconds in one round.
struct Round {
    alone: Vec<f64>,
    in_a_crowd: Vec<f64>,
    after_a_rest: Vec<f64>,
    during_a_call: Vec<f64>,
}

pub fn beside_rigctld(programs: &Programs) -> Vec<Row> {
    let rounds = Vec::from_iter((0..ROUNDS).map(|_| {
        let rig = Rig::with_calls(programs, CALL_TIME);
        rig.learn(SELECT);
        // rigctld comes last, since it leaves the line out of step after the call.
        [Server::Radiomux, Server::Rigctld].map(|server| round(&rig, server))
    }));
    let row = |measure: &str, times: fn(&Round) -> &[f64], of: fn(&[f64]) -> f64, target, limit| {
        let [ours, theirs] = [0, 1].map(|side| {
            let all = || rounds.iter().map(|it| times(&it[side]));
            let middle = median(all().map(middle));
            let (mean, p99) = (
                median(all().map(mean)),
                percentile(all().flatten().copied(), 99),
            );
            format!("median {middle:.0}, mean {mean:.0}, p99 {p99:.0} µs")
        });
        let ratio = median(
            rounds
                .iter()
                .map(|[ours, theirs]| of(times(ours)) / of(times(theirs))),
        );
        Row {
            measure: format!("Hamlib's `f`, {measure}"),
            figure: ours,
            beside: format!("rigctld {theirs}"),
            ratio: Some(ratio),
            target,
            verdict: Verdict::of(ratio <= limit),
        }
    };
    vec![
        row(
            "one client",
            |it| &it.alone,
            middle,
            "median at most 0.9 × rigctld",
            0.9,
        ),
        // Clients that are kept waiting ask less often, so the median would favour starving some.
        row("32 clients", |it| &it.in_a_crowd, mean, "mean ahead", 1.0),
        row(
            "past the cache",
            |it| &it.after_a_rest,
            middle,
            "median ahead",
            1.0,
        ),
        row(
            "during a call",
            |it| &it.during_a_call,
            middle,
            "median ahead",
            1.0,
        ),
    ]
}

fn middle(times: &[f64]) -> f64 {
    median(times.iter().copied())
}

fn mean(times: &[f64]) -> f64 {
    times.iter().sum::<f64>() / times.len() as f64
}

fn round(rig: &Rig, server: Server) -> Round {
    let (address, mut caller, _process) = start(rig, server);
    let mut client = HamlibClient::connect(address);
    let after_a_rest = Vec::from([(); 3].map(|()| {
        sleep(REST);
        client.read()
    }));
    let alone = client.poll();
    let mut crowd = [(); 32].map(|()| HamlibClient::connect(address));
    let in_a_crowd = thread::scope(|scope| {
        let polls = crowd.each_mut().map(|it| scope.spawn(|| it.poll()));
        Vec::from_iter(polls.into_iter().flat_map(|it| it.join().expect("a poll")))
    });

    caller.send(b"XZG1234R\r");
    sleep(REST);
    // An error is no answer, so the time runs until the frequency comes.
    let start = Instant::now();
    wait_for("the frequency", || client.ask().then_some(()));
    let during_a_call = vec![microseconds_since(start)];
    // The next server needs an idle radio.
    sleep(CALL_TIME.saturating_sub(start.elapsed()));
    Round {
        alone,
        in_a_crowd,
        after_a_rest,
        during_a_call,
    }
}

/// Gives the server's address, and a way to start a call. rigctld has none, so that is the port.
fn start(rig: &Rig, server: Server) -> (SocketAddr, Client, Process) {
    match server {
        Server::Radiomux => {
            let (address, proxy) = rig.rigctl_proxy("barrett-4050");
            let caller = Client::connect(proxy.address);
            (address, caller, proxy.process)
        }
        Server::Rigctld => {
            let (caller, _) = rig.reach(Route::Direct);
            let (address, process) = rig.rigctld(BARRETT_4050);
            (address, caller, process)
        }
    }
}

struct HamlibClient {
    stream: BufReader<TcpStream>,
    answer: String,
}

impl HamlibClient {
    /// Returns once it has had an answer.
    fn connect(address: SocketAddr) -> Self {
        let mut client = Self {
            stream: BufReader::new(connect(address)),
            answer: String::new(),
        };
        client.read();
        client
    }

    /// Whether the answer was the radio's frequency.
    fn ask(&mut self) -> bool {
        self.answer.clear();
        self.stream.get_mut().write_all(b"f\n").expect("a server");
        self.stream.read_line(&mut self.answer).expect("an answer");
        self.answer == FREQUENCY
    }

    fn read(&mut self) -> f64 {
        let start = Instant::now();
        assert!(self.ask(), "the answer to `f` was {:?}", self.answer);
        microseconds_since(start)
    }

    fn poll(&mut self) -> Vec<f64> {
        let start = Instant::now();
        std::iter::from_fn(|| (start.elapsed() < ROUND_TIME).then(|| self.read())).collect()
    }
}

fn microseconds_since(start: Instant) -> f64 {
    start.elapsed().as_secs_f64() * 1e6
}
