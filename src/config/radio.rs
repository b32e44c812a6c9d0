//! The `[radio]` table.

use std::num::NonZeroU32;
use std::time::Duration;

use super::error::{ConfigError, Problem};
use super::keys;
use super::line::FarEnd;
use super::settings::RadioConfig;
use super::table::Table;
use super::value::{ConfigValue, TimeOrZero};
use super::{line, password, radio_address, tls};
use crate::dialect::{self, DEVICES};
use crate::engine::Settings;
use crate::link::Target;

const LAST_CHANNEL: NonZeroU32 = NonZeroU32::new(9999).unwrap();

pub fn read(table: &Table) -> Result<RadioConfig, ConfigError> {
    table.expect_keys(&keys::RADIO.names())?;
    let devices: Vec<_> = DEVICES.iter().map(|device| (device.name, device)).collect();
    let default = DEVICES.first().map_or("", |device| device.name);
    let device = table.choice("dialect", &devices, default)?;
    let mut options = dialect::DialectOptions::default();

    let line = line::read(table, device, FarEnd::Radio)?;
    let mut link = table
        .parse("link", |raw| Ok(Target::parse(raw.address()?, line)?))?
        .ok_or_else(|| table.error("link", Problem::NoLink))?;
    table.note("link", link.to_string().show());
    tls::read_client(table, &mut link)?;

    options.address = table.parse("address", |raw| radio_address::read(device, raw))?;
    if let Some(address) = options.address {
        table.note("address", radio_address::show(device, address));
    }
    if device.indications_advice.is_some() {
        options.leaves_indications = !table.or("indications", true)?;
    } else if table.has("indications") {
        return Err(table.error("indications", Problem::NoStoredIndications(device.name)));
    }
    if !device.framing.has_login() {
        table.refuse(&keys::PASSWORD, Problem::NoRadioPassword(device.name))?;
    }
    options.password = password::read(table)?;
    if (device.dialect)(&options)
        .description()
        .control
        .is_some_and(|it| it.capabilities().tunes_by_channel)
    {
        let channel = table.or("tune_channel", LAST_CHANNEL)?;
        let channel = u16::try_from(channel.get())
            .ok()
            .filter(|&it| u32::from(it) <= LAST_CHANNEL.get());
        options.tune_channel =
            Some(channel.ok_or_else(|| table.error("tune_channel", Problem::NoSuchChannel))?);
        options.tune_by_programming = table.or("tune_by_programming", false)?;
    } else {
        table.refuse(keys::TUNING, Problem::NoTuneChannel(device.name))?;
    }
    options.baud = Some(line.baud);
    let description = (device.dialect)(&options).description();
    let resume_scan = match description.scan {
        Some(_) => Some(table.or("resume_scan", TimeOrZero(Duration::ZERO))?.0),
        None => table
            .refuse(&["resume_scan"], Problem::NoScan(device.name))
            .map(|()| None)?,
    };
    let settings = Settings {
        password: options.password.clone(),
        reply_timeout: table.or("reply_timeout", Duration::from_secs(2))?,
        slow_timeout: table.or("slow_timeout", Duration::from_secs(90))?,
        link_delay: table.or("link_delay", TimeOrZero(Duration::ZERO))?.0,
        max_transmit: table.or("max_transmit", Duration::from_mins(5))?,
        max_ptt_wait: table.or("max_ptt_wait", Duration::from_secs(2))?,
        lease_timeout: table.or("lease_timeout", Duration::from_secs(60))?,
        resume_scan: resume_scan.filter(|it| !it.is_zero()),
        quiet_time: table.or("quiet_time", TimeOrZero(Duration::ZERO))?.0,
        probe_interval: table.or("probe_interval", description.probe_interval)?,
        health_interval: table
            .or("health_interval", TimeOrZero(Duration::from_secs(15)))?
            .0,
        byte_time: line.byte_time(),
    };
    Ok(RadioConfig {
        device,
        options,
        link,
        settings,
    })
}
