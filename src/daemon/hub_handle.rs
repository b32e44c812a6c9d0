//! How other tasks reach a running proxy.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{mpsc, oneshot};
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

use super::hub::HubMessage;
use crate::engine::{Engine, SessionId};
use crate::observe::{Inspector, Observer};

/// How long an operator's unkey waits to be confirmed, and how often it looks.
const UNKEY_TIMEOUT: Duration = Duration::from_secs(8);
const UNKEY_POLL: Duration = Duration::from_millis(20);

#[derive(Debug, thiserror::Error)]
pub enum HubError {
    #[error("the proxy is shutting down")]
    Stopped,
    #[error("there is no session {0}; `radiomux status` lists them")]
    NoSession(SessionId),
    #[error("this device has no transmitter")]
    NoTransmitter,
    #[error(
        "the radio has not confirmed the unkey, and may still be transmitting; the proxy keeps trying"
    )]
    Unconfirmed,
}

#[derive(Clone)]
pub struct HubHandle {
    pub(super) hub: mpsc::UnboundedSender<HubMessage>,
}

impl HubHandle {
    pub async fn kick(&self, session: SessionId) -> Result<(), HubError> {
        let existed = self
            .call(move |engine, _, now| engine.kick(now, session))
            .await?;
        existed.then_some(()).ok_or(HubError::NoSession(session))
    }

    /// Returns once the radio has confirmed it.
    pub async fn unkey(&self) -> Result<(), HubError> {
        if !self.call(|engine, _, now| engine.unkey(now)).await? {
            return Err(HubError::NoTransmitter);
        }
        self.await_unkey().await
    }

    /// The station is paused even if the radio does not confirm the unkey.
    pub async fn pause(&self) -> Result<(), HubError> {
        self.call(|engine, _, now| engine.pause(now)).await?;
        warn!("paused: every transmission and change is refused until `radiomux ctl resume`");
        self.await_unkey().await
    }

    pub async fn resume(&self) -> Result<(), HubError> {
        self.call(|engine, _, now| engine.resume(now)).await?;
        info!("resumed");
        Ok(())
    }

    async fn await_unkey(&self) -> Result<(), HubError> {
        let deadline = Instant::now() + UNKEY_TIMEOUT;
        while self.call(|engine, _, _| engine.owes_unkey()).await? {
            if deadline < Instant::now() {
                return Err(HubError::Unconfirmed);
            }
            tokio::time::sleep(UNKEY_POLL).await;
        }
        Ok(())
    }

    /// Shuts the hub down once `shutdown` is cancelled, even in the middle of a reload.
    pub(super) async fn shut_down_on(self, shutdown: CancellationToken) {
        shutdown.cancelled().await;
        info!("shutting down");
        _ = self
            .call(|engine, _, now| engine.handle_shutdown(now))
            .await;
    }

    pub(super) fn inspector(&self) -> Inspector {
        let hub_handle = self.clone();
        Arc::new(move || {
            let hub_handle = hub_handle.clone();
            Box::pin(async move {
                hub_handle
                    .call(|engine, observer, now| observer.inspect(now, engine.snapshot(now)))
                    .await
                    .ok()
            })
        })
    }

    pub(super) async fn call<T: Send + 'static>(
        &self,
        request: impl FnOnce(&mut Engine, &mut Observer, Instant) -> T + Send + 'static,
    ) -> Result<T, HubError> {
        let (done, result) = oneshot::channel();
        _ = self
            .hub
            .send(HubMessage::Request(Box::new(|engine, observer, now| {
                _ = done.send(request(engine, observer, now));
            })));
        result.await.map_err(|_| HubError::Stopped)
    }
}
