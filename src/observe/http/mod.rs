//! The HTTP interface. Nothing here changes anything.

mod access;
mod events;
mod page;
mod server;

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router, middleware};

pub use self::access::HttpAccess;
pub use self::server::serve;
#[cfg(test)]
pub(super) use self::server::{CONNECTION_DEADLINE, MAX_CONNECTIONS, MAX_STREAMS};
use super::health::Health;
use super::status::StatusReport;
use super::status_handle::StatusHandle;

/// Every route, open to whoever can connect.
pub fn routes(status_handle: StatusHandle) -> Router {
    Router::new()
        .route("/", get(page::serve))
        .route("/metrics", get(metrics))
        .route("/healthz", get(healthz))
        .route("/api/status", get(status))
        .route("/api/events", get(events::stream))
        .with_state(status_handle)
}

/// Every route, behind the checks that a network address needs.
pub fn guarded_routes(status_handle: StatusHandle, access: HttpAccess) -> Router {
    routes(status_handle).layer(middleware::from_fn_with_state(access, access::check))
}

type ErrorResponse = (StatusCode, &'static str);

const STOPPED: ErrorResponse = (
    StatusCode::SERVICE_UNAVAILABLE,
    "the proxy is shutting down\n",
);

async fn metrics(State(handle): State<StatusHandle>) -> Result<Response, ErrorResponse> {
    Ok(match handle.metrics().await.ok_or(STOPPED)? {
        Ok(text) => ([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], text).into_response(),
        Err(error) => (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()).into_response(),
    })
}

async fn healthz(
    State(handle): State<StatusHandle>,
) -> Result<(StatusCode, String), ErrorResponse> {
    let health = handle.health().await.ok_or(STOPPED)?;
    let status = match health {
        Health::Up => StatusCode::OK,
        Health::Starting | Health::Down(_) => StatusCode::SERVICE_UNAVAILABLE,
    };
    Ok((status, format!("{health}\n")))
}

async fn status(State(handle): State<StatusHandle>) -> Result<Json<StatusReport>, ErrorResponse> {
    handle.status().await.map(Json).ok_or(STOPPED)
}
