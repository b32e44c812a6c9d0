use axum::Router;
use axum::body::{Body, to_bytes};
use axum::http::Request;
use hyper::service::Service;
use hyper_util::service::TowerToHyperService;
use serde_json::{Value, json};

use super::*;
use crate::engine::Saving;
use crate::observe::feed::Interest;
use crate::observe::health::Health;
use crate::observe::{HttpAccess, guarded_routes, routes};
use crate::secret::Secret;

async fn fetch(
    routes: &Router,
    method: &str,
    path: &str,
    headers: &[(&str, &str)],
) -> (u16, Vec<u8>) {
    let request = Request::builder().method(method).uri(path);
    let request = headers.iter().fold(request, |request, &(name, value)| {
        request.header(name, value)
    });
    let response =
        TowerToHyperService::new(routes.clone()).call(request.body(Body::empty()).unwrap());
    let (head, body) = response.await.unwrap().into_parts();
    (
        head.status.as_u16(),
        to_bytes(body, usize::MAX).await.unwrap().into(),
    )
}

fn guarded(is_loopback: bool, token: Option<&str>) -> Router {
    let hosts = vec!["shack.example".into()];
    guarded_routes(
        observer().status_handle(),
        HttpAccess {
            is_loopback,
            token: token.map(Secret::new),
            hosts,
        },
    )
}

#[tokio::test]
async fn a_name_that_a_web_page_could_have_made_up_is_refused() {
    let routes = guarded(true, None);
    for (host, expected) in [
        ("localhost:9858", 200),
        ("127.0.0.1", 200),
        ("[::1]:9858", 200),
        ("SHACK.example.:1", 200),
        ("evil.example", 403),
        ("localhost.evil.example", 403),
        ("127.0.0.1.evil.example:9858", 403),
    ] {
        for path in ["/api/status", "/metrics"] {
            assert_eq!(
                fetch(&routes, "GET", path, &[("host", host)]).await.0,
                expected,
                "{host}{path}"
            );
        }
    }
}

#[tokio::test]
async fn off_loopback_all_but_the_metrics_and_health_needs_the_token() {
    let (unset, set) = (guarded(false, None), guarded(false, Some("a b")));
    for path in ["/", "/api/status", "/api/events", "/metrics/../api/status"] {
        assert_eq!(fetch(&unset, "GET", path, &[]).await.0, 403, "{path}");
        assert_eq!(
            fetch(&set, "GET", path, &[("authorization", "Bearer a")])
                .await
                .0,
            401,
            "{path}"
        );
    }
    assert_eq!(
        fetch(
            &set,
            "GET",
            "/api/status",
            &[("authorization", "bearer a b")]
        )
        .await
        .0,
        200
    );
    assert_eq!(
        fetch(&set, "GET", "/api/status?token=a%20b", &[]).await.0,
        200
    );
    assert_eq!(
        fetch(&set, "GET", "/metrics", &[("host", "any.example")])
            .await
            .0,
        200
    );
    assert_eq!(fetch(&set, "GET", "/healthz", &[]).await.0, 503);
}

#[tokio::test]
async fn a_token_works_in_an_address_whether_pasted_or_encoded() {
    for (token, query, expected) in [
        ("a+b/c==", "token=a+b/c==", 200),
        ("a+b/c==", "token=a%2Bb%2Fc%3D%3D", 200),
        ("a+b", "x=1&token=a+b&y=2", 200),
        ("a b", "token=a+b", 200),
        ("a+b \u{e4}", "token=a+b%20%C3%A4", 200),
        ("a&b=c?", "token=a&b=c?", 200),
        ("100%41%", "token=100%41%", 200),
        ("a#b", "token=a%23b", 200),
        ("a+b", "token=a%20b", 401),
        ("a&b", "token=a", 401),
        ("a", "token=", 401),
        ("a", "mytoken=a", 401),
        ("a", "token=b&token=a", 401),
    ] {
        for path in ["/", "/api/status"] {
            let address = format!("{path}?{query}");
            let (status, _) = fetch(&guarded(true, Some(token)), "GET", &address, &[]).await;
            assert_eq!(status, expected, "{address}");
        }
    }
}

#[tokio::test]
async fn nothing_can_be_posted() {
    let routes = guarded(true, None);
    for path in ["/api/status", "/api/events", "/metrics", "/healthz"] {
        assert_eq!(fetch(&routes, "POST", path, &[]).await.0, 405, "{path}");
    }
}

#[tokio::test]
async fn the_status_says_who_transmits_and_splits_a_shared_read() {
    let observer = observer();
    let took = Duration::from_secs(2);
    feed(
        &observer,
        [
            Event::LinkUp,
            opened(1, false),
            Event::Keyed {
                owner: Some(client(1)),
            },
            Event::Reading(crate::dialect::Reading::Channel(1)),
            Event::Indication {
                kind: "channel",
                line: "CH0002\r\n".into(),
            },
            Event::TripSaved(Saving::Shared),
            Event::Exchange {
                took,
                timed_out: false,
            },
            command(b"\x13<b>\xff\r\nSS\r\n\x11", Outcome::Ok, Some(took)),
        ],
    );
    let (_, body) = fetch(&routes(observer.status_handle()), "GET", "/api/status", &[]).await;
    let status: Value = serde_json::from_slice(&body).unwrap();
    assert_eq!(status["link"]["up"], true);
    assert_eq!(status["radio"]["channel"], 2);
    assert_eq!(
        status["transmitter"]["owner"],
        json!({"session": 1, "endpoint": ENDPOINT})
    );
    assert_eq!(status["sessions"][0]["link_seconds"], 1.0);
    assert_eq!(status["sessions"][0]["peer"], "192.0.2.7:4000");
    let last = status["recent"]
        .as_array()
        .unwrap()
        .iter()
        .find(|it| it["type"] == "command");
    assert_eq!(last.unwrap()["reply"], "<b>\\xff\nSS");
}

#[tokio::test]
async fn a_stopped_hub_is_reported_as_unavailable() {
    let stopped = Arc::new(|| Box::pin(async { None }) as _);
    let routes = routes(observer().lock().status_handle(stopped));
    for path in ["/api/status", "/metrics", "/healthz"] {
        assert_eq!(fetch(&routes, "GET", path, &[]).await.0, 503, "{path}");
    }
}

#[test]
fn a_subscriber_that_missed_a_change_of_the_link_learns_it_from_the_next_event() {
    let observer = observer();
    let mut subscriber = observer.lock().feed.subscribe(Interest::Notifications);
    feed(&observer, [Event::LinkUp]);
    feed(&observer, std::iter::repeat_n(Event::Unkeyed, 1030));
    assert!(subscriber.try_recv().is_err());
    assert_eq!(subscriber.try_recv().unwrap().health, Health::Up);
}
