//! `radiomux sim`: a simulated device on a socket or a pty.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use clap::builder::{NonEmptyStringValueParser, PossibleValuesParser, TypedValueParser};
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use super::replay;
use crate::dialect::{DEVICES, Device};
use crate::endpoint::{self, Listen, Listener};
use crate::io::os;
use crate::secret::Secret;
use crate::sim::{self, MODELS, Model, SimOptions};

#[derive(Debug, clap::Args)]
pub struct SimArgs {
    /// The device to simulate
    #[arg(long, default_value = MODELS[0].name, value_parser = model_parser())]
    dialect: &'static Model,

    /// Where to serve it: [tcp://]IP:PORT or pty:PATH
    #[arg(long, value_name = "ADDRESS", default_value = "tcp://127.0.0.1:58001")]
    listen: Listen,

    /// Take a front panel's commands here, one to a line: [tcp://]IP:PORT. `help` lists them
    #[arg(long, value_name = "ADDRESS", value_parser = tcp_address)]
    panel: Option<Listen>,

    /// Answer as the radio in this capture did (see `radiomux run --capture`)
    #[arg(long, value_name = "FILE", conflicts_with_all = ["dialect", "baud", "password", "traffic", "awkward", "panel"])]
    replay: Option<PathBuf>,

    /// Pace both directions like a serial line of this speed
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    baud: Option<u32>,

    /// Make each new connection unlock the device with this
    #[arg(long, value_parser = NonEmptyStringValueParser::new().map(Secret::new))]
    password: Option<Secret>,

    /// Hear other stations, this far apart on average (such as 5s)
    #[arg(long, value_name = "GAP", value_parser = period)]
    traffic: Option<Duration>,

    /// The same seed gives the same traffic and quirks
    #[arg(long, default_value_t = SimOptions::default().seed)]
    seed: u64,

    /// Misbehave every few seconds as real radios do: be busy, miss a command, give a false error
    #[arg(long)]
    awkward: bool,

    /// How long a call or a tune takes
    #[arg(long, value_name = "TIME", value_parser = delay, default_value = "3s")]
    call_time: Duration,

    /// How long the device is silent after a reset
    #[arg(long, value_name = "TIME", value_parser = delay, default_value = "2s")]
    boot_time: Duration,

    /// The time on each channel of a scan, in place of the device's own setting
    #[arg(long, value_name = "TIME", value_parser = period)]
    scan_step: Option<Duration>,

    /// Start with a scan running
    #[arg(long)]
    scanning: bool,

    /// Start with indications on
    #[arg(long)]
    indications: bool,

    /// Start with PTT held
    #[arg(long, conflicts_with = "scanning")]
    keyed: bool,

    /// Leave out the ALE option
    #[arg(long)]
    no_ale: bool,

    /// Program channels 1 to N; channel n receives on 2000000 + 2500 n Hz, and transmits 1000 Hz higher
    #[arg(long, value_name = "N", default_value_t = 0)]
    #[arg(value_parser = clap::value_parser!(u16).range(..=9999))]
    channels: u16,

    /// An Icom's CI-V address, in hexadecimal [default: 94]
    #[arg(long, value_name = "HEX", value_parser = bus_address)]
    address: Option<u8>,

