//! Settings from a file, the environment and flags.
//!
//! A [`Source`] stacks the three into one document. Each section's module then reads its own
//! table. To add a key, name it in `keys.rs` and read it in that module: overrides, error
//! messages, the output of `check` and the report of a reload follow from that.

mod addresses;
mod capture;
mod changes;
mod control;
mod encoding;
mod endpoints;
mod error;
mod file;
mod http;
mod keys;
mod limits;
mod line;
mod locator;
mod mqtt;
mod password;
mod radio;
mod radio_address;
mod settings;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod tls;
mod value;

pub use changes::RefusedChange;
pub use error::{ConfigError, Problem};
pub use line::line_settings;
pub use locator::ProxyLocator;
pub use password::{parse as parse_password, read_file as read_password_file};
pub use radio_address::{parse as parse_radio_address, show as show_radio_address};
pub use settings::{Config, DEFAULT_HTTP, DEFAULT_LISTEN, EndpointConfig, RadioConfig, loopback};
pub use source::Source;
pub use tls::{parse_server_name, read_file as read_tls_file};
pub use value::parse_duration;
