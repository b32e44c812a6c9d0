//! `/api/events`: server-sent events, one JSON record each.

use std::time::Instant;

use axum::Extension;
use axum::extract::{Query, State};
use axum::response::IntoResponse;
use axum::response::sse::{self, KeepAlive, Sse};
use futures_util::{StreamExt, stream};
use serde::Deserialize;
use tokio::sync::broadcast::error::RecvError;

use super::server::Streaming;
use crate::observe::feed::Interest;
use crate::observe::record::{EventDetail, EventRecord};
use crate::observe::status_handle::StatusHandle;

#[derive(Deserialize)]
pub struct EventsQuery {
    #[serde(default)]
    traffic: bool,
}

pub async fn stream(
    State(status_handle): State<StatusHandle>,
    Query(options): Query<EventsQuery>,
    Extension(streaming): Extension<Streaming>,
) -> impl IntoResponse {
    streaming.begin();
    let feed = status_handle.feed.subscribe(if options.traffic {
        Interest::Traffic
    } else {
        Interest::Notifications
    });
    let records = stream::unfold(feed, |mut feed| async {
        let record = match feed.recv().await {
            Ok(entry) => EventRecord::of(&entry),
            Err(RecvError::Lagged(count)) => Some(EventRecord::new(
                Instant::now(),
                EventDetail::Missed { count },
            )),
            Err(RecvError::Closed) => return None,
        };
        Some((stream::iter(record), feed))
    });
    // Something to read at once shows a client that it is subscribed.
    let greeting = stream::iter([Ok(sse::Event::default().comment("radiomux"))]);
    let events = records
        .flatten()
        .map(|record| sse::Event::default().json_data(record));
    Sse::new(greeting.chain(events)).keep_alive(KeepAlive::default())
}
