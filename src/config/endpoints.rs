//! The `[endpoints.NAME]` tables.

use std::collections::HashMap;
use std::num::NonZeroU32;
use std::time::Duration;

use ipnet::IpNet;

use super::addresses::{AddressUses, socket_of};
use super::error::{ConfigError, Problem};
use super::keys::{self, is_name, variable_for};
use super::line::{self, FarEnd};
use super::settings::{EndpointConfig, RadioConfig};
use super::table::Table;
use super::value::{ConfigValue, Raw, TimeOrZero};
use super::{password, tls};
use crate::dialect::{Access, normalise};
use crate::endpoint::{Listen, RIGCTL};
use crate::engine::{ChannelPolicy, IndicationPolicy, PttOwner, Rules};
use crate::link::Target;
use crate::secret::Secret;

const ACCESS: &[(&str, Access)] = &[
    ("full", Access::Full),
    ("operate", Access::Operate),
    ("read", Access::Read),
];
const INDICATIONS: &[(&str, IndicationPolicy)] = &[
    ("all", IndicationPolicy::All),
    ("subscribed", IndicationPolicy::Subscribed),
    ("none", IndicationPolicy::None),
];
const CHANNEL: &[(&str, ChannelPolicy)] = &[
    ("own", ChannelPolicy::Own),
    ("shared", ChannelPolicy::Shared),
];
const PTT_OWNER: &[(&str, PttOwner)] = &[
    ("session", PttOwner::Session),
    ("endpoint", PttOwner::Endpoint),
];
/// Hamlib's network client gives up after 10 s.
const RIGCTL_MAX_WAIT: Duration = Duration::from_secs(8);
const MAX_SESSIONS: NonZeroU32 = NonZeroU32::new(256).unwrap();

pub fn read(
    all: &Table,
    radio: &RadioConfig,
    taken: &mut AddressUses,
) -> Result<Vec<EndpointConfig>, ConfigError> {
    let (mut endpoints, mut by_variable) = (Vec::new(), HashMap::new());
    for name in all.keys() {
        let table = match all.table(name) {
            Err(_) if keys::ENDPOINTS.names().contains(&name) => {
                Err(all.error(name, Problem::Unnamed))
            }
            _ if !is_name(name) => Err(all.error(name, Problem::InvalidName)),
            table => table,
        }?;
        if let Some(other) = by_variable.insert(variable_for(name), name) {
            return Err(all.error(name, Problem::SimilarName(other.to_owned())));
        }
        table.expect_keys(&keys::ENDPOINTS.names())?;
        let listen = read_listen(&table, radio)?;
        taken.claim(&table, &listen)?;
        let rules = read_rules(&table, name, &listen, radio)?;
        let echoes = read_echo(&table, &listen, radio)?;
        endpoints.push(EndpointConfig {
            listen,
            rules,
            echoes,
        });
    }
    if endpoints.is_empty() {
        return Err(all.table_error(Problem::NoEndpoints));
    }
    Ok(endpoints)
}

fn read_listen(table: &Table, radio: &RadioConfig) -> Result<Listen, ConfigError> {
    let mut listen = table
        .optional("listen")?
        .ok_or_else(|| table.error("listen", Problem::NoListen))?;
    if let Listen::Pty(pty) = &mut listen {
        pty.mode = table.or("mode", FileMode(pty.mode))?.0;
        pty.group = table.optional("group")?;
        pty.keep_framing = table.or("keep_framing", false)?;
    } else {
        table.refuse(keys::PTY, Problem::OnlyFor("pty"))?;
    }
    if let Listen::Tls(settings) = &mut listen {
        settings.server = Some(tls::read_server(table)?);
    } else {
        table.refuse(keys::TLS_SERVER, Problem::OnlyFor("tls://"))?;
    }
    if let Listen::Serial(serial) = &mut listen {
        serial.line = line::read(table, radio.device, FarEnd::Client)?;
        serial.follows_dsr = table.or("follow_dsr", false)?;
        if let Target::Serial { path, .. } = &radio.link {
            serial.radio = Some(path.clone());
        }
    } else {
        table.refuse(keys::LINE, Problem::OnlyFor("serial"))?;
        table.refuse(keys::SERIAL, Problem::OnlyFor("serial"))?;
    }
    if socket_of(&listen).is_none() {
        table.refuse(keys::NETWORK, Problem::OnlyFor("network"))?;
    }
    Ok(listen)
}

fn read_echo(table: &Table, listen: &Listen, radio: &RadioConfig) -> Result<bool, ConfigError> {
    if radio.device.framing.is_binary() && !matches!(listen, Listen::Rigctl(_)) {
        return table.or("echo", false);
    }
    table.refuse(&["echo"], Problem::NoEcho).map(|()| false)
}

