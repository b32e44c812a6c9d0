//! `radiomux status`

use hyper::Method;
use serde_json::{Map, Value};

use super::layout::{columns, escape_json, format_seconds, session_label, shortened};
use super::{Failure, output, remote};
use crate::observe::status::{RadioStatus, SessionStatus, StatusReport};

const COMMAND_WIDTH: usize = 24;

/// Show who is holding the radio, and who is waiting for it
#[derive(clap::Args)]
pub struct StatusArgs {
    /// Print the proxy's /api/status instead of a table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    proxy: remote::SocketOrHttpArgs,
}

pub async fn run(args: StatusArgs) -> Result<(), Failure> {
    let proxy = args.proxy.connect().await?;
    let mut response = (proxy.ask(Method::GET, "/api/status", "application/json")).await?;
    let json = response.text().await?;
    let shown = if args.json {
        escape_json(&json)
    } else {
        parse(&json).map(|status| render(&status))
    };
    Ok(output::say(shown.map_err(|_| response.unrecognised())?)?)
}

fn parse(json: &str) -> serde_json::Result<StatusReport> {
    let mut fields: Map<String, Value> = serde_json::from_str(json)?;
    // The table has no use for events, and a newer proxy may have new types of them.
    fields.insert("recent".into(), Value::Array(Vec::new()));
    serde_json::from_value(fields.into())
}

fn render(status: &StatusReport) -> String {
    let uptime = format_seconds(status.uptime_seconds);
    let proxy = format!(
        "{}, radiomux {}, running for {uptime}",
        status.dialect, status.version
    );
    let lease = (status.lease.as_ref())
        .map(|it| format!("{}, held by {}", it.name, session_label(&it.holder)));
    let facts = [
        ("Proxy", Some(proxy)),
        ("Link", Some(link(status))),
        (
            "Station",
            status
                .paused
                .then(|| "PAUSED until `radiomux ctl resume`".into()),
        ),
        ("Scan", scan(status)),
        ("Transmitter", Some(transmitter(status))),
        ("Lease", lease),
        ("In flight", Some(in_flight(status))),
        ("Queue", Some(queue(status))),
        ("Radio", readings(&status.radio)),
    ];
    let facts = facts.map(|(name, value)| Some([name.to_owned(), value?]));
    let facts = columns(&Vec::from_iter(facts.into_iter().flatten()), &[]);
    format!("{facts}\n\n{}", sessions(status))
}

fn link(StatusReport { link, .. }: &StatusReport) -> String {
    let (address, time) = (&link.address, format_seconds(link.seconds));
    if link.up {
        return format!("up for {time}, {address}");
    }
    let cause = link.message.trim_start_matches("link down: ");
    format!("DOWN for {time}, {address}: {cause}")
}

fn scan(status: &StatusReport) -> Option<String> {
    match (status.radio.scanning?, status.should_scan) {
        (true, _) => Some("running".into()),
        (false, true) => Some("stopped".into()),
        (false, false) => None,
    }
}

fn transmitter(status: &StatusReport) -> String {
    let Some(keyed) = &status.transmitter else {
        return "not keyed".into();
    };
    match &keyed.owner {
        Some(owner) => format!(
            "KEYED by {} for {}",
            session_label(owner),
            format_seconds(keyed.seconds)
        ),
        None => format!(
            "KEYED for {}; the proxy is unkeying it",
            format_seconds(keyed.seconds)
        ),
    }
}

fn in_flight(status: &StatusReport) -> String {
    status.at_radio.as_ref().map_or("nothing".into(), |it| {
        let asker = it.client.as_ref().map_or("the proxy".into(), session_label);
        let command = shortened(&it.command, COMMAND_WIDTH);
        format!("{command} from {asker} for {}", format_seconds(it.seconds))
    })
}

fn queue(StatusReport { queue, .. }: &StatusReport) -> String {
    match (queue.commands, format_seconds(queue.oldest_seconds)) {
        (0, _) => "empty".into(),
        (1, time) => format!("1 command, waiting for {time}"),
        (count, time) => format!("{count} commands, the oldest waiting for {time}"),
    }
}