    /// Send every frame back, as a one-wire CI-V bus does
    #[arg(long)]
    echo: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum SimError {
    #[error("cannot listen on {address}: {cause}")]
    Listen {
        address: Listen,
        cause: endpoint::ListenError,
    },
    #[error("cannot watch for signals: {0}")]
    Signals(io::Error),
    #[error(transparent)]
    Replay(#[from] replay::ReplayError),
}

pub async fn run(args: SimArgs) -> Result<(), SimError> {
    let radio = match &args.replay {
        Some(path) => replay::load(path, &args.options())?,
        None => args.dialect.build(&args.options(), Instant::now()),
    };
    // Before the address is announced, since whoever reads it may signal at once.
    let interruption = os::interruption().map_err(SimError::Signals)?;

    let device = Device::named(args.dialect.name).unwrap_or(&DEVICES[0]);
    let listener = bind(&args.listen, device).await?;
    let panel = match &args.panel {
        Some(address) => Some(bind(address, device).await?),
        None => None,
    };
    // A closed stdout is no reason to stop serving.
    let _ = writeln!(io::stdout(), "listening on {}", listener.address());
    let (requests, from_panel) = mpsc::channel(1);
    if let Some(panel) = panel {
        let _ = writeln!(io::stdout(), "panel on {}", panel.address());
        tokio::spawn(sim::serve_panel(panel, args.dialect, requests));
    }

    tokio::select! {
        () = sim::serve(radio, listener, args.baud, from_panel, CancellationToken::new()) => {}
        () = interruption => {}
    }
    Ok(())
}

async fn bind(address: &Listen, device: &Device) -> Result<Listener, SimError> {
    let listener = Listener::bind(address, device.framing).await;
    listener.map_err(|cause| SimError::Listen {
        address: address.clone(),
        cause,
    })
}

impl SimArgs {
    fn options(&self) -> SimOptions {
        SimOptions {
            password: self.password.clone(),
            seed: self.seed,
            traffic: self.traffic,
            call_time: self.call_time,
            boot_time: self.boot_time,
            scan_step: self.scan_step,
            scanning: self.scanning,
            indications: self.indications,
            keyed: self.keyed,
            ale: !self.no_ale,
            channels: self.channels,
            address: self.address,
            echo: self.echo,
            awkward: self.awkward,
            wall_clock: SystemTime::now(),
        }
    }
}

fn model_parser() -> impl TypedValueParser<Value = &'static Model> {
    PossibleValuesParser::new(MODELS.iter().map(|model| model.name))
        .map(|name| Model::named(&name).expect("only the table's names are possible"))
}

fn tcp_address(text: &str) -> Result<Listen, &'static str> {
    let address = text.parse().ok().filter(|it| matches!(it, Listen::Tcp(_)));
    address.ok_or("it must be IP:PORT or tcp://IP:PORT")
}

fn bus_address(text: &str) -> Result<u8, &'static str> {
    let address = u8::from_str_radix(text.strip_prefix("0x").unwrap_or(text), 16).ok();
    (address.filter(|it| (0x01..=0xdf).contains(it))).ok_or("it must be from 01 to DF")
}

#[derive(Debug, thiserror::Error)]
enum TimeError {
    #[error(transparent)]
    Syntax(#[from] humantime::DurationError),
    #[error("it must be at most a day")]
    TooLong,
    #[error("it must be more than zero")]
    Zero,
}

fn delay(text: &str) -> Result<Duration, TimeError> {
    let time = humantime::parse_duration(text)?;
    (time <= Duration::from_hours(24))
        .then_some(time)
        .ok_or(TimeError::TooLong)
}

fn period(text: &str) -> Result<Duration, TimeError> {
    Some(delay(text)?)
        .filter(|time| !time.is_zero())
        .ok_or(TimeError::Zero)
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    #[derive(Parser)]
    struct SimCommand {
        #[command(flatten)]
        args: SimArgs,
    }

    fn parse(flags: &str) -> Result<SimOptions, clap::Error> {
        let words = std::iter::once("sim").chain(flags.split_whitespace());
        SimCommand::try_parse_from(words).map(|command| command.args.options())
    }

    #[test]
    fn the_flags_default_to_the_default_options() {
        let defaults = SimOptions::default();
        let parsed = SimOptions {
            wall_clock: defaults.wall_clock,
            ..parse("").unwrap()
        };
        assert_eq!(format!("{parsed:?}"), format!("{defaults:?}"));
    }

    #[test]
    fn bad_values_are_refused_with_the_cause() {
        for (flags, cause) in [
            ("--dialect barret", "barrett-4050"),
            ("--traffic 0s", "more than zero"),
            ("--call-time 9999years", "at most a day"),
            ("--channels 10000", "9999"),
            ("--address E0", "01 to DF"),
            ("--panel pty:/tmp/panel", "IP:PORT"),
            ("--baud 0", "not in 1.."),
        ] {
            let error = parse(flags).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
