//! The flags that choose and override settings.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::config::Source;
use crate::dialect::{DEVICES, Device};

// Values stay text here, so that flags, variables and the file are all checked in one place.
#[derive(clap::Args)]
#[group(skip)]
pub struct SettingsArgs {
    /// The settings file, in TOML
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Where the radio is: a serial port, [tcp://]HOST:PORT or tls://HOST:PORT
    #[arg(long, value_name = "ADDRESS")]
    link: Option<String>,
    /// The kind of radio [default: barrett-4050]
    #[arg(long, value_parser = dialects())]
    dialect: Option<&'static Device>,
    /// The serial port's speed [default: the dialect's]
    #[arg(long)]
    baud: Option<String>,
    /// An Icom's CI-V address in hexadecimal, such as A4 [default: 94], or a Harris receiver's number
    #[arg(long, value_name = "NUMBER")]
    address: Option<String>,
    /// Where clients connect: [tcp://]IP:PORT, rigctl://IP:PORT, rfc2217://IP:PORT, pty:PATH or
    /// serial:PATH; may be repeated [default without a file: tcp://127.0.0.1:58001]
    #[arg(long, value_name = "[NAME=]ADDRESS")]
    listen: Vec<String>,
    /// Record the traffic on the link in this file, for `radiomux sim --replay`
    #[arg(long, value_name = "FILE")]
    capture: Option<String>,
    /// Where to serve /metrics and /healthz, or "off" [default: 127.0.0.1:9858]
    #[arg(long, value_name = "IP:PORT")]
    http: Option<String>,
    /// Where to make the socket for `status`, `watch` and `ctl`, or "off" [default: off]
    #[arg(long, value_name = "PATH")]
    control: Option<String>,
}

impl SettingsArgs {
    pub fn source(self) -> Source {
        Source::new(self.config)
            .flag("--link", "radio.link", self.link.as_deref())
            .flag("--dialect", "radio.dialect", self.dialect.map(|it| it.name))
            .flag("--baud", "radio.baud", self.baud.as_deref())
            .flag("--address", "radio.address", self.address.as_deref())
            .flag("--capture", "capture.file", self.capture.as_deref())
            .flag("--http", "http.listen", self.http.as_deref())
            .flag("--control", "control.socket", self.control.as_deref())
            .listen(&self.listen)
    }
}

/// Parses `--dialect`, and lists its values in the help.
pub fn dialects() -> impl TypedValueParser<Value = &'static Device> {
    PossibleValuesParser::new(DEVICES.iter().map(|device| device.name))
        .map(|name| Device::named(&name).expect("clap admits only the names in the table"))
}
