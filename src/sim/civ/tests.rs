use std::time::{Duration, Instant};

use super::MODEL;
use crate::sim::{Radio, SimOptions};

struct Icom {
    radio: Box<dyn Radio>,
    now: Instant,
}

impl Icom {
    fn new(options: SimOptions) -> Self {
        let now = Instant::now();
        let radio = MODEL.build(&options, now);
        Self { radio, now }
    }

    fn write(&mut self, hex: &str) -> String {
        let byte = |pair| u8::from_str_radix(pair, 16).unwrap();
        let (bytes, mut output) = (Vec::from_iter(hex.split(' ').map(byte)), Vec::new());
        self.radio.handle_bytes(self.now, &bytes, &mut output);
        shown(&output)
    }

    /// From body to body.
    fn ask(&mut self, body: &str) -> String {
        let reply = self.write(&format!("FE FE 94 E0 {body} FD"));
        reply.replace("FE FE E0 94 ", "").replace(" FD", "")
    }

    /// What it says at its next deadline.
    fn next(&mut self) -> String {
        let mut output = Vec::new();
        self.now = self.radio.poll_deadline().unwrap();
        self.radio.handle_deadline(self.now, &mut output);
        shown(&output)
    }
}

fn shown(bytes: &[u8]) -> String {
    Vec::from_iter(bytes.iter().map(|it| format!("{it:02X}"))).join(" ")
}

#[test]
#[rustfmt::skip]
fn it_keeps_what_it_is_set_to_and_refuses_the_rest() {
    let mut icom = Icom::new(SimOptions::default());
    for (request, reply) in [
        ("03", "03 00 40 07 14 00"), ("05 00 00 55 03 00", "FB"), ("25 00", "25 00 00 00 55 03 00"),
        ("05 00 00 00 44 01", "FA"), ("05 0A 00 55 03 00", "FA"), ("05 00", "FA"), ("99", "FA"),
        ("26 00 01 01 02", "FB"), ("04", "04 01 02"), ("1A 06", "1A 06 01 02"), ("26 00 03 01 01", "FA"),
        ("0F 01", "FB"), ("1C 03", "1C 03 00 40 07 07 00"), ("07 01", "FB"), ("1C 03", "1C 03 00 00 55 03 00"),
        ("14 0A 01 00", "FB"), ("14 0A", "14 0A 01 00"), ("14 0A 02 56", "FA"),
        ("1A 05 00 66 03", "FB"), ("1A 05 00 66", "1A 05 00 66 03"), ("1A 05 09 99", "FA"),
        ("08 00 50", "FB"), ("0A", "FA"), ("09", "FB"), ("0A", "FB"), ("0B", "FB"), ("1A 00 00 50", "1A 00 00 50 FF"),
        ("00 00 00 00 10 00", ""), ("03", "03 00 00 00 10 00"),
        ("18 00", "FB"), ("03", ""), ("18 01", "FB"),
    ] {
        assert_eq!(icom.ask(request), reply, "{request}");
    }
}

#[test]
fn it_answers_its_own_address_to_whoever_asked_and_may_echo() {
    let mut icom = Icom::new(SimOptions {
        address: Some(0x70),
        echo: true,
        ..SimOptions::default()
    });
    assert_eq!(icom.write("FE FE 94 E0 03 FD"), "FE FE 94 E0 03 FD");
    assert_eq!(
        icom.write("FE FE 70 FE FE FE 70 E1 19 00 FD"),
        "FE FE 70 FE FE FE 70 E1 19 00 FD FE FE E1 70 19 00 94 FD"
    );
}

#[test]
fn morse_messages_and_tuning_last_their_time_unless_they_are_stopped() {
    for (begin, stop) in [
        ("17 43 51", "17 FF"),
        ("28 00 01", "28 00 00"),
        ("1C 01 02", "1C 01 00"),
    ] {
        let mut icom = Icom::new(SimOptions::default());
        assert_eq!(icom.ask(begin) + &icom.ask("1C 00"), "FB1C 00 01");
        assert!(icom.radio.is_calling() && !icom.radio.is_keyed());
        assert_eq!(icom.next() + &icom.ask("1C 00"), "1C 00 00");
        assert_eq!(icom.ask(begin) + &icom.ask(stop), "FBFB");
        assert!(!icom.radio.is_calling());
    }
}

#[test]
fn transceive_announces_the_dial() {
    let mut icom = Icom::new(SimOptions {
        traffic: Some(Duration::from_secs(1)),
        ..SimOptions::default()
    });
    assert_eq!(icom.next() + &icom.ask("1A 05 00 71 01"), "FB");
    let report = icom.next();
    assert_eq!(
        report,
        format!("FE FE 00 94 00 {} FD", &icom.ask("03")[3..])
    );
}

#[test]
fn a_sweep_of_the_scope_has_475_levels() {
    let mut icom = Icom::new(SimOptions::default());
    assert_eq!(icom.ask("27 11 01"), "FB");
    let heading = "FE FE E0 94 27 00 00 01 11 00 00 40 07 14 00 00 50 02 00 00 00 FD";
    assert_eq!(icom.next(), heading);
    let levels = (0..10).map(|_| icom.next().split(' ').count() - 10);
    assert_eq!(levels.sum::<usize>(), 475);
    assert_eq!(icom.next() + &icom.ask("27 11 00"), format!("{heading}FB"));
    assert_eq!(icom.radio.poll_deadline(), None);
}

#[test]
fn no_request_makes_it_panic() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut icom = Icom::new(SimOptions::default());
    for _ in 0..30_000 {
        let mut body = vec![rng.u8(..0x29)];
        let length = rng.usize(..4) * rng.usize(1..6);
        body.extend((0..length).map(|_| b"\0\0\0\x01\x01\x02\x05\x06\x99\xff"[rng.usize(..10)]));
        icom.ask(&shown(&body));
        assert_eq!(icom.ask("18 01"), "FB");
    }
}

#[test]
fn what_a_proxy_reads_back_is_answered() {
    let mut icom = Icom::new(SimOptions::default());
    for read in "03,0F,25 00,25 01,26 00,26 01,14 0C,16 46,21 02,27 11".split(',') {
        assert!(icom.ask(read).starts_with(&format!("{read} ")), "{read}");
    }
}
