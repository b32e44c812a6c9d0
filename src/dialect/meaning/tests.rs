use serde_json::{Value, json};

use super::Meaning;
use crate::dialect::Device;

const PERTH: &str = "L03157.138S11551.684E";

/// The line is tried as each of the device's kinds but the hidden one.
fn decode(device: &str, line: impl AsRef<[u8]>) -> Option<Meaning> {
    let device = Device::named(device).unwrap();
    let line = [line.as_ref(), b"\r\n"].concat();
    let mut kinds = device.indication_kinds.iter().filter(|it| **it != "dtmf");
    kinds.find_map(|kind| (device.interpreter.decode)(kind, &line))
}

fn barrett(line: impl AsRef<[u8]>) -> Value {
    json!(decode("barrett-4050", line))
}

#[track_caller]
fn check(device: &str, line: &str, summary: &str, fields: Value) {
    let meaning = decode(device, line).expect(line);
    assert_eq!(meaning.to_string(), summary);
    let decoded = json!(meaning);
    for (name, value) in fields.as_object().unwrap() {
        assert_eq!(decoded.get(name), Some(value), "{name} of {line}");
    }
    assert_eq!(serde_json::from_value::<Meaning>(decoded).unwrap(), meaning);
}

#[test]
#[rustfmt::skip]
fn each_line_of_the_4050_has_its_fields() {
    for (line, summary, fields) in [
        ("CH0102", "Channel 102", json!({"type": "channel", "channel": 102})),
        ("SS", "Scan stopped", json!({"type": "scan_stop"})),
        ("AUD1", "Mute opened", json!({"type": "mute", "open": true})),
        ("AUD0", "Mute closed", json!({"open": false})),
        ("SEL1", "Selcall tones heard", json!({"type": "selcall_tone", "present": true})),
        ("EF", "No position: the station has no GPS, or it is off", json!({"reason": "no_gps"})),
        ("EG", "No position: the station's GPS has no fix", json!({"reason": "no_fix"})),
        (PERTH, "Position -31.95230, 115.86140",
            json!({"latitude": -31.9523, "longitude": 115.8614, "validation": null})),
        ("L05130.000NL00007.500W ", "Position 51.50000, -0.12500", json!({"validation": "good"})),
        ("L09000.000SL18000.000EI", "Position -90.00000, 180.00000 (possible errors)",
            json!({"validation": "possible_errors"})),
        ("L00000.000S00000.000Wp", "Position 0.00000, 0.00000 (parity errors)",
            json!({"validation": "parity_errors"})),
        ("S0002001234654321S", "Selcall from 001234 to 654321 on channel 2",
            json!({"channel": 2, "source": "001234", "ambiguous": false, "readings": []})),
        ("S00021234567890B", "Beacon either from 1234 to 567890 or from 123456 to 7890 on channel 2",
            json!({"source": null, "target": null, "ambiguous": true, "readings": [
                {"source": "1234", "target": "567890"}, {"source": "123456", "target": "7890"}]})),
        ("S000212345678T0405550", "Telcall from 1234 to 5678 on channel 2 (not understood: 0405550)",
            json!({"number": null, "data": "0405550"})),
        ("S000212345678T0505550", "Telcall from 1234 to 5678 on channel 2: 05550",
            json!({"number": "05550", "data": null})),
        ("S000212345678EL0315", "Emergency call from 1234 to 5678 on channel 2 (not understood: L0315)",
            json!({"call": "emergency", "position": null})),
        ("AIAMDM01020512 GO", "ALE message from remote 2 to local 1: 12 GO",
            json!({"type": "ale_message", "local": 1, "remote": 2, "text": "12 GO", "complete": true})),
        ("AIAMDP010205555", "ALE phone call from remote 2 to local 1 (damaged): 555",
            json!({"type": "ale_phone", "complete": false})),
        ("AICALL0399", "ALE call between local 3 and remote 99", json!({"type": "ale_call"})),
        ("AILINK0004", "ALE link between local 0 and remote 4", json!({"type": "ale_link"})),
        ("AILTBL", "ALE links with remote addresses: none", json!({"links": []})),
        ("AILTBL000102150304", "ALE links with remote addresses: 2, 4", json!({"links": [
            {"index": 0, "local": 1, "remote": 2}, {"index": 15, "local": 3, "remote": 4}]})),
        ("AIMESS2", "ALE in manual mode", json!({"type": "ale_event", "mode": "manual"})),
        ("AISTAT33100207", "ALE in scan mode, sounding, transmitting, links: 2",
            json!({"mode": "scan", "process": "sounding", "tuning": false, "scan_list": 7})),
    ] {
        check("barrett-4050", line, summary, fields);
    }
}

