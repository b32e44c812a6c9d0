use std::sync::mpsc::{Receiver, channel};

use super::*;
use crate::capture::{CaptureEvent, CaptureRecord};
use crate::sim::harness::Harness;
use crate::sim::{MODELS, Model, SimOptions};

fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// Each step is a time in milliseconds and a text, which begins with `>` for a client's command,
/// `)` for the proxy's, `<` for an answer and `!` for what came unasked. Also returns the
/// unmatched commands.
fn replay(steps: &[(u64, &str)]) -> (Harness, Receiver<Vec<u8>>) {
    replay_of(&MODELS[0], b'\r', steps)
}

fn replay_of(model: &Model, ending: u8, steps: &[(u64, &str)]) -> (Harness, Receiver<Vec<u8>>) {
    let records = steps.iter().map(|&(at, text)| {
        let (data, hidden) = (text[1..].into(), text.contains('*'));
        let what = match &text[..1] {
            kind @ (">" | ")") => CaptureEvent::Sent {
                data,
                own: kind == ")",
                hidden,
            },
            kind @ ("<" | "!") => CaptureEvent::Received {
                data,
                unasked: kind == "!",
                hidden,
            },
            _ if text == "lost" => CaptureEvent::Lost,
            _ => CaptureEvent::Opened,
        };
        CaptureRecord { at: ms(at), what }
    });
    let mut script = Script::new(ending);
    records.for_each(|record| script.push(record));
    let (sender, unmatched) = channel();
    let mut harness = Harness::new(|now| {
        let stand_in = model.build(&SimOptions::default(), now);
        Box::new(Replay::new(script, stand_in, now, move |note| {
            if let Note::Unmatched(line) = note {
                sender.send(line.to_vec()).unwrap();
            }
        }))
    });
    harness.radio.handle_connect();
    (harness, unmatched)
}

fn ask<const N: usize>(radio: &mut Harness, commands: [&str; N]) -> [String; N] {
    commands.map(|command| radio.write(format!("{command}\r")))
}

#[test]
fn answers_come_in_turn_whatever_the_order_of_commands_and_the_last_repeats() {
    let (mut radio, _notes) = replay(&[
        (0, ">IC"),
        (0, "<1"),
        (0, ">IR"),
        (0, "<r"),
        (0, ">IC"),
        (0, ">IC"),
        (0, "<3"),
    ]);
    let answers = ask(&mut radio, ["IR", "IC", "IC", "IC", "IC", "IR"]);
    assert_eq!(answers, ["r", "1", "", "3", "3", "r"]);
}

#[test]
fn delays_and_splits_are_kept_and_answers_never_overlap() {
    let (mut radio, _notes) = replay(&[(500, ">IC"), (510, "<a"), (530, "<b")]);
    assert_eq!(radio.write("IC\r\nIC\r"), "");
    let heard = [9, 1, 19, 1, 10, 20].map(|time| radio.wait(ms(time)));
    assert_eq!(heard, ["", "a", "", "b", "a", "b"]);
}

#[test]
fn unasked_output_keeps_its_place_among_clients_commands_and_is_played_once() {
    let (mut radio, _notes) = replay(&[
        (0, "opened"),
        (5, "!early\n"),
        (10, ">XN1"),
        (10, "<ok"),
        (20, ")IRT"),
        (20, "<4050"),
        (30, "!CH1\n"),
        (9000, "!CH2\n"),
        (9500, ">XN0"),
        (9500, "<off"),
    ]);
    assert_eq!(radio.wait(ms(60_000)), "early\n");
    assert_eq!(ask(&mut radio, ["XN1"]), ["ok"]);
    assert_eq!([19, 1].map(|time| radio.wait(ms(time))), ["", "CH1\n"]);
    assert_eq!(ask(&mut radio, ["XN0", "XN1"]), ["CH2\noff", "ok"]);
    assert_eq!(radio.wait(ms(60_000)), "");
}

#[test]
fn more_or_fewer_probes_than_were_captured_do_not_move_a_fault() {
    for probes in [0, 1, 9] {
        let (mut radio, _notes) = replay(&[
            (0, ")IRT"),
            (0, "<fine"),
            (1, ")IRT"),
            (1, "<fine"),
            (2, ">IC"),
            (3, ")IRT"),
            (3, "<late"),
            (4, ")IRT"),
            (4, "<fine"),
        ]);
        for _ in 0..probes {
            assert_eq!(ask(&mut radio, ["IRT"]), ["fine"]);
        }
        assert_eq!(ask(&mut radio, ["IC", "IRT", "IRT"]), ["", "late", "fine"]);
    }
}

#[test]
fn hidden_commands_match_by_the_closest_wildcard_and_the_simulator_answers_the_rest() {
    let (mut radio, unmatched) = replay(&[
        (0, ")UNLOCK*"),
        (0, "<ok"),
        (0, ">*C1*"),
        (0, "<far"),
        (0, ">*C110*"),
        (0, "<close"),
    ]);
    let answers = ask(&mut radio, ["UNLOCKany", "99C11012", "C12", "IRT"]);
    assert_eq!(answers, ["ok", "close", "far", "<4050;>"]);
    assert_eq!(Vec::from_iter(unmatched.try_iter()), [b"IRT"]);
}

#[test]
fn a_lost_link_is_a_hang_up_and_then_a_silence_of_bounded_length() {
    let (mut radio, _notes) = replay(&[
        (0, ">IC"),
        (0, "<cu"),
        (50, "lost"),
        (3_600_000, "opened"),
        (3_600_000, ">IC"),
        (3_600_000, "<whole"),
    ]);
    assert_eq!(ask(&mut radio, ["IC"]), ["cu"]);
    let hang_ups = [49, 1, 1].map(|time| {
        radio.wait(ms(time));
        radio.radio.poll_hang_up()
    });
    assert_eq!(hang_ups, [false, true, false]);
    radio.radio.handle_connect();
    assert_eq!(ask(&mut radio, ["IC"]), [""]);
    radio.wait(LONGEST_OUTAGE);
    assert_eq!(ask(&mut radio, ["IC"]), ["whole"]);
}

#[test]
fn a_fence_has_its_own_answer_so_a_client_may_leave_it_out() {
    let steps = [
        (0, ">MD8;ID;"),
        (10, "<?;I"),
        (20, "<D023;"),
        (30, ">FA00007074000;ID;"),
        (40, "<ID023;"),
        (50, ">FA;ID;"),
        (60, "<FA00007074010;ID023;"),
    ];
    let start = || replay_of(Model::named("kenwood").unwrap(), b';', &steps);
    let (mut radio, _notes) = start();
    assert_eq!(radio.write("MD8;ID;") + &radio.wait(ms(10)), "?;I");
    assert_eq!(radio.wait(ms(10)), "D023;");

    let (mut radio, unmatched) = start();
    assert_eq!(radio.write("MD8;\r\nFA00007074000;FA;FB;"), "");
    assert_eq!(radio.wait(ms(100)), "?;FA00007074010;FB00007074000;");
    assert_eq!(Vec::from_iter(unmatched.try_iter()), [b"FB"]);
}
