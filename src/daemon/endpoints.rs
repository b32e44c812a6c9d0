//! The endpoints that are listening, and the change from one set of them to another.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;
use std::{io, mem};

use tokio::runtime::Handle;
use tokio::sync::{mpsc, oneshot};
use tokio::task::{JoinHandle, spawn_blocking};
use tokio_util::sync::CancellationToken;
use tracing::{error, info};

use super::closer::Closer;
use super::hub::HubMessage;
use crate::config;
use crate::dialect::Framing;
use crate::endpoint::{self, EchoSwitch, Listen, Listener};

#[derive(Debug, thiserror::Error)]
#[error("endpoints.{name}.listen: cannot listen on {address}: {source}")]
pub struct BindError {
    name: Arc<str>,
    address: String,
    source: endpoint::ListenError,
}

/// Each endpoint's configured address and its listener, by name.
pub type Bound = BTreeMap<Arc<str>, (Listen, Listener)>;

/// Binds those of `wanted` that are not in `bound` yet.
pub async fn bind_missing(
    wanted: &[config::EndpointConfig],
    bound: &mut Bound,
    framing: &'static dyn Framing,
    hub_runtime: &Handle,
) -> Result<(), BindError> {
    for config::EndpointConfig { listen, rules, .. } in wanted {
        if let Entry::Vacant(place) = bound.entry(rules.name.clone()) {
            let listener =
                bind(listen, framing, hub_runtime)
                    .await
                    .map_err(|source| BindError {
                        name: rules.name.clone(),
                        address: listen.to_string(),
                        source,
                    })?;
            place.insert((listen.clone(), listener));
        }
    }
    Ok(())
}

/// Binding can wait for a disk or the look-up of a group. The hub's runtime drives the connections,
/// so that the hub hears of a client's bytes, and of its departure, through no other thread.
async fn bind(
    listen: &Listen,
    framing: &'static dyn Framing,
    hub_runtime: &Handle,
) -> Result<Listener, endpoint::ListenError> {
    let (listen, runtime) = (listen.clone(), hub_runtime.clone());
    spawn_blocking(move || runtime.block_on(Listener::bind(&listen, framing)))
        .await
        .map_err(io::Error::from)?
}

pub struct Endpoints {
    hub: mpsc::UnboundedSender<HubMessage>,
    framing: &'static dyn Framing,
    hub_runtime: Handle,
    closer: Closer,
    running: BTreeMap<Arc<str>, Running>,
    /// They outlast a listener, as its sessions may.
    echoes: BTreeMap<Arc<str>, EchoSwitch>,
}

struct Running {
    configured: Listen,
    /// With the real port, where any was asked for.
    address: Listen,
    stop: CancellationToken,
    task: JoinHandle<Listener>,
}

/// A new set of endpoints that holds its addresses, but accepts nobody yet.
pub struct Staged {
    pub bound: Bound,
    /// The endpoints whose sessions must be closed: removed, changed, or trusting other clients.
    pub to_disconnect: Vec<Arc<str>>,
}

impl Endpoints {
    pub fn new(
        hub: mpsc::UnboundedSender<HubMessage>,
        framing: &'static dyn Framing,
        hub_runtime: Handle,
        closer: Closer,
    ) -> Self {
        Self {
            hub,
            framing,
            hub_runtime,
            closer,
            running: BTreeMap::new(),
            echoes: BTreeMap::new(),
        }
    }

    /// It applies to the sessions that there are, too.
    pub fn set_echoes(&mut self, wanted: &[config::EndpointConfig]) {
        let mut old = mem::take(&mut self.echoes);
        for config::EndpointConfig { rules, echoes, .. } in wanted {
            let switch = old.remove(&rules.name).unwrap_or_default();
            switch.set(*echoes);
            self.echoes.insert(rules.name.clone(), switch);
        }
    }

    pub fn start(&mut self, bound: Bound) {
        for (name, (configured, mut listener)) in bound {
            let (address, stop) = (listener.address().clone(), CancellationToken::new());
            info!(endpoint = %name, %address, "listening");
            let (endpoint, hub, stopped) = (name.clone(), self.hub.clone(), stop.clone());
            let echo = self.echoes.get(&name).cloned().unwrap_or_default();
            let framing = self.framing;
            let task = tokio::spawn(async move {
                stopped
                    .run_until_cancelled(accept(endpoint, &mut listener, echo, framing, hub))
                    .await;
                listener
            });
            self.running.insert(
                name,
                Running {
                    configured,
                    address,
                    stop,
                    task,
                },
            );
        }
    }

