//! Every key, with what a reload does about a change to it.
//!
//! The check for unknown keys, the advice on misplaced ones and the reload's report all come from
//! these tables.

use OnReload::{Applied, Refused, Restart, RestartIfUnlockCode};

pub const PREFIX: &str = "RADIOMUX_";
pub const SEPARATOR: &str = "__";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnReload {
    Applied,
    /// The old value stays, and the reload reports the change under this name.
    Restart(&'static str),
    /// Applied, except where the dialect builds it into the proxy's own commands.
    RestartIfUnlockCode,
    /// The whole reload fails.
    Refused,
}

pub type Names = &'static [&'static str];

/// A table of the settings file.
pub struct Section {
    pub name: &'static str,
    groups: &'static [(OnReload, Names)],
}

pub const SECTIONS: [Section; 6] = [RADIO, ENDPOINTS, HTTP, CONTROL, MQTT, CAPTURE];

pub const LINE: Names = &[
    "baud",
    "data_bits",
    "parity",
    "stop_bits",
    "flow_control",
    "rts",
    "dtr",
];
pub const PTY: Names = &["mode", "group", "keep_framing"];
pub const SERIAL: Names = &["follow_dsr"];
pub const TUNING: Names = &["tune_channel", "tune_by_programming"];
pub const NETWORK: Names = &["allow_from"];
pub const TLS_CLIENT: Names = &["tls_ca", "tls_server_name", "tls_certificate", "tls_key"];
pub const TLS_SERVER: Names = &["tls_certificate", "tls_key", "tls_client_ca"];
pub const PASSWORD: [&str; 2] = ["password", "password_file"];
pub const TOKEN: [&str; 2] = ["token", "token_file"];

const NEW_LINK: OnReload = Restart("radio.link and its line settings");

pub const RADIO: Section = Section {
    name: "radio",
    groups: &[
        (Refused, &["dialect"]),
        (NEW_LINK, &["link"]),
        (Restart("radio.address"), &["address"]),
        (Restart("radio.indications"), &["indications"]),
        (Restart("how rigctl:// clients tune"), TUNING),
        (NEW_LINK, LINE),
        (NEW_LINK, TLS_CLIENT),
        (RestartIfUnlockCode, &PASSWORD),
        (Applied, &["reply_timeout", "slow_timeout", "link_delay"]),
        (Applied, &["max_transmit", "max_ptt_wait", "lease_timeout"]),
        (Applied, &["resume_scan", "quiet_time"]),
        (Applied, &["probe_interval", "health_interval"]),
    ],
};

pub const ENDPOINTS: Section = Section {
    name: "endpoints",
    groups: &[
        (Applied, &["listen"]),
        (Applied, PTY),
        (Applied, TLS_SERVER),
        (Applied, LINE),
        (Applied, SERIAL),
        (Applied, &PASSWORD),
        (Applied, &["open"]),
        (Applied, NETWORK),
        (Applied, &["access", "deny", "indications", "echo"]),
        (Applied, &["weight", "max_wait", "cache", "busy_cache"]),
        (Applied, &["channel", "ptt_owner", "max_sessions"]),
        (Applied, &["exclusive", "priority"]),
    ],
};

pub const HTTP: Section = Section {
    name: "http",
    groups: &[
        (Restart("[http]"), &["listen"]),
        (Restart("[http]"), &TOKEN),
        (Restart("[http]"), &["hosts"]),
    ],
};

pub const CONTROL: Section = Section {
    name: "control",
    groups: &[(Restart("[control]"), &["socket"])],
};

pub const MQTT: Section = Section {
    name: "mqtt",
    groups: &[
        (Restart("[mqtt]"), &["broker", "station", "prefix"]),
        (Restart("[mqtt]"), &["username"]),
        (Restart("[mqtt]"), &PASSWORD),
        (Restart("[mqtt]"), &["buffer"]),
        (Restart("[mqtt]"), TLS_CLIENT),
    ],
};

pub const CAPTURE: Section = Section {
    name: "capture",
    groups: &[(Restart("[capture]"), &["file", "max_size"])],
};

impl Section {
    pub fn names(&self) -> Vec<&'static str> {
        let groups = self.groups.iter();
        groups.flat_map(|(_, names)| *names).copied().collect()
    }
}

/// Every key that holds a value, after the name of its section.
pub fn known_keys() -> impl Iterator<Item = (&'static str, &'static str, OnReload)> {
    SECTIONS.into_iter().flat_map(|Section { name, groups }| {
        groups
            .iter()
            .flat_map(move |&(on_reload, keys)| keys.iter().map(move |&key| (name, key, on_reload)))
    })
}

/// The variable that sets a dotted key.
pub fn variable_for(key: &str) -> String {
    let name = key.to_ascii_uppercase().replace('-', "_");
    format!("{PREFIX}{}", name.replace('.', SEPARATOR))
}

/// Names go into logs, metric labels and variable names as they are.
pub fn is_name(name: &str) -> bool {
    let plain = |c: char| c.is_ascii_alphanumeric() || c == '-' || c == '_';
    (1..=64).contains(&name.len()) && name.chars().all(plain)
}
