//! Holds the release binary to its performance targets, beside a direct connection, socat,
//! ser2net and rigctld. `docs/performance.md` explains each row.

mod bare;
mod calls;
mod client;
mod fan_out;
mod footprint;
mod keying;
mod latency;
mod priority;
mod process;
mod release;
mod report;
mod rig;
mod rigctl;
mod scheduler;
mod transceivers;
mod wire;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use report::{Row, Verdict};
use rig::Programs;

type Measure = fn(&Programs) -> Vec<Row>;

const MEASURES: &[(&str, Measure)] = &[
    ("latency", latency::round_trip),
    ("throughput", wire::distinct_queries),
    ("sharing", wire::shared_read),
    ("fairness", wire::link_time_shares),
    ("calls", calls::shares),
    ("priority", priority::keying),
    ("busy-read", calls::read_during_a_call),
    ("rigctl", rigctl::beside_rigctld),
    ("keying", keying::beside_pollers),
    ("transceiver-alone", transceivers::lone_client),
    ("transceiver-shared", transceivers::eight_clients),
    ("fan-out", fan_out::one_indication),
    ("scheduler", scheduler::cost_per_command),
    ("memory", footprint::memory),
    ("endurance", footprint::a_million_commands),
    ("idle", footprint::wake_ups),
];

/// Prints a Markdown table, and fails if a figure misses its target, or its floor where it has one
#[derive(Parser)]
struct Args {
    /// Run only the measures whose names contain one of these
    filters: Vec<String>,
    /// Measure this build of radiomux, instead of making a release build
    #[arg(long)]
    binary: Option<PathBuf>,
    /// Given by `cargo bench`, and not by `cargo test --benches`
    #[arg(long, hide = true)]
    bench: bool,
    /// Be the bare relay to this pty
    #[arg(long, hide = true)]
    bare: Option<PathBuf>,
}

fn main() -> ExitCode {
    let args = Args::parse();
    if let Some(pty) = args.bare {
        bare::relay(&pty).expect("a radio and a client");
        return ExitCode::SUCCESS;
    }
    if !args.bench {
        eprintln!("relay: nothing is measured in a test build; use `cargo bench --bench relay`");
        return ExitCode::SUCCESS;
    }
    let is_wanted =
        |name: &str| args.filters.is_empty() || args.filters.iter().any(|it| name.contains(it));
    let measures = Vec::from_iter(MEASURES.iter().filter(|(name, _)| is_wanted(name)));
    if measures.is_empty() {
        let names = Vec::from_iter(MEASURES.iter().map(|&(name, _)| name));
        eprintln!("relay: no such measure; there are {}", names.join(", "));
        return ExitCode::FAILURE;
    }
    let programs = match Programs::find(|| args.binary.unwrap_or_else(release::build)) {
        Ok(programs) => programs,
        Err(error) => {
            eprintln!("relay: {error}");
            return ExitCode::FAILURE;
        }
    };
    let maximum = getrlimit(Resource::Nofile).maximum;
    let current = maximum;
    setrlimit(Resource::Nofile, Rlimit { current, maximum }).expect("room for 1,000 sockets");

    report::print_heading(&programs);
    let mut passes = true;
    for row in measures.iter().flat_map(|(_, measure)| measure(&programs)) {
        println!("{row}");
        passes &= row.verdict != Verdict::Missed;
    }
    if passes {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
