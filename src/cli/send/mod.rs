//! `radiomux send`

mod conversation;
#[cfg(test)]
mod tests;
mod tls;

use std::ffi::OsString;
use std::io::{self, Write};
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

use self::conversation::{Conversation, Said};
use super::{Failure, output, settings};
use crate::config;
use crate::dialect::{DEVICES, Device, Dialect, DialectOptions, Framing};
use crate::endpoint::{ListenAddressError, connect_rfc2217};
use crate::io::serial::SerialError;
use crate::io::{LineSettings, Stream, os};
use crate::link::{self, LinkAddressError, Target};
use crate::secret::Secret;

const EXAMPLES: &str = "\
Examples:
  radiomux send 127.0.0.1:58001 IV IC
  radiomux send --dialect kenwood 127.0.0.1:58001 FA00007074000 FA
  radiomux send --dialect icom-civ --address A4 127.0.0.1:58001 03 1C00";

/// Send commands to an endpoint or a radio, and print the replies
///
/// Replies go to stdout. Indications start with "* " and go to stderr, or with --follow to stdout.
/// An error reply, a lock or a time-out ends the run with exit status 1.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct SendArgs {
    /// [tcp://]HOST:PORT, tls://HOST:PORT, rfc2217://HOST:PORT, [pty:]PATH or [serial:]PATH
    address: String,
    /// Commands in the radio's own language, sent one after another. CI-V is in hexadecimal: a
    /// body, or a whole frame
    #[arg(value_name = "COMMAND", required_unless_present = "follow")]
    commands: Vec<OsString>,
    /// The kind of radio
    #[arg(long, value_parser = settings::dialects(), default_value = DEVICES[0].name)]
    dialect: &'static Device,
    /// An Icom's CI-V address in hexadecimal, such as A4 [default: the one in a whole frame, or 94]
    #[arg(long = "address", value_name = "NUMBER")]
    radio_address: Option<String>,
    /// The speed of a serial port, here or behind rfc2217:// [default: the dialect's]
    #[arg(long)]
    baud: Option<NonZeroU32>,
    /// Raise RTS on that port, for a Kenwood or Yaesu that waits for it (it keys some radios)
    #[arg(long)]
    rts: bool,
    /// Unlock with this password first (other users can see it in the process list)
    #[arg(long, conflicts_with = "password_file", allow_hyphen_values = true)]
    password: Option<String>,
    /// Unlock with the password in this file first
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
    /// The silence allowed before and within a reply, such as 500ms
    /// [default: 10s, or 100s for a slow command]
    #[arg(long, value_name = "TIME", value_parser = config::parse_duration)]
    timeout: Option<Duration>,
    /// Afterwards, print indications until interrupted
    #[arg(short, long)]
    follow: bool,
    #[command(flatten)]
    tls: tls::TlsArgs,
}

#[derive(Debug, thiserror::Error)]
#[error("{0}: {1}")]
struct BadArgument(&'static str, config::Problem);

#[derive(Debug, thiserror::Error)]
#[error(
    "{0:?}: write bytes in hexadecimal: a body such as \"1C 00\", or a whole frame to the radio's \
     address, such as \"FE FE 94 E0 1C 00 FD\""
)]
struct NotHexadecimal(OsString);

#[derive(Debug, thiserror::Error)]
enum NeedlessFlag {
    #[error("{0} takes no password, and neither do its endpoints; leave it out")]
    Password(&'static str),
    #[error("--address: {0} has no CI-V address; leave it out")]
    Address(&'static str),
}

#[derive(Debug, thiserror::Error)]
enum SendAddressError {
    #[error(
        "a rigctl:// endpoint speaks Hamlib's protocol and not the radio's; use \
         `rigctl -m 2 -r HOST:PORT`, or give send another of the proxy's endpoints"
    )]
    Rigctl,
    #[error(
        "expected HOST:PORT, alone or after tcp://, tls:// or rfc2217://, or else the path of a \
         pty or a serial port"
    )]
    Form,
}

#[derive(Debug, thiserror::Error)]
#[error("cannot reach {0}: {1}")]
struct Unreachable(String, String);

/// A link's own advice is about radios, but this address is usually an endpoint's.
fn advice(cause: &link::LinkError) -> String {
    match cause {
        link::LinkError::Refused | link::LinkError::Serial(SerialError::NoDevice) => {
            "nothing is there; check the address, and that radiomux or the radio is running"
                .to_owned()
        }
        other => other.to_string(),
    }
}

