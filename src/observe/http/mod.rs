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
use super::board::{Health, StatusHandle};
use super::status::StatusReport;

/// Every route, open to whoever can connect.
pub fn routes(board: StatusHandle) -> Router {
    Router::new()
        .route("/", get(page::serve))
        .route("/metrics", get(metrics))
        .route("/healthz", get(healthz))
        .route("/api/status", get(status))
        .route("/api/events", get(events::stream))
        .with_state(board)
}

/// Every route, behind the checks that a network address needs.
pub fn guarded_routes(board: StatusHandle, access: HttpAccess) -> Router {
    routes(board).layer(middleware::from_fn_with_state(access, access::check))
}

async fn metrics(State(board): State<StatusHandle>) -> Response {
    match board.metrics().await {
        Ok(text) => ([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], text).into_response(),
        Err(error) => (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()).into_response(),
    }
}

async fn healthz(State(board): State<StatusHandle>) -> (StatusCode, String) {
    let health = board.health();
    let status = match health {
        Health::Up => StatusCode::OK,
        Health::Starting | Health::Down(_) => StatusCode::SERVICE_UNAVAILABLE,
    };
    (status, format!("{health}\n"))
}

async fn status(State(board): State<StatusHandle>) -> Json<StatusReport> {
    Json(board.status().await)
}