    /// Each endpoint's name and real address, those that are about to start included.
    pub fn addresses(&self, starting: &Bound) -> Vec<(Arc<str>, String)> {
        let running = self.running.iter().map(|(name, it)| (name, &it.address));
        let starting = starting
            .iter()
            .map(|(name, (_, listener))| (name, listener.address()));
        let all = BTreeMap::from_iter(running.chain(starting));
        all.into_iter()
            .map(|(name, address)| (name.clone(), address.to_string()))
            .collect()
    }

    /// Stops the endpoints that `wanted` drops or changes, and binds what it adds. Those that it
    /// leaves alone are not touched. On failure the old set is listening again.
    pub async fn stage(&mut self, wanted: &[config::EndpointConfig]) -> Result<Staged, BindError> {
        let successor = |name: &str| {
            wanted
                .iter()
                .find(|it| *it.rules.name == *name)
                .map(|it| &it.listen)
        };
        let is_changed = |name: &str, it: &Running| successor(name) != Some(&it.configured);
        let is_renewed = |name: &str, it: &Running| {
            is_changed(name, it) && successor(name).is_some_and(|new| new.renews(&it.configured))
        };
        let mut renewed = self.stop(is_renewed).await;
        let mut retired = self.stop(is_changed).await;
        let old = Vec::from_iter(
            retired
                .iter()
                .map(|(name, (listen, _))| (name.clone(), listen.clone())),
        );
        let is_new = |name| !self.running.contains_key(name) && !renewed.contains_key(name);
        let added = Vec::from_iter(wanted.iter().filter(|it| is_new(&it.rules.name)).cloned());

        let mut bound = Bound::new();
        let mut result = bind_missing(&added, &mut bound, self.framing, &self.hub_runtime).await;
        if let Err(BindError {
            source: endpoint::ListenError::InUse,
            ..
        }) = result
        {
            // One of the endpoints being retired may still hold the address.
            _ = self.closer.close(mem::take(&mut retired)).await;
            result = bind_missing(&added, &mut bound, self.framing, &self.hub_runtime).await;
        }
        if let Err(error) = result {
            _ = self.closer.close(bound).await;
            retired.append(&mut renewed);
            self.restore(old, retired).await;
            return Err(error);
        }
        _ = self.closer.close(retired).await;

        let mut to_disconnect = Vec::from_iter(old.into_iter().map(|(name, _)| name));
        for (name, (old, mut listener)) in renewed {
            let new = successor(&name).unwrap_or(&old).clone();
            listener.update(&new);
            if new.client_trust() != old.client_trust() {
                to_disconnect.push(name.clone());
            }
            bound.insert(name, (new, listener));
        }
        Ok(Staged {
            bound,
            to_disconnect,
        })
    }

    async fn restore(&mut self, old: Vec<(Arc<str>, Listen)>, mut still_bound: Bound) {
        for (name, listen) in old {
            if let Entry::Vacant(place) = still_bound.entry(name) {
                match bind(&listen, self.framing, &self.hub_runtime).await {
                    Ok(listener) => _ = place.insert((listen, listener)),
                    Err(cause) => {
                        error!(endpoint = %place.key(), "cannot listen on {listen} again: {cause}")
                    }
                }
            }
        }
        self.start(still_bound);
    }

    pub async fn stop_all(&mut self) {
        for listener in self.stop(|_, _| true).await {
            self.closer.close(listener);
        }
    }

    async fn stop(&mut self, is_chosen: impl Fn(&str, &Running) -> bool) -> Bound {
        let mut stopped = Bound::new();
        for (name, running) in
            Vec::from_iter(self.running.extract_if(.., |name, it| is_chosen(name, it)))
        {
            running.stop.cancel();
            if let Ok(listener) = running.task.await {
                stopped.insert(name, (running.configured, listener));
            }
        }
        stopped
    }
}

/// Hands an endpoint's connections to the hub, one at a time.
async fn accept(
    endpoint: Arc<str>,
    listener: &mut Listener,
    echo: EchoSwitch,
    framing: &'static dyn Framing,
    hub: mpsc::UnboundedSender<HubMessage>,
) {
    loop {
        let mut connection = listener.accept().await;
        connection.stream = echo.wrap(connection.stream, framing);
        let (accept_guard, released) = oneshot::channel();
        let message = HubMessage::Connected {
            endpoint: endpoint.clone(),
            connection,
            accept_guard,
        };
        if hub.send(message).is_err() {
            return;
        }
        _ = released.await;
    }
}
