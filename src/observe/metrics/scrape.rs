//! The metrics that depend on when they are read. Working them out for each scrape needs no timer.

use std::time::{Duration, Instant};

use prometheus::Registry;
use prometheus::proto::MetricFamily;

use super::series::Factory;
use crate::engine::Snapshot;
use crate::observe::state::ProxyState;
use crate::observe::status::{QueueStatus, RadioStatus};

pub struct Scrape {
    uptime: Duration,
    busy: Duration,
    reply_age: Option<Duration>,
    queue: QueueStatus,
    transmission: Duration,
    all_transmissions: Duration,
    radio: RadioStatus,
}

impl Scrape {
    /// `finished` is the time taken by exchanges that had ended before `snapshot`.
    pub fn new(
        now: Instant,
        finished: Duration,
        snapshot: &Snapshot,
        state: &mut ProxyState,
    ) -> Self {
        let under_way = snapshot.at_radio.as_ref().map(|it| it.elapsed);
        let watches = &mut state.stopwatches;
        Self {
            uptime: now.saturating_duration_since(state.started),
            busy: watches.report_busy(finished + under_way.unwrap_or_default()),
            reply_age: watches.reply_age(now),
            queue: snapshot.into(),
            transmission: watches.transmission(now),
            all_transmissions: watches.all_transmissions(now),
            radio: state.readings.fresh(now).into_iter().collect(),
        }
    }

    pub fn gather(&self) -> Vec<MetricFamily> {
        let new = Factory(Registry::new());
        new.const_gauge(
            "radiomux_uptime_seconds",
            "How long ago the proxy started.",
            Some(self.uptime.as_secs_f64()),
        );
        self.add_link(&new);
        self.add_radio(&new);
        new.const_counter(
            "radiomux_log_dropped_total",
            "Lines left out of the log because its reader was slow or its disk full.",
            crate::log_queue::dropped_lines() as f64,
        );
        new.0.gather()
    }

    fn add_link(&self, new: &Factory) {
        new.const_counter(
            "radiomux_link_busy_seconds_total",
            "How long commands have held the link, the one under way included.",
            self.busy.as_secs_f64(),
        );
        new.const_gauge(
            "radiomux_last_reply_age_seconds",
            "How long ago the radio last answered a command.",
            self.reply_age.map(|age| age.as_secs_f64()),
        );
        new.const_gauge(
            "radiomux_queue_depth",
            "Clients' commands that are waiting.",
            Some(self.queue.commands as f64),
        );
        new.const_gauge(
            "radiomux_queue_oldest_wait_seconds",
            "How long the oldest waiting command has waited.",
            Some(self.queue.oldest_seconds),
        );
        new.const_counter(
            "radiomux_transmit_seconds_total",
            "How long the transmitter has been, or may have been, keyed.",
            self.all_transmissions.as_secs_f64(),
        );
        new.const_gauge(
            "radiomux_current_transmission_seconds",
            "How long the transmission under way has lasted.",
            Some(self.transmission.as_secs_f64()),
        );
    }

    fn add_radio(&self, new: &Factory) {
        let radio = &self.radio;
        let supplies = [
            ("receive", radio.supply_receive_volts),
            ("transmit", radio.supply_transmit_volts),
        ];
        new.const_gauges(
            "radiomux_radio_supply_volts",
            "The supply voltage on receive, and during the last transmission.",
            ["state"],
            (supplies.into_iter()).filter_map(|(state, volts)| Some(([state], volts?))),
        );
        new.const_gauge(
            "radiomux_radio_pa_temperature_celsius",
            "The temperature of the power amplifier.",
            radio.amplifier_celsius,
        );
        new.const_gauge(
            "radiomux_radio_vswr_ratio",
            "The VSWR that the radio last measured.",
            radio.vswr,
        );
        new.const_gauge(
            "radiomux_radio_signal_dbm",
            "The level of the received signal.",
            radio.signal_dbm,
        );
        new.const_gauge(
            "radiomux_radio_channel",
            "The current channel's number.",
            radio.channel.map(f64::from),
        );
        let names = [radio.model.as_deref(), radio.firmware.as_deref()];
        new.const_gauges(
            "radiomux_radio_info",
            "Always 1; the labels name the radio's model and firmware.",
            ["model", "firmware"],
            (names != [None; 2]).then(|| (names.map(Option::unwrap_or_default), 1.0)),
        );
    }
}
