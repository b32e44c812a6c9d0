//! A Kenwood, an Elecraft, a Yaesu and an Icom.

use super::*;

fn for_each_make(test: impl Fn(&mut RigctlBench, SessionId)) {
    for make in ["kenwood", "elecraft", "yaesu", "icom-civ"] {
        println!("{make}");
        let mut bench = RigctlBench::of(make);
        let id = bench.client();
        test(&mut bench, id);
    }
}

#[test]
fn each_tunes_and_refuses_what_it_does_not_cover() {
    for_each_make(|bench, id| {
        assert_eq!(bench.ask(id, "f\nF 7074000\nf"), "14074000|RPRT 0|7074000|");
        assert_eq!(
            bench.ask_in_vain(id, "F 99000000\nf"),
            format!("{REJECTED}7074000|")
        );
    });
}

#[test]
fn each_mode_is_set_and_read_back_by_another_client() {
    for_each_make(|bench, id| {
        let other = bench.client();
        for mode in "LSB AM FM CW CWR RTTY RTTYR PKTUSB PKTLSB USB".split(' ') {
            assert_eq!(bench.ask(id, &format!("M {mode} 0")), DONE, "{mode}");
            assert_eq!(bench.ask(other, "m").split('|').next(), Some(mode));
        }
    });
}

#[test]
fn split_transmits_on_the_other_vfo_until_it_is_ended() {
    for_each_make(|bench, id| {
        let other = bench.client();
        assert_eq!(bench.ask(id, "S 1 VFOB\nI 14075500"), DONE.repeat(2));
        assert_eq!(bench.ask(other, "f\ni"), "14074000|14075500|");
        assert_eq!(bench.ask(id, "S 0 VFOA"), DONE);
        assert_eq!(bench.ask(other, "i"), "14074000|");
    });
}

#[test]
fn each_keys_shows_its_meters_and_is_unkeyed_when_the_client_goes() {
    for_each_make(|bench, id| {
        let strength: i32 = bench
            .ask(id, "l STRENGTH")
            .trim_end_matches('|')
            .parse()
            .unwrap();
        assert!((-40..-20).contains(&strength), "{strength}");
        assert_eq!(
            bench.ask(id, "T 1\nt\nT 0\nt\nT 1"),
            "RPRT 0|1|RPRT 0|0|RPRT 0|"
        );
        let swr: f64 = bench
            .ask(id, "l SWR")
            .trim_end_matches('|')
            .parse()
            .unwrap();
        assert!((1.1..1.4).contains(&swr) && bench.is_keyed(), "{swr}");
        bench.0.disconnect(id);
        assert!(!bench.is_keyed());
    });
}
