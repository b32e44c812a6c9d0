//! The control socket: what `http.listen` serves, and the requests that change something.
//!
//! The socket's permissions are the only guard, so these routes go on no other listener.

use axum::Router;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use tokio::sync::{mpsc, oneshot};
use tokio_util::sync::CancellationToken;
use tracing::info;

use super::hub_handle::{HubError, HubHandle};
use super::reload::ReloadRequest;
use crate::engine::SessionId;
use crate::io::control::ControlSocket;
use crate::observe::{self, StatusHandle};

/// Serves until `shutdown`, and then removes the socket.
pub async fn serve(
    socket: ControlSocket,
    status_handle: StatusHandle,
    hub_handle: HubHandle,
    reloads: mpsc::UnboundedSender<ReloadRequest>,
    shutdown: CancellationToken,
) {
    info!(socket = %socket.path().display(), "taking control requests");
    let routes = Router::new()
        .route("/control/kick/{session}", post(kick))
        .route("/control/unkey", post(unkey))
        .route("/control/pause", post(pause))
        .route("/control/resume", post(resume))
        .route("/control/reload", post(reload).with_state(reloads))
        .with_state(hub_handle)
        .merge(observe::routes(status_handle));
    observe::serve(socket, routes, shutdown).await;
}

type ControlResult = axum::response::Result<String>;

async fn kick(State(hub_handle): State<HubHandle>, Path(session): Path<u64>) -> ControlResult {
    hub_handle.kick(SessionId(session)).await?;
    Ok(format!("session {session} is closed\n"))
}

async fn unkey(State(hub_handle): State<HubHandle>) -> ControlResult {
    hub_handle.unkey().await?;
    Ok("the radio has confirmed the unkey\n".into())
}

async fn pause(State(hub_handle): State<HubHandle>) -> ControlResult {
    let unconfirmed = |error| {
        (
            StatusCode::GATEWAY_TIMEOUT,
            format!("paused, but {error}\n"),
        )
    };
    match hub_handle.pause().await {
        Err(error @ HubError::Unconfirmed) => Err(unconfirmed(error).into()),
        Err(error) => Err(error.into()),
        Ok(()) => Ok(
            "paused until `radiomux ctl resume`; the microphone, and the radio's own \
            answers to calls, can still transmit\n"
                .into(),
        ),
    }
}

async fn resume(State(hub_handle): State<HubHandle>) -> ControlResult {
    hub_handle.resume().await?;
    Ok("resumed\n".into())
}

async fn reload(State(reloads): State<mpsc::UnboundedSender<ReloadRequest>>) -> ControlResult {
    let (request, result) = oneshot::channel();
    _ = reloads.send(request);
    let result = result.await.map_err(|_| HubError::Stopped)?;
    let reloaded = result.map_err(|cause| {
        let text = format!("the old settings are still in force: {cause}\n");
        (StatusCode::CONFLICT, text)
    })?;
    Ok(format!("{reloaded}\n"))
}

impl IntoResponse for HubError {
    fn into_response(self) -> Response {
        let status = match self {
            Self::NoSession(_) => StatusCode::NOT_FOUND,
            Self::NoTransmitter => StatusCode::CONFLICT,
            Self::Stopped => StatusCode::SERVICE_UNAVAILABLE,
            Self::Unconfirmed => StatusCode::GATEWAY_TIMEOUT,
        };
        (status, format!("{self}\n")).into_response()
    }
}
