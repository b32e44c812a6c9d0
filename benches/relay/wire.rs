//! How well a 9600 baud line is used, and how fairly.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use crate::client::{Client, Query};
use crate::report::{Row, Verdict, median};
use crate::rig::{Programs, Rig, Route};

const BAUD: Option<u32> = Some(9600);
const ROUNDS: usize = 3;
const ROUND_TIME: Duration = Duration::from_secs(2);
/// The long replies over which shares are counted, after two that let the queue settle.
const LONG_REPLIES: usize = 8;

pub fn distinct_queries(programs: &Programs) -> Vec<Row> {
    let rig = Rig::start(programs, BAUD);
    let queries = rig.distinct_queries();
    let measure = "Throughput, 8 clients with distinct queries";
    let queries = Vec::from_iter(&queries);
    vec![beside_direct(
        &rig,
        &queries,
        measure,
        "at least 0.98",
        0.98,
    )]
}

pub fn shared_read(programs: &Programs) -> Vec<Row> {
    let rig = Rig::start(programs, BAUD);
    let query = rig.learn("IR");
    let measure = "Throughput, 32 clients polling one read";
    vec![beside_direct(
        &rig,
        &[&query; 32],
        measure,
        "at least 10",
        10.0,
    )]
}

/// Compares a client for each query, through radiomux, with one client that has the port.
fn beside_direct(
    rig: &Rig,
    queries: &[&Query],
    measure: &str,
    target: &'static str,
    least: f64,
) -> Row {
    let rounds = [(); ROUNDS].map(|()| {
        let (mut alone, _) = rig.reach(Route::Direct);
        alone.ask(queries[0]);
        let direct = replies_per_second(vec![alone], queries);
        let proxy = rig.proxy(&[]);
        let clients = Vec::from_iter(queries.iter().map(|query| proxy.session(query)));
        (direct, replies_per_second(clients, queries))
    });
    let ratio = median(rounds.map(|(direct, proxied)| proxied / direct));
    Row {
        measure: measure.to_owned(),
        figure: format!("{:.1} replies/s", median(rounds.map(|round| round.1))),
        beside: format!("one direct client {:.1}", median(rounds.map(|it| it.0))),
        ratio: Some(ratio),
        target,
        verdict: Verdict::of(ratio >= least),
    }
}

fn replies_per_second(clients: Vec<Client>, queries: &[&Query]) -> f64 {
    let (start, replies) = (Instant::now(), &AtomicUsize::new(0));
    thread::scope(|scope| {
        for (mut client, query) in clients.into_iter().zip(queries) {
            scope.spawn(move || {
                while start.elapsed() < ROUND_TIME {
                    client.ask(query);
                    replies.fetch_add(1, Relaxed);
                }
            });
        }
    });
    replies.load(Relaxed) as f64 / start.elapsed().as_secs_f64()
}

pub fn link_time_shares(programs: &Programs) -> Vec<Row> {
    let row = |(manner, ahead)| {
        let [short, long] = bytes_on_the_wire(&Rig::start(programs, BAUD), ahead);
        let percent = |bytes| 100.0 * bytes / (short + long);
        Row {
            measure: format!("Link-time shares, clients that {manner}"),
            figure: format!("short replies {:.1}%", percent(short)),
            beside: format!("50 times as long {:.1}%", percent(long)),
            ratio: Some(short / long),
            target: "within 10%",
            verdict: Verdict::of(short.max(long) <= 1.1 * short.min(long)),
        }
    };
    [("wait for each reply", 0), ("pipeline", 3)]
        .map(row)
        .into()
}

/// What two rivals each put on the line, in both directions, while keeping `ahead` more commands
/// outstanding than the one they wait for.
fn bytes_on_the_wire(rig: &Rig, ahead: usize) -> [f64; 2] {
    let (short, long) = (rig.learn("IR"), rig.learn("IDF"));
    assert_eq!(long.reply.len() / short.reply.len(), 50);
    let proxy = rig.proxy(&[]);
    let [mut light, mut heavy] = [(); 2].map(|()| proxy.session(&short));
    light.send(&short.command.repeat(ahead));
    heavy.send(&long.command.repeat(ahead));

    let (short_replies, is_over) = (AtomicUsize::new(0), AtomicBool::new(false));
    let counted = thread::scope(|scope| {
        scope.spawn(|| {
            while !is_over.load(Relaxed) {
                light.ask(&short);
                short_replies.fetch_add(1, Relaxed);
            }
        });
        // From the end of one long reply to the end of another, so that none is counted in part.
        let counting = scope.spawn(|| {
            let [before, after] = [2, LONG_REPLIES].map(|count| {
                (0..count).for_each(|_| heavy.ask(&long));
                short_replies.load(Relaxed)
            });
            after - before
        });
        let counted = counting.join();
        is_over.store(true, Relaxed);
        counted.expect("the long replies")
    });
    [(counted, short), (LONG_REPLIES, long)]
        .map(|(count, query)| (count * (query.command.len() + query.reply.len())) as f64)
}
