//! What happens between the start and the shutdown, apart from serving.

use tokio::sync::mpsc;
use tracing::{error, info, warn};

use super::endpoints::Endpoints;
use super::hub_handle::HubHandle;
use super::reload::{self, ReloadRequest};
use super::service;
use super::signals::Signals;
use crate::config::{Config, Source};

/// Answers signals and requests to reload, one at a time.
pub struct Supervisor<'a> {
    pub source: Option<Source>,
    pub started_with: Config,
    pub endpoints: &'a mut Endpoints,
    pub hub_handle: HubHandle,
}

impl Supervisor<'_> {
    /// Returns when the shutdown has begun.
    pub async fn run(
        self,
        mut signals: Signals,
        mut requests: mpsc::UnboundedReceiver<ReloadRequest>,
    ) {
        loop {
            let reply = tokio::select! {
                biased;
                () = signals.shutdown.cancelled() => return service::stopping(),
                _ = signals.hangup.recv() => None,
                request = requests.recv() => request,
            };
            if reply.is_none() && self.source.is_none() {
                signals.shutdown.cancel();
                continue;
            }
            service::reloading();
            let result = reload::reload(
                self.source.as_ref(),
                &self.started_with,
                self.endpoints,
                &self.hub_handle,
            )
            .await;
            match &result {
                Ok(reloaded) if reloaded.needs_restart.is_empty() => info!("{reloaded}"),
                Ok(reloaded) => warn!("{reloaded}"),
                Err(cause) => {
                    error!("reload failed, and the old settings are still in force: {cause}")
                }
            }
            service::ready(if result.is_ok() {
                "serving"
            } else {
                "serving; the last reload failed"
            });
            if let Some(reply) = reply {
                _ = reply.send(result);
            }
        }
    }
}
