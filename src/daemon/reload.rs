//! Reading the settings again while running.

use std::fmt;

use tokio::sync::oneshot;

use super::endpoints::{BindError, Endpoints, Staged};
use super::hub_handle::HubHandle;
use crate::config::{self, Config, Source};

/// Asks the supervisor to reload, and takes the result.
pub type ReloadRequest = oneshot::Sender<Result<Reloaded, ReloadError>>;

#[derive(Debug, thiserror::Error)]
pub enum ReloadError {
    #[error(transparent)]
    Config(#[from] config::ConfigError),
    #[error(transparent)]
    Bind(#[from] BindError),
    #[error("reading the settings failed: {0}")]
    Crashed(#[from] tokio::task::JoinError),
    #[error("this proxy was not started from settings that can be read again")]
    NoSource,
    #[error(transparent)]
    Refused(#[from] config::RefusedChange),
}

/// The new settings are in force, but for those listed.
#[derive(Debug)]
pub struct Reloaded {
    pub needs_restart: Vec<&'static str>,
}

impl fmt::Display for Reloaded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("reloaded")?;
        if !self.needs_restart.is_empty() {
            write!(
                f,
                ", except what needs a restart: {}",
                self.needs_restart.join(", ")
            )?;
        }
        Ok(())
    }
}

/// `started_with` holds the settings that only a restart can change.
pub async fn reload(
    source: Option<&Source>,
    started_with: &Config,
    endpoints: &mut Endpoints,
    hub_handle: &HubHandle,
) -> Result<Reloaded, ReloadError> {
    let source = source.ok_or(ReloadError::NoSource)?.clone();
    // A file on a mount that hangs must not take the transmit guard with it.
    let mut config = tokio::task::spawn_blocking(move || source.load()).await??;
    let needs_restart = config.reconcile(started_with)?;
    let staged = endpoints.stage(&config.endpoints).await?;
    apply(config, staged, endpoints, hub_handle).await;
    Ok(Reloaded { needs_restart })
}

/// The engine learns the rules before the first client can arrive under them.
pub async fn apply(
    config: Config,
    staged: Staged,
    endpoints: &mut Endpoints,
    hub_handle: &HubHandle,
) {
    let Staged {
        bound,
        to_disconnect,
    } = staged;
    let addresses = endpoints.addresses(&bound);
    endpoints.set_echoes(&config.endpoints);
    let rules = config.endpoints.into_iter().map(|it| it.rules).collect();
    let config::RadioConfig { link, settings, .. } = config.radio;
    let applied = hub_handle.call(move |engine, observer, now| {
        observer.configure(link.to_string(), settings.health_interval, addresses);
        to_disconnect
            .iter()
            .for_each(|name| engine.close_sessions_of(now, name));
        engine.reconfigure(now, settings, rules);
    });
    if applied.await.is_ok() {
        endpoints.start(bound);
    }
}
