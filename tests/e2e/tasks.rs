//! A programming tool, a tracker and pollers at work together.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{scope, sleep};
use std::time::Duration;

use crate::support::{BARRETT, Client, Setup, Tap, Text, frame, side_by_side, wait_until};

const CHANNELS: RangeInclusive<u32> = 1..=20;
const TRACKING_CHANNEL: u32 = 900;
const CALL: &str = "XZG1234R";
/// How far the tool moves each channel, in hertz.
const SHIFT: u32 = 500;

/// The receive and transmit frequencies that `radiomux sim --channels` gives a channel.
fn stock(channel: u32) -> [u32; 2] {
    let receive = 2_000_000 + 2_500 * channel;
    [receive, receive + 1_000]
}

fn shifted(channel: u32) -> [u32; 2] {
    stock(channel).map(|hertz| hertz + SHIFT)
}

fn write_command([receive, transmit]: [u32; 2]) -> String {
    format!("PR{receive:08}T{transmit:08}")
}

/// Leaves the link idle afterwards, as a real program does: that is where another's command fits.
fn step(client: &mut Client, command: &str) -> Text {
    let reply = client.ask(command);
    sleep(Duration::from_millis(20));
    reply
}

fn select(client: &mut Client, channel: u32) {
    assert_eq!(step(client, &format!("XC{channel}")), frame("OK"));
}

fn number(text: &[u8]) -> u32 {
    let digits = str::from_utf8(text).unwrap().trim_matches(char::is_control);
    (digits.parse()).unwrap_or_else(|_| panic!("{digits:?} is no number"))
}

/// Returns the backup. It stalls until the tracker has called, once between two channels and once
/// between selecting and writing, so that their work is mixed however the turns fall.
fn back_up_and_rewrite(mut tool: Client, tap: &Tap) -> Vec<[u32; 2]> {
    let stall_halfway = |channel| {
        if channel == CHANNELS.end() / 2 {
            let before = tap.record().times_sent(CALL);
            wait_until("another call", || tap.record().times_sent(CALL) > before);
        }
    };
    let backup = Vec::from_iter(CHANNELS.map(|channel| {
        stall_halfway(channel);
        select(&mut tool, channel);
        ["IR", "IT"].map(|read| number(&step(&mut tool, read)))
    }));
    for (channel, saved) in CHANNELS.zip(&backup) {
        select(&mut tool, channel);
        stall_halfway(channel);
        let write = write_command(saved.map(|hertz| hertz + SHIFT));
        assert_eq!(step(&mut tool, &write), frame("OK"));
    }
    backup
}

/// Returns how many calls it made.
fn track(mut tracker: Client, selects_each_time: bool, is_over: &AtomicBool) -> usize {
    let mut calls = 0;
    while !is_over.load(Relaxed) {
        if selects_each_time || calls == 0 {
            select(&mut tracker, TRACKING_CHANNEL);
        }
        assert_eq!(step(&mut tracker, CALL), frame("L03157.138SL11551.684E "));
        calls += 1;
    }
    calls
}

/// Returns the frequencies that it read.
fn poll(mut poller: Client, is_over: &AtomicBool) -> Vec<u32> {
    let mut seen = Vec::new();
    while !is_over.load(Relaxed) {
        seen.push(number(&step(&mut poller, "IR")));
    }
    seen
}

/// The channel that the radio was on at each call, going by the commands that it got.
fn called_on(commands: &[Text]) -> Vec<u32> {
    let (mut channel, mut calls) = (1, Vec::new());
    for command in commands {
        match &**command {
            [b'X', b'C', b'T' | b'F', digits @ ..] | [b'X', b'C', digits @ ..] => {
                channel = number(digits);
            }
            [b'X', b'Z', ..] => calls.push(channel),
            _ => {}
        }
    }
    calls
}

#[test]
fn a_tool_a_tracker_and_pollers_leave_each_others_work_alone() {
    // A tracker may select its channel before each call, or count on still being there.
    side_by_side([true, false], |selects_each_time| {
        let station = Setup::new(&BARRETT)
            .sim(&["--channels", "900", "--call-time", "100ms"])
            .pty("tool", "indications = 'none'")
            .tcp("tracker", "indications = 'none'")
            .tcp("logger", "indications = 'none'")
            .tcp("display", "indications = 'none'\nbusy_cache = '1m'")
            .start();
        let [tool, tracker, logger, display] =
            ["tool", "tracker", "logger", "display"].map(|name| station.connect(name));

        let is_over = &AtomicBool::new(false);
        let (backup, calls, polled) = scope(|threads| {
            let tracking = threads.spawn(|| track(tracker, selects_each_time, is_over));
            let polling = [logger, display].map(|it| threads.spawn(|| poll(it, is_over)));
            let backup = threads
                .spawn(|| back_up_and_rewrite(tool, &station.tap))
                .join();
            is_over.store(true, Relaxed);
            let polled = polling.map(|it| it.join().unwrap());
            (backup.unwrap(), tracking.join().unwrap(), polled)
        });

        assert_eq!(backup, Vec::from_iter(CHANNELS.map(stock)));
        let tuned = CHANNELS.flat_map(|it| [stock(it), shifted(it)]);
        let tuned = Vec::from_iter(tuned.chain([stock(TRACKING_CHANNEL)]).map(|it| it[0]));
        for seen in polled {
            assert!(!seen.is_empty());
            assert!(seen.iter().all(|it| tuned.contains(it)), "{seen:?}");
        }

        assert_eq!(
            called_on(&station.tap.record().commands),
            vec![TRACKING_CHANNEL; calls]
        );

        // The simulator serves one controller, so the proxy must not come back for it.
        station.tap.unplug();
        let mut radio = station.sim.connect();
        let rewritten = CHANNELS.map(|channel| (channel, shifted(channel)));
        for (channel, [receive, transmit]) in
            rewritten.chain([(TRACKING_CHANNEL, stock(TRACKING_CHANNEL))])
        {
            assert_eq!(
                radio.ask(format!("IDC{channel:04}")),
                frame(&format!("{channel:04}{receive:08}{transmit:08}"))
            );
        }
    });
}
