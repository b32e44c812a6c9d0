//! `radiomux watch`

use std::io::{self, Write};

use hyper::Method;

use super::layout::{escape, escape_json, format_seconds, session_label, shortened};
use super::{Failure, output, remote};
use crate::observe::record::{EventDetail, EventRecord};

const PAYLOAD_WIDTH: usize = 60;

/// Follow a running proxy's traffic, one event to a line
///
/// Shows who asked what, the reply and its timing, and what the radio says by itself. Times are in
/// UTC. It is no client of the radio, and cannot delay one.
#[derive(clap::Args)]
pub struct WatchArgs {
    /// Print each event as the JSON of /api/events
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    proxy: remote::SocketOrHttpArgs,
}

pub async fn run(args: WatchArgs) -> Result<(), Failure> {
    let proxy = args.proxy.connect().await?;
    let path = "/api/events?traffic=true";
    let mut events = proxy.ask(Method::GET, path, "text/event-stream").await?;
    _ = writeln!(
        io::stderr(),
        "Watching {}. Press Ctrl-C to stop.",
        events.address
    );
    loop {
        let line = events.line().await?;
        let shown = match line.strip_prefix("data:") {
            Some(json) if args.json => escape_json(json).ok(),
            Some(json) => render(json),
            None => None,
        };
        if let Some(shown) = shown
            && output::print(shown)?.is_break()
        {
            return Ok(());
        }
    }
}

/// Returns `None` for a type of event that only a newer proxy knows.
fn render(json: &str) -> Option<String> {
    let EventRecord { time, what } = serde_json::from_str(json).ok()?;
    let clock = time.split_once('T').map_or(&*time, |(_, clock)| clock);
    let (actor, action) = describe(what);
    Some(escape(&format!("{clock}  {actor:14}  {action}")))
}

/// Who, and what they did.
fn describe(what: EventDetail) -> (String, String) {
    let by_radio = |action| ("radio".to_owned(), action);
    let by_proxy = |action| ("proxy".to_owned(), action);
    match what {
        EventDetail::Command {
            client,
            command,
            reply,
            outcome,
            waited_seconds,
            took_seconds,
        } => {
            let reply = if reply.is_empty() {
                "(no reply)"
            } else {
                &reply
            };
            let exchange = format!("{} -> {}", payload(&command), payload(reply));
            let took =
                took_seconds.map_or(String::new(), |it| format!(", took {}", format_seconds(it)));
            let waited = format_seconds(waited_seconds);
            (
                session_label(&client),
                format!("{exchange:24}  {outcome}, waited {waited}{took}"),
            )
        }
        EventDetail::Indication { raw, summary, .. } => {
            by_radio(format!("{:24}  {summary}", payload(&raw)))
        }
        EventDetail::Position { summary, .. } => by_radio(summary),
        EventDetail::Link { up: true, .. } => by_radio("link up".into()),
        EventDetail::Link { reason, .. } => {
            by_radio(format!("LINK DOWN: {}", reason.unwrap_or_default()))
        }
        EventDetail::Transmitter { keyed: false, .. } => by_radio("unkeyed".into()),
        EventDetail::Transmitter {
            owner: Some(owner), ..
        } => (session_label(&owner), "KEYED the transmitter".into()),
        EventDetail::Transmitter { .. } => by_radio("KEYED, by no session".into()),
        EventDetail::Unkey { reason } => by_proxy(format!("unkeying: {reason}")),
        EventDetail::Connect { client, peer } => {
            (session_label(&client), format!("connected from {peer}"))
        }
        EventDetail::Disconnect { client, reason } => {
            (session_label(&client), format!("disconnected: {reason}"))
        }
        EventDetail::Resync { cause } => by_proxy(format!("getting back in step: {cause}")),
        EventDetail::LeaseTaken { client, name } => {
            (session_label(&client), format!("took the lease: {name}"))
        }
        EventDetail::LeaseEnded { reason } => by_proxy(format!("the lease ended: {reason}")),
        EventDetail::Missed { count } => {
            by_proxy(format!("{count} events came too fast to be shown"))
        }
    }
}

fn payload(text: &str) -> String {
    shortened(&text.replace('\n', " | "), PAYLOAD_WIDTH)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_takes_one_harmless_line() {
        let json = r#"{"time": "2030-01-02T03:04:05.678Z", "type": "command", "novelty": 1,
            "client": {"session": 7, "endpoint": "desk"}, "command": "XN0", "reply": "OK\nSS\u0007",
            "outcome": "ok", "waited_seconds": 0.002, "took_seconds": 0.031}"#;
        assert_eq!(
            render(json).unwrap(),
            r"03:04:05.678Z  desk #7         XN0 -> OK | SS\u{7}           ok, waited 2.0ms, took 31ms"
        );
    }

    #[test]
    fn an_unknown_type_of_event_is_passed_over() {
        assert_eq!(render(r#"{"time": "", "type": "novelty"}"#), None);
    }
}
