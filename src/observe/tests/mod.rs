mod api;
mod http;
mod log;
mod metrics;

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::{Observer, StatusHandle};
use crate::dialect::Device;
use crate::engine::{Client, Event, Outcome, Peer, Report, SessionId, Snapshot};

const ENDPOINT: &str = "shack";

/// Stands in for the hub: it owns the observer, and answers its readers.
struct TestHub(Arc<Mutex<Observer>>);

impl TestHub {
    fn lock(&self) -> MutexGuard<'_, Observer> {
        self.0.lock().unwrap()
    }

    fn status_handle(&self) -> StatusHandle {
        let observer = Arc::clone(&self.0);
        self.lock().status_handle(Arc::new(move || {
            let snapshot = Snapshot {
                is_scanning: Some(true),
                ..Snapshot::default()
            };
            let inspection = (observer.lock().unwrap()).inspect(Instant::now(), snapshot);
            Box::pin(async { Some(inspection) })
        }))
    }
}

fn observer() -> TestHub {
    let mut observer = Observer::new(Device::named("barrett-4050").unwrap());
    let endpoints = vec![(ENDPOINT.into(), "pty:shack".into())];
    observer.configure("/dev/ttyUSB0".into(), Duration::from_secs(15), endpoints);
    TestHub(Arc::new(Mutex::new(observer)))
}

fn feed(observer: &TestHub, events: impl IntoIterator<Item = Event>) {
    let now = Instant::now();
    for event in events {
        observer.lock().handle(now, event);
    }
}

fn client(session: u64) -> Client {
    Client {
        session: SessionId(session),
        endpoint: ENDPOINT.into(),
    }
}

fn peer() -> Peer {
    Peer::Network("192.0.2.7:4000".parse().unwrap())
}

fn opened(session: u64, locked: bool) -> Event {
    Event::SessionOpened {
        client: client(session),
        peer: peer(),
        locked,
    }
}

fn unlock(session: u64, accepted: bool) -> Event {
    Event::Unlock {
        client: client(session),
        peer: peer(),
        accepted,
    }
}

/// A command that waited a quarter of a second.
fn command(text: &'static [u8], outcome: Outcome, took: Option<Duration>) -> Event {
    Event::Command(Report {
        obstacle: None,
        client: client(1),
        command: text.into(),
        reply: text.into(),
        outcome,
        waited: Duration::from_millis(250),
        took,
    })
}