#[test]
fn each_letter_is_its_type_of_call() {
    let names =
        "beacon secure data emergency gps hangup page selcall telcall status_request unknown";
    for (letter, name) in "BCDEGHPSTWZ".chars().zip(names.split(' ')) {
        assert_eq!(barrett(format!("S000112345678{letter}"))["call"], name);
    }
}

#[test]
fn a_page_keeps_every_byte_as_text() {
    let decoded = barrett(b"S000112345678P12 <b>\x1b\x11\xff\\ ");
    assert_eq!(decoded["message"], r"12 <b>\x1b\x11\xff\\ ");
}

#[test]
fn nonsense_is_not_guessed_at() {
    for line in [
        "L09000.001N11551.684E",
        "L03157.138S18000.001E",
        "L03160.000S11551.684E",
        "L0315.138S11551.684E",
        "L03157.138S+1551.684E",
        "L03157.138S11551.684Ex",
        "S0001123456789S",
        "AICALL010",
        "AILTBL0001021",
        "AIMESS4",
        "AISTAT36000000",
        "HELLO",
    ] {
        assert_eq!(barrett(line), Value::Null, "{line}");
    }
}

#[test]
fn a_position_belongs_only_to_a_station_that_is_named() {
    let locate = Device::named("barrett-4050").unwrap().interpreter.locate;
    let whose = |command: Option<&str>, line: String| {
        let sighting = locate(command.map(str::as_bytes), line.as_bytes());
        json!(sighting.map(|it| (it.station, it.candidates)))
    };
    let reply = || format!("\x13{PERTH}\r\nSS\r\n\x11");
    assert_eq!(whose(Some("xzg 654321r"), reply()), json!(["654321", []]));
    for command in ["IG", "XZG1234", "XZG12345R"] {
        assert_eq!(whose(Some(command), reply()), Value::Null, "{command}");
    }
    assert_eq!(
        whose(Some("XZG1234R"), "\x13EG\r\n\x11".into()),
        Value::Null
    );
    for (lead, expected) in [
        ("", json!([null, []])),
        ("S000112345678G", json!(["1234", []])),
        ("S000112345678E", json!(["1234", []])),
        ("S00011234567890G", json!([null, ["1234", "123456"]])),
        ("S000112345678P", Value::Null),
    ] {
        assert_eq!(
            whose(None, format!("{lead}{PERTH}\r\n")),
            expected,
            "{lead}"
        );
    }
}

#[test]
#[rustfmt::skip]
fn the_other_devices_reports_have_their_fields() {
    check("aor-ar8200", "LC185 MA01 RF0145512500", "Squelch open on MA01 at 145.5125 MHz, level 185",
        json!({"open": true, "level": 185, "source": "MA01", "frequency_hz": 145_512_500}));
    check("aor-ar8200", "LC%128 VA", "Squelch closed on VA, level 128",
        json!({"open": false, "frequency_hz": null}));
    check("srs-controller", "[05 04 01 00 82]", "Ports with a carrier: 0, 2; transmitting: 1, 7",
        json!({"carrier": [0, 2], "tone": [2], "receive": [0], "dtmf": [], "ptt": [1, 7]}));
    check("srs-controller", "{03 00}", "Link states, as ports: 0, 1; none",
        json!({"masks": [[0, 1], []]}));
    assert_eq!(decode("srs-controller", "[01 00]"), None);
    assert_eq!(decode("aor-ar8200", "LC999 VA"), None);
}

#[test]
fn a_transceivers_frequency_is_read_and_its_other_reports_are_no_fault() {
    let summary = |device, message: &[u8]| {
        let decode = Device::named(device).unwrap().interpreter.decode;
        decode("", message).map_or("none".into(), |it| it.to_string())
    };
    for (device, message, expected) in [
        ("kenwood", &b"FA00014074000;"[..], "VFO A on 14.074 MHz"),
        ("yaesu", b"FB007000010;", "VFO B on 7.00001 MHz"),
        ("elecraft", b"MD2;", "Report"),
        ("elecraft", b"FA0001407x000;", "none"),
        (
            "icom-civ",
            b"\xfe\xfe\0\x94\0\0\x40\x07\x14\0\xfd",
            "Tuned to 14.074 MHz",
        ),
        ("icom-civ", b"\xfe\xfe\0\x94\0\0\x4a\x07\x14\0\xfd", "none"),
        ("icom-civ", b"\xfe\xfe\0\x94\x01\x01\x01\xfd", "Report"),
    ] {
        assert_eq!(summary(device, message), expected);
    }
}
