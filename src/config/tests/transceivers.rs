//! What is special about the settings of CAT and CI-V radios.

use super::mistakes::assert_refused;
use super::*;
use crate::dialect::SessionState;

const DIALECTS: [&str; 4] = ["kenwood", "elecraft", "yaesu", "icom-civ"];

fn radio(dialect: &str, radio: &str, endpoint: &str) -> Result<Config, String> {
    load(
        &file(&format!("dialect = '{dialect}'\n{radio}"), endpoint),
        &[],
    )
}

#[test]
fn an_icom_address_is_read_as_people_write_it() {
    let address = |dialect, value| {
        let config = radio(dialect, &format!("address = {value}"), "").unwrap();
        config.radio.options.address.unwrap()
    };
    for value in ["0x94", "'94'", "'94h'", "'94H'", "'0x94'", "'$94'", "148"] {
        assert_eq!(address("icom-civ", value), 0x94, "{value}");
    }
    assert_eq!(address("icom-civ", "'a4'"), 0xa4);
    // An IC-718's, which is 94 in decimal.
    assert_eq!(address("icom-civ", "0x5E"), 0x5e);
    for value in ["94", "'94'", "0x5E"] {
        assert_eq!(address("harris-rf590", value), 94, "{value}");
    }
    let variable = [("RADIOMUX_RADIO__ADDRESS", "94")];
    let config = load(&file("dialect = 'icom-civ'\naddress = 1", ""), &variable).unwrap();
    assert_eq!(config.radio.options.address, Some(0x94));
}

#[test]
fn an_address_that_is_no_radios_is_refused() {
    for (value, hint) in [
        ("94", "write 0x94"),
        ("0", "00 stands for every radio"),
        ("0xE0", "E0 is the computer's"),
        ("'FC'", "edge of a frame"),
        ("'FEh'", "edge of a frame"),
        ("0x194", "such as 0x94"),
        ("'148'", "such as 0x94"),
        ("'+4'", "such as 0x94"),
        ("'IC-705'", "such as 0x94"),
        ("-1", "such as 0x94"),
    ] {
        let loaded = radio("icom-civ", &format!("address = {value}"), "");
        assert_refused(loaded, "radio.address", hint);
    }
    let loaded = radio("kenwood", "address = 0x94", "");
    assert_refused(loaded, "radio.address", "remove it");
}

#[test]
fn what_is_denied_can_be_copied_from_the_makers_reference() {
    for (name, typed, request) in [
        ("icom-civ", "1A 05", &b"\x94\xe1\x1a\x05\x00\x71"[..]),
        ("icom-civ", "1c00", b"\x94\xe0\x1c\x00\x01"),
        ("icom-civ", "17", b"\x00\xe0\x17CQ"),
        ("icom-civ", "94 E0 17", b"\x94\xe0\x17CQ"),
        ("kenwood", "TX;", b"TX"),
        ("yaesu", "ex", b"EX0321"),
    ] {
        let config = radio(name, "", &format!("deny = ['{typed}']")).unwrap();
        let dialect = (config.radio.device.dialect)(&config.radio.options);
        let prefix = &config.endpoints[0].rules.deny[0];
        assert!(dialect.is_denied_by(request, prefix), "{typed}");
        let probe = dialect.probe(crate::dialect::Probe::First).request;
        let probe = dialect.describe(&probe, &SessionState::default()).request;
        assert!(!dialect.is_denied_by(&probe, prefix), "{typed}");
    }
}

#[test]
fn a_deny_that_would_match_nothing_or_everything_is_refused() {
    for (name, value, hint) in [
        ("icom-civ", "'TX'", "hexadecimal"),
        ("icom-civ", "'1A 5'", "hexadecimal"),
        ("icom-civ", "'17 FD'", "without FE FE"),
        ("icom-civ", "'FE FE 94 E0 17 FD'", "without FE FE"),
        ("icom-civ", "17", "hexadecimal"),
        ("kenwood", "'TX;KY;'", "one command"),
        ("kenwood", "';'", "one command"),
    ] {
        let loaded = radio(name, "", &format!("deny = [{value}]"));
        assert_refused(loaded, "endpoints.main.deny", hint);
    }
}

#[test]
fn echo_is_only_for_those_who_speak_civ() {
    assert!(radio("icom-civ", "", "echo = true").unwrap().endpoints[0].echoes);
    assert!(!radio("icom-civ", "", "").unwrap().endpoints[0].echoes);
    let loaded = radio("kenwood", "", "echo = true");
    assert_refused(loaded, "endpoints.main.echo", "remove it");
    let rigctl = "[endpoints.rig]\nlisten = 'rigctl://127.0.0.1:4532'\necho = true";
    let loaded = radio("icom-civ", "", rigctl);
    assert_refused(loaded, "endpoints.rig.echo", "remove it");
}

#[test]
fn no_password_is_taken_that_would_keep_nobody_out() {
    for name in DIALECTS {
        let loaded = radio(name, "password = '7342'", "");
        assert_refused(loaded, "radio.password", "`allow_from`");
        for key in ["password", "password_file"] {
            let loaded = radio(name, "", &format!("{key} = '7342'"));
            assert_refused(loaded, &format!("endpoints.main.{key}"), "`allow_from`");
        }
    }
}

#[test]
fn other_machines_are_let_in_only_on_purpose() {
    for name in DIALECTS {
        for scheme in ["tcp", "rfc2217", "rigctl"] {
            let wide = format!("[endpoints.wide]\nlisten = '{scheme}://0.0.0.0:1'");
            let loaded = radio(name, "", &wide);
            assert_refused(loaded, "endpoints.wide.listen", "set open = true");
            radio(name, "", &format!("{wide}\nopen = true")).unwrap();
        }
    }
}
