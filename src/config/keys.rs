//! The names of the keys, and of their variables.

pub const PREFIX: &str = "RADIOMUX_";
pub const SEPARATOR: &str = "__";

pub const SECTIONS: &[&str] = &["radio", "endpoints", "http", "control", "mqtt", "capture"];

pub const RADIO: &[&str] = &[
    "dialect",
    "link",
    "address",
    "baud",
    "data_bits",
    "parity",
    "stop_bits",
    "flow_control",
    "rts",
    "dtr",
    "tls_ca",
    "tls_server_name",
    "tls_certificate",
    "tls_key",
    "password",
    "password_file",
    "reply_timeout",
    "slow_timeout",
    "link_delay",
    "max_transmit",
    "max_ptt_wait",
    "lease_timeout",
    "probe_interval",
    "health_interval",
];

pub const ENDPOINTS: &[&str] = &[
    "listen",
    "mode",
    "group",
    "keep_framing",
    "tls_certificate",
    "tls_key",
    "tls_client_ca",
    "baud",
    "data_bits",
    "parity",
    "stop_bits",
    "flow_control",
    "rts",
    "dtr",
    "password",
    "password_file",
    "open",
    "allow_from",
    "access",
    "deny",
    "indications",
    "weight",
    "max_wait",
    "cache",
    "busy_cache",
    "channel",
    "max_sessions",
];

pub const CAPTURE: &[&str] = &["file", "max_size"];

pub const HTTP: &[&str] = &["listen", "token", "token_file", "hosts"];

pub const CONTROL: &[&str] = &["socket"];

pub const MQTT: &[&str] = &[
    "broker",
    "station",
    "prefix",
    "username",
    "password",
    "password_file",
    "buffer",
    "tls_ca",
    "tls_server_name",
    "tls_certificate",
    "tls_key",
];

/// Every key that holds a value, with the heading that it goes under.
pub fn known_keys() -> impl Iterator<Item = (&'static str, &'static str)> {
    [
        ("radio", RADIO),
        ("endpoints.NAME", ENDPOINTS),
        ("capture", CAPTURE),
        ("http", HTTP),
        ("control", CONTROL),
        ("mqtt", MQTT),
    ]
    .into_iter()
    .flat_map(|(heading, keys)| keys.iter().map(move |&key| (heading, key)))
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