fn read_rules(
    table: &Table,
    name: &str,
    listen: &Listen,
    radio: &RadioConfig,
) -> Result<Rules, ConfigError> {
    let is_rigctl = matches!(listen, Listen::Rigctl(_));
    if is_rigctl
        && (radio.device.dialect)(&radio.options)
            .description()
            .control
            .is_none()
    {
        return Err(table.error("listen", Problem::NoRigControl(radio.device.name)));
    }
    let (max_wait, busy_cache) = if is_rigctl {
        (RIGCTL_MAX_WAIT, radio.settings.slow_timeout)
    } else {
        (Duration::from_secs(90), Duration::ZERO)
    };
    let can_log_in = !is_rigctl && radio.device.framing.has_login();
    let password = read_password(table, listen, radio, can_log_in)?;
    let allow_from: Option<Vec<IpNet>> = table.optional("allow_from")?;
    if allow_from.as_ref().is_some_and(Vec::is_empty) {
        return Err(table.error("allow_from", Problem::AdmitsNobody));
    }
    let access = table.choice("access", ACCESS, "full")?;
    Ok(Rules {
        name: name.into(),
        password,
        allow_from,
        access,
        deny: read_deny(table, radio)?,
        indications: table.choice("indications", INDICATIONS, "all")?,
        weight: table.or("weight", NonZeroU32::MIN)?,
        max_wait: table.or("max_wait", max_wait)?,
        max_sessions: table.or("max_sessions", MAX_SESSIONS)?.get() as usize,
        cache: table.or("cache", TimeOrZero(Duration::ZERO))?.0,
        busy_cache: table.or("busy_cache", TimeOrZero(busy_cache))?.0,
        channel: table.choice("channel", CHANNEL, "own")?,
        ptt_owner: table.choice("ptt_owner", PTT_OWNER, "session")?,
        exclusive: table.or("exclusive", false)?,
        priority: table.or("priority", false)?,
        protocol: is_rigctl.then_some(&RIGCTL),
    })
}

/// A prefix that held a command's ending would never match, and so would deny nothing in silence.
fn read_deny(table: &Table, radio: &RadioConfig) -> Result<Vec<Vec<u8>>, ConfigError> {
    let dialect = (radio.device.dialect)(&radio.options);
    let framing = dialect.framing();
    let mistake = || match framing.is_binary() {
        true => table.error("deny", Problem::NotHexadecimal),
        false => table.error("deny", Problem::NotOneCommand),
    };
    let prefix = |Prefix(typed): &Prefix| {
        let mut requests = dialect.requests(typed.as_bytes())?;
        if framing.is_binary() {
            let bytes = framing.parse(typed.as_bytes())?;
            return requests.pop()?.ends_with(&bytes).then_some(bytes);
        }
        requests.retain(|it| !normalise(it).is_empty());
        requests.pop().filter(|_| requests.is_empty())
    };
    let typed: Vec<Prefix> = (table.or("deny", Vec::new())).map_err(|error| {
        if framing.is_binary() {
            mistake()
        } else {
            error
        }
    })?;
    (typed.iter().map(prefix).collect::<Option<_>>()).ok_or_else(mistake)
}

/// Putting a proxy in front of a locked radio must not open it to the network. A pty has its
/// file permissions instead.
fn read_password(
    table: &Table,
    listen: &Listen,
    radio: &RadioConfig,
    can_log_in: bool,
) -> Result<Option<Secret>, ConfigError> {
    if !can_log_in {
        table.refuse(&keys::PASSWORD, Problem::CannotLogIn)?;
    }
    let own = password::read(table)?;
    let variable = || variable_for(&table.path_of("open"));
    let must_be_open = |why| Err(table.error("listen", Problem::MustBeOpen(why, variable())));
    match (own, table.or("open", false)?, socket_of(listen)) {
        (Some(_), true, _) => Err(table.error("open", Problem::OpenWithPassword)),
        (None, false, Some(address)) => match &radio.settings.password {
            Some(_) if !can_log_in => must_be_open("the radio has a password"),
            Some(inherited) => {
                table.note("password", format!("{} # the radio's", password::HIDDEN));
                Ok(Some(inherited.clone()))
            }
            None if address.ip().to_canonical().is_loopback() => Ok(None),
            // A client certificate is as good as a password.
            None if table.has("tls_client_ca") => Ok(None),
            None if !can_log_in => must_be_open("other machines can reach this address"),
            None => Err(table.error("listen", Problem::Unprotected(variable()))),
        },
        (own, ..) => Ok(own),
    }
}

impl ConfigValue for Listen {
    fn read(raw: Raw) -> Result<Self, Problem> {
        Ok(raw.address()?.parse()?)
    }

    fn show(&self) -> toml::Value {
        self.to_string().into()
    }
}

/// Permission bits. A bare number is refused: 440 and 0o670 are the same to TOML.
struct FileMode(u32);

impl ConfigValue for FileMode {
    fn read(raw: Raw) -> Result<Self, Problem> {
        const EXPECTED: &str = r#"octal permissions in quotes, such as "0660""#;
        raw.text(EXPECTED)?;
        raw.convert(EXPECTED, |text| {
            let bits = u32::from_str_radix(text.trim_start_matches("0o"), 8).ok()?;
            (bits <= 0o777).then_some(Self(bits))
        })
    }

    fn show(&self) -> toml::Value {
        format!("{:04o}", self.0).into()
    }
}

/// The start of a command. A blank one would deny everything, and one that is not ASCII nothing.
struct Prefix(String);

impl ConfigValue for Prefix {
    fn read(raw: Raw) -> Result<Self, Problem> {
        const EXPECTED: &str = r#"the first letters of a command in quotes, such as "XEC""#;
        raw.text(EXPECTED)?;
        raw.convert(EXPECTED, |text| {
            let usable = text.is_ascii() && !normalise(text.as_bytes()).is_empty();
            usable.then(|| Self(text.to_owned()))
        })
    }

    fn show(&self) -> toml::Value {
        self.0.show()
    }
}
