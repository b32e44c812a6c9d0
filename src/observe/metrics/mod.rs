//! The Prometheus metrics; `docs/monitoring.md` lists them.
//!
//! Every series that counts events is created up front and kept, so that it reads zero before its
//! first event and an event costs no look-up by label. Those that change with time alone are
//! worked out for each scrape, in [`scrape`]. No label holds text from a client or the air.

mod endpoints;
pub mod scrape;
pub mod series;

use std::sync::Arc;

use prometheus::{Histogram, IntCounter, IntGauge, Registry};

use self::endpoints::{EndpointFamilies, EndpointSeries};
use self::series::{Counters, Factory};
use crate::dialect::Device;
use crate::engine::{Event, LeaseEnd, Outcome, Report, ResyncCause, Saving, UnkeyReason};

pub(super) struct Metrics {
    registry: Registry,
    link_up: IntGauge,
    has_been_up: bool,
    reconnects: IntCounter,
    bytes_sent: IntCounter,
    bytes_received: IntCounter,
    timeouts: IntCounter,
    resyncs: Counters<ResyncCause>,
    framing_errors: IntCounter,
    indications: Vec<(&'static str, IntCounter)>,
    queue_wait: Histogram,
    command_duration: Histogram,
    transmitting: IntGauge,
    unkeys: Counters<UnkeyReason>,
    leases: Counters<LeaseEnd>,
    trips_saved: Counters<Saving>,
    pub capture_drops: IntCounter,
    families: EndpointFamilies,
    endpoints: Vec<EndpointSeries>,
}

impl Metrics {
    pub fn new(device: &Device) -> Self {
        let new = Factory(Registry::new());
        new.gauges(
            "radiomux_build_info",
            "Always 1; the labels name the version and the dialect.",
            &["version", "dialect"],
        )
        .with_label_values(&[env!("CARGO_PKG_VERSION"), device.name])
        .set(1);
        let bytes = new.counters(
            "radiomux_link_bytes_total",
            "Bytes sent to and received from the radio.",
            &["direction"],
        );
        let indications = new.counters(
            "radiomux_indications_total",
            "Lines that the radio sent of its own accord.",
            &["kind"],
        );
        let resyncs = new.counters(
            "radiomux_resyncs_total",
            "Times that the link had to be brought back in step.",
            &["cause"],
        );
        let unkeys = new.counters(
            "radiomux_unkeys_total",
            "Times that the proxy itself unkeyed the transmitter.",
            &["reason"],
        );
        let trips_saved = new.counters(
            "radiomux_trips_saved_total",
            "Reads that were answered without a trip of their own to the radio.",
            &["how"],
        );
        let leases = new.counters(
            "radiomux_leases_ended_total",
            "Times that a session stopped having the device to itself.",
            &["reason"],
        );
        Self {
            link_up: new.gauge("radiomux_link_up", "1 while the radio answers."),
            has_been_up: false,
            reconnects: new.counter(
                "radiomux_link_reconnects_total",
                "Times that the link came back after being up and then down.",
            ),
            bytes_sent: bytes.with_label_values(&["sent"]),
            bytes_received: bytes.with_label_values(&["received"]),
            timeouts: new.counter(
                "radiomux_timeouts_total",
                "Commands, the proxy's own included, whose reply did not come in time.",
            ),
            resyncs: Counters::new(&resyncs, &[]),
            framing_errors: new.counter(
                "radiomux_framing_errors_total",
                "Times that bytes from the radio made no sense and were thrown away.",
            ),
            indications: (device.indication_kinds.iter())
                .map(|&kind| (kind, indications.with_label_values(&[kind])))
                .collect(),
            queue_wait: new.seconds(
                "radiomux_queue_wait_seconds",
                "How long clients' commands waited for the radio.",
            ),
            command_duration: new.seconds(
                "radiomux_command_duration_seconds",
                "How long commands, the proxy's own included, held the link.",
            ),
            transmitting: new.gauge(
                "radiomux_transmitting",
                "1 while the transmitter is, or may be, keyed.",
            ),
            unkeys: Counters::new(&unkeys, &[]),
            leases: Counters::new(&leases, &[]),
            trips_saved: Counters::new(&trips_saved, &[]),
            capture_drops: new.counter(
                "radiomux_capture_dropped_total",
                "Records left out of the capture because the disk was slow or full.",
            ),
            families: EndpointFamilies::new(&new),
            endpoints: Vec::new(),
            registry: new.0,
        }
    }

