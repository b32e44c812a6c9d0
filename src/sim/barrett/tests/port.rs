use super::*;
use crate::secret::Secret;

#[test]
fn commands_may_be_split_and_padded() {
    let mut radio = radio();
    assert_eq!(radio.write("I"), "");
    assert_eq!(
        radio.write("C\r\njunk\x15\0\0IC\r\n\rwhat\r"),
        "<0001;><0001;><OK;><E0;>"
    );
    assert_eq!(radio.write("X".repeat(10_000) + "\rIC\r"), "<E6;><0001;>");
}

#[test]
fn the_signal_level_lacks_its_xoff() {
    assert_eq!(radio().write("IAL\r"), "-115dBm;>");
}

#[test]
fn commands_wait_behind_a_call() {
    let mut radio = radio();
    assert_eq!(radio.write("XZN1234\rIC\r"), "<");
    assert_eq!(radio.wait(2 * SECOND) + &radio.write("XT\r"), "");
    assert_eq!(radio.wait(SECOND), "OK;><0001;><");
    assert_eq!(radio.wait(3 * SECOND), "TP11;>");
    assert_eq!(
        (radio.radio.backlog(), radio.radio.poll_deadline()),
        (0, None)
    );
}

#[test]
fn after_xon_only_xoy_is_obeyed() {
    assert_eq!(radio().write("XON\rXC2\rXOY\rIC\r"), "<OK;><OK;><0001;>");
}

#[test]
fn every_connection_and_reset_locks_again() {
    let mut radio = radio_with(|options| options.password = Some(Secret::new("1234")));
    let unlock = "IC=ELOCKED UNLOCK123=ELOCKED IC=ELOCKED UNLOCK1234=OK IRT=4050";
    expect(&mut radio, unlock);
    expect(&mut radio, "XOY=OK XN1=OK");
    radio.write("half a comm");
    radio.radio.handle_connect();
    assert_eq!(
        radio.wait(SECOND),
        "",
        "a locked connection sees no indications"
    );
    expect(&mut radio, unlock);
    radio.write("XR\r");
    radio.wait(2 * SECOND);
    expect(&mut radio, unlock);
}

#[test]
fn a_restart_is_silent_and_loses_only_what_is_volatile() {
    let restarts: [fn(&mut Harness); 2] = [
        |radio| assert_eq!(radio.write("XR\rIC\r"), ""),
        |radio| radio.radio.power_cycle(radio.now),
    ];
    for restart in restarts {
        let mut radio = radio();
        expect(
            &mut radio,
            "XC2=OK PR07000000=OK TR08000000=OK XCT3=OK XOY=OK XAX=OK ARMESS1=OK",
        );
        expect(&mut radio, "XP1=OK");
        restart(&mut radio);
        assert!(!radio.radio.is_keyed());
        assert_eq!(
            radio.wait(SECOND) + &radio.write("IC\r") + &radio.wait(SECOND),
            ""
        );
        expect(
            &mut radio,
            "IC=0002 IR=07000000 XC1=OK;CH0001 AXSCNP1=OK ARMESS1=OK",
        );
        assert_eq!(radio.write("AXSCNP0\r"), "<OK;><AIMESS3;>");
    }
}

#[test]
fn any_command_gets_one_whole_frame() {
    let stems = "P PC T EA EF+ EL ES EU EZ ER IDC IDS XC XD XST XZ XZM XZT AI AISTBL AILQA AR \
                 AXCALL AXNMSG AXPMSG AXNETC AXTLNK AXRSPM XEC XN XP";
    let stems: Vec<_> = stems.split(' ').collect();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut radio = radio();
    for _ in 0..20_000 {
        let mut command = rng.choice(&stems).unwrap().as_bytes().to_vec();
        for _ in 0..rng.usize(..12) {
            command.push(*rng.choice(b"0000011123499ACLMRST \xff").unwrap());
        }
        command.push(b'\r');
        let reply = radio.write(&command) + &radio.wait(3 * SECOND);
        assert_eq!(
            reply.matches(['<', '>']).collect::<String>(),
            "<>",
            "{command:?}"
        );
    }
}
