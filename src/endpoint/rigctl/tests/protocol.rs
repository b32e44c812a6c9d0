//! The forms of commands and answers.

use super::*;

#[test]
fn each_form_of_a_command_has_the_answer_that_rigctld_gives() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    for (line, answer) in [
        ("F 7074000.000000", DONE),
        ("f", "7074000|"),
        ("\\get_freq\r", "7074000|"),
        ("f VFOA", "7074000|"),
        ("F VFOA 7074000.4", DONE),
        ("F      7074000  ", DONE),
        ("M USB -1", DONE),
        ("f m", "7074000|USB|3000|"),
        ("fmv", "7074000|USB|3000|VFOA|"),
        ("+f", "get_freq:|Frequency: 7074000|RPRT 0|"),
        ("+F 7074000", "set_freq: 7074000|RPRT 0|"),
        (";m", "get_mode:;Mode: USB;Passband: 3000;RPRT 0|"),
        ("+\\chk_vfo", "ChkVFO: 0|"),
        ("\\chk_vfo", "0|"),
        ("\\get_powerstat", "1|"),
        ("\\get_lock_mode", "0|RPRT 0|"),
        ("\\get_vfo_info VFOA", "7074000|USB|3000|0|0|"),
        ("\\set_vfo_opt 1", DONE),
        ("s", "0|VFOA|"),
        ("t", "0|"),
        ("l ?", "STRENGTH SWR|"),
        ("", ""),
        ("# a comment", ""),
    ] {
        assert_eq!(bench.ask(id, line), answer, "{line}");
    }
}

#[test]
fn every_mistake_is_answered_once_and_changes_nothing() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    for (line, answer) in [
        ("+\\stream_caps", UNAVAILABLE),
        // Its argument must not be read as `T`, `U` and so on.
        ("u TUNER", UNAVAILABLE),
        ("b T 1", UNAVAILABLE),
        // Nor may the start of a line or a word count, when the rest makes no sense.
        ("set_freq 7074000", UNAVAILABLE),
        ("freq", UNAVAILABLE),
        ("F 1407400 0", UNAVAILABLE),
        ("T 1 0", UNAVAILABLE),
        ("F 7074000 T", INVALID),
        ("l RFPOWER", UNAVAILABLE),
        ("V VFOB", UNAVAILABLE),
        ("\u{e9}", UNAVAILABLE),
        ("F", INVALID),
        ("F seven", INVALID),
        ("F -1", INVALID),
        ("F NaN", INVALID),
        ("F 144000000", INVALID),
        ("M FM 0", INVALID),
        ("M USB wide", INVALID),
        ("T 4", INVALID),
        ("T on", INVALID),
        (&format!("T 1{}", " ".repeat(100_000)), INVALID),
    ] {
        assert_eq!(bench.ask(id, line), answer, "{line:.20}");
    }
    assert_eq!(bench.changes(), [""; 0]);
}

#[test]
fn an_unkey_counts_even_on_a_line_with_a_mistake() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    assert_eq!(bench.ask(id, "T 1"), DONE);
    assert_eq!(bench.ask(id, "T 0 now"), [DONE, UNAVAILABLE].concat());
    assert!(!bench.is_keyed());
}

#[test]
fn a_line_may_come_in_pieces() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    assert_eq!(bench.ask_for(id, "F 707", MOMENT), "");
    assert_eq!(bench.ask_for(id, "4000\nf\n", MOMENT), "RPRT 0|7074000|");
}

#[test]
fn the_description_of_the_radio_ends_as_hamlib_expects() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    let state = bench.ask(id, "\\dump_state");
    assert!(
        state.starts_with("1|2|0|500000.000000 30000000.000000 0xc0f -1 -1 "),
        "{state}"
    );
    assert!(
        state.ends_with("|has_set_vfo=0|has_get_vfo=0|done|"),
        "{state}"
    );
}

#[test]
fn quit_is_answered_and_ends_the_session_and_its_transmission() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    assert_eq!(bench.ask(id, "T 1\nquit\nF 7074000"), DONE.repeat(2));
    assert!(bench.0.is_closed(id) && !bench.is_keyed());
    assert_eq!(bench.changes(), ["XP1", "XP0"]);
}
