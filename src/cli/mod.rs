//! The command line.
//!
//! Each subcommand is a module with its `Args` and a `run`, and a line in [`Subcommand`] and in
//! [`Subcommand::run`].

mod check;
mod client;
mod ctl;
mod demo;
mod doctor;
mod layout;
mod logging;
mod manual;
mod output;
mod ports;
mod remote;
mod replay;
mod run;
mod send;
mod service;
mod settings;
mod sim;
mod status;
mod watch;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::process::ExitCode;

use clap::Parser;

use self::logging::Log;
use crate::daemon::{self, Signals};
use crate::io::serial::EXAMPLE_PORT;

/// The exit status that Rust gives a panic.
const PANICKED: u8 = 101;

/// Whatever a subcommand fails with. Its message is all that the user is shown.
type Failure = Box<dyn std::error::Error>;

fn examples() -> String {
    format!(
        "\
Examples:
  radiomux demo                             Try it out, with no radio
  radiomux doctor --link {EXAMPLE_PORT:<18} Check the cable, the speed and the radio
  radiomux run --link {EXAMPLE_PORT:<21} Share a Barrett 4050 on tcp://127.0.0.1:58001
  radiomux run --config radiomux.toml       Share a radio as the file says
  radiomux send 127.0.0.1:58001 IV IC       Ask for the version and the channel
  radiomux status                           See who is holding the radio

Other radios need --dialect, such as kenwood, elecraft, yaesu or icom-civ. `radiomux run --help`
lists them all."
    )
}

/// Share one radio's control port among many programs
#[derive(Parser)]
#[command(name = "radiomux", version, after_help = examples())]
struct Cli {
    #[command(subcommand)]
    command: Subcommand,
    #[command(flatten)]
    logging: logging::LogArgs,
}

#[derive(clap::Subcommand)]
enum Subcommand {
    Demo(demo::DemoArgs),
    Run(run::RunArgs),
    Check(check::CheckArgs),
    Doctor(doctor::DoctorArgs),
    Send(send::SendArgs),
    Status(status::StatusArgs),
    Watch(watch::WatchArgs),
    Ctl(ctl::CtlArgs),
    Ports(ports::PortsArgs),
    #[command(hide = cfg!(unix))]
    Service(service::ServiceArgs),
    /// Simulate a radio, to develop and test against
    Sim(sim::SimArgs),
    Completions(manual::CompletionsArgs),
    #[command(hide = true)]
    Man(manual::ManArgs),
}

impl Subcommand {
    async fn run(self) -> Result<(), Failure> {
        match self {
            Self::Demo(args) => demo::run(args).await?,
            Self::Run(args) => run::run(args).await?,
            Self::Check(args) => check::run(args)?,
            Self::Doctor(args) => doctor::run(args).await?,
            Self::Send(args) => send::run(args).await?,
            Self::Status(args) => status::run(args).await?,
            Self::Watch(args) => watch::run(args).await?,
            Self::Ctl(args) => ctl::run(args).await?,
            Self::Ports(args) => ports::run(args)?,
            Self::Service(args) => service::run(args).await?,
            Self::Sim(args) => sim::run(args).await?,
            Self::Completions(args) => manual::completions(args)?,
            Self::Man(args) => manual::man(args)?,
        }
        Ok(())
    }
}

/// Runs the `radiomux` command with this process's arguments.
pub fn main() -> ExitCode {
    let (cli, mut log) = (Cli::parse(), Log::direct());
    let status = match catch_unwind(AssertUnwindSafe(|| execute(cli, &mut log))) {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(failure)) => {
            log.error(&format!("radiomux: {failure}"));
            ExitCode::FAILURE
        }
        Err(_) => ExitCode::from(PANICKED),
    };
    log.drain();
    if status == ExitCode::SUCCESS {
        daemon::service::stopped();
    }
    status
}

fn execute(cli: Cli, log: &mut Log) -> Result<(), Failure> {
    // These two guard a transmitter, so no stray signal or slow log reader may stop them.
    if matches!(cli.command, Subcommand::Run(_) | Subcommand::Demo(_)) {
        Signals::block_unhandled()?;
        log.start_queue(std::io::stderr())?;
    }
    if let Subcommand::Service(args) = &cli.command {
        args.redirect(log)?;
    }
    cli.logging.start(log.clone());
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let outcome = catch_unwind(AssertUnwindSafe(|| runtime.block_on(cli.command.run())));
    // A name look-up cannot be cancelled, and must not hold up the exit.
    runtime.shutdown_background();
    outcome.unwrap_or_else(|panic| resume_unwind(panic))
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_flags_are_consistent() {
        super::Cli::command().debug_assert();
    }
}