    pub fn registry(&self) -> Registry {
        self.registry.clone()
    }

    pub fn add_endpoint(&mut self, name: &Arc<str>) {
        self.endpoint(name);
    }

    pub fn sent(&self, bytes: usize) {
        self.bytes_sent.inc_by(bytes as u64);
    }

    pub fn received(&self, bytes: usize) {
        self.bytes_received.inc_by(bytes as u64);
    }

    pub fn handle(&mut self, event: &Event) {
        match event {
            Event::Located(_) => {}
            Event::LinkUp => {
                if self.has_been_up && self.link_up.get() == 0 {
                    self.reconnects.inc();
                }
                self.has_been_up = true;
                self.link_up.set(1);
            }
            Event::LinkDown(_) => self.link_up.set(0),
            Event::Resync(cause) => self.resyncs.inc(*cause),
            Event::FramingError => self.framing_errors.inc(),
            Event::SessionOpened { client, .. } => self.endpoint(&client.endpoint).sessions.inc(),
            Event::SessionRefused {
                endpoint, reason, ..
            } => self.endpoint(endpoint).refused.inc(*reason),
            Event::SessionClosed { client, reason } => {
                let endpoint = self.endpoint(&client.endpoint);
                endpoint.sessions.dec();
                endpoint.closed.inc(*reason);
            }
            Event::Unlock {
                client, accepted, ..
            } => {
                if !accepted {
                    self.endpoint(&client.endpoint).failed_unlocks.inc();
                }
            }
            Event::Command(report) => self.command(report),
            Event::Exchange { took, timed_out } => {
                self.command_duration.observe(took.as_secs_f64());
                if *timed_out {
                    self.timeouts.inc();
                }
            }
            Event::Indication { kind, .. } => {
                let counter = self.indications.iter().find(|(known, _)| known == kind);
                debug_assert!(counter.is_some(), "{kind} is not in indication_kinds");
                if let Some((_, counter)) = counter {
                    counter.inc();
                }
            }
            Event::IndicationsDropped { client, count } => {
                let endpoint = self.endpoint(&client.endpoint);
                endpoint.dropped_indications.inc_by(*count as u64);
            }
            Event::Keyed { .. } => self.transmitting.set(1),
            Event::Unkeying(reason) => self.unkeys.inc(*reason),
            Event::Unkeyed => self.transmitting.set(0),
            Event::TripSaved(how) => self.trips_saved.inc(*how),
            Event::Leased { .. } | Event::OddAnswer { .. } | Event::Reading(_) => {}
            Event::LeaseEnded(reason) => self.leases.inc(*reason),
        }
    }

    fn command(&mut self, report: &Report) {
        let endpoint = self.endpoint(&report.client.endpoint);
        endpoint.commands.inc(report.outcome);
        // Answers that never needed the radio would make the queue look shorter than it is.
        if report.took.is_some() || report.outcome == Outcome::Expired {
            self.queue_wait.observe(report.waited.as_secs_f64());
        }
    }

    /// Endpoints are few, so a scan beats hashing the name.
    fn endpoint(&mut self, name: &Arc<str>) -> &EndpointSeries {
        let known = self.endpoints.iter().position(|e| e.name == *name);
        let index = known.unwrap_or_else(|| {
            self.endpoints.push(self.families.series(name));
            self.endpoints.len() - 1
        });
        &self.endpoints[index]
    }
}
