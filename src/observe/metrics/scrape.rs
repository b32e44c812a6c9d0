//! The metrics that depend on when they are read. Computing them for each scrape needs no timer.

use prometheus::Registry;
use prometheus::proto::MetricFamily;

use super::series::Factory;
use crate::observe::state::Inspection;
use crate::observe::status::{QueueStatus, RadioStatus};

pub fn gather(inspection: &Inspection) -> Vec<MetricFamily> {
    let Inspection { now, state, .. } = inspection;
    let new = Factory(Registry::new());
    new.const_gauge(
        "radiomux_uptime_seconds",
        "How long ago the proxy started.",
        Some(now.saturating_duration_since(state.started).as_secs_f64()),
    );
    add_link(&new, inspection);
    add_station(&new, inspection);
    add_radio(&new, &RadioStatus::from_iter(state.readings.fresh(*now)));
    new.const_counter(
        "radiomux_log_dropped_total",
        "Lines left out of the log because its reader was slow or its disk full.",
        crate::log_queue::dropped_lines() as f64,
    );
    new.0.gather()
}

fn add_link(new: &Factory, inspection: &Inspection) {
    let (now, stopwatches) = (inspection.now, &inspection.state.stopwatches);
    let queue = QueueStatus::from(&inspection.snapshot);
    new.const_counter(
        "radiomux_link_busy_seconds_total",
        "How long commands have held the link, the one under way included.",
        inspection.busy.as_secs_f64(),
    );
    new.const_gauge(
        "radiomux_last_reply_age_seconds",
        "How long ago the radio last answered a command.",
        stopwatches.reply_age(now).map(|age| age.as_secs_f64()),
    );
    new.const_gauge(
        "radiomux_queue_depth",
        "Clients' commands that are waiting.",
        Some(queue.commands as f64),
    );
    new.const_gauge(
        "radiomux_queue_oldest_wait_seconds",
        "How long the oldest waiting command has waited.",
        Some(queue.oldest_seconds),
    );
    new.const_counter(
        "radiomux_transmit_seconds_total",
        "How long the transmitter has been, or may have been, keyed.",
        stopwatches.all_transmissions(now).as_secs_f64(),
    );
    new.const_gauge(
        "radiomux_current_transmission_seconds",
        "How long the transmission under way has lasted.",
        Some(stopwatches.transmission(now).as_secs_f64()),
    );
}

fn add_station(new: &Factory, inspection: &Inspection) {
    let Inspection {
        now,
        state,
        snapshot,
        ..
    } = inspection;
    let is_stale =
        (state.stopwatches.reply_age(*now)).is_some_and(|it| state.readings.is_stale_after(it));
    new.const_gauge(
        "radiomux_paused",
        "1 while `radiomux ctl pause` is in force.",
        Some(snapshot.is_paused.into()),
    );
    new.const_gauge(
        "radiomux_radio_scanning",
        "1 while the radio scans.",
        snapshot.is_scanning.filter(|_| !is_stale).map(f64::from),
    );
    new.const_gauge(
        "radiomux_should_scan",
        "1 if radio.resume_scan says that the station rests scanning.",
        Some(snapshot.should_scan.into()),
    );
}

fn add_radio(new: &Factory, radio: &RadioStatus) {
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
