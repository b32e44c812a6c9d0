//! What sharing costs a Kenwood's or an Icom's client at 38400 baud, and whether replies go astray.

use std::thread;
use std::time::{Duration, Instant};

use crate::client::{Client, Query};
use crate::report::{Row, Verdict, median};
use crate::rig::{Programs, Rig, Route};

const ROUNDS: usize = 3;
const ROUND_TIME: Duration = Duration::from_secs(1);
const SHARED_TIME: Duration = Duration::from_secs(5);
const CLIENTS: u8 = 8;
/// Sets that have no reply are sent so many at a time. A read then shows that they are done.
const BURST: usize = 20;

/// A lone client's way of working: its name, the queries that it repeats, how many reads or sets
/// those make, and the share of the direct rate below which the benchmark fails.
type Manner = (&'static str, Vec<Query>, usize, Share);
type Share = (&'static str, f64);

const TARGET: f64 = 0.9;
const NEARLY_ALL: Share = ("at least 0.9", TARGET);
/// A set that its client does not wait for is waited for by the proxy, so these miss the target.
/// Their floors only guard against getting worse.
const READ_BACK: Share = ("at least 0.9; floor 0.7", 0.7);
const BARE_CAT: Share = ("at least 0.9; floor 0.55", 0.55);
const BARE_CIV: Share = ("at least 0.9; floor 0.16", 0.16);

struct Workloads {
    dialect: &'static str,
    name: &'static str,
    ending: u8,
    alone: fn() -> Vec<Manner>,
    /// A client writes a value to a menu item of its own, is refused something, and reads it back.
    shared: fn(item: u8, value: u8) -> [Query; 3],
}

const FRAMINGS: [Workloads; 2] = [
    Workloads {
        dialect: "kenwood",
        name: "CAT",
        ending: b';',
        alone: || {
            let sets = ["FA00007074000;", "FA00007075000;"];
            let each = |query: fn(&str) -> Query| sets.map(query).into();
            let burst = cat(&(sets.concat().repeat(BURST / 2) + "FA;"), sets[1]);
            vec![
                ("reads", vec![cat("FB;", "FB00007074000;")], 1, NEARLY_ALL),
                (
                    "sets with `ID;`",
                    each(|set| cat(&format!("{set}ID;"), "ID021;")),
                    2,
                    NEARLY_ALL,
                ),
                (
                    "sets that are read back",
                    each(|set| cat(&format!("{set}FA;"), set)),
                    2,
                    READ_BACK,
                ),
                ("bare sets", vec![burst], BURST, BARE_CAT),
            ]
        },
        shared: |item, value| {
            let read = format!("EX{item:03}0000");
            let set = format!("{read}{value};");
            [
                cat(&format!("{set}ID;"), "ID021;"),
                cat("MD8;ID;", "?;ID021;"),
                cat(&format!("{read};"), &set),
            ]
        },
    },
    Workloads {
        dialect: "icom-civ",
        name: "CI-V",
        ending: 0xfd,
        alone: || {
            let [low, high] = [b"\x00\x40\x07\x07\x00", b"\x00\x50\x07\x07\x00"];
            let set = |hertz: &[u8]| civ(&[b"\x25\x00", hertz].concat(), b"\xfb");
            let read = |hertz: &[u8]| civ(b"\x25\x00", &[b"\x25\x00", hertz].concat());
            let bare = [low, high].map(|hertz| frame(0x94, 0xe0, &[&[0], &hertz[..]].concat()));
            let mut burst = read(high);
            burst.command = [bare.concat().repeat(BURST / 2), burst.command].concat();
            vec![
                (
                    "reads",
                    vec![civ(b"\x25\x01", b"\x25\x01\x00\x40\x07\x07\x00")],
                    1,
                    NEARLY_ALL,
                ),
                ("sets", vec![set(low), set(high)], 2, NEARLY_ALL),
                (
                    "sets that are read back",
                    vec![set(low), read(low), set(high), read(high)],
                    2,
                    NEARLY_ALL,
                ),
                ("bare sets", vec![burst], BURST, BARE_CIV),
            ]
        },
        shared: |item, value| {
            let set = [0x1a, 0x05, 0x00, item, value];
            [
                civ(&set, b"\xfb"),
                civ(b"\x06\x17", b"\xfa"),
                civ(&set[..4], &set),
            ]
        },
    },
];

fn cat(command: &str, reply: &str) -> Query {
    Query {
        command: command.into(),
        reply: reply.into(),
    }
}

fn civ(command: &[u8], reply: &[u8]) -> Query {
    Query {
        command: frame(0x94, 0xe0, command),
        reply: frame(0xe0, 0x94, reply),
    }
}

fn frame(to: u8, from: u8, body: &[u8]) -> Vec<u8> {
    [&[0xfe, 0xfe, to, from], body, &[0xfd]].concat()
}

impl Workloads {
    /// The radio, and the proxy's setting for it.
    fn start<'a>(&self, programs: &'a Programs) -> (Rig<'a>, String) {
        let flags = [format!("--dialect={}", self.dialect), "--baud=38400".into()];
        let setting = format!("radio.dialect = '{}'", self.dialect);
        (Rig::with_flags(programs, flags), setting)
    }
}

pub fn lone_client(programs: &Programs) -> Vec<Row> {
    let mut rows = Vec::new();
    for framing in &FRAMINGS {
        let (rig, setting) = framing.start(programs);
        for (manner, queries, count, (target, floor)) in (framing.alone)() {
            let rate = |client| count as f64 * repeats_per_second(client, &queries);
            let rounds = [(); ROUNDS].map(|()| {
                let direct = rate(rig.reach(Route::Direct).0);
                let proxy = rig.proxy(&[&setting]);
                (direct, rate(Client::connect(proxy.address)))
            });
            let ratio = median(rounds.map(|(direct, proxied)| proxied / direct));
            rows.push(Row {
                measure: format!("{}, a lone client's {manner}", framing.name),
                figure: format!("{:.1}/s", median(rounds.map(|round| round.1))),
                beside: format!("direct {:.1}", median(rounds.map(|round| round.0))),
                ratio: Some(ratio),
                target,
                verdict: match ratio {
                    TARGET.. => Verdict::Met,
                    _ if ratio >= floor => Verdict::AboveFloor,
                    _ => Verdict::Missed,
                },
            });
        }
    }
    rows
}

fn repeats_per_second(mut client: Client, queries: &[Query]) -> f64 {
    let mut ask_all = || queries.iter().for_each(|query| client.ask(query));
    ask_all();
    let (start, mut repeats) = (Instant::now(), 0.0);
    while start.elapsed() < ROUND_TIME {
        ask_all();
        repeats += 1.0;
    }
    repeats / start.elapsed().as_secs_f64()
}

pub fn eight_clients(programs: &Programs) -> Vec<Row> {
    let row = |framing: &Workloads| {
        let (rig, setting) = framing.start(programs);
        let (proxy, start) = (rig.proxy(&[&setting]), Instant::now());
        let address = proxy.address;
        let work = |item| {
            let mut client = Client::connect(address);
            let values = (0..10)
                .cycle()
                .take_while(|_| start.elapsed() < SHARED_TIME);
            let queries = values.flat_map(|value| (framing.shared)(item, value));
            Vec::from_iter(queries.map(|query| client.is_answered(&query, framing.ending)))
        };
        let verdicts = thread::scope(|scope| {
            let clients = Vec::from_iter((1..=CLIENTS).map(|item| scope.spawn(move || work(item))));
            Vec::from_iter((clients.into_iter()).flat_map(|it| it.join().expect("a client")))
        });
        let wrong = verdicts.iter().filter(|&&is_right| !is_right).count();
        Row {
            measure: format!("{}, wrong replies to {CLIENTS} clients", framing.name),
            figure: wrong.to_string(),
            beside: format!("{} replies", verdicts.len()),
            ratio: None,
            target: "none",
            verdict: Verdict::of(wrong == 0 && !verdicts.is_empty()),
        }
    };
    FRAMINGS.iter().map(row).collect()
}
