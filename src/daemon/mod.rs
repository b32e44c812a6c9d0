//! Wires the engine to the link, the endpoints and the observers.

mod client;
mod closer;
mod control;
mod endpoints;
mod hub;
mod hub_handle;
mod radio;
mod ready_queue;
mod recovery;
mod reload;
pub mod service;
mod signals;
mod supervisor;
mod timer;

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Instant;

use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tracing::info;

use self::closer::Closer;
use self::endpoints::{BindError, Bound, Endpoints, Staged};
use self::hub::Hub;
use self::hub_handle::HubHandle;
pub use self::signals::Signals;
use self::supervisor::Supervisor;
use crate::capture;
use crate::config::{Config, Source};
use crate::endpoint::{Listen, ListenError};
use crate::engine::Engine;
use crate::io::control::{ControlSocket, ControlSocketError};
use crate::io::{SocketListener, Worker, bind_socket, os};
use crate::observe::{self, Observer};
use crate::text::quoted_path;

const HTTP_BACKLOG: u32 = 1024;

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("cannot start a thread: {0}")]
    Thread(io::Error),
    #[error(transparent)]
    Endpoint(#[from] BindError),
    #[error("control.socket: cannot listen on {path}: {1}", path = quoted_path(.0))]
    Control(PathBuf, ControlSocketError),
    #[error("capture.file: {0}")]
    Capture(#[from] capture::OpenError),
    #[error("http.listen: cannot listen on {address}: {source} (\"off\" does without HTTP)")]
    Http {
        address: SocketAddr,
        source: ListenError,
    },
}

/// A proxy that holds its addresses but has not touched the radio yet.
pub struct Daemon {
    config: Config,
    hub_thread: Worker,
    bound: Bound,
    capture: Option<capture::File>,
    http: Option<TcpListener>,
    control: Option<ControlSocket>,
}

impl Daemon {
    pub async fn bind(config: Config) -> Result<Self, StartError> {
        os::raise_file_limit();
        let hub_thread = Worker::start("hub").map_err(StartError::Thread)?;
        let mut bound = Bound::new();
        endpoints::bind_missing(
            &config.endpoints,
            &mut bound,
            config.radio.device.framing,
            hub_thread.runtime(),
        )
        .await?;
        let mut http = None;
        if let Some(address) = config.http.as_ref().map(|http| http.listen) {
            let listener = bind_socket(address)
                .and_then(|socket| socket.listen(HTTP_BACKLOG))
                .map_err(ListenError::of_socket);
            http = Some(listener.map_err(|source| StartError::Http { address, source })?);
        }
        let mut control = None;
        if let Some(path) = &config.control {
            let socket = ControlSocket::bind(path).await;
            control = Some(socket.map_err(|cause| StartError::Control(path.clone(), cause))?);
        }
        let capture = config.capture.clone().map(capture::File::open_at_start);
        Ok(Self {
            capture: capture.transpose()?.flatten(),
            config,
            hub_thread,
            bound,
            http,
            control,
        })
    }

    /// Each endpoint's name and real address.
    pub fn endpoints(&self) -> impl Iterator<Item = (&str, &Listen)> {
        self.bound
            .iter()
            .map(|(name, (_, listener))| (&**name, listener.address()))
    }

    pub fn http_address(&self) -> Option<SocketAddr> {
        self.http.as_ref()?.local_addr().ok()
    }

    /// Serves until a signal says to stop, and returns once the radio is unkeyed and everything is
    /// closed. SIGHUP reloads from `source`, or stops a proxy that has none.
    pub async fn run(self, signals: Signals, source: Option<Source>) {
        recovery::unkey_on_panic(self.config.radio.clone(), self.serve(signals, source)).await;
    }

    async fn serve(self, signals: Signals, source: Option<Source>) {
        let http_address = self.http_address();
        let Self {
            capture,
            config,
            hub_thread,
            bound,
            http,
            control,
        } = self;
        let ((hub, inbox), (reloads, reload_requests)) =
            (mpsc::unbounded_channel(), mpsc::unbounded_channel());
        let (hub_runtime, closer) = (hub_thread.runtime(), Closer::default());
        let mut endpoints = Endpoints::new(
            hub.clone(),
            config.radio.device.framing,
            hub_runtime.clone(),
            closer.clone(),
        );
        let hub_handle = HubHandle { hub };

        let radio = &config.radio;
        let engine = Engine::new(
            Instant::now(),
            (radio.device.dialect)(&radio.options),
            radio.settings.clone(),
        );
        let mut observer = Observer::new(radio.device);
        match &radio.device.indications_advice {
            Some(advice) if radio.options.leaves_indications => {
                observer.advise_on_silence(advice.when_silent);
            }
            Some(advice) => tracing::warn!("{}", advice.when_on),
            None => {}
        }
        let capture = capture.map(|file| observer.capture_to(file, radio.device));
        let status_handle = observer.status_handle(hub_handle.inspector());
        let (tasks, stopped) = (TaskTracker::new(), CancellationToken::new());
        if let Some(mqtt) = config.mqtt.clone() {
            tasks.spawn(observe::mqtt::Publisher::start(
                mqtt,
                &status_handle,
                stopped.clone(),
            ));
        }
        let mut hub = {
            let _context = hub_runtime.enter();
            let hub = Hub::new(engine, observer, radio.link.clone(), inbox, closer.clone());
            tokio::spawn(hub.run())
        };
        hub_runtime.spawn(hub_handle.clone().shut_down_on(signals.shutdown.clone()));

        let staged = Staged {
            bound,
            to_disconnect: Vec::new(),
        };
        reload::apply(config.clone(), staged, &mut endpoints, &hub_handle).await;
        if let Some(socket) = control {
            tasks.spawn(control::serve(
                socket,
                status_handle.clone(),
                hub_handle.clone(),
                reloads,
                stopped.clone(),
            ));
        }
        if let Some(((listener, address), http)) = http.zip(http_address).zip(config.http.clone()) {
            info!(address = %format_args!("http://{address}"), "serving HTTP");
            let routes = observe::guarded_routes(status_handle, http.access);
            tasks.spawn(observe::serve(
                SocketListener(listener),
                routes,
                stopped.clone(),
            ));
        }
        tasks.spawn(
            stopped
                .clone()
                .run_until_cancelled_owned(service::feed_watchdog(hub_handle.clone())),
        );
        service::ready("serving");

        let drill = recovery::drill(hub_handle.clone());
        let supervisor = Supervisor {
            source,
            started_with: config,
            endpoints: &mut endpoints,
            hub_handle,
        };
        let result = tokio::select! {
            biased;
            () = supervisor.run(signals, reload_requests) => hub.await,
            result = &mut hub => result,
            never = drill => match never {},
        };
        if let Err(error) = result {
            std::panic::resume_unwind(error.into_panic());
        }
        stopped.cancel();
        endpoints.stop_all().await;
        tasks.close();
        tokio::join!(tasks.wait(), closer.finish());
        if let Some(writer) = capture {
            writer.finish().await;
        }
    }
}
