//! What the demo tells its visitor to try.

use crate::daemon::Daemon;
use crate::dialect::DEVICES;
use crate::endpoint::Listen;
use crate::io::os::shell_word;
use crate::sim::Model;

const PROGRAMS_NOTE: &str = "
It scans for calls. A programming tool and a tracker stop the scan now and then, and it comes
back when they are done. You go ahead of them. With --idle you have the radio to yourself.";

pub fn guide(
    model: &Model,
    daemon: &Daemon,
    socket: &str,
    panel: &Listen,
    has_programs: bool,
) -> String {
    let for_visitors = daemon
        .endpoints()
        .filter(|(name, _)| ["main", "pty"].contains(name));
    let addresses: Vec<_> = for_visitors.map(|(_, it)| it.to_string()).collect();
    let mut send = format!("{} send", shell_word(&program()));
    if model.name != DEVICES[0].name {
        send += &format!(" --dialect {}", model.name);
    }

    let mut lines = vec![format!("A simulated {} is being shared on:", model.name)];
    lines.extend(addresses.iter().map(|address| format!("  {address}")));
    let rigctl = daemon.endpoints().find_map(|(_, listen)| match listen {
        Listen::Rigctl(address) => Some(address),
        _ => None,
    });
    lines.extend(rigctl.map(|it| format!("  rigctl://{it}, for \"Hamlib NET rigctl\"")));
    lines.extend(has_programs.then(|| PROGRAMS_NOTE.to_owned()));
    lines.push("\nTry these in other terminals:".to_owned());
    let mut suggest = |command: String, why: &str| lines.push(format!("  # {why}\n  {command}"));
    if let Some(address) = addresses.first() {
        let first = model.reports_on.map(|it| format!(" {}", shell_word(it)));
        let first = first.unwrap_or_default();
        let follow = format!("{send} {}{first} --follow", shell_word(address));
        suggest(follow, "watch what the radio says by itself");
    }
    for ((command, why), address) in model.examples.iter().zip(addresses.iter().cycle()) {
        suggest(
            format!("{send} {} {}", shell_word(address), shell_word(command)),
            why,
        );
    }
    if let Some(address) = addresses.first().filter(|_| has_programs) {
        suggest(
            format!("{send} {} XC2 IR XZG654321R IC", shell_word(address)),
            "select, read and call: the other programs cannot move you off channel 2",
        );
    }
    if let Some(address) = rigctl {
        suggest(
            format!("rigctl -m 2 -r {address} f l STRENGTH"),
            "read the frequency and signal as other programs do, if Hamlib is installed",
        );
    }
    if let Listen::Tcp(panel) = panel {
        suggest(
            format!("nc {} {}", panel.ip(), panel.port()),
            match has_programs {
                true => "be the operator: type `mic on`, `mic off`, `emergency 1234` or `help`",
                false => "work the radio's front panel: type `help`",
            },
        );
    }
    for (words, why) in [
        ("status", "see who is holding the radio"),
        ("watch", "follow everybody's commands and replies"),
        (
            "ctl unkey",
            "stop a transmission; `ctl kick SESSION` closes a session",
        ),
    ] {
        suggest(
            format!(
                "{} {words} --socket {}",
                shell_word(&program()),
                shell_word(socket)
            ),
            why,
        );
    }
    if let Some(http) = daemon.http_address() {
        suggest(format!("curl http://{http}/metrics"), "read the metrics");
        lines.push(format!("\nThe status page is at http://{http}/"));
    }
    lines.push("\nPress Ctrl-C to stop.".to_owned());
    lines.join("\n")
}

/// This program as it was called, which after `cargo run` is not on the path.
fn program() -> String {
    let called = std::env::args_os().next().unwrap_or("radiomux".into());
    called.to_string_lossy().into_owned()
}
