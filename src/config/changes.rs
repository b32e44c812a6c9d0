//! Which changes to the settings a running proxy can take.

use bytes::Bytes;

use super::keys::{OnReload, known_keys};
use super::settings::{Config, RadioConfig};
use crate::dialect::{DialectOptions, Setup};

#[derive(Debug, thiserror::Error)]
#[error("{0} has changed, and the rules are written for it; restart instead")]
pub struct RefusedChange(String);

impl Config {
    /// Prepares these settings to replace those that the proxy `started_with`, and names the
    /// changes that need a restart.
    pub fn reconcile(&mut self, started_with: &Self) -> Result<Vec<&'static str>, RefusedChange> {
        let mut needs_restart = Vec::new();
        for (section, key, on_reload) in known_keys() {
            let key = format!("{section}.{key}");
            let name = match on_reload {
                _ if self.values.get(&key) == started_with.values.get(&key) => continue,
                OnReload::Refused => return Err(RefusedChange(key)),
                OnReload::Restart(name) => name,
                OnReload::RestartIfUnlockCode
                    if setup(&self.radio) != setup(&started_with.radio) =>
                {
                    "the unlock code in radio.password"
                }
                OnReload::RestartIfUnlockCode | OnReload::Applied => continue,
            };
            if !needs_restart.contains(&name) {
                needs_restart.push(name);
            }
        }
        self.radio.link = started_with.radio.link.clone();
        self.radio.options.baud = started_with.radio.options.baud;
        self.radio.settings.byte_time = started_with.radio.settings.byte_time;
        Ok(needs_restart)
    }
}

/// The commands that set the radio up. They hold the password if it is an unlock code.
fn setup(radio: &RadioConfig) -> Vec<Bytes> {
    let options = DialectOptions {
        password: radio.options.password.clone(),
        ..DialectOptions::default()
    };
    let commands = (radio.device.dialect)(&options).setup(Setup::Everything);
    commands.into_iter().map(|command| command.wire).collect()
}
