use std::time::Duration;

use super::MODEL;
use crate::sim::harness::Harness;
use crate::sim::{Paced, SimOptions};

const SECOND: Duration = Duration::from_secs(1);

fn scanner(options: &SimOptions) -> Harness {
    Harness::new(|now| MODEL.build(options, now))
}

/// Each line of `script` is a command, ` = ` and its reply.
fn play(script: &str) {
    let mut radio = scanner(&SimOptions::default());
    for line in script.trim().lines() {
        let (command, reply) = line.trim_start().split_once(" = ").unwrap();
        assert_eq!(radio.write(format!("{command}\r\n")), reply, "{command}");
    }
}

#[test]
fn it_tunes_and_reports_each_mode() {
    play(
        "RF433.92 MD2 ST6.25 AT1 = ;
        \x1e = ;
        RX = VA RF0433926250 ST006250 AU1 MD2 AT1;
        RF0145000049 = ;
        VF = ;
        RX = VF RF0145000000 ST006250 AU1 MD2 AT1;
        RF9999999999 = ?;
        MRB01 = ;
        \x1f = ;
        RX = MR MXB00 MP0 RF0118100000 ST025000 AU1 MD2 AT0 TMAir 0;
        MRb00 = ?;
        SSB = ;
        RX = SRB RF0144000000 ST012500 AU1 MD1 AT0 TT2 m;
        rx = ?;",
    );
}

#[test]
fn settings_read_back_and_belong_to_their_group() {
    play(
        "XD15 = ;
        BM aB = BM -B--------a---------;
        GM = GM1 XD1.5 XB 000 XA 000 XP00 XMF;BM -B--------a---------;
        GM0 = ;
        XD = XD2.0;
        XD15 = ?;
        DDFF = ;
        GV = GV DDFF DB 000 DA 000 DP00 VT0;
        LB32 = ?;",
    );
}

#[test]
fn memory_is_written_protected_and_erased() {
    play(
        "MXc07 RF0145000000 AU0 MD3 TMa b = ;
        MRc07 = ;
        MR = MXc07 MP0 RF0145000000 ST012500 AU0 MD3 AT0 TMa b;
        WMc1 = ;
        MQ = ?;
        WMc0 = ;
        MQc%% = ;
        MRc07 = ?;
        PW147.455 = ;
        PR = PRV00 0147455000;PRV01 ---;
        SEt SL1.0 SU2.0 TTx = ;
        SRt = SRt SL0001000000 SU0002000000 ST005000 AU1 MD2 AT0 TTx;
        QSt = ;
        SRt = SRt ---;",
    );
}

#[test]
fn listings_go_on_from_where_they_stopped() {
    let mut radio = scanner(&SimOptions::default());
    let commands = "MAj MA MA MA MA MA TB%% WM MW OL35 OL OL".split(' ');
    let starts = commands.map(|command| radio.write(format!("{command}\r"))[..5].to_owned());
    assert_eq!(
        Vec::from_iter(starts).join(","),
        "MXj00,MXj10,MXj20,MXj30,MXj40,MXA00,MW A:,WM F0,MW A:,OL35 ,OL45 ,OL00 "
    );
}

#[test]
fn flow_control_works_both_ways() {
    let mut radio = scanner(&SimOptions::default());
    assert_eq!(radio.write("MWA80\rMWA\r"), "<");
    assert_eq!(radio.wait(3 * SECOND), ">;MW A:80 a:20;");
    assert_eq!(radio.write("V\x13R\r"), "");
    assert_eq!(radio.write("\x11"), "VR0101;");
}

#[test]
fn the_squelch_is_reported_until_the_power_goes() {
    let mut radio = scanner(&SimOptions::default());
    assert_eq!(radio.write("LC1\rMSA\r"), ";LC200 MA00 RF0101100000;;");
    assert_eq!(radio.wait(SECOND), "LC%128 MA00;");
    radio.write("LC2 RF0101100000\r");
    assert_eq!(radio.wait(SECOND), "LC200 VA RF0101100000;".repeat(10));
    assert_eq!(radio.write("QP\rVR\r") + &radio.wait(SECOND), ";");
    radio.radio.power_cycle(radio.now);
    assert_eq!(radio.write("VR\r") + &radio.wait(2 * SECOND), "");
    assert_eq!(radio.write("LC\r"), "LC0;");
}

#[test]
fn traffic_follows_the_seed() {
    let heard = |seed| {
        let options = SimOptions {
            seed,
            traffic: Some(SECOND),
            indications: true,
            ..SimOptions::default()
        };
        scanner(&options).wait(20 * SECOND)
    };
    assert!(heard(1).matches("LC%").count() > 10);
    assert!(heard(1) == heard(1) && heard(1) != heard(2));
}

#[test]
fn a_byte_takes_eleven_bits() {
    let build = |now| Paced::new(MODEL.build(&SimOptions::default(), now), 11_000, now);
    let mut line = Harness::new(|now| Box::new(build(now)));
    line.write("VR\r");
    assert_eq!(line.wait(Duration::from_micros(10_999)), "VR0101\r");
    assert_eq!(line.wait(Duration::from_micros(1)), "\n");
}
