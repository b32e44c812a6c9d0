use super::*;

#[test]
fn a_scan_reports_its_steps_and_its_end() {
    let mut radio = radio();
    expect(&mut radio, "XN1=OK IS=Y");
    assert_eq!(radio.wait(SECOND), "", "indications are off at first");
    expect(&mut radio, "XOY=OK");
    assert_eq!(radio.wait(SECOND), "CH0004;CH0001;");
    expect(&mut radio, "XN0=OK;SS XN0=OK IS=N");
    assert_eq!(radio.radio.poll_deadline(), None);
}

#[test]
fn a_stopped_scan_resumes_if_told_to() {
    let mut radio = radio();
    expect(
        &mut radio,
        "XOY=OK ER1=OK ERS3=OK XST2=OK XN1=OK XC5=OK;SS;CH0005",
    );
    assert_eq!(radio.wait(59 * SECOND), "");
    assert_eq!(radio.wait(2 * SECOND), "CH0103;CH0104;");
}

#[test]
fn remote_stations_answer_after_the_call_time() {
    let mut radio = radio();
    for (command, reply) in [
        ("XZG1234R", "L03157.138SL11551.684E "),
        ("XZG4321R", "EF"),
        ("XZG5678R", "EG"),
        ("XZG9999R", "E3"),
        ("XZS654321", "V170R0131T0128S05W11L1000"),
        ("XZS9999", "E3"),
        ("XZM654321MCALL BASE", "OK"),
        ("XZT654321P94341700", "OK"),
        ("XZAFDEG", "OK"),
    ] {
        assert_eq!(radio.write(format!("{command}\r")), "<", "{command}");
        assert_eq!(radio.wait(3 * SECOND), format!("{reply};>"), "{command}");
    }
    expect(&mut radio, "XZN123=E0 XZAZZZZ=E0 XZX=OK EW1=OK XT=EN");
    expect(&mut radio, &format!("XZM1234M{}=E6", "A".repeat(33)));
}

#[test]
fn a_cancel_ends_a_call_at_once() {
    let mut radio = radio();
    assert_eq!(radio.write("XZG1234R\rIC\r"), "<");
    assert_eq!(radio.write("XZX\r"), "E3;><0001;><OK;>");
}

fn listen(seed: u64, setup: &str) -> String {
    let mut radio = radio_with(|options| (options.seed, options.traffic) = (seed, Some(SECOND)));
    expect(&mut radio, setup);
    radio.wait(300 * SECOND)
}

#[test]
fn traffic_follows_the_seed() {
    assert_eq!(listen(1, "XOY=OK"), listen(1, "XOY=OK"));
    assert_ne!(listen(1, "XOY=OK"), listen(2, "XOY=OK"));
}

#[test]
fn each_kind_of_traffic_has_its_own_switch() {
    assert_eq!(listen(1, ""), "");
    for (setup, starts) in [
        ("XOY=OK", &["S0001"][..]),
        ("XAS=OK", &["AUD0", "AUD1", "SEL0", "SEL1"]),
        ("XAX=OK ARAMDM1=OK ARCALL1=OK", &["AIAMDM00", "AICALL00"]),
        ("XAX=OK ARAMDP1=OK ARLTBL1=OK ARLTBL0=OK", &["AIAMDP00"]),
    ] {
        let heard = listen(1, setup);
        let kind = |line: &str| starts.iter().position(|start| line.starts_with(start));
        let kinds: std::collections::BTreeSet<_> = heard.split_terminator(';').map(kind).collect();
        assert_eq!(kinds, (0..starts.len()).map(Some).collect(), "{setup}");
    }
    let calls = listen(1, "XOY=OK");
    assert!(calls.contains("GL03157.138S11551.684E;") && calls.contains("PCALL BASE;"));
}

#[test]
fn a_call_to_this_station_holds_the_scan() {
    let heard = listen(1, "XOY=OK XN1=OK");
    let lines: Vec<_> = heard.split(';').collect();
    let calls: Vec<_> = lines.windows(2).filter(|pair| pair[1] == "SS").collect();
    assert!(calls.len() > 1, "the scan resumes, to be stopped again");
    assert!(
        calls.iter().all(|pair| pair[0].contains("1000")),
        "{calls:?}"
    );
}

#[test]
fn ale_indications_are_framed_until_xax() {
    let mut radio = radio();
    expect(
        &mut radio,
        "ARLTBL1=OK AXCALL0200=OK AXCALL0100=EV04 AISTAT=AISTAT31100000",
    );
    assert_eq!(radio.wait(3 * SECOND), "<AILTBL000002;>");
    expect(&mut radio, "XAX=OK AXNMSG010005HELLO=OK");
    assert_eq!(radio.wait(3 * SECOND), "AILTBL000002010001;");
    expect(
        &mut radio,
        "AXTLNK05=EV02 AXTLNK00=OK;AILTBL000001 AXTLNK99=OK;AILTBL",
    );
    expect(&mut radio, "AXNETC0000=OK AXABORT=OK");
    assert_eq!(radio.radio.poll_deadline(), None);
}

#[test]
fn a_message_to_the_network_reaches_all_its_stations() {
    for message in ["AXNMSG000002HI", "AXPMSG000001"] {
        let mut radio = radio();
        expect(
            &mut radio,
            &format!("AXCALL0000=EV01 AXNETC0100=EV01 {message}=OK"),
        );
        radio.wait(3 * SECOND);
        expect(&mut radio, "AILTBL=AILTBL000001010002020003");
    }
}

#[test]
fn ale_commands_list_and_refuse() {
    expect(
        &mut radio(),
        "AIITBL=AIITBL00105BASE101204MOB102204MOB203204OUT1 AINTBL=AINTBL0005FLEET
         AISTBL00=AISTBL0004MAIN03990199029903 AXRSPM2=OK AIRSPM=AIRSPM2 AXSNDP1=OK AISNDP=AISNDP1
         AWHAT=EV00 AXNMSG010009HELLO=EV00 AXCALL5000=EV01 AXRSPM3=EV01 AXPMSG010019=EV07
         XC8=OK AXCALL0100=EV03 XN1=OK AXENAB0=EV05 XN0=OK AXENAB0=OK AXCALL0100=EM",
    );
    expect(
        &mut radio_with(|options| options.ale = false),
        "ARCALL1=E0 AISTAT=E0 XAX=OK",
    );
}