pub async fn run(args: SendArgs) -> Result<(), Failure> {
    let dialect = (args.dialect.dialect)(&args.options()?);
    let (mut target, password) = (args.target()?, args.password()?);
    let requests = args.requests(&*dialect)?;
    args.tls.complete(&mut target)?;
    let stream = args.open(&target).await?;
    let mut conversation = Conversation::new(stream, dialect, args.timeout);

    let framing = args.dialect.framing;
    // Output that cannot be written must not keep an unkey from being sent.
    let mut printed = Ok(());
    let mut show = |said: Said| {
        let result = match said {
            Said::Reply(reply) => framing.show(reply).lines().try_for_each(output::say),
            Said::Indication(line) if args.follow => output::say(starred(framing, line)),
            Said::Indication(line) => {
                let _ = writeln!(io::stderr(), "{}", starred(framing, line));
                Ok(())
            }
        };
        if result.is_err() {
            printed = result;
        }
    };
    if let Some(password) = password {
        conversation.unlock(&password, &mut show).await?;
    }
    conversation.send_all(&requests, &mut show).await?;
    printed?;

    if args.follow {
        while output::print(starred(framing, &conversation.next_indication().await?))?.is_continue()
        {
        }
    }
    Ok(())
}

impl SendArgs {
    fn line(&self) -> Result<LineSettings, Failure> {
        let mut line = config::line_settings(self.dialect)?;
        line.baud = self.baud.map_or(line.baud, NonZeroU32::get);
        line.rts |= self.rts;
        Ok(line)
    }

    /// For `rfc2217://`, this is the TCP connection beneath it.
    fn target(&self) -> Result<Target, Failure> {
        let address = match self.address.split_once(':') {
            Some(("rigctl", _)) => return Err(SendAddressError::Rigctl.into()),
            Some(("rfc2217", rest)) => format!("tcp:{rest}"),
            Some(("pty", _)) if !os::HAS_PTYS => return Err(ListenAddressError::NoPtys.into()),
            Some(("pty", path)) => {
                let (path, line) = (path.into(), self.line()?);
                return Ok(Target::Serial { path, line });
            }
            _ => self.address.clone(),
        };
        match Target::parse(&address, self.line()?) {
            Err(LinkAddressError::Form) => Err(SendAddressError::Form.into()),
            parsed => Ok(parsed?),
        }
    }

    async fn open(&self, target: &Target) -> Result<Box<dyn Stream>, Failure> {
        let is_rfc2217 = self.address.starts_with("rfc2217:");
        let mut name = target.to_string();
        if is_rfc2217 {
            name = name.replacen("tcp", "rfc2217", 1);
        }
        let opened = target.open().await;
        let stream = opened.map_err(|cause| Unreachable(name.clone(), advice(&cause)))?;
        if !is_rfc2217 {
            return Ok(stream);
        }
        let is_binary = self.dialect.framing.is_binary();
        let connected = connect_rfc2217(stream, self.line()?, is_binary).await;
        Ok(connected.map_err(|cause| Unreachable(name, cause.to_string()))?)
    }

    fn options(&self) -> Result<DialectOptions, Failure> {
        let (device, framing) = (self.dialect, self.dialect.framing);
        let named_by_frame = |typed: &OsString| {
            let frames = framing.parse(typed.as_encoded_bytes())?;
            let to = *framing.unwrap(framing.cut(&frames).first()?)?.first()?;
            config::parse_radio_address(device, &format!("{to:02X}")).ok()
        };
        let address = match &self.radio_address {
            Some(_) if !framing.is_binary() => {
                return Err(NeedlessFlag::Address(device.name).into());
            }
            Some(text) => Some(
                config::parse_radio_address(device, text)
                    .map_err(|it| BadArgument("--address", it))?,
            ),
            None if framing.is_binary() => self.commands.iter().find_map(named_by_frame),
            None => None,
        };
        Ok(DialectOptions {
            address,
            ..DialectOptions::default()
        })
    }

    fn password(&self) -> Result<Option<Secret>, Failure> {
        let (flag, password) = match (&self.password, &self.password_file) {
            (None, None) => return Ok(None),
            // The radio would get it as a command.
            _ if !self.dialect.framing.has_login() => {
                return Err(NeedlessFlag::Password(self.dialect.name).into());
            }
            (Some(text), _) => ("--password", config::parse_password(text)),
            (None, Some(path)) => ("--password-file", config::read_password_file(path)),
        };
        Ok(Some(password.map_err(|it| BadArgument(flag, it))?))
    }

    fn requests(&self, dialect: &dyn Dialect) -> Result<Vec<Vec<u8>>, NotHexadecimal> {
        let mut requests = Vec::new();
        for argument in &self.commands {
            let found = dialect.requests(argument.as_encoded_bytes());
            requests.extend(found.ok_or_else(|| NotHexadecimal(argument.clone()))?);
        }
        Ok(requests)
    }
}

fn starred(framing: &'static dyn Framing, indication: &[u8]) -> String {
    format!("* {}", framing.show(indication).replace('\n', " "))
}