fn readings(radio: &RadioStatus) -> Option<String> {
    let readings = [
        radio.model.clone(),
        radio.firmware.as_ref().map(|it| format!("firmware {it}")),
        radio.channel.map(|it| format!("channel {it}")),
        radio.signal_dbm.map(|it| format!("{it:.0} dBm")),
        radio.vswr.map(|it| format!("VSWR {it:.1}")),
        radio.amplifier_celsius.map(|it| format!("PA {it:.0} C")),
        radio.supply_receive_volts.map(|it| format!("{it:.1} V")),
        (radio.supply_transmit_volts).map(|it| format!("{it:.1} V keyed")),
    ];
    (readings.into_iter().flatten()).reduce(|list, next| format!("{list}, {next}"))
}

fn sessions(status: &StatusReport) -> String {
    if status.sessions.is_empty() {
        return "No client is connected.".into();
    }
    let heading = [
        "SESSION",
        "ENDPOINT",
        "PEER",
        "SHARE",
        "QUEUED",
        "STATE",
        "LAST COMMAND",
    ];
    let mut rows = vec![heading.map(str::to_owned)];
    rows.extend(status.sessions.iter().map(|it| {
        [
            it.client.session.to_string(),
            it.client.endpoint.clone(),
            it.peer.clone(),
            format!("{:.0}%", it.link_share * 100.0),
            it.queued.to_string(),
            state(status, it).into(),
            shortened(it.last_command.as_deref().unwrap_or("-"), COMMAND_WIDTH),
        ]
    }));
    columns(&rows, &[0, 3, 4])
}

/// The STATE column: the most important state that the session is in.
fn state(status: &StatusReport, session: &SessionStatus) -> &'static str {
    let client = Some(&session.client);
    if client == status.transmitter.as_ref().and_then(|it| it.owner.as_ref()) {
        "KEYED"
    } else if client == status.lease.as_ref().map(|it| &it.holder) {
        "lease"
    } else if client == status.at_radio.as_ref().and_then(|it| it.client.as_ref()) {
        "in flight"
    } else if session.locked {
        "locked"
    } else if session.queued > 0 {
        "waiting"
    } else {
        "idle"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_troubled_station_from_a_newer_proxy_is_shown_in_full() {
        let json = r#"{
            "version": "9.0", "dialect": "toy", "has_transmitter": true, "uptime_seconds": 3700, "novelty": 1,
            "link": {"address": "/dev/x", "up": false, "message": "link down: lost", "seconds": 2},
            "transmitter": {"owner": null, "seconds": 5},
            "lease": {"name": "program", "holder": {"session": 12, "endpoint": "a"}},
            "at_radio": {"client": null, "command": "XP0", "seconds": 0.5},
            "queue": {"commands": 3, "oldest_seconds": 1.5},
            "radio": {"channel": 4, "vswr": 1.5}, "endpoints": [], "history": [], "positions": [],
            "sessions": [{
                "session": 12, "endpoint": "a", "peer": "\u001b[2J", "locked": false,
                "connected_seconds": 1, "commands": 1, "last_command": "PRG", "queued": 3,
                "link_seconds": 1, "link_share": 0.25
            }],
            "recent": [{"time": "", "type": "novelty"}]
        }"#;
        let expected = r"Proxy        toy, radiomux 9.0, running for 1h 1m
Link         DOWN for 2.0s, /dev/x: lost
Transmitter  KEYED for 5.0s; the proxy is unkeying it
Lease        program, held by a #12
In flight    XP0 from the proxy for 500ms
Queue        3 commands, the oldest waiting for 1.5s
Radio        channel 4, VSWR 1.5

SESSION  ENDPOINT  PEER       SHARE  QUEUED  STATE  LAST COMMAND
     12  a         \u{1b}[2J    25%       3  lease  PRG";
        assert_eq!(render(&parse(json).unwrap()), expected);
    }
}
