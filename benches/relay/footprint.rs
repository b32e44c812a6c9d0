//! Memory, and what an idle proxy does.

use std::thread::{self, sleep};
use std::time::Duration;

use crate::client::{Client, Query};
use crate::fan_out::Crowd;
use crate::process::Process;
use crate::report::{Row, Verdict};
use crate::rig::{Programs, Proxy, Rig, Route};

/// Commands that a client of the endurance run writes at once.
const BATCH: usize = 50;
/// Long enough for the thread that opened the port to retire, and half-way between two probes.
const SETTLING: Duration = Duration::from_millis(12_500);
const IDLE_TIME: Duration = Duration::from_secs(15);

fn megabytes(process: &Process, field: &str) -> f64 {
    process.status(field) as f64 * 1024.0 / 1e6
}

pub fn memory(programs: &Programs) -> Vec<Row> {
    let rig = Rig::start(programs, None);
    let query = rig.learn("IR");
    let after_one_command = |route| {
        let (mut client, relay) = rig.reach(route);
        client.ask(&query);
        resident(&relay.expect("a relay"))
    };
    let [(socat, _), (ser2net, _), idle] =
        [Route::Socat, Route::Ser2net, Route::Radiomux].map(after_one_command);
    let mut crowd = Crowd::gather(&rig);
    crowd.change_channel();
    let crowded = resident(&crowd.proxy.process);
    vec![
        Row {
            measure: "Resident memory, idle".to_owned(),
            figure: idle.1,
            beside: format!("ser2net {ser2net:.1}, socat {socat:.1} MB"),
            ratio: Some(idle.0 / ser2net),
            target: "under 8 MB",
            verdict: Verdict::of(idle.0 < 8.0),
        },
        Row {
            measure: "Resident memory, 1,000 sessions".to_owned(),
            figure: crowded.1,
            beside: format!("idle {:.1} MB", idle.0),
            ratio: Some(crowded.0 / idle.0),
            target: "under 24 MB",
            verdict: Verdict::of(crowded.0 < 24.0),
        },
    ]
}

/// In megabytes, and in words.
fn resident(process: &Process) -> (f64, String) {
    let [all, data] = ["VmRSS", "RssAnon"].map(|field| megabytes(process, field));
    (all, format!("{all:.1} MB, of which data {data:.1}"))
}

pub fn a_million_commands(programs: &Programs) -> Vec<Row> {
    let rig = Rig::start(programs, None);
    let queries = rig.distinct_queries();
    let proxy = rig.proxy(&[]);
    let mut clients = Vec::from_iter(queries.iter().map(|query| proxy.session(query)));
    let [warm, end] = [50_000, 1_000_000].map(|commands| {
        let batches = commands / BATCH / queries.len();
        thread::scope(|scope| {
            for (client, query) in clients.iter_mut().zip(&queries) {
                scope.spawn(move || pipeline(client, query, batches));
            }
        });
        // Code is paged in and out as the kernel sees fit, and cannot leak.
        megabytes(&proxy.process, "RssAnon")
    });
    vec![Row {
        measure: "Resident data after a million commands".to_owned(),
        figure: format!("{end:.2} MB"),
        beside: format!("before them {warm:.2} MB"),
        ratio: Some(end / warm),
        target: "flat: grows under 0.1 MB",
        verdict: Verdict::of(end - warm < 0.1),
    }]
}

fn pipeline(client: &mut Client, query: &Query, batches: usize) {
    let batch = Query {
        command: query.command.repeat(BATCH),
        reply: query.reply.repeat(BATCH),
    };
    (0..batches).for_each(|_| client.ask(&batch));
}

/// Two proxies sit side by side, each with a silent client. Whatever wakes the one that checks its
/// radio's health, and not the one that does not, is the doing of those checks.
pub fn wake_ups(programs: &Programs) -> Vec<Row> {
    let rigs = [(); 2].map(|()| Rig::start(programs, None));
    let query = rigs[0].learn("IR");
    let proxies = [
        rigs[0].proxy(&[]),
        rigs[1].proxy(&[
            "radio.probe_interval = '1h'",
            "radio.health_interval = '0s'",
        ]),
    ];
    let _clients = proxies.each_ref().map(|proxy| proxy.session(&query));
    let exchanges = |proxy: &Proxy| proxy.metric("radiomux_command_duration_seconds_count");
    let count = || proxies.each_ref().map(|proxy| proxy.process.wake_ups());

    sleep(SETTLING);
    let exchanges_before = exchanges(&proxies[0]);
    // Answering that request must not be counted.
    sleep(Duration::from_millis(200));
    let before = count();
    sleep(IDLE_TIME);
    let after = count();
    let commands = exchanges(&proxies[0]) - exchanges_before;
    let [probing, silent] = [0, 1].map(|at| after[at] - before[at]);
    vec![Row {
        measure: format!("Wake-ups in {} idle seconds", IDLE_TIME.as_secs()),
        figure: format!("{silent} without health checks"),
        beside: format!("{probing} with them, for {commands} commands"),
        ratio: None,
        target: "none but for health checks",
        verdict: Verdict::of(silent == 0),
    }]
}
